//! Ports that are fixed at compile time: enumerations, whole numbers and curves.
//!
//! Afterwards each holds a constant of the right kind, or nothing. An enumeration holds its number.

use std::sync::Arc;

use icetree_data::literal::Literal;
use icetree_data::names::{port_key, suggestion};
use icetree_data::{NodeId, Result};
use icetree_graph::definition::Constant;
use icetree_graph::tree::{Feed, Node, Tree};
use icetree_graph::{Carries, Port, Role};

use super::prepared::{Prepared, literal_feed};

/// Wires a node past the Pass Throughs that feed it, and its settings past constant nodes too.
pub fn skip_pass_throughs(tree: &mut Tree, id: NodeId) {
    for position in 0..tree.nodes[id].links.len() {
        let node = &tree.nodes[id];
        let link = &node.links[position];
        // A Pass Through with a hint converts a value.
        let is_idle = |source: &Node| source.signature.role == Role::PassThrough && source.hint.is_none();
        let passes_on = |source: &Node| matches!(source.signature.role, Role::PassThrough | Role::Constant);
        let can_skip = if node.port(link).is_wired() && node.choices.is_empty() { is_idle } else { passes_on };

        let mut feed = &link.feed;
        while let Feed::Node { node: source, .. } = *feed
            && can_skip(&tree.nodes[source])
        {
            feed = &tree.nodes[source].links[0].feed;
        }
        tree.nodes[id].links[position].feed = feed.clone();
    }
}

/// Makes a number of the name that reaches a compound's input with choices.
pub fn number_choice(prepared: &mut Prepared, id: NodeId) -> Result<()> {
    let node = &prepared.tree.nodes[id];
    let Some(link) = node.links.first().filter(|_| !node.choices.is_empty()) else { return Ok(()) };
    let given = match &link.feed {
        Feed::Constant { constant, .. } => constant.literal(),
        &Feed::Input(input) => prepared.inputs[input].literal(),
        Feed::Nothing | Feed::Node { .. } => None,
    };
    let Some(name) = given.and_then(Literal::as_text) else { return Ok(()) };
    let number = node.choices.number_of(name).map_err(|cause| link.span.error(format!("{}: {cause}", node.label)))?;
    let feed = link.feed.clone();
    prepared.bake(&feed);
    prepared.tree.nodes[id].links[0].feed = literal_feed(Literal::integer(number));
    Ok(())
}

pub fn settle(prepared: &mut Prepared, id: NodeId) -> Result<()> {
    for position in 0..prepared.tree.nodes[id].links.len() {
        let node = &prepared.tree.nodes[id];
        let port = node.port(&node.links[position]);
        let settled = match port.carries {
            Carries::Fixed(_) | Carries::Variable(_) | Carries::Text | Carries::Name => continue,
            Carries::Unused => Feed::Nothing,
            Carries::Whole | Carries::Choice(_) | Carries::Profile | Carries::Gradient => {
                let link = node.links[position].clone();
                setting(prepared, port, &link.feed).map_err(|cause| prepared.tree.nodes[id].port_error(&link, cause))?
            }
        };
        prepared.tree.nodes[id].links[position].feed = settled;
    }
    Ok(())
}

fn setting(prepared: &mut Prepared, port: &Port, feed: &Feed) -> Result<Feed, String> {
    if matches!(feed, Feed::Node { .. }) {
        return Err("it is a setting, which takes a constant or an input and no node".to_owned());
    }
    let default = || port.default.clone().map(|literal| Arc::new(Constant::Value(literal)));
    let Some(given) = prepared.bake(feed).or_else(default) else { return Ok(feed.clone()) };
    let number = match (&port.carries, &*given) {
        (Carries::Profile, Constant::Profile(_)) | (Carries::Gradient, Constant::Gradient(_)) => {
            return Ok(Feed::Constant { constant: given, loose: false });
        }
        (Carries::Profile, _) => return Err("expected {\"profile\": [[x, y], ...]}".to_owned()),
        (Carries::Gradient, _) => return Err("expected {\"gradient\": [[position, r, g, b, a], ...]}".to_owned()),
        (Carries::Choice(names), Constant::Value(literal)) => choice(names, literal)?,
        (_, Constant::Value(literal)) => whole_number(literal).ok_or("expected a whole number")?,
        _ => return Err("expected a number or a name, and got a curve".to_owned()),
    };
    Ok(literal_feed(Literal::integer(number)))
}

fn whole_number(literal: &Literal) -> Option<i32> {
    literal.as_number().filter(|number| number.fract() == 0.0).map(|number| number as i32)
}

fn choice(names: &[&str], literal: &Literal) -> Result<i32, String> {
    let text = literal.as_text();
    for (number, name) in (0..).zip(names) {
        if whole_number(literal) == Some(number) || text.is_some_and(|text| port_key(text) == port_key(name)) {
            return Ok(number);
        }
    }
    let given = match (text, literal.as_number()) {
        (Some(text), _) => format!("`{text}`"),
        (_, Some(number)) => format!("`{number}`"),
        _ => format!("a {}", literal.ty),
    };
    let nearest = text.map(|text| suggestion(text, names)).unwrap_or_default();
    Err(format!("expected one of {}, or its number from 0, and got {given}{nearest}", names.join(" ")))
}

#[cfg(test)]
mod tests {
    use icetree_data::Amend;

    use crate::analysis::testing::prepared;

    fn mode(given: &str) -> Result<f64, String> {
        let keys = format!(r#""nodes": {{"r": {{"node": "Round", "mode": {given}}}}}"#);
        let mut prepared = prepared(&keys).map_err(|error| error.bare_cause().to_owned())?;
        let feed = prepared.tree.nodes[0].links[1].feed.clone();
        Ok(prepared.bake_number(&feed).unwrap())
    }

    #[test]
    fn a_choice_becomes_its_number() {
        for given in [r#""Ceiling""#, "1", "1.0", r#"{"node": "Pass Through", "in": {"node": "Scalar", "value": 1}}"#] {
            assert_eq!(mode(given), Ok(1.0), "{given}");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for (given, ending) in [
            (r#""up""#, "expected one of floor ceiling, or its number from 0, and got `up`"),
            ("2", "and got `2`"),
            ("0.5", "and got `0.5`"),
            ("[1, 2]", "and got a 2D vector"),
            (r#"{"profile": [[0, 0]]}"#, "expected a number or a name, and got a curve"),
            (r#"{"node": "Add"}"#, "it is a setting, which takes a constant or an input and no node"),
        ] {
            assert!(mode(given).unwrap_err().ends_with(ending), "{given}");
        }
    }
}
