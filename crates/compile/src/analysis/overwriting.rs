//! Whether a graph throws away the mesh that it is given.

use icetree_data::{NodeId, ObjectId};
use icetree_graph::Role;
use icetree_graph::tree::Feed;
use rustc_hash::FxHashSet;

use super::access::Access;
use super::catalogue::Provenance;
use super::findings::Analysis;

impl Analysis {
    /// Whether the root ports set the Topology of `self` before any node has read its elements or their data.
    pub fn replaces_self_unread(&self) -> bool {
        let tree = self.tree();
        let mut pending: Vec<NodeId> = self.prepared.roots().collect();
        pending.reverse();
        let mut seen = FxHashSet::default();
        while let Some(node) = pending.pop() {
            if !seen.insert(node) || !self.is_executed(node) {
                continue;
            }
            if self.reads_self(node, &mut seen) {
                return false;
            }
            if let Access::Write { attribute, .. } = self.nodes[node].access {
                let info = &self.catalogue.attributes[attribute];
                if info.object == ObjectId::SELF && info.provenance == Provenance::Computed {
                    return true;
                }
            }
            let branches: Vec<NodeId> = tree.nodes[node].sources().filter(|&source| self.is_executed(source)).collect();
            pending.extend(branches.into_iter().rev());
        }
        false
    }

    /// Whether any of the values that a node is given, and that are not yet `seen`, comes from `self`.
    fn reads_self(&self, executed: NodeId, seen: &mut FxHashSet<NodeId>) -> bool {
        let mut pending = vec![executed];
        while let Some(node) = pending.pop() {
            if self.is_read_of_self(node) {
                return true;
            }
            pending
                .extend(self.value_links(node).filter_map(|link| link.source()).filter(|&source| seen.insert(source)));
        }
        false
    }

    fn is_read_of_self(&self, id: NodeId) -> bool {
        let node = &self.tree().nodes[id];
        match &self.nodes[id].access {
            &Access::Geometry(object) => object == ObjectId::SELF,
            // A transform or a parameter is no part of the file.
            Access::Read { steps, .. } => steps.iter().flatten().any(|&attribute| {
                let info = &self.catalogue.attributes[attribute];
                info.object == ObjectId::SELF && info.provenance != Provenance::Graph && !info.name.starts_with("kine.")
            }),
            _ => {
                let first = node.links.first().filter(|link| link.number <= Some(1));
                node.signature.role == Role::MergeTopo && first.is_none_or(|link| matches!(link.feed, Feed::Nothing))
            }
        }
    }
}
