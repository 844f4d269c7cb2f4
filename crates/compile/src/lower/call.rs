//! A node's inputs, on their way into the fields of its struct. Each has its port's type and structure.

use std::fmt::Display;

use icetree_data::{Error, NodeId, Type};
use icetree_graph::PortId;
use icetree_graph::curves::{Gradient, Profile};
use icetree_graph::definition::Constant;
use icetree_graph::tree::{Feed, Link, Node};
use icetree_ir::{Builder, Expr, Vector};

use super::value::{Items, Value};
use crate::analysis::{Analysis, Domain, NodeInfo};

/// Where a node stands in the tree, and what analysis found out about it.
#[derive(Clone)]
pub struct Site<'b> {
    /// What makes its values.
    pub build: &'b Builder,
    /// All that is known of the tree.
    pub analysis: &'b Analysis,
    /// The node.
    pub node: NodeId,
    /// What `T` is.
    pub ty: Type,
    /// What `U` is.
    pub second_ty: Type,
    /// The elements that its outputs are given for.
    pub domain: Domain,
    /// False where any input is filtered.
    pub valid: Expr<'b>,
    /// The items and the filtering that lined-up inputs have in common.
    pub(super) shape: Value<'b>,
}

impl<'b> Site<'b> {
    /// What analysis found out about the node.
    pub fn info(&self) -> &'b NodeInfo {
        &self.analysis.nodes[self.node]
    }

    /// The node as the tree has it.
    pub fn tree_node(&self) -> &'b Node {
        &self.analysis.tree().nodes[self.node]
    }

    /// An error that names the node.
    pub fn error(&self, cause: impl Display) -> Error {
        self.tree_node().error(cause)
    }

    /// Each element's index; 0 for the object.
    pub fn element_index(&self) -> Expr<'b> {
        if self.domain == Domain::Object { 0.into() } else { self.build.element() }
    }

    /// A single result, filtered wherever an input is.
    pub fn single(&self, ty: Type, parts: Vec<Expr<'b>>) -> Value<'b> {
        Value::single(ty, self.domain, parts).filtered(self.valid)
    }

    /// An array result, filtered wherever an input is. Its parts depend on [`Builder::item`].
    pub fn array(&self, ty: Type, length: Expr<'b>, parts: Vec<Expr<'b>>) -> Value<'b> {
        Value { items: Items::Indexed(length), ..self.single(ty, parts) }
    }

    /// In an `aligned` node: a result with an item for each item of the inputs, filtered wherever one of those is.
    pub fn itemwise(&self, ty: Type, parts: Vec<Expr<'b>>) -> Value<'b> {
        self.shape.with(ty, parts)
    }
}

/// What is on one port.
#[derive(Clone)]
pub struct Wire<'b> {
    /// As the tree has it.
    pub link: &'b Link,
    /// `None` for an execution or a setting.
    pub(super) value: Option<Value<'b>>,
}

impl<'b> Wire<'b> {
    /// The value, on a port that carries one.
    pub fn value(&self) -> &Value<'b> {
        self.value.as_ref().expect("inference has given the port a type")
    }

    /// The number on a setting. Analysis has checked it against the port's choices.
    pub fn whole_number(&self) -> i32 {
        if let Some(Constant::Value(literal)) = self.setting() { literal.words[0] as i32 } else { 0 }
    }

    fn setting(&self) -> Option<&'b Constant> {
        if let Feed::Constant { constant, .. } = &self.link.feed { Some(constant) } else { None }
    }
}

/// The instances of a numbered port, in the order of their numbers.
pub struct Numbered<P> {
    /// What is on each.
    pub values: Vec<P>,
    /// The number of each.
    pub numbers: Vec<u32>,
}

/// One use of a node, with all its inputs.
pub struct Call<'b> {
    pub(super) site: Site<'b>,
    pub(super) wires: Vec<Wire<'b>>,
}

impl<'b> Call<'b> {
    /// For a field that is no port.
    pub fn site(&self) -> Site<'b> {
        self.site.clone()
    }

    /// For the field of a port that is not numbered.
    pub fn port<P: FromWire<'b>>(&self, port: PortId) -> P {
        P::from_wire(self.wires_of(port).next().expect("expansion links every port that is not numbered"))
    }

    /// For the field of a numbered port.
    pub fn numbered<P: FromWire<'b>>(&self, port: PortId) -> Numbered<P> {
        let values = self.wires_of(port).map(P::from_wire).collect();
        let numbers = self.wires_of(port).filter_map(|wire| wire.link.number).collect();
        Numbered { values, numbers }
    }

    /// The outputs of a formula, from the components that it gave for each.
    pub fn itemwise_outputs(&self, outputs: Vec<Vec<Expr<'b>>>) -> Vec<Value<'b>> {
        let site = &self.site;
        let ports = site.tree_node().signature.outputs.iter();
        let types = ports.filter_map(|port| site.analysis.port_type(site.node, port));
        types.zip(outputs).map(|(ty, parts)| site.itemwise(ty, parts)).collect()
    }

    fn wires_of(&self, port: PortId) -> impl Iterator<Item = &Wire<'b>> {
        self.wires.iter().filter(move |wire| wire.link.port == port)
    }
}

/// A type that a node's field can have.
pub trait FromWire<'b> {
    /// What the field holds for that wire.
    fn from_wire(wire: &Wire<'b>) -> Self;
}

impl<'b> FromWire<'b> for Wire<'b> {
    fn from_wire(wire: &Wire<'b>) -> Self {
        wire.clone()
    }
}

impl<'b> FromWire<'b> for Value<'b> {
    fn from_wire(wire: &Wire<'b>) -> Self {
        wire.value().clone()
    }
}

impl<'b> FromWire<'b> for Vec<Expr<'b>> {
    fn from_wire(wire: &Wire<'b>) -> Self {
        wire.value().parts.clone()
    }
}

impl<'b> FromWire<'b> for Vector<'b> {
    fn from_wire(wire: &Wire<'b>) -> Self {
        Vector::of(&wire.value().parts)
    }
}

impl<'b> FromWire<'b> for Expr<'b> {
    fn from_wire(wire: &Wire<'b>) -> Self {
        wire.value().word()
    }
}

impl FromWire<'_> for i32 {
    fn from_wire(wire: &Wire) -> Self {
        wire.whole_number()
    }
}

impl FromWire<'_> for () {
    fn from_wire(_: &Wire) -> Self {}
}

impl<'b> FromWire<'b> for Option<&'b Profile> {
    fn from_wire(wire: &Wire<'b>) -> Self {
        if let Constant::Profile(profile) = wire.setting()? { Some(profile) } else { None }
    }
}

impl<'b> FromWire<'b> for Option<&'b Gradient> {
    fn from_wire(wire: &Wire<'b>) -> Self {
        if let Constant::Gradient(gradient) = wire.setting()? { Some(gradient) } else { None }
    }
}
