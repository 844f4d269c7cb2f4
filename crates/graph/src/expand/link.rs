//! Turns each node's named wires into links.
//!
//! Afterwards a node's links are sorted, none is there twice, and every port that is not numbered has one.

use icetree_data::Result;
use icetree_data::names::{port_key, suggestion};

use super::draft::{Draft, Unlinked};
use super::follow::follow;
use crate::definition::Wire;
use crate::signature::Port;
use crate::tree::{Feed, Link, Node};

/// Links every node, including those that following a wire adds.
pub fn link_all(draft: &mut Draft) -> Result<()> {
    while let Some(unlinked) = draft.unlinked.pop_front() {
        let mut links = Vec::new();
        for (name, wire) in &unlinked.ports {
            links.extend(link(draft, &unlinked, name, wire)?);
        }
        complete(&mut draft.nodes[unlinked.node], links)?;
    }
    Ok(())
}

/// The link for one wire, or `None` for a saved value that is ignored.
fn link(draft: &mut Draft, unlinked: &Unlinked, name: &str, wire: &Wire) -> Result<Option<Link>> {
    let node = &draft.nodes[unlinked.node];
    let signature = node.signature;
    let Some((port, number)) = signature.input(&port_key(name)) else {
        if node.loose && !wire.is_connected() {
            draft.warn_of_ignored(signature.name, name, wire);
            return Ok(None);
        }
        let nearest = suggestion(name, signature.inputs.iter().map(Port::example_name));
        return Err(wire.span.error(format!("{} has no port `{name}`{nearest}", node.label)));
    };
    let end = follow(draft, unlinked.instance, wire)?;
    Ok(Some(Link { port, number, feed: end.feed, span: end.span }))
}

/// Gives a node these links, and an empty one for each other port.
fn complete(node: &mut Node, mut links: Vec<Link>) -> Result<()> {
    for (port, declared) in node.signature.inputs.iter_enumerated() {
        if declared.first_number.is_none() && links.iter().all(|link| link.port != port) {
            links.push(Link { port, number: None, feed: Feed::Nothing, span: node.span.clone() });
        }
    }
    let place = |link: &Link| (link.port, link.number);
    links.sort_by_key(place);
    for (earlier, later) in links.iter().zip(links.iter().skip(1)) {
        if place(earlier) == place(later) {
            return Err(node.port_error(later, "it is given twice"));
        }
    }
    node.links = links;
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::testing::{fault, graph, output};

    #[test]
    fn links_are_in_order_of_number() {
        assert_eq!(
            output(&graph(r#""outputs": {"o": {"node": "Add", "value10": 1, "Value 9": 2}}"#).tree),
            "Add(2, 1)"
        );
    }

    #[test]
    fn a_port_is_given_once_and_must_exist() {
        let twice = r#""outputs": {"o": {"node": "Add", "value1": 1, "value01": 2}}"#;
        assert_eq!(fault(twice), "Add, port `value1`: it is given twice");
        let mistyped = r#""outputs": {"o": {"node": "Add", "valeu1": 1}}"#;
        assert_eq!(fault(mistyped), "Add has no port `valeu1`; did you mean `value1`?");
    }

    #[test]
    fn a_saved_connection_is_never_ignored() {
        let keys = r#""loose": true, "outputs": {"o": {"node": "Negate", "extra": "@self.Size"}}"#;
        assert_eq!(fault(keys), "Negate has no port `extra`");
    }
}
