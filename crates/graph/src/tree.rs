//! A graph with every compound expanded: what the compiler takes.
//!
//! In a [`Tree`] every node and port is one that the [`Signatures`] declare, and the links form no cycle.

use std::fmt::Display;
use std::sync::Arc;

pub use icetree_data::NodeId;
use icetree_data::{Error, IdVec, InputId, Result};
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::choices::Choices;
use crate::definition::{Constant, Hint, InputEntry, Span, join_number};
use crate::signature::{KindId, Port, PortId, Purpose, Signature, Signatures};

/// How many nodes a tree may have.
pub const MAX_NODES: usize = 500_000;
/// How many nodes of a cycle its error lists.
const MAX_LISTED: usize = 12;

/// Where a port's value comes from.
#[derive(Debug, Clone)]
pub enum Feed {
    /// The port has its default.
    Nothing,
    /// Written in a file.
    Constant {
        /// What is written.
        constant: Arc<Constant>,
        /// Whether it takes whatever type the wiring needs.
        loose: bool,
    },
    /// One of the graph's exposed parameters.
    Input(InputId),
    /// Another node.
    Node {
        /// The node.
        node: NodeId,
        /// Which of its signature's outputs.
        output: usize,
    },
}

impl Feed {
    /// A node's main output.
    pub fn main_output(node: NodeId) -> Self {
        Self::Node { node, output: 0 }
    }
}

/// One port of a node, and what it is given.
#[derive(Debug, Clone)]
pub struct Link {
    /// Which of the signature's inputs.
    pub port: PortId,
    /// Of a numbered port.
    pub number: Option<u32>,
    /// What it is given.
    pub feed: Feed,
    /// Where that is written.
    pub span: Span,
}

impl Link {
    /// Whether it is given something other than the constant that Softimage saves on every port.
    pub fn is_chosen(&self) -> bool {
        !matches!(self.feed, Feed::Nothing | Feed::Constant { loose: true, .. })
    }

    /// The node that feeds it, if one does.
    pub fn source(&self) -> Option<NodeId> {
        match self.feed {
            Feed::Node { node, .. } => Some(node),
            _ => None,
        }
    }
}

/// A node that is no compound.
#[derive(Clone)]
pub struct Node {
    /// Its place in the table of nodes.
    pub kind: KindId,
    /// What the table holds there.
    pub signature: &'static Signature,
    /// How messages name it.
    pub label: String,
    /// The id of the node or compound instance that it is, or is inside, in the user's own file.
    pub id: String,
    /// In the order of the signature's inputs, then by number. Every port that is not numbered has one.
    pub links: Vec<Link>,
    /// What it is expected to give.
    pub hint: Option<Hint>,
    /// Whether it follows the rules of files that Softimage saved.
    pub loose: bool,
    /// Of Set One Data: what it writes under On Creation is per point, even from a value that is per object.
    pub per_point_on_creation: bool,
    /// Of the Pass Through before a compound's input: the names that it makes numbers of.
    pub choices: Choices,
    /// Where errors show it.
    pub span: Span,
}

impl Node {
    /// A node that has no id and no links yet.
    pub fn new(signatures: &'static Signatures, kind: KindId, label: String, span: Span) -> Self {
        let signature = &signatures.all()[kind];
        Self {
            kind,
            signature,
            label,
            id: String::new(),
            links: Vec::new(),
            hint: None,
            loose: false,
            per_point_on_creation: false,
            choices: Choices::default(),
            span,
        }
    }

    /// The declaration of a link's port.
    pub fn port(&self, link: &Link) -> &'static Port {
        &self.signature.inputs[link.port]
    }

    /// The name of a link's port, with its number.
    pub fn port_name(&self, link: &Link) -> String {
        join_number(self.port(link).name, link.number)
    }

    /// The links of one port: one, or any number if it is numbered.
    pub fn links_of(&self, port: PortId) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(move |link| link.port == port)
    }

    /// The link of the port with that purpose, if the node has such a port.
    pub fn link(&self, purpose: Purpose) -> Option<&Link> {
        self.links.iter().find(|link| self.port(link).purpose == Some(purpose))
    }

    /// The nodes that feed it, once for each link.
    pub fn sources(&self) -> impl Iterator<Item = NodeId> {
        self.links.iter().filter_map(Link::source)
    }

    /// A fault in this node.
    pub fn error(&self, cause: impl Display) -> Error {
        self.span.error(format_args!("{}: {cause}", self.label))
    }

    /// A fault in what one port is given.
    pub fn port_error(&self, link: &Link, cause: impl Display) -> Error {
        let span = if link.span.source.built_in { &self.span } else { &link.span };
        span.error(format_args!("{}, port `{}`: {cause}", self.label, self.port_name(link)))
    }
}

