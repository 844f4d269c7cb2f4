//! A graph with every compound expanded: what the compiler takes.

use std::fmt::Display;
use std::sync::Arc;

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::definition::{Constant, Hint, InputEntry, Span};
use crate::signature::{KindId, Port, PortId, Purpose, Signature, Signatures};
use icetree_data::{Error, IdVec, InputId, Result};

pub use icetree_data::NodeId;

pub const MAX_NODES: usize = 500_000;

/// Where a port's value comes from.
#[derive(Debug, Clone)]
pub enum Feed {
    Nothing,
    /// A `loose` constant takes whatever type the wiring needs.
    Constant {
        constant: Arc<Constant>,
        loose: bool,
    },
    Input(InputId),
    Node {
        node: NodeId,
        output: usize,
    },
}

#[derive(Debug, Clone)]
pub struct Link {
    /// Which of the node type's inputs.
    pub port: PortId,
    /// Of a numbered port.
    pub number: Option<u32>,
    pub feed: Feed,
    pub span: Span,
}

impl Link {
    pub fn source(&self) -> Option<NodeId> {
        if let Feed::Node { node, .. } = self.feed { Some(node) } else { None }
    }
}

#[derive(Clone)]
pub struct Node {
    pub kind: KindId,
    pub signature: &'static Signature,
    /// How messages name it.
    pub label: String,
    /// The id of the node or compound instance that it is, or is inside, in the user's own file.
    pub id: String,
    /// In the order of the type's inputs, then by number. Every port that is not numbered has one.
    pub links: Vec<Link>,
    pub hint: Option<Hint>,
    pub loose: bool,
    pub span: Span,
}

impl Node {
    pub fn error(&self, cause: impl Display) -> Error {
        self.span.error(format_args!("{}: {cause}", self.label))
    }

    pub fn port_name(&self, link: &Link) -> String {
        let number = link.number.map_or(String::new(), |number| number.to_string());
        format!("{}{number}", self.signature.inputs[link.port].name)
    }

    pub fn port_error(&self, link: &Link, cause: impl Display) -> Error {
        let span = if link.span.source.built_in { &self.span } else { &link.span };
        span.error(format_args!("{}, port `{}`: {cause}", self.label, self.port_name(link)))
    }

    pub fn port(&self, link: &Link) -> &'static Port {
        &self.signature.inputs[link.port]
    }

    pub fn links_of(&self, port: PortId) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(move |link| link.port == port)
    }

    pub fn link(&self, purpose: Purpose) -> Option<&Link> {
        self.links.iter().find(|link| self.port(link).purpose == Some(purpose))
    }
}

#[derive(Clone)]
pub struct Tree {
    pub signatures: &'static Signatures,
    pub nodes: IdVec<NodeId, Node>,
    pub inputs: IdVec<InputId, InputEntry>,
    pub loose: bool,
    /// Execute nodes that gather the root ports.
    pub execute: NodeId,
    pub simulate: Option<NodeId>,
    /// Pass Through nodes, by name.
    pub outputs: Vec<(String, NodeId)>,
    /// The main output of each node that has an id in the user's file.
    pub named: Vec<(String, Feed)>,
    pub warnings: Vec<String>,
}

impl Tree {
    pub fn is_filtered_size(&self, link: &Link) -> bool {
        matches!(link.feed, Feed::Node { node, output } if self.nodes[node].signature.outputs[output].purpose == Some(Purpose::FilteredSize))
    }

    /// Every node, each after those that feed it.
    pub fn order(&self) -> Result<Vec<NodeId>> {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.nodes.len(), 0);
        self.nodes.iter().for_each(|_| _ = graph.add_node(()));
        for (to, node) in self.nodes.iter().enumerate() {
            graph.extend_with_edges(node.links.iter().filter_map(Link::source).map(|from| (from.raw(), to as u32)));
        }
        let cycle = |on_cycle: NodeIndex| {
            let components = kosaraju_scc(&graph);
            let mut members = components.into_iter().find(|members| members.len() > 1).unwrap_or(vec![on_cycle]);
            members.sort();
            let labels: Vec<&str> = members.iter().take(12).map(|at| self.nodes[at.index()].label.as_str()).collect();
            self.nodes[members[0].index()].span.error(format!("these nodes form a cycle: {}", labels.join(", ")))
        };
        let order = toposort(&graph, None).map_err(|found| cycle(found.node_id()))?;
        Ok(order.into_iter().map(|at| NodeId::new(at.index())).collect())
    }
}
