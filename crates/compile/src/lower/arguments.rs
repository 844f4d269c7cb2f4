//! A node's inputs, as its lowering sees them.

use std::sync::Arc;

use super::Value;
use crate::Type;
use crate::compile::analysis::Domain;
use crate::compile::ir::{V3, X};
use crate::graph::curves::{Gradient, Profile};
use crate::graph::definition::Constant;
use crate::graph::tree::NodeId;

pub(super) enum Given {
    Value(Value),
    Setting(Option<Arc<Constant>>),
}

pub(super) struct Argument {
    pub name: &'static str,
    pub number: Option<u32>,
    pub given: Given,
}

/// Asking for a port that the signature lacks is a fault in the declaration, which the node's test shows.
pub(crate) struct Arguments {
    pub node: NodeId,
    /// `T` and `U`.
    pub ty: Type,
    pub second_ty: Type,
    pub domain: Domain,
    pub(super) ports: Vec<Argument>,
}

impl Arguments {
    fn given(&self, name: &str) -> &Given {
        &self.ports.iter().find(|port| port.name == name).expect("the signature has the port").given
    }

    pub fn value(&self, name: &str) -> &Value {
        match self.given(name) {
            Given::Value(value) => value,
            Given::Setting(_) => unreachable!("`{name}` is a setting"),
        }
    }

    pub fn parts(&self, name: &str) -> &[X] {
        &self.value(name).parts
    }

    pub fn x(&self, name: &str) -> X {
        self.parts(name)[0]
    }

    pub fn v3(&self, name: &str) -> V3 {
        V3::of(self.parts(name))
    }

    /// The instances of a numbered port, with their numbers.
    pub fn numbered(&self, name: &str) -> Vec<(u32, &Value)> {
        let instances = self.ports.iter().filter(|port| port.name == name);
        instances.filter_map(|port| Some((port.number?, port.value()?))).collect()
    }

    pub fn each(&self, name: &str) -> Vec<&Value> {
        self.numbered(name).into_iter().map(|(_, value)| value).collect()
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.ports.iter().filter_map(Argument::value)
    }

    fn setting(&self, name: &str) -> Option<&Constant> {
        if let Given::Setting(constant) = self.given(name) { constant.as_deref() } else { None }
    }

    pub fn whole(&self, name: &str) -> i32 {
        if let Some(Constant::Value(literal)) = self.setting(name) { literal.words[0] as i32 } else { 0 }
    }

    pub fn choice(&self, name: &str) -> usize {
        self.whole(name) as usize
    }

    pub fn profile(&self, name: &str) -> Option<&Profile> {
        if let Constant::Profile(profile) = self.setting(name)? { Some(profile) } else { None }
    }

    pub fn gradient(&self, name: &str) -> Option<&Gradient> {
        if let Constant::Gradient(gradient) = self.setting(name)? { Some(gradient) } else { None }
    }

    /// The same node with other values, in the order of [`Arguments::values`].
    pub fn with_values(&self, values: Vec<Value>) -> Self {
        let mut values = values.into_iter();
        let mut copy = |port: &Argument| match &port.given {
            Given::Setting(constant) => Given::Setting(constant.clone()),
            Given::Value(own) => Given::Value(values.next().unwrap_or_else(|| own.clone())),
        };
        Self { ports: self.ports.iter().map(|port| Argument { given: copy(port), ..*port }).collect(), ..*self }
    }

    pub fn with_type(&self, ty: Type) -> Self {
        Self { ty, ..self.with_values(Vec::new()) }
    }

    /// A single result, filtered wherever an input is.
    pub fn single(&self, ty: Type, parts: Vec<X>) -> Value {
        self.values().fold(Value::single(ty, self.domain, parts), |result, input| result.filtered(input.valid))
    }

    pub fn array(&self, ty: Type, length: X, parts: Vec<X>) -> Value {
        Value { items: super::Items::Indexed(length), ..self.single(ty, parts) }
    }
}

impl Argument {
    fn value(&self) -> Option<&Value> {
        if let Given::Value(value) = &self.given { Some(value) } else { None }
    }
}
