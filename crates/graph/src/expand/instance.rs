//! The uses of compounds in a graph. They form a tree, in which each comes after the one that holds it.

use std::sync::Arc;

use icetree_data::{IdVec, InputId, NodeId, ids};

use crate::definition::{Definition, EntryId, Wire};

ids! {
    /// The user's graph, or one use of a compound in it.
    pub struct InstanceId;
}

impl InstanceId {
    /// The graph itself.
    pub const ROOT: Self = Self::at(0);
}

pub type Instances = IdVec<InstanceId, Instance>;

/// One node of one instance.
#[derive(Clone, Copy)]
pub struct Site {
    pub instance: InstanceId,
    pub entry: EntryId,
}

/// What a node of a definition turned out to be.
#[derive(Clone, Copy)]
pub enum Placed {
    Node(NodeId),
    Compound(InstanceId),
}

/// A compound that a name was found to mean.
#[derive(Clone)]
pub struct Compound {
    /// As its file states it.
    pub original: Arc<Definition>,
    /// The file whose embedded compounds its nodes may use.
    pub file: Arc<Definition>,
    /// Made by icetree or part of its library: messages name the instance, not its insides.
    pub opaque: bool,
}

impl Compound {
    /// The compound that a whole file is.
    pub fn of_file(file: Arc<Definition>) -> Self {
        Self { opaque: file.is_built_in(), original: file.clone(), file }
    }
}

pub struct Instance {
    pub compound: Compound,
    /// The compound, bound, with the numbered ports that this instance uses.
    pub definition: Arc<Definition>,
    /// The node that it is in the instance that holds it.
    pub parent: Option<Site>,
    /// What that node gives each input. The wires are the parent's.
    pub given: IdVec<InputId, Option<Wire>>,
    pub placed: IdVec<EntryId, Placed>,
    /// As in [`Definition`]. A compound that icetree has goes by the file that uses it.
    pub per_point_on_creation: bool,
}

impl Instance {
    pub fn root(compound: Compound, definition: Arc<Definition>) -> Self {
        let per_point_on_creation = definition.per_point_on_creation;
        Self { compound, definition, parent: None, given: IdVec::new(), placed: IdVec::new(), per_point_on_creation }
    }

    /// The parent's wire to an input, unless it gives nothing.
    pub fn argument(&self, input: InputId) -> Option<&Wire> {
        self.given[input].as_ref().filter(|wire| wire.is_given())
    }
}
