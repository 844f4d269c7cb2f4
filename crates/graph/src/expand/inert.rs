//! Warns of each port that is wired, or set to other than its default, and has no effect.
//!
//! No node or compound has to ask for this. A node's field that is never read does not compile unless it is `Unused`,
//! and a built-in compound's input has no effect just when no wire starts at it.

use icetree_data::literal::Literal;
use icetree_data::names::port_key;
use icetree_data::{IdVec, NodeId, Result};

use super::draft::Draft;
use super::follow::follow;
use super::instance::InstanceId;
use crate::definition::{Constant, Origin, Span};
use crate::signature::{Carries, Port, Role, is_like_default};
use crate::tree::{Feed, Node};

/// It follows wires, and so comes before linking.
pub fn warn_of_compounds(draft: &mut Draft) -> Result<()> {
    for id in draft.instances.indices() {
        if draft.instances[id].definition.is_built_in() {
            warn_of_instance(draft, id)?;
        }
    }
    Ok(())
}

fn warn_of_instance(draft: &mut Draft, id: InstanceId) -> Result<()> {
    let Some(site) = draft.instances[id].parent else { return Ok(()) };
    let compound = draft.definition(id);
    let is_read = compound.read_inputs();
    for (input, entry) in compound.inputs.iter_enumerated().filter(|&(input, _)| !is_read[input]) {
        let Some(argument) = draft.instances[id].argument(input).cloned() else { continue };
        let end = follow(draft, site.instance, &argument)?;
        let is_default = |given: &Constant| match (&entry.default.origin, given.literal().and_then(Literal::as_text)) {
            (_, Some(name)) if !entry.choices.is_empty() => {
                entry.default.literal() == entry.choices.number_of(name).ok().map(Literal::integer).as_ref()
            }
            (Origin::Constant(default), _) if default.literal().is_none() => **default == *given,
            _ => is_like_default(given.literal(), entry.default.literal()),
        };
        if is_set(&end.feed, is_default) {
            let label = draft.describe(site, &compound.name).label;
            draft.warnings.insert(warning(&end.span, &label, &entry.name));
        }
    }
    Ok(())
}

/// It looks at links, and so comes after linking.
pub fn warn_of_nodes(draft: &mut Draft) {
    for node in &draft.nodes {
        for link in &node.links {
            let port = node.port(link);
            if port.carries == Carries::Unused && is_set(&link.feed, |given| port.is_default(given.literal())) {
                draft.warnings.insert(warning(&link.span, &node.label, &node.port_name(link)));
            }
            if let Some(name) = port.inert_choice
                && may_choose(&draft.nodes, &link.feed, port, name)
            {
                let span = if link.span.source.built_in { &node.span } else { &link.span };
                let cause =
                    format!("{}, port `{}`: its choice `{name}` has no effect in icetree", node.label, port.name);
                draft.warnings.insert(span.warning(cause));
            }
        }
    }
}

/// Whether a setting is that choice, or is an input that can be set to it.
fn may_choose<'a>(nodes: &'a IdVec<NodeId, Node>, mut feed: &'a Feed, port: &Port, name: &str) -> bool {
    let Carries::Choice(names) = port.carries else { return false };
    // A cycle is only found later, so the steps are counted.
    for _ in 0..nodes.len() {
        match feed {
            &Feed::Node { node, .. } if matches!(nodes[node].signature.role, Role::PassThrough | Role::Constant) => {
                feed = &nodes[node].links[0].feed;
            }
            Feed::Constant { constant, .. } => {
                let Some(literal) = constant.literal() else { return false };
                let by_number = literal.as_number().and_then(|number| names.get(number as usize).copied());
                return literal.as_text().or(by_number).is_some_and(|given| port_key(given) == port_key(name));
            }
            _ => break,
        }
    }
    matches!(feed, Feed::Input(_))
}

fn is_set(feed: &Feed, is_default: impl Fn(&Constant) -> bool) -> bool {
    match feed {
        Feed::Nothing => false,
        Feed::Constant { constant, .. } => !is_default(constant),
        Feed::Input(_) | Feed::Node { .. } => true,
    }
}

fn warning(span: &Span, label: &str, port: &str) -> String {
    span.warning(format_args!("{label}, port `{port}`: it has no effect in icetree"))
}

#[cfg(test)]
mod tests {
    use crate::testing::graph;

    fn warnings(node: &str) -> Vec<String> {
        graph(&format!(r#""nodes": {{"it": {{{node}}}}}"#)).warnings().to_vec()
    }

    #[test]
    fn a_port_with_no_effect_is_named_once_it_is_set_or_wired() {
        for (kind, port, default) in [("Round", "cache", "false"), ("Double It", "Display", "1.0")] {
            let with = |value: &str| warnings(&format!(r#""node": "{kind}", "{port}": {value}"#));
            let warning = format!("test.json:1: node `it` ({kind}), port `{port}`: it has no effect in icetree");
            assert_eq!(with("2"), [warning.as_str()]);
            assert_eq!(with(r#""@self.Size""#), [warning.as_str()]);
            assert!(with(default).is_empty());
        }
        assert!(warnings(r#""node": "Double It", "In": 2"#).is_empty());
    }

    #[test]
    fn a_choice_with_no_effect_is_named() {
        for (mode, count) in [("2", 1), (r#"{"formula": "'Dither'"}"#, 1), ("1", 0), (r#""floor""#, 0)] {
            assert_eq!(warnings(&format!(r#""node": "Round", "mode": {mode}"#)).len(), count, "{mode}");
        }
    }
}
