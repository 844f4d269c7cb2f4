//! A tree under construction. A node has no links until it leaves the queue of unlinked ones.

use std::collections::VecDeque;
use std::sync::Arc;

use icetree_data::{IdVec, InputId, NodeId};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::instance::{Instance, InstanceId, Instances, Site};
use crate::definition::{Definition, Origin, Span, Wire, join_number};
use crate::signature::{Role, Signatures};
use crate::tree::Node;

/// A node whose wires are still to be followed.
pub struct Unlinked {
    pub node: NodeId,
    /// The instance in which the wires start.
    pub instance: InstanceId,
    pub ports: Vec<(String, Wire)>,
}

/// How messages show a node.
pub struct Description {
    pub label: String,
    /// The id of what it is, or is inside, in the user's own file.
    pub id: String,
    pub span: Span,
}

pub struct Draft {
    pub signatures: &'static Signatures,
    pub instances: Instances,
    pub nodes: IdVec<NodeId, Node>,
    pub unlinked: VecDeque<Unlinked>,
    /// The node that was added to make a scalar, or the number of a choice, of what an input is given.
    pub conversions: FxHashMap<(InstanceId, InputId), NodeId>,
    /// The node that was added to run an instance's root ports.
    pub gatherers: FxHashMap<InstanceId, NodeId>,
    /// Each compound as it is once bound, by the address of its original. Instances keep the originals alive.
    pub bound: FxHashMap<*const Definition, Arc<Definition>>,
    pub warnings: IndexSet<String>,
}

impl Draft {
    pub fn new(root: Instance, signatures: &'static Signatures) -> Self {
        Self {
            signatures,
            instances: IdVec::from_vec(vec![root]),
            nodes: IdVec::new(),
            unlinked: VecDeque::new(),
            conversions: FxHashMap::default(),
            gatherers: FxHashMap::default(),
            bound: FxHashMap::default(),
            warnings: IndexSet::new(),
        }
    }

    /// An instance's definition, which can be held while the draft grows.
    pub fn definition(&self, instance: InstanceId) -> Arc<Definition> {
        self.instances[instance].definition.clone()
    }

    /// Describes the node of that kind at a site, or the outermost opaque compound that hides it.
    pub fn describe(&self, mut site: Site, kind: &str) -> Description {
        let mut kind = kind;
        let mut holder = &self.instances[site.instance];
        while holder.compound.opaque
            && let Some(parent) = holder.parent
        {
            kind = &holder.definition.name;
            site = parent;
            holder = &self.instances[site.instance];
        }

        let entry = &holder.definition.nodes[site.entry];
        let mut label = if entry.id.is_empty() { kind.to_owned() } else { format!("node `{}` ({kind})", entry.id) };
        if site.instance != InstanceId::ROOT {
            label += &format!(" in compound `{}`", holder.definition.name);
        }
        Description { label, id: self.outermost_id(site).to_owned(), span: entry.span.clone() }
    }

    fn outermost_id(&self, mut site: Site) -> &str {
        while let Some(parent) = self.instances[site.instance].parent {
            site = parent;
        }
        &self.instances[site.instance].definition.nodes[site.entry].id
    }

    /// Adds a node to an instance, and queues its wires.
    pub fn add(&mut self, instance: InstanceId, mut node: Node, ports: Vec<(String, Wire)>) -> NodeId {
        node.loose = self.instances[instance].definition.loose;
        node.per_point_on_creation = self.instances[instance].per_point_on_creation;
        let node = self.nodes.push(node);
        self.unlinked.push_back(Unlinked { node, instance, ports });
        node
    }

    /// Adds a Pass Through that is fed by `wire`.
    pub fn add_pass_through(&mut self, instance: InstanceId, label: String, wire: &Wire) -> NodeId {
        let node = Node::new(self.signatures, self.signatures.with_role(Role::PassThrough), label, wire.span.clone());
        let port = node.signature.inputs[0].name.to_owned();
        self.add(instance, node, vec![(port, wire.clone())])
    }

    /// Adds an Execute that runs `roots` in order.
    pub fn add_execute(&mut self, instance: InstanceId, label: String, roots: &[Wire]) -> NodeId {
        let span = self.instances[instance].definition.span.clone();
        let node = Node::new(self.signatures, self.signatures.with_role(Role::Execute), label, span);
        let port = node.signature.inputs[0].name;
        let ports = (1..).zip(roots).map(|(number, root)| (join_number(port, Some(number)), root.clone()));
        self.add(instance, node, ports.collect())
    }

    /// Softimage's own node may have had that port, and given another result for it.
    pub fn warn_of_ignored(&mut self, kind: &str, port: &str, wire: &Wire) {
        if matches!(wire.origin, Origin::Constant(_)) {
            let file = &wire.span.source.name;
            self.warnings
                .insert(format!("{file}: icetree's {kind} has no port `{port}`, so its saved value is ignored"));
        }
    }
}
