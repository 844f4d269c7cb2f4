//! Nodes and attributes as the vertices of one graph, since a value flows through an attribute as it does along a wire.

use std::ops::{Index, IndexMut};

use icetree_data::{IdVec, NodeId};

use super::catalogue::AttributeId;
use super::findings::Analysis;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Vertex {
    Node(NodeId),
    Attribute(AttributeId),
}

/// One `T` for each node and each attribute.
pub struct PerVertex<T> {
    pub nodes: IdVec<NodeId, T>,
    pub attributes: IdVec<AttributeId, T>,
}

impl<T: Clone + Default> PerVertex<T> {
    pub fn new(analysis: &Analysis) -> Self {
        Self {
            nodes: vec![T::default(); analysis.nodes.len()].into(),
            attributes: vec![T::default(); analysis.catalogue.attributes.len()].into(),
        }
    }
}

impl<T> PerVertex<T> {
    /// The nodes, and then the attributes.
    pub fn vertices(&self) -> Vec<Vertex> {
        let nodes = self.nodes.indices().map(Vertex::Node);
        nodes.chain(self.attributes.indices().map(Vertex::Attribute)).collect()
    }
}

impl<T> Index<Vertex> for PerVertex<T> {
    type Output = T;

    fn index(&self, vertex: Vertex) -> &T {
        match vertex {
            Vertex::Node(node) => &self.nodes[node],
            Vertex::Attribute(attribute) => &self.attributes[attribute],
        }
    }
}

impl<T> IndexMut<Vertex> for PerVertex<T> {
    fn index_mut(&mut self, vertex: Vertex) -> &mut T {
        match vertex {
            Vertex::Node(node) => &mut self.nodes[node],
            Vertex::Attribute(attribute) => &mut self.attributes[attribute],
        }
    }
}
