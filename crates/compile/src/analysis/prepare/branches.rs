//! An executed node runs for the elements that choose it, so each such choice gets its own copy of the node.
//!
//! Afterwards, every way from an executed node to a root passes the same nodes that choose elements.

use icetree_data::{Amend, ErrorKind, IdVec, NodeId, Result};
use icetree_graph::tree::{Feed, Link, Node, Tree};
use icetree_graph::{Carries, MAX_NODES, Role, Types};
use rustc_hash::FxHashMap;

pub fn unshare_branches(tree: &mut Tree) -> Result<()> {
    let roots = [tree.execute].into_iter().chain(tree.simulate);
    let mut unsharer = Unsharer {
        pending: roots.map(|node| Use { node, chooser: None }).collect(),
        originals: tree.nodes.indices().collect(),
        is_taken: vec![false; tree.nodes.len()].into(),
        is_adaptable: adaptable_values(tree)?,
        instances: FxHashMap::default(),
        tree,
    };
    while let Some(next) = unsharer.pending.pop() {
        unsharer.visit(next)?;
    }
    Ok(())
}

/// An executed node, below the nearest node that chooses the elements for which it runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Use {
    node: NodeId,
    chooser: Option<NodeId>,
}

struct Unsharer<'a> {
    tree: &'a mut Tree,
    pending: Vec<Use>,
    /// What each node is a copy of, or else itself.
    originals: IdVec<NodeId, NodeId>,
    /// Whether an original already serves a use.
    is_taken: IdVec<NodeId, bool>,
    is_adaptable: IdVec<NodeId, bool>,
    /// The node that serves each use of an original.
    instances: FxHashMap<Use, NodeId>,
}

/// Whether each node's value may take its elements from what it feeds, as Get Element Index does.
fn adaptable_values(tree: &Tree) -> Result<IdVec<NodeId, bool>> {
    let mut is_adaptable: IdVec<NodeId, bool> = vec![false; tree.nodes.len()].into();
    for id in tree.order()? {
        let node = &tree.nodes[id];
        is_adaptable[id] = match node.signature.role {
            Role::AnyContext | Role::SwitchContext => true,
            Role::SetReduction | Role::Generator => false,
            _ => !node.signature.only_runs && node.sources().any(|source| is_adaptable[source]),
        };
    }
    Ok(is_adaptable)
}

/// Whether a link of an executed node leads to another.
fn is_executed(node: &Node, link: &Link) -> bool {
    match node.port(link).carries {
        Carries::Fixed(types) => types == Types::EXECUTE,
        Carries::Variable(_) => matches!(node.signature.role, Role::Branch | Role::PassThrough | Role::FirstValid),
        _ => false,
    }
}

/// Whether its branches may run for other elements than it is itself run for.
fn chooses_elements(node: &Node) -> bool {
    match node.signature.role {
        Role::Execute | Role::PassThrough | Role::FirstValid | Role::Plain => false,
        Role::Branch => node.links.iter().any(|link| link.source().is_some() && !is_executed(node, link)),
        _ => true,
    }
}

impl Unsharer<'_> {
    fn visit(&mut self, Use { node: id, chooser }: Use) -> Result<()> {
        let chooser = if chooses_elements(&self.tree.nodes[id]) { Some(id) } else { chooser };
        for position in 0..self.tree.nodes[id].links.len() {
            let node = &self.tree.nodes[id];
            let link = &node.links[position];
            let Feed::Node { node: source, output } = link.feed else { continue };
            if is_executed(node, link) {
                let instance = self.instance(Use { node: self.originals[source], chooser });
                self.tree.nodes[id].links[position].feed = Feed::Node { node: instance, output };
            }
        }
        if self.tree.nodes.len() > MAX_NODES {
            let cause = format!("with a copy of each shared branch the graph has over {MAX_NODES} nodes, the limit");
            return Err(self.tree.nodes[id].error(cause).with_kind(ErrorKind::Limit));
        }
        Ok(())
    }

    fn instance(&mut self, wanted: Use) -> NodeId {
        // A file has one writer, and is written for the whole object.
        if self.tree.nodes[wanted.node].signature.role == Role::CacheOnFile {
            return wanted.node;
        }
        if let Some(&instance) = self.instances.get(&wanted) {
            return instance;
        }
        let is_taken = std::mem::replace(&mut self.is_taken[wanted.node], true);
        let instance = if is_taken { self.copy_with_adaptable_values(wanted.node) } else { wanted.node };
        self.instances.insert(wanted, instance);
        self.pending.push(Use { node: instance, ..wanted });
        instance
    }

    fn copy_with_adaptable_values(&mut self, original: NodeId) -> NodeId {
        let executed = self.copy(original);
        let mut copies = FxHashMap::default();
        let mut consumers = vec![executed];
        while let Some(consumer) = consumers.pop() {
            for position in 0..self.tree.nodes[consumer].links.len() {
                let node = &self.tree.nodes[consumer];
                let link = &node.links[position];
                let Feed::Node { node: source, output } = link.feed else { continue };
                let is_branch = consumer == executed && is_executed(node, link);
                if is_branch || !self.is_adaptable[self.originals[source]] {
                    continue;
                }
                let copy = *copies.entry(source).or_insert_with(|| {
                    let copy = self.copy(source);
                    consumers.push(copy);
                    copy
                });
                self.tree.nodes[consumer].links[position].feed = Feed::Node { node: copy, output };
            }
        }
        executed
    }

    fn copy(&mut self, node: NodeId) -> NodeId {
        self.originals.push(self.originals[node]);
        self.tree.nodes.push(self.tree.nodes[node].clone())
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::testing::analysed;

    /// The domain of each live copy of the node `shared`, when these are executed.
    fn domains(execute: &str) -> Vec<String> {
        let analysis = analysed(&format!(r#""nodes": {{"shared": {{"node": "Execute"}}}}, "execute": [{execute}]"#));
        let copies = analysis.order.iter().filter(|&&node| analysis.tree().nodes[node].id == "shared");
        let mut domains: Vec<String> = copies.map(|&node| analysis.describe(analysis.nodes[node].domain)).collect();
        domains.sort();
        domains
    }

    #[test]
    fn each_use_has_its_own_context() {
        let per_point = r#"{"node": "If", "condition": "@self.Chosen", "if_true": "@shared", "if_false": "@shared"}"#;
        assert_eq!(domains(&format!(r#""@shared", {per_point}"#)), ["per object", "per point of `self`"]);
    }

    #[test]
    fn uses_that_cannot_differ_share_one_node() {
        assert_eq!(domains(r#""@shared", {"node": "If", "condition": true, "if_true": "@shared"}"#), ["per object"]);
    }
}