/// All the nodes of a graph, with its roots.
#[derive(Clone)]
pub struct Tree {
    /// The table that its nodes' kinds are in.
    pub signatures: &'static Signatures,
    /// In no order of evaluation: see [`Tree::order`].
    pub nodes: IdVec<NodeId, Node>,
    /// The graph's exposed parameters.
    pub inputs: IdVec<InputId, InputEntry>,
    /// Whether the graph follows the rules of files that Softimage saved.
    pub loose: bool,
    /// The Execute node that gathers the root ports.
    pub execute: NodeId,
    /// The same for the simulation region.
    pub simulate: Option<NodeId>,
    /// Pass Through nodes, by name.
    pub outputs: Vec<(String, NodeId)>,
    /// The main output of each node that has an id in the user's file.
    pub named: Vec<(String, Feed)>,
    /// Each port that is set and has no effect.
    pub warnings: Vec<String>,
}

impl Tree {
    /// The declaration of the output that a feed comes from, if it comes from a node.
    pub fn output(&self, feed: &Feed) -> Option<&'static Port> {
        match *feed {
            Feed::Node { node, output } => Some(&self.nodes[node].signature.outputs[output]),
            _ => None,
        }
    }

    /// Whether the link comes straight from Get Set Size's filtered size.
    pub fn is_filtered_size(&self, link: &Link) -> bool {
        self.output(&link.feed).is_some_and(|port| port.purpose == Some(Purpose::FilteredSize))
    }

    /// Every node, each after those that feed it.
    pub fn order(&self) -> Result<Vec<NodeId>> {
        let wiring = self.wiring();
        match toposort(&wiring, None) {
            Ok(order) => Ok(order.into_iter().map(|vertex| wiring[vertex]).collect()),
            Err(cycle) => Err(self.cycle_error(&wiring, cycle.node_id())),
        }
    }

    fn wiring(&self) -> DiGraph<NodeId, ()> {
        let mut wiring = DiGraph::with_capacity(self.nodes.len(), 0);
        for id in self.nodes.indices() {
            wiring.add_node(id);
        }
        for (id, node) in self.nodes.iter_enumerated() {
            for source in node.sources() {
                wiring.add_edge(NodeIndex::new(source.index()), NodeIndex::new(id.index()), ());
            }
        }
        wiring
    }

    fn cycle_error(&self, wiring: &DiGraph<NodeId, ()>, on_cycle: NodeIndex) -> Error {
        // A node that feeds itself is a component of one, like every node that is on no cycle.
        let component = kosaraju_scc(wiring).into_iter().find(|members| members.len() > 1);
        let mut members = component.unwrap_or(vec![on_cycle]);
        members.sort();

        let listed: Vec<&Node> = members.iter().take(MAX_LISTED).map(|&vertex| &self.nodes[wiring[vertex]]).collect();
        let labels: Vec<&str> = listed.iter().map(|node| node.label.as_str()).collect();
        listed[0].span.error(format!("these nodes form a cycle: {}", labels.join(", ")))
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{fault, graph};

    #[test]
    fn a_node_comes_after_those_that_feed_it() {
        let tree = graph(r#""nodes": {"b": {"node": "Negate", "value": "@a"}, "a": {"node": "Negate"}}"#).tree;
        let ids: Vec<&str> = tree.order().unwrap().into_iter().map(|node| tree.nodes[node].id.as_str()).collect();
        assert_eq!(ids.concat(), "ab");
    }

    #[test]
    fn a_cycle_lists_its_nodes() {
        let pair = r#""nodes": {"a": {"node": "Negate", "value": "@b"}, "b": {"node": "Negate", "value": "@a"}}"#;
        assert_eq!(fault(pair), "these nodes form a cycle: node `a` (Negate), node `b` (Negate)");
        let alone = r#""nodes": {"a": {"node": "Negate", "value": "@a"}}"#;
        assert_eq!(fault(alone), "these nodes form a cycle: node `a` (Negate)");
    }
}
