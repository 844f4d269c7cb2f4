//! Get Set Size's filtered size depends on the branches that it feeds, so each branch gets its own copy of it.

use rustc_hash::FxHashMap;

use icetree_data::{IdVec, Result};
use icetree_graph::MAX_NODES;
use icetree_graph::Role;
use icetree_graph::tree::{Feed, Link, NodeId, Tree};

/// Afterwards, every way from a filtered size to a root passes the same ports of If and Select Case nodes.
pub(super) fn unshare_filtered_sizes(tree: &mut Tree) -> Result<()> {
    if !tree.nodes.iter().flat_map(|node| &node.links).any(|link| tree.is_filtered_size(link)) {
        return Ok(());
    }
    let mut dependent = IdVec::<NodeId, bool>::from_vec(vec![false; tree.nodes.len()]);
    for id in tree.order()? {
        let kind = tree.nodes[id].signature;
        if kind.only_runs || kind.role == Role::Generator {
            continue;
        }
        dependent[id] = tree.nodes[id].links.iter().any(|link| carries(tree, &dependent, link));
        for port in (1..tree.nodes[id].links.len()).filter(|_| kind.role == Role::Branch) {
            copy_behind(tree, &mut dependent, id, port)?;
        }
    }
    Ok(())
}

fn carries(tree: &Tree, dependent: &IdVec<NodeId, bool>, link: &Link) -> bool {
    tree.is_filtered_size(link) || link.source().is_some_and(|source| dependent[source])
}

/// Wires a port to copies of the nodes between it and the filtered sizes.
fn copy_behind(tree: &mut Tree, dependent: &mut IdVec<NodeId, bool>, id: NodeId, port: usize) -> Result<()> {
    let (mut copies, mut pending) = (FxHashMap::default(), vec![(id, port)]);
    while let Some((consumer, port)) = pending.pop() {
        let link = &tree.nodes[consumer].links[port];
        let (&Feed::Node { node, output }, true) = (&link.feed, carries(tree, dependent, link)) else { continue };
        let copy = *copies.entry(node).or_insert_with(|| {
            tree.nodes.push(tree.nodes[node].clone());
            dependent.push(dependent[node]);
            pending.extend((0..tree.nodes[node].links.len()).map(|port| (dependent.last_idx(), port)));
            dependent.last_idx()
        });
        tree.nodes[consumer].links[port].feed = Feed::Node { node: copy, output };
    }
    if tree.nodes.len() > MAX_NODES {
        let cause = format!("with a filtered size for each branch the graph has over {MAX_NODES} nodes, the limit");
        return Err(tree.nodes[id].error(cause));
    }
    Ok(())
}
