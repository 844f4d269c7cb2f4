//! Turns an analysed tree into IR, by running it once over symbolic values.

mod arguments;
mod arrays;
mod control;
mod frame;
mod loops;
mod points;
mod state;
mod value;

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use arguments::Arguments;
pub(crate) use control::Task;
pub(crate) use frame::lower;
pub(crate) use state::{Clock, Shape};
pub(crate) use value::{Candidates, Items, Stream, Value, constant_parts, default_parts, kind_of, load_parts};

use arguments::{Argument, Given};
use state::State;

use super::analysis::{Analysis, AttributeId, Domain, ObjectId};
use super::ir::{self, Free, Kind, X};
use super::plan::Import;
use crate::graph::literal::Literal;
use crate::graph::tree::{Feed, Link, Node, NodeId};
use crate::nodes::{Lower, Structure};
use crate::{Error, Result, Type};

/// A graph of a thousand large compounds makes about a million.
const MAX_VALUES: usize = 10_000_000;

pub(crate) struct Lowering<'a> {
    pub analysis: &'a Analysis,
    /// Whether the root ports are those of `simulate`.
    pub simulating: bool,
    state: State,
    /// The outputs of each node, until something that it read is written.
    outputs: Vec<Option<Rc<[Value]>>>,
    consumers: Vec<Vec<NodeId>>,
    readers: FxHashMap<state::Watched, Vec<NodeId>>,
    current: Option<NodeId>,
    tasks: Vec<Task>,
    /// Where writes go that Delay Set Data holds back.
    delayed: FxHashMap<AttributeId, usize>,
    /// The open loops that are meant to run inside a kernel.
    kernel_loops: Free,
    pub loop_depth: usize,
    host_loops: FxHashSet<NodeId>,
    generated: FxHashMap<NodeId, X>,
    /// Per-object scalars to write when the frame ends.
    pub carried_over: IndexMap<AttributeId, X>,
    /// By an array's length and its element count.
    known_offsets: FxHashMap<(X, X), X>,
    /// Spatial orders of points, and copies of values in such an order, by value and order.
    pub sorted_copies: FxHashMap<X, FxHashMap<X, X>>,
    /// The objects that have a bit in geometry values.
    pub geometries: IndexSet<ObjectId>,
    imports: IndexSet<Import>,
    strings: IndexSet<String>,
    faults: Vec<Error>,
    baked: Vec<bool>,
}

