//! Gives the values on a node's ports, lowering the nodes that feed them first. No depth of tree recurses.

use std::fmt::Display;
use std::rc::Rc;

use icetree_data::{Amend, Error, ErrorKind, NodeId, Result, Type, memory};
use icetree_graph::tree::{Feed, Link};
use icetree_graph::{Role, Structure};
use icetree_ir::Expr;

use super::call::{Call, Site, Wire};
use super::imports::is_convertible;
use super::lowering::Lowering;
use super::value::{Items, Value};
use crate::analysis::Domain;

/// A graph of a thousand large compounds makes about a million.
const MAX_VALUES: usize = 10_000_000;
/// What a value takes in the graph and in the scheduler's tables.
const WORDS_PER_VALUE: usize = 100;
/// Memory is checked each time that there are this many more values.
const VALUES_PER_CHECK: usize = 8192;

/// Where an array is needed, a constant that is none stands for an empty one, as on an unconnected port in Softimage.
pub fn as_array<'b>(value: Value<'b>, link: &Link) -> Value<'b> {
    if value.is_array() {
        return value;
    }
    let length = i32::from(link.source().is_some());
    Value { items: Items::Indexed(length.into()), ..value }
}

impl<'b> Lowering<'b> {
    pub(super) fn limit_error(&self, node: NodeId, cause: impl Display) -> Error {
        self.node(node).error(cause).with_kind(ErrorKind::Limit)
    }

    /// The type of the value on a link; `None` for an execution or a setting.
    pub(super) fn link_type(&self, id: NodeId, link: &Link) -> Option<Type> {
        self.analysis.port_type(id, &self.node(id).signature.inputs[link.port])
    }

    /// The outputs of a node, given the writes so far.
    pub(super) fn evaluate(&mut self, root: NodeId) -> Result<Rc<[Value<'b>]>> {
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            if self.outputs[id].is_some() {
                pending.pop();
                continue;
            }
            let missing = self.missing_sources(id);
            if missing.is_empty() {
                let outer = self.current.replace(id);
                let values_before = self.build.value_count();
                let outputs = self.compute(id)?;
                self.outputs[id] = Some(outputs.into_iter().map(|output| self.listed_if_shared(id, output)).collect());
                self.check_size(id, values_before)?;
                self.current = outer;
            }
            pending.extend(missing);
        }
        Ok(self.outputs[root].clone().expect("the root is computed last"))
    }

    /// The nodes that feed it values and have not been lowered. The last is lowered first, so a condition goes there.
    fn missing_sources(&self, id: NodeId) -> Vec<NodeId> {
        let data_links = self.node(id).links.iter().filter(|link| self.link_type(id, link).is_some());
        let mut missing: Vec<NodeId> =
            data_links.filter_map(Link::source).filter(|&source| self.outputs[source].is_none()).collect();
        if self.node(id).signature.role == Role::Branch {
            missing.reverse();
        }
        missing
    }

    fn check_size(&self, id: NodeId, values_before: usize) -> Result<()> {
        let values = self.build.value_count();
        if values > MAX_VALUES {
            return Err(self.limit_error(id, format!("the graph needs over {MAX_VALUES} operations, the limit")));
        }
        let is_due = values / VALUES_PER_CHECK > values_before / VALUES_PER_CHECK;
        if is_due && memory::check_room(values * WORDS_PER_VALUE).is_err() {
            return Err(
                self.limit_error(id, format!("the graph needs over {values} operations, more than fit in memory"))
            );
        }
        Ok(())
    }

    fn compute(&mut self, id: NodeId) -> Result<Vec<Value<'b>>> {
        let call = self.call(id)?;
        match self.behaviours[self.node(id).kind].compute {
            Some(compute) => compute(self, call),
            None => Err(self.node(id).error("it is executed, and gives no value")),
        }
    }

    /// The node with the values on its ports.
    pub(super) fn call(&mut self, id: NodeId) -> Result<Call<'b>> {
        let mut wires = Vec::new();
        let mut valid = Expr::from(true);
        for link in &self.node(id).links {
            let value = self.link_type(id, link).map(|_| self.input(id, link)).transpose()?;
            valid = value.iter().fold(valid, |valid, value| valid & value.valid);
            wires.push(Wire { link, value });
        }
        self.build.set_source(id);
        let info = &self.analysis.nodes[id];
        let [ty, second_ty, _] = info.types.map(|ty| ty.unwrap_or(Type::Scalar));
        let shape = Value::boolean(info.domain, true.into()).filtered(valid);
        let site = Site {
            build: self.build,
            analysis: self.analysis,
            node: id,
            ty,
            second_ty,
            domain: info.domain,
            valid,
            shape,
        };
        Ok(Call { site, wires })
    }

    /// The value on one of a node's ports, in the port's type and structure.
    pub fn input(&mut self, id: NodeId, link: &Link) -> Result<Value<'b>> {
        let port = &self.node(id).signature.inputs[link.port];
        let ty = self.link_type(id, link).unwrap_or(Type::Scalar);
        let literal = self.analysis.literal(&link.feed).map(|(literal, _)| literal);
        let mut value = match (&link.feed, literal.or(port.default.as_ref())) {
            (&Feed::Node { node, output }, _) => self.evaluate(node)?[output].clone(),
            (&Feed::Input(input), Some(given)) if literal.is_some() && is_convertible(given, ty) => {
                self.imported_input(input, given)
            }
            (&Feed::Input(input), Some(given)) if literal.is_some() => {
                self.baked.push(input);
                self.literal(given, ty)
            }
            (_, Some(given)) => self.literal(given, ty),
            (_, None) => Value::default(ty, Domain::Object, false),
        };
        // Inference lets nothing differ from its port but an integer that feeds a scalar.
        if value.ty != ty {
            value = value.with(ty, vec![value.word().to_float()]);
        }
        Ok(if port.structure == Structure::Array { as_array(value, link) } else { value })
    }
}

impl<'b> Call<'b> {
    /// The same call with its arrays lined up, so that the item means the same in all.
    pub fn aligned(mut self, lowering: &mut Lowering<'b>) -> Self {
        let values = self.wires.iter().filter_map(|wire| wire.value.clone()).collect();
        let (values, shape) = lowering.align(values, self.site.domain);
        for (held, value) in self.wires.iter_mut().filter_map(|wire| wire.value.as_mut()).zip(values) {
            *held = value;
        }
        self.site.shape = shape;
        self
    }
}
