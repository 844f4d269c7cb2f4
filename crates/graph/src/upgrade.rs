//! The one migration: a graph of format 1 becomes one of format 2 that gives the same results.
//!
//! Nothing after this knows of format 1.

use icetree_data::literal::Literal;
use icetree_data::names::port_key;
use icetree_data::{Result, Type};

use crate::definition::{Constant, Definition, NodeEntry, Origin, Wire, Written};

/// Format 1 numbers it the other way round from Softimage.
const RATE_TYPE: &str = "selectratetype";
const PER_SECOND: i32 = 0;
const TOTAL: i32 = 1;

/// `is_built_in` tells whether a node is one of icetree's compounds, rather than a namesake of the user's.
pub fn from_format_1(graph: &mut Definition, mut is_built_in: impl FnMut(&NodeEntry) -> Result<bool>) -> Result<()> {
    graph.is_format_1 = false;
    graph.per_point_on_creation = true;
    for node in graph.nodes.indices() {
        let entry = &graph.nodes[node];
        if let Some(port) = entry.ports.iter().position(|(name, _)| port_key(name) == RATE_TYPE)
            && is_built_in(entry)?
        {
            let wire = entry.ports[port].1.clone();
            graph.nodes[node].ports[port].1 = renumbered_rate_type(graph, wire);
        }
    }
    Ok(())
}

/// In format 1, 0 is the total and any other number is per second. A name means the same in both.
fn renumbered_rate_type(graph: &mut Definition, wire: Wire) -> Wire {
    let span = wire.span.clone();
    let constant = |literal: Literal| Wire::constant(Constant::Value(literal), &span);
    let written = match wire.origin {
        Origin::Input(input) => graph.inputs[input].default.literal(),
        _ => wire.literal(),
    };
    if written.is_some_and(|literal| literal.ty == Type::String) {
        return wire;
    }
    if let Some(number) = wire.literal().and_then(Literal::as_number) {
        return constant(Literal::integer(if number == 0.0 { TOTAL } else { PER_SECOND }));
    }
    let mut add = |kind: &str, ports: Vec<(&str, Wire)>| {
        let ports = ports.into_iter().map(|(name, wire)| (name.to_owned(), wire)).collect();
        let entry = NodeEntry { written: Written::Implied, ..NodeEntry::new(kind, ports, &span) };
        Wire::node(graph.nodes.push(entry), &span)
    };
    let [zero, total, per_second] = [0, TOTAL, PER_SECOND].map(|number| constant(Literal::integer(number)));
    let is_total = add("Compare", vec![("first", wire), ("second", zero)]);
    add("If", vec![("condition", is_total), ("if_true", total), ("if_false", per_second)])
}
