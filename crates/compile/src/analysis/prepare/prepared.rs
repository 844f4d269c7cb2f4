//! A tree whose settings are settled.
//!
//! An input's value is read at compile time only through [`Prepared::bake`], which notes that it is compiled in.

use std::path::PathBuf;
use std::sync::Arc;

use icetree_data::literal::Literal;
use icetree_data::{IdVec, InputId, NodeId};
use icetree_graph::definition::Constant;
use icetree_graph::tree::{Feed, Tree};

/// An input's current value.
#[derive(Debug, Clone, PartialEq)]
pub struct InputValue {
    /// `None` if it has no default and is not set.
    pub constant: Option<Arc<Constant>>,
    /// Whether it is still a default that may change type with the wiring.
    pub loose: bool,
}

impl InputValue {
    /// Its value, unless it has none or is a curve.
    pub fn literal(&self) -> Option<&Literal> {
        self.constant.as_deref()?.literal()
    }
}

/// A file that a Cache on File node reads.
#[derive(Debug, Clone, PartialEq)]
pub struct CacheFile {
    /// The node.
    pub node: NodeId,
    /// The name under which the runtime loads it.
    pub object: String,
    /// With `#` for the frame.
    pub path: PathBuf,
    /// Whether the node is set to do nothing on every frame.
    pub is_off: bool,
}

impl CacheFile {
    /// The mode in which Softimage writes the file.
    pub const WRITES: i32 = 1;
    /// Why that mode is an error.
    pub const NEVER_WRITES: &str = "it is set to write, and a graph writes only where the command line says; use -o";
    /// The frame that a node asks for when it does not read.
    pub const NO_FRAME: i32 = i32::MIN;

    pub(crate) fn object_name(node: NodeId) -> String {
        format!("#cache{node}")
    }
}

/// What one node names. A path is empty if the node has no such port, or gives it nothing.
#[derive(Debug, Clone, Default)]
pub struct Paths {
    /// Its reference, joined to its In Name.
    pub reference: String,
    /// The same for Clone Point's target.
    pub target: String,
}

/// A tree that is ready to be analysed for any scene.
#[derive(Clone)]
pub struct Prepared {
    /// Each setting in it is a constant of the right kind, or nothing.
    pub tree: Tree,
    /// The values that it was prepared for.
    pub inputs: IdVec<InputId, InputValue>,
    /// The inputs whose value is compiled in.
    pub baked: IdVec<InputId, bool>,
    /// What each node names.
    pub paths: IdVec<NodeId, Paths>,
    /// The files that it reads.
    pub caches: Vec<CacheFile>,
    /// Whether its plans give only the frame that each of those is read for, and change nothing.
    pub only_asks_for_files: bool,
    /// Every node, each after those that feed it.
    pub order: Vec<NodeId>,
}

impl Prepared {
    /// The nodes that gather the root ports, and then the outputs.
    pub fn roots(&self) -> impl Iterator<Item = NodeId> + '_ {
        let outputs = self.tree.outputs.iter().map(|(_, node)| *node);
        [self.tree.execute].into_iter().chain(self.tree.simulate).chain(outputs)
    }

    /// The nodes that a root depends on, in order.
    pub fn live(&self) -> Vec<NodeId> {
        let is_live = self.needed_by(self.roots());
        self.order.iter().copied().filter(|&node| is_live[node]).collect()
    }

    /// Whether each node is one of `roots`, or one of them depends on it.
    pub(crate) fn needed_by(&self, roots: impl IntoIterator<Item = NodeId>) -> IdVec<NodeId, bool> {
        let mut is_needed = IdVec::from_vec(vec![false; self.tree.nodes.len()]);
        for root in roots {
            is_needed[root] = true;
        }
        for &node in self.order.iter().rev() {
            if is_needed[node] {
                for source in self.tree.nodes[node].sources() {
                    is_needed[source] = true;
                }
            }
        }
        is_needed
    }

    /// The constant that a feed holds, which is then compiled in.
    pub(super) fn bake(&mut self, feed: &Feed) -> Option<Arc<Constant>> {
        match feed {
            Feed::Constant { constant, .. } => Some(constant.clone()),
            Feed::Input(input) => {
                self.baked[*input] = true;
                self.inputs[*input].constant.clone()
            }
            Feed::Nothing | Feed::Node { .. } => None,
        }
    }

    /// The same for a number.
    pub(super) fn bake_number(&mut self, feed: &Feed) -> Option<f64> {
        self.bake(feed)?.literal()?.as_number()
    }
}

/// A feed that holds a literal, and keeps its type.
pub fn literal_feed(literal: Literal) -> Feed {
    Feed::Constant { constant: Arc::new(Constant::Value(literal)), loose: false }
}
