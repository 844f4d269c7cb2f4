//! A graph with every compound expanded: what the compiler takes.

use std::fmt::Display;
use std::sync::Arc;

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use super::definition::{Constant, Hint, InputEntry, Span};
use crate::nodes::NodeType;
use crate::{Error, Result};

pub(crate) type NodeId = usize;

/// Where a port's value comes from.
#[derive(Debug, Clone)]
pub(crate) enum Feed {
    Nothing,
    /// A `loose` constant takes whatever type the wiring needs.
    Constant {
        constant: Arc<Constant>,
        loose: bool,
    },
    Input(usize),
    Node {
        node: NodeId,
        output: usize,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Link {
    /// Which of the node type's inputs.
    pub port: usize,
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
pub(crate) struct Node {
    pub kind: &'static NodeType,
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
        format!("{}{number}", self.kind.inputs[link.port].name)
    }

    pub fn port_error(&self, link: &Link, cause: impl Display) -> Error {
        let span = if link.span.source.built_in { &self.span } else { &link.span };
        span.error(format_args!("{}, port `{}`: {cause}", self.label, self.port_name(link)))
    }

    pub fn links_of<'a>(&'a self, port: &'a str) -> impl Iterator<Item = &'a Link> {
        self.links.iter().filter(move |link| self.kind.inputs[link.port].name == port)
    }

    pub fn link(&self, port: &str) -> Option<&Link> {
        self.links.iter().find(|link| self.kind.inputs[link.port].name == port)
    }
}

#[derive(Clone)]
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
    pub inputs: Vec<InputEntry>,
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
        matches!(link.feed, Feed::Node { node, output } if self.nodes[node].kind.outputs[output].name == "filtered_size")
    }

    /// Every node, each after those that feed it.
    pub fn order(&self) -> Result<Vec<NodeId>> {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.nodes.len(), 0);
        self.nodes.iter().for_each(|_| _ = graph.add_node(()));
        for (to, node) in self.nodes.iter().enumerate() {
            graph.extend_with_edges(node.links.iter().filter_map(Link::source).map(|from| (from as u32, to as u32)));
        }
        let cycle = |on_cycle: NodeIndex| {
            let components = kosaraju_scc(&graph);
            let mut members = components.into_iter().find(|members| members.len() > 1).unwrap_or(vec![on_cycle]);
            members.sort();
            let labels: Vec<&str> = members.iter().take(12).map(|at| self.nodes[at.index()].label.as_str()).collect();
            self.nodes[members[0].index()].span.error(format!("these nodes form a cycle: {}", labels.join(", ")))
        };
        let order = toposort(&graph, None).map_err(|found| cycle(found.node_id()))?;
        Ok(order.into_iter().map(NodeIndex::index).collect())
    }
}
