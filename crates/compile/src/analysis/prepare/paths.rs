//! Joins each node's reference to its In Name.
//!
//! Afterwards a path has no empty name in it, and ports that carry text are given nothing, so that a node which only
//! lends its name is not evaluated.

use icetree_data::names::{fold, port_key};
use icetree_data::{NodeId, Result, Type};
use icetree_graph::definition::Hint;
use icetree_graph::tree::{Feed, Link, Node};
use icetree_graph::{Carries, Purpose, Role};

use super::prepared::{Paths, Prepared};

const GEOMETRY: Hint = Hint::Value { ty: Type::Geometry, array: false };
const ROOTS: [&str; 4] = ["self", "this", "this_model", "this_parent"];

/// Whether a path says itself where it starts.
pub fn is_rooted(path: &str) -> bool {
    let first = path.split('.').next().unwrap_or("");
    ROOTS.contains(&fold(first).as_str())
}

/// What a port that carries text is given.
#[derive(Default)]
pub struct Text {
    pub text: String,
    /// The name of the input that should have given it, and is empty.
    unset_input: Option<String>,
}

pub fn settle(prepared: &mut Prepared, id: NodeId) -> Result<()> {
    let reference = path(prepared, id, Purpose::Reference, Purpose::InName)?;
    let target = path(prepared, id, Purpose::TargetReference, Purpose::TargetInName)?;
    prepared.paths[id] = Paths { reference, target };
    // A cache's file name is read later, and only if the node is live.
    if prepared.tree.nodes[id].signature.role != Role::CacheOnFile {
        drop_text(&mut prepared.tree.nodes[id]);
    }
    Ok(())
}

fn path(prepared: &mut Prepared, id: NodeId, reference: Purpose, in_name: Purpose) -> Result<String> {
    let own = text(prepared, id, reference)?;
    let in_name = text(prepared, id, in_name)?;
    let node = &prepared.tree.nodes[id];

    let mut prefix = in_name.text.as_str();
    if prefix.is_empty() && names_data(node) && !is_rooted(&own.text) {
        prefix = stand_in(node, &own, &in_name).unwrap_or("");
    }
    let is_self = ["self", "this"].contains(&fold(&own.text).as_str());
    let parts: &[&str] = if is_self && !prefix.is_empty() {
        &[prefix]
    } else if is_rooted(&own.text) {
        &[&own.text]
    } else {
        &[prefix, &own.text]
    };
    let names = parts.iter().flat_map(|part| part.split('.')).map(str::trim);
    Ok(names.filter(|name| !name.is_empty()).collect::<Vec<_>>().join("."))
}

/// Whether the node's path must start at an object, rather than at the locations that it is given.
fn names_data(node: &Node) -> bool {
    let has_locations = node.link(Purpose::Source).and_then(Link::source).is_some();
    matches!(node.signature.role, Role::GetData | Role::GetPrevious | Role::SetData) && !has_locations
}

/// An exposed reference that nobody has set stands for the object or attribute of the input's own name.
fn stand_in<'a>(node: &Node, own: &'a Text, in_name: &'a Text) -> Option<&'a str> {
    let prefix_input = in_name.unset_input.as_deref();
    // An input that is just called In Name names nothing.
    if prefix_input.is_some_and(|name| port_key(name) != "inname") {
        return prefix_input;
    }
    if own.text.is_empty() {
        return own.unset_input.as_deref().or(prefix_input);
    }
    let is_lone_attribute = !own.text.contains('.') && node.hint != Some(GEOMETRY);
    (prefix_input.is_some() && is_lone_attribute).then_some("self")
}

/// The text on a port, which is then compiled in. It is empty if the node has no such port.
pub fn text(prepared: &mut Prepared, id: NodeId, purpose: Purpose) -> Result<Text> {
    let Some(link) = prepared.tree.nodes[id].link(purpose).cloned() else { return Ok(Text::default()) };
    let Some(text) = bake_text(prepared, &link.feed) else {
        return Err(prepared.tree.nodes[id].port_error(&link, "expected a name as text, or a node's `out_name`"));
    };
    let unset_input = match link.feed {
        Feed::Input(input) if text.is_empty() => Some(prepared.tree.inputs[input].name.clone()),
        _ => None,
    };
    Ok(Text { text, unset_input })
}

/// `None` if the feed gives something other than text.
fn bake_text(prepared: &mut Prepared, feed: &Feed) -> Option<String> {
    if let Feed::Node { node, .. } = *feed {
        let is_name = prepared.tree.output(feed)?.carries == Carries::Name;
        return is_name.then(|| prepared.paths[node].reference.clone());
    }
    match prepared.bake(feed) {
        Some(constant) => Some(constant.literal()?.as_text()?.trim().to_owned()),
        None => Some(String::new()),
    }
}

pub fn drop_text(node: &mut Node) {
    for link in &mut node.links {
        if matches!(node.signature.inputs[link.port].carries, Carries::Text | Carries::Name) {
            link.feed = Feed::Nothing;
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::testing::{fault, prepared};

    /// The path of a Get Data with these ports.
    fn path(ports: &str) -> String {
        let keys = format!(
            r#""inputs": {{"Goal": {{"expect": "reference"}}, "In Name": {{"expect": "reference"}}}},
            "nodes": {{"read": {{"node": "Get Data", {ports}}}, "grid": {{"node": "Get Data", "reference": "grid"}}}}"#
        );
        prepared(&keys).unwrap().paths[0].reference.clone()
    }

    #[test]
    fn an_in_name_goes_before_a_reference_without_a_root() {
        assert_eq!(path(r#""reference": " .Size", "in_name": "@grid.out_name""#), "grid.Size");
        assert_eq!(path(r#""reference": "self.Size", "in_name": "grid""#), "self.Size");
        assert_eq!(path(r#""reference": "Self", "in_name": "grid""#), "grid");
    }

    #[test]
    fn an_unset_input_stands_for_its_own_name() {
        assert_eq!(path(r#""reference": "Size", "in_name": "$Goal""#), "Goal.Size");
        assert_eq!(path(r#""reference": "$Goal""#), "Goal");
        assert_eq!(path(r#""reference": "Size", "in_name": "$In Name""#), "self.Size");
        assert_eq!(path(r#""reference": "grid.Size", "in_name": "$In Name""#), "grid.Size");
    }

    #[test]
    fn a_value_is_no_name() {
        let keys = r#""outputs": {"o": {"node": "Get Data", "reference": "@self.Size"}}"#;
        assert_eq!(fault(keys), "Get Data, port `reference`: expected a name as text, or a node's `out_name`");
    }
}
