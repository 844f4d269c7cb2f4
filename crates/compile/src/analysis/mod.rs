//! Works out what each reference names, and each value's type, structure and context.

mod access;
mod catalogue;
mod contexts;
pub mod known;
mod prepare;
mod references;
mod structures;
mod types;
mod unshare;
mod writes;

use std::sync::Arc;

pub use access::{Access, TransformPart};
pub use catalogue::{AttributeId, AttributeInfo, Catalogue, ObjectId, ObjectInfo, Provenance};
pub use prepare::{CacheFile, Paths, Prepared, prepare};

use super::schema::{ObjectKind, Schema};
use icetree_data::Result;
use icetree_data::literal::Literal;
use icetree_data::{Context, IdVec, Type};
use icetree_graph::definition::Constant;
use icetree_graph::tree::{Feed, NodeId, Tree};
use icetree_graph::{Carries, Port, Role, Searched, Types};

/// The set of elements that a value is given for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub enum Domain {
    #[default]
    Object,
    /// Whichever elements it is used with. Inference leaves none.
    Any,
    Elements(ObjectId, Context),
    /// The elements that this node makes.
    Generated(NodeId),
}

/// An input's current value, and whether it is still a default that may change type with the wiring.
#[derive(Debug, Clone, PartialEq)]
pub struct InputValue {
    pub constant: Option<Arc<Constant>>,
    pub loose: bool,
}

#[derive(Debug, Clone, Default)]
pub struct NodeInfo {
    /// `T` and `U`; `None` for an execution.
    pub types: [Option<Type>; 2],
    /// Whether the outputs that may be either are arrays.
    pub array: bool,
    /// For a node that is executed: the elements that may run it differently.
    pub domain: Domain,
    pub access: Access,
    /// Of Generate Sample Set: the fraction of a sample that carries over to the next frame.
    pub remainder: Option<AttributeId>,
    /// The objects that its geometry or its locations may be.
    pub targets: Vec<ObjectId>,
}

pub struct Analysis {
    pub prepared: Prepared,
    /// The nodes that a root depends on, each after those that feed it.
    pub order: Vec<NodeId>,
    pub nodes: IdVec<NodeId, NodeInfo>,
    pub catalogue: Catalogue,
}

pub fn analyse(prepared: &Prepared, schema: &Schema) -> Result<Analysis> {
    let mut analysis = references::resolve(prepared.clone(), schema, &[])?;
    if schema.assume {
        analysis = references::resolve(prepared.clone(), schema, &analysis.assumed_kinds())?;
    }
    types::infer(&mut analysis)?;
    let unhinted = schema.assume.then(|| analysis.catalogue.clone());
    if let Err(fault) = structures::infer(&mut analysis, true) {
        // A compound may have been saved from a tree in which its data were arrays, and need them not to be.
        analysis.catalogue = unhinted.ok_or(fault)?;
        structures::infer(&mut analysis, false)?;
    }
    match contexts::infer(&mut analysis, Context::Point) {
        // Per-object data goes with any other.
        Err(_) if schema.assume => contexts::infer(&mut analysis, Context::Object)?,
        outcome => outcome?,
    }
    Ok(analysis)
}

impl InputValue {
    pub fn literal(&self) -> Option<&Literal> {
        if let Constant::Value(literal) = self.constant.as_deref()? { Some(literal) } else { None }
    }
}

impl Analysis {
    pub fn tree(&self) -> &Tree {
        &self.prepared.tree
    }

    /// The type that a port of this node has; `None` for an execution.
    pub fn port_type(&self, node: NodeId, port: &Port) -> Option<Type> {
        match port.carries {
            Carries::Variable(variable) => self.nodes[node].types[variable],
            Carries::Fixed(types) => Types::iter(types).next(),
            _ => None,
        }
    }

    pub fn is_executed(&self, node: NodeId) -> bool {
        self.port_type(node, &self.tree().nodes[node].signature.outputs[0]).is_none()
    }

    /// The literal that a feed holds, and whether it may change type.
    pub fn literal<'a>(&'a self, feed: &'a Feed) -> Option<(&'a Literal, bool)> {
        match feed {
            Feed::Constant { constant, loose } => match &**constant {
                Constant::Value(literal) => Some((literal, *loose)),
                _ => None,
            },
            Feed::Input(input) => self.prepared.inputs[*input].literal().zip(Some(self.prepared.inputs[*input].loose)),
            _ => None,
        }
    }

    pub fn describe(&self, domain: Domain) -> String {
        match domain {
            Domain::Object => "per object".to_owned(),
            Domain::Any => "per element".to_owned(),
            Domain::Elements(object, context) => format!("per {context} of `{}`", self.catalogue.objects[object].name),
            Domain::Generated(node) => format!("per sample of {}", self.tree().nodes[node].label),
        }
    }

    /// The kind of object that each assumed one is used as.
    fn assumed_kinds(&self) -> Vec<(String, ObjectKind)> {
        let mut kinds = vec![ObjectKind::Cloud; self.catalogue.objects.len()];
        let mut demand = |object: ObjectId, kind: ObjectKind, firm: bool| {
            if kinds[object.index()] == ObjectKind::Cloud || firm && kind == ObjectKind::Curves {
                kinds[object.index()] = kind;
            }
        };
        for attribute in
            self.catalogue.attributes.iter().filter(|attribute| attribute.provenance == Provenance::Assumed)
        {
            match known::find(&attribute.name).filter(|_| attribute.used) {
                Some(known) if known.computed_on == [ObjectKind::Curves] => {
                    demand(attribute.object, ObjectKind::Curves, true)
                }
                Some(known) if !known.computed_on.is_empty() => demand(attribute.object, ObjectKind::Mesh, false),
                _ => {}
            }
        }
        for attribute in &self.catalogue.attributes {
            if known::find(&attribute.name).is_some_and(|known| attribute.used && known.context > Context::Point) {
                demand(attribute.object, ObjectKind::Mesh, false);
            }
        }
        for &node in &self.order {
            let kind = self.tree().nodes[node].signature;
            let needs = match kind.role {
                Role::Query(Searched::Curves) => ObjectKind::Curves,
                Role::Query(Searched::Surface) | Role::Generator => ObjectKind::Mesh,
                _ => continue,
            };
            self.nodes[node].targets.iter().for_each(|&object| demand(object, needs, true));
        }
        self.catalogue.objects.iter().map(|object| object.name.clone()).zip(kinds).collect()
    }
}

/// Marks everything that the marked vertices reach.
fn spread(marked: &mut [bool], edges: &[Vec<usize>], from: impl IntoIterator<Item = usize>) {
    let mut pending: Vec<usize> = from.into_iter().collect();
    while let Some(vertex) = pending.pop() {
        if !std::mem::replace(&mut marked[vertex], true) {
            pending.extend(&edges[vertex]);
        }
    }
}
