//! The kinds of node that a compilation knows. A signature and its behaviour have the same id.

use icetree_data::IdVec;
use icetree_graph::{KindId, Signature, Signatures};

use crate::lower::Behaviour;

/// One kind of node, as `#[derive(Node)]` gives it.
pub struct Declaration {
    /// Its names and ports.
    pub signature: Signature,
    /// How it is lowered.
    pub behaviour: Behaviour,
}

/// Every kind of node.
pub struct NodeTable {
    /// For reading and analysing trees.
    pub signatures: Signatures,
    pub(crate) behaviours: IdVec<KindId, Behaviour>,
}

impl NodeTable {
    /// In the order of the reference.
    pub fn new(declarations: impl IntoIterator<Item = Declaration>) -> Self {
        let (signatures, behaviours) = declarations.into_iter().map(|own| (own.signature, own.behaviour)).unzip();
        Self { signatures: Signatures::new(signatures), behaviours }
    }
}