impl<'a> Lowering<'a> {
    pub fn node(&self, id: NodeId) -> &'a Node {
        &self.analysis.tree().nodes[id]
    }

    fn data_links(&self, id: NodeId) -> impl Iterator<Item = &'a Link> + use<'a> {
        let (analysis, node) = (self.analysis, self.node(id));
        node.links.iter().filter(move |link| analysis.port_type(id, &node.kind.inputs[link.port]).is_some())
    }

    pub fn consumers(&self, id: NodeId) -> &[NodeId] {
        &self.consumers[id]
    }

    /// The outputs of a node, given the writes so far.
    fn evaluate(&mut self, root: NodeId) -> Result<Rc<[Value]>> {
        let mut pending = vec![root];
        loop {
            let id = pending[pending.len() - 1];
            if let Some(outputs) = &self.outputs[id] {
                pending.pop();
                if pending.is_empty() {
                    return Ok(outputs.clone());
                }
                continue;
            }
            let before = pending.len();
            pending
                .extend(self.data_links(id).filter_map(Link::source).filter(|&source| self.outputs[source].is_none()));
            if pending.len() == before {
                let outer = self.current.replace(id);
                let outputs = self.compute(id)?;
                self.outputs[id] = Some(outputs.into());
                self.current = outer;
            }
        }
    }

    fn compute(&mut self, id: NodeId) -> Result<Vec<Value>> {
        let (kind, arguments) = (self.node(id).kind, self.arguments(id)?);
        if X::made() > MAX_VALUES {
            return Err(self.node(id).error(format!("the graph needs over {MAX_VALUES} operations, the limit")));
        }
        match kind.lower {
            Lower::Compute(compute) => compute(self, &arguments),
            Lower::Formula(formula) => Ok(self.itemwise(&arguments, |_, aligned| formula(aligned))),
            Lower::Nothing => Err(self.node(id).error("it is executed, and gives no value")),
        }
    }

    /// The node's outputs, from the components that `formula` gives each for one item of one element.
    pub fn itemwise(
        &mut self,
        arguments: &Arguments,
        formula: impl FnOnce(&mut Self, &Arguments) -> Vec<Vec<X>>,
    ) -> Vec<Value> {
        let (aligned, shape) = self.aligned(arguments);
        let ports = &self.node(arguments.node).kind.outputs;
        let types = ports.iter().filter_map(|port| self.analysis.port_type(arguments.node, port));
        let types: Vec<Type> = types.collect();
        types.into_iter().zip(formula(self, &aligned)).map(|(ty, parts)| shape.with(ty, parts)).collect()
    }

    /// The inputs with their arrays lined up, and a value with the items and filtering that they have in common.
    pub fn aligned(&mut self, arguments: &Arguments) -> (Arguments, Value) {
        let (values, shape) = self.align(arguments.values().cloned().collect(), arguments.domain);
        (arguments.with_values(values), shape)
    }

    pub fn arguments(&mut self, id: NodeId) -> Result<Arguments> {
        let (node, info) = (self.node(id), &self.analysis.nodes[id]);
        let mut ports = Vec::with_capacity(node.links.len());
        for link in &node.links {
            let port = &node.kind.inputs[link.port];
            let given = match (&link.feed, self.analysis.port_type(id, port)) {
                (_, Some(_)) => Given::Value(self.input(id, link)?),
                (Feed::Constant { constant, .. }, None) => Given::Setting(Some(constant.clone())),
                _ => Given::Setting(None),
            };
            ports.push(Argument { name: port.name, number: link.number, given });
        }
        ir::set_source(id);
        let [ty, second_ty] = info.types.map(|ty| ty.unwrap_or(Type::Scalar));
        Ok(Arguments { node: id, ty, second_ty, domain: info.domain, ports })
    }

    /// The value on one of a node's ports, in the port's type and structure.
    pub fn input(&mut self, id: NodeId, link: &Link) -> Result<Value> {
        let port = &self.node(id).kind.inputs[link.port];
        let ty = self.analysis.port_type(id, port).unwrap_or(Type::Scalar);
        let mut value = match (&link.feed, self.analysis.literal(&link.feed)) {
            (Feed::Node { node, output }, _) => self.evaluate(*node)?[*output].clone(),
            (&Feed::Input(input), Some((literal, _)))
                if literal.ty == ty || (literal.ty, ty) == (Type::Integer, Type::Scalar) =>
            {
                self.imported_input(input, literal)
            }
            (feed, Some((literal, _))) => {
                if let Feed::Input(input) = feed {
                    self.baked[*input] = true;
                }
                self.literal(literal, ty)
            }
            _ => port
                .default
                .as_ref()
                .map_or(Value::default(ty, Domain::Object, false), |default| self.literal(default, ty)),
        };
        if value.ty != ty {
            value = value.with(ty, vec![value.x().to_float()]);
        }
        Ok(if port.structure == Structure::Array { as_array(value, link) } else { value })
    }

    fn imported_input(&mut self, input: usize, literal: &Literal) -> Value {
        let ty = literal.ty;
        let mut import = |component: usize| match literal.array {
            true => self.import(Import::InputColumn { input, component }, Kind::Column),
            false => self.import(Import::Input { input, component }, kind_of(ty, component)),
        };
        let stored: Vec<X> = (0..ty.width()).map(&mut import).collect();
        self.restore(ty, Domain::Object, literal.array, &stored)
    }

    fn literal(&mut self, literal: &Literal, ty: Type) -> Value {
        let convertible = literal.ty == ty || (literal.ty, ty) == (Type::Integer, Type::Scalar);
        if literal.array && (!convertible || literal.words.is_empty()) {
            return Value::default(ty, Domain::Object, true);
        }
        let literal = if literal.array { literal.clone() } else { literal.adapted(ty) };
        let mut words = literal.words;
        if ty == Type::String {
            words.iter_mut().for_each(|word| *word = self.intern(&literal.strings[*word as usize]));
        }
        if !literal.array {
            return Value::single(ty, Domain::Object, constant_parts(ty, &words));
        }
        let width = literal.ty.width();
        let column = |component: usize| words.iter().skip(component).step_by(width).copied().collect::<Vec<u32>>();
        let columns: Vec<X> = (0..width).map(|component| self.table(column(component))).collect();
        self.restore(literal.ty, Domain::Object, true, &columns)
    }

    /// A column of constants.
    pub fn table(&mut self, words: Vec<u32>) -> X {
        let length = X::from(words.len() as i32);
        self.import(Import::Table(words.into()), Kind::Column).of_length(length)
    }

    pub fn import(&mut self, import: Import, kind: Kind) -> X {
        X::make(ir::Op::Import(self.imports.insert_full(import).0 as u32), kind, &[])
    }

    pub fn intern(&mut self, text: &str) -> u32 {
        self.strings.insert_full(text.to_owned()).0 as u32
    }

    /// Registers an error that the running plan may raise, and gives its number.
    pub fn fault(&mut self, node: NodeId, cause: &str) -> u32 {
        self.faults.push(self.node(node).error(cause));
        self.faults.len() as u32 - 1
    }
}

/// Where an array is needed, a constant that is none stands for an empty one, as on an unconnected port in Softimage.
pub(crate) fn as_array(value: Value, link: &Link) -> Value {
    match value.items {
        Items::Single => Value { items: Items::Indexed(i32::from(link.source().is_some()).into()), ..value },
        _ => value,
    }
}
