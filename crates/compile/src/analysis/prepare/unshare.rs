//! Get Set Size's filtered size depends on the branches that it feeds, so each branch gets its own copy of it.
//!
//! Afterwards, every way from a filtered size to a root passes the same ports of If and Select Case nodes.

use icetree_data::{Amend, ErrorKind, IdVec, NodeId, Result};
use icetree_graph::tree::{Feed, Link, Tree};
use icetree_graph::{MAX_NODES, Role};
use rustc_hash::FxHashMap;

pub fn unshare_filtered_sizes(tree: &mut Tree) -> Result<()> {
    if !tree.nodes.iter().flat_map(|node| &node.links).any(|link| tree.is_filtered_size(link)) {
        return Ok(());
    }
    let order = tree.order()?;
    let mut unsharer = Unsharer { is_dependent: vec![false; tree.nodes.len()].into(), tree };
    for node in order {
        unsharer.visit(node)?;
    }
    Ok(())
}

struct Unsharer<'a> {
    tree: &'a mut Tree,
    /// Whether a node's value depends on a filtered size.
    is_dependent: IdVec<NodeId, bool>,
}

impl Unsharer<'_> {
    fn carries_size(&self, link: &Link) -> bool {
        self.tree.is_filtered_size(link) || link.source().is_some_and(|source| self.is_dependent[source])
    }

    fn visit(&mut self, id: NodeId) -> Result<()> {
        let node = &self.tree.nodes[id];
        // What such a node does must happen once, so it is never copied.
        if node.signature.only_runs || node.signature.role == Role::Generator {
            return Ok(());
        }
        self.is_dependent[id] = node.links.iter().any(|link| self.carries_size(link));
        if node.signature.role != Role::Branch {
            return Ok(());
        }
        // The first link chooses among the others.
        for branch in 1..node.links.len() {
            self.copy_behind(id, branch);
            if self.tree.nodes.len() > MAX_NODES {
                let cause =
                    format!("with a filtered size for each branch the graph has over {MAX_NODES} nodes, the limit");
                return Err(self.tree.nodes[id].error(cause).with_kind(ErrorKind::Limit));
            }
        }
        Ok(())
    }

    /// Wires one link to copies of the nodes between it and the filtered sizes.
    fn copy_behind(&mut self, id: NodeId, branch: usize) {
        let mut copies = FxHashMap::default();
        let mut pending = vec![(id, branch)];
        while let Some((consumer, position)) = pending.pop() {
            let link = &self.tree.nodes[consumer].links[position];
            let Feed::Node { node: original, output } = link.feed else { continue };
            if !self.carries_size(link) {
                continue;
            }
            let copy = *copies.entry(original).or_insert_with(|| {
                let copy = self.copy(original);
                pending.extend((0..self.tree.nodes[copy].links.len()).map(|position| (copy, position)));
                copy
            });
            self.tree.nodes[consumer].links[position].feed = Feed::Node { node: copy, output };
        }
    }

    fn copy(&mut self, original: NodeId) -> NodeId {
        self.is_dependent.push(self.is_dependent[original]);
        self.tree.nodes.push(self.tree.nodes[original].clone())
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::testing::prepared;

    /// How many live copies there are of a node that two branches share, and which adds up that output.
    fn copies(output: &str) -> usize {
        let prepared = prepared(&format!(
            r#""nodes": {{"size": {{"node": "Get Set Size"}}, "shared": {{"node": "Add", "value1": "@size.{output}"}}}},
            "outputs": {{"o": {{"node": "If", "if_true": "@shared", "if_false": "@shared"}}}}"#
        ))
        .unwrap();
        prepared.live().into_iter().filter(|&node| prepared.tree.nodes[node].id == "shared").count()
    }

    #[test]
    fn only_what_depends_on_a_filtered_size_is_copied() {
        assert_eq!(copies("filtered_size"), 2);
        assert_eq!(copies("size"), 1);
    }
}
