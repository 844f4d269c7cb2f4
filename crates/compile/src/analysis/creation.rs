//! Finds the nodes that run under On Creation.
//!
//! Each has one nearest node that creates points, because preparing has given every such node its own branches.

use icetree_data::{IdVec, NodeId, ObjectId};

use super::access::Access;
use super::catalogue::AttributeId;
use super::findings::Analysis;

/// For each node that runs for new points, the object that has them.
pub fn created_objects(analysis: &Analysis) -> IdVec<NodeId, Option<ObjectId>> {
    let mut objects: IdVec<NodeId, Option<ObjectId>> = vec![None; analysis.nodes.len()].into();
    for &node in analysis.order.iter().rev() {
        let object = match analysis.nodes[node].access {
            Access::Points { to, .. } => Some(to),
            _ => objects[node],
        };
        for branch in branches(analysis, node) {
            objects[branch] = objects[branch].or(object);
        }
    }
    objects
}

/// Whether each node, or a branch of it that runs for the same points, writes one of these attributes.
pub fn writers_of(analysis: &Analysis, is_among: impl Fn(AttributeId) -> bool) -> IdVec<NodeId, bool> {
    let mut writes: IdVec<NodeId, bool> = vec![false; analysis.nodes.len()].into();
    for &node in &analysis.order {
        writes[node] = match analysis.nodes[node].access {
            Access::Write { attribute, .. } => is_among(attribute),
            Access::Points { .. } => false,
            _ => branches(analysis, node).any(|branch| writes[branch]),
        };
    }
    writes
}

fn branches(analysis: &Analysis, id: NodeId) -> impl Iterator<Item = NodeId> {
    let node = &analysis.tree().nodes[id];
    node.links
        .iter()
        .filter(move |link| analysis.port_type(id, node.port(link)).is_none())
        .filter_map(|link| link.source())
}
