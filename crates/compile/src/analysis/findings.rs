//! What analysis finds. Only the nodes in [`Analysis::order`] are analysed; what is noted of the others means nothing.

use icetree_data::literal::Literal;
use icetree_data::{IdVec, NodeId, ObjectId, Type};
use icetree_graph::tree::{Feed, Link, Tree};
use icetree_graph::{Carries, Port, Structure};

use super::access::Access;
use super::catalogue::{AttributeId, Catalogue};
use super::domain::Domain;
use super::prepare::Prepared;

/// What is known of one node.
#[derive(Debug, Clone, Default)]
pub struct NodeInfo {
    /// `T`, `U` and `V`; `None` for an execution.
    pub types: [Option<Type>; 3],
    /// Whether the outputs that may be either are arrays.
    pub array: bool,
    /// The elements that it has a value for. For a node that is executed: those that may run it differently.
    pub domain: Domain,
    /// What its reference names.
    pub access: Access,
    /// Of Generate Sample Set: the fraction of a sample that carries over to the next frame.
    pub remainder: Option<AttributeId>,
    /// The objects that its geometry or its locations may be.
    pub targets: Vec<ObjectId>,
}

/// A tree, and all that lowering needs to know of it.
pub struct Analysis {
    /// The tree, in which each First Valid has only the link that it takes.
    pub prepared: Prepared,
    /// The nodes that a root depends on, each after those that feed it.
    pub order: Vec<NodeId>,
    /// What is known of each node.
    pub nodes: IdVec<NodeId, NodeInfo>,
    /// The objects and attributes.
    pub catalogue: Catalogue,
}

impl Analysis {
    /// The tree that was analysed.
    pub fn tree(&self) -> &Tree {
        &self.prepared.tree
    }

    /// The type that a port of this node has; `None` for an execution or a setting.
    pub fn port_type(&self, node: NodeId, port: &Port) -> Option<Type> {
        match port.carries {
            Carries::Variable(variable) => self.nodes[node].types[variable],
            Carries::Fixed(types) => types.iter().next(),
            _ => None,
        }
    }

    /// Whether the node is run, rather than asked for a value.
    pub fn is_executed(&self, node: NodeId) -> bool {
        self.port_type(node, &self.tree().nodes[node].signature.outputs[0]).is_none()
    }

    /// The links along which a node takes values.
    pub(super) fn value_links(&self, id: NodeId) -> impl Iterator<Item = &Link> {
        let node = &self.tree().nodes[id];
        node.links.iter().filter(move |link| self.port_type(id, node.port(link)).is_some())
    }

    /// The literal that a feed holds, and whether it may change type.
    pub fn literal<'a>(&'a self, feed: &'a Feed) -> Option<(&'a Literal, bool)> {
        match feed {
            Feed::Constant { constant, loose } => Some((constant.literal()?, *loose)),
            Feed::Input(input) => {
                let value = &self.prepared.inputs[*input];
                Some((value.literal()?, value.loose))
            }
            Feed::Nothing | Feed::Node { .. } => None,
        }
    }

    /// Whether a feed gives an array.
    pub fn is_array(&self, feed: &Feed) -> bool {
        let Feed::Node { node, output } = *feed else {
            return self.literal(feed).is_some_and(|(literal, _)| literal.array);
        };
        match self.tree().nodes[node].signature.outputs[output].structure {
            Structure::Either => self.nodes[node].array,
            Structure::Array => true,
            Structure::Single => false,
        }
    }

    /// A domain in the user's terms, such as "per point of `self`".
    pub fn describe(&self, domain: Domain) -> String {
        match domain {
            Domain::Object => "per object".to_owned(),
            Domain::Any => "per element".to_owned(),
            Domain::Elements(object, context) => format!("per {context} of `{}`", self.catalogue.objects[object].name),
            Domain::Generated(node) => format!("per sample of {}", self.tree().nodes[node].label),
        }
    }
}
