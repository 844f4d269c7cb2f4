//! The graph's own inputs and outputs.
//!
//! Afterwards a link comes from an input only if that holds a literal or a reference. Any other is compiled in.

use icetree_data::literal::Literal;
use icetree_data::{IdVec, InputId, NodeId, Type};
use icetree_graph::definition::Hint;
use icetree_graph::tree::{Feed, Link, Node, Tree};
use icetree_graph::{Purpose, Role};

use super::prepared::{Prepared, literal_feed};

/// Adds an output for the node with that id, or else for the attribute of `self` with that name.
pub fn add_output(tree: &mut Tree, name: &str) {
    let label = format!("`{name}`");
    let feed = match tree.named.iter().find(|(id, _)| id == name) {
        Some((_, feed)) => feed.clone(),
        None => Feed::main_output(add_get_data(tree, label.clone(), &format!("self.{name}"))),
    };
    let output = add_node(tree, Role::PassThrough, label);
    tree.nodes[output].links[0].feed = feed;
    tree.outputs.push((name.to_owned(), output));
}

/// Replaces each input that cannot change while a compiled graph is in use.
pub fn replace_inputs(prepared: &mut Prepared) {
    let mut replacements: IdVec<InputId, Option<Feed>> = IdVec::new();
    for input in prepared.tree.inputs.indices() {
        let replacement = replacement(prepared, input);
        prepared.baked[input] |= replacement.is_some();
        replacements.push(replacement);
    }
    for link in prepared.tree.nodes.iter_mut().flat_map(|node| &mut node.links) {
        if let Feed::Input(input) = link.feed
            && let Some(replacement) = &replacements[input]
        {
            link.feed = replacement.clone();
        }
    }
}

fn replacement(prepared: &mut Prepared, input: InputId) -> Option<Feed> {
    let value = &prepared.inputs[input];
    match prepared.tree.inputs[input].hint {
        Some(Hint::Value { ty: Type::Geometry, .. }) => Some(Feed::main_output(add_geometry(prepared, input))),
        Some(Hint::Reference) => None,
        _ if value.literal().is_some() => None,
        _ => match value.constant.clone() {
            Some(curve) => Some(Feed::Constant { constant: curve, loose: false }),
            None => Some(Feed::Nothing),
        },
    }
}

/// A geometry input is the object that its value names, or else the object of its own name.
fn add_geometry(prepared: &mut Prepared, input: InputId) -> NodeId {
    let entry = prepared.tree.inputs[input].clone();
    let object = prepared.inputs[input].literal().and_then(Literal::as_text).unwrap_or(&entry.name);
    let node = add_get_data(&mut prepared.tree, format!("input `{}`", entry.name), object);
    prepared.tree.nodes[node].hint = entry.hint;
    prepared.tree.nodes[node].span = entry.default.span;
    node
}

fn add_get_data(tree: &mut Tree, label: String, path: &str) -> NodeId {
    let id = add_node(tree, Role::GetData, label);
    let node = &mut tree.nodes[id];
    for link in &mut node.links {
        if node.signature.inputs[link.port].purpose == Some(Purpose::Reference) {
            link.feed = literal_feed(Literal::text(path));
        }
    }
    id
}

/// Adds a node whose ports are given nothing. It is in no file, so errors show the whole graph.
fn add_node(tree: &mut Tree, role: Role, label: String) -> NodeId {
    let span = &tree.nodes[tree.execute].span;
    let mut node = Node::new(tree.signatures, tree.signatures.with_role(role), label, span.clone());
    for port in node.signature.inputs.indices() {
        node.links.push(Link { port, number: None, feed: Feed::Nothing, span: span.clone() });
    }
    tree.nodes.push(node)
}

#[cfg(test)]
mod tests {
    use crate::analysis::testing::{prepared, prepared_showing};

    #[test]
    fn only_inputs_that_shape_the_code_are_compiled_in() {
        let prepared = prepared(
            r#""inputs": {"x": {"default": 1.5}, "how": {"default": "floor"}, "ground": {"expect": "geometry"}},
            "outputs": {"a": {"node": "Round", "value": "$x", "mode": "$how"}, "b": "$ground"}"#,
        )
        .unwrap();
        assert_eq!(prepared.baked, [false, true, true]);
        assert!(prepared.paths.iter().any(|paths| paths.reference == "ground"));
    }

    #[test]
    fn a_shown_name_is_a_node_or_else_an_attribute() {
        let prepared = prepared_showing(r#""nodes": {"sum": {"node": "Add"}}"#, &["sum", "Size"]).unwrap();
        let tree = &prepared.tree;
        let sources: Vec<_> = tree.outputs.iter().flat_map(|&(_, output)| tree.nodes[output].sources()).collect();
        assert_eq!(tree.nodes[sources[0]].id, "sum");
        assert_eq!(prepared.paths[sources[1]].reference, "self.Size");
    }
}
