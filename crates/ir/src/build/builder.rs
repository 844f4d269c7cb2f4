//! Makes values. Constants are folded and equal values merged as they are made.
//!
//! The arena is current for a thread rather than passed around, so that formulas read as arithmetic.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::host::HostOp;
use super::{ELEMENT, Free, ITEM, Kind, Node, Op, Order, Primitive, X};
use crate::compile::Options;

#[derive(Default)]
pub(crate) struct Arena {
    nodes: Vec<Node>,
    merged: FxHashMap<(Op, Kind, Box<[X]>), X>,
    lengths: FxHashMap<X, X>,
    pub optimise: bool,
    kernels_only: bool,
    /// The open loops on which some pass depends.
    pub(super) passes_depend: Free,
    pub(super) open_depth: u32,
    pub(super) serial: u32,
    source: u32,
}

/// The first imports of a plan are the time, which is finite.
const CLOCK_IMPORTS: u32 = crate::compile::lower::Clock::ALL.len() as u32;

thread_local!(static CURRENT: RefCell<Arena> = RefCell::default());

pub(super) fn with<R>(act: impl FnOnce(&mut Arena) -> R) -> R {
    CURRENT.with_borrow_mut(act)
}

/// Runs `make` with a new current arena, and returns that too. Without `optimise`, nothing is folded or simplified.
pub(crate) fn build<R>(Options { optimise, kernels_only }: Options, make: impl FnOnce() -> R) -> (R, Arena) {
    let outer = CURRENT.replace(Arena { optimise, kernels_only, source: u32::MAX, ..Arena::default() });
    let made = make();
    (made, CURRENT.replace(outer))
}

/// Names the graph node on whose behalf values are made from now on.
pub(crate) fn set_source(node: usize) {
    with(|arena| arena.source = node as u32);
}

pub(crate) fn is_for_gpu() -> bool {
    with(|arena| arena.kernels_only)
}

pub(crate) fn passes_depend_on(variables: Free) -> bool {
    with(|arena| arena.passes_depend & variables != 0)
}

pub(super) fn open_bit(depth: u32) -> Free {
    4 << depth
}

impl std::ops::Index<X> for Arena {
    type Output = Node;

    fn index(&self, value: X) -> &Node {
        &self.nodes[value.0 as usize]
    }
}

impl Arena {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn constant(&self, value: X) -> Option<u32> {
        if let Op::Constant(bits) = self[value].op { Some(bits) } else { None }
    }

    pub fn make(&mut self, op: Op, kind: Kind, arguments: &[X]) -> X {
        if let Some(simpler) = self.optimise.then(|| self.simplify(&op, kind, arguments)).flatten() {
            return simpler;
        }
        let mut free = arguments.iter().fold(0, |free, &argument| free | self[argument].free);
        match op {
            Op::Element => free = ELEMENT,
            Op::Item => free = ITEM,
            Op::Open { depth, varying, .. } => free = open_bit(depth) | if varying { ELEMENT } else { 0 },
            _ if op.is_pass() => {
                free &= !ELEMENT;
                self.passes_depend |= free;
            }
            _ => {}
        }
        let next = X(self.nodes.len() as u32);
        let merged = *self.merged.entry((op.clone(), kind, arguments.into())).or_insert(next);
        if merged != next {
            return merged;
        }
        let own: u16 = match op {
            Op::Loop { .. } => 1000,
            Op::Primitive(Primitive::Sin | Primitive::Cos) => 10,
            _ => 1,
        };
        let weight = arguments.iter().fold(own, |sum, &argument| sum.saturating_add(self[argument].weight));
        let weight = if free & (ELEMENT | ITEM) == 0 { 0 } else { weight };
        self.nodes.push(Node { op, kind, arguments: arguments.into(), free, weight, source: self.source });
        next
    }

    pub(super) fn remake(&mut self, like: X, arguments: &[X]) -> X {
        let Node { op, kind, source, .. } = self[like].clone();
        let current = std::mem::replace(&mut self.source, source);
        let made = self.make(op, kind, arguments);
        self.source = current;
        made
    }

    fn known_length(&self, column: X) -> Option<X> {
        match self[column].op {
            Op::Map { .. } => Some(self[column].arguments[0]),
            _ => self.lengths.get(&column).copied(),
        }
    }

    fn simplify(&mut self, op: &Op, kind: Kind, arguments: &[X]) -> Option<X> {
        match *op {
            Op::Primitive(primitive) => self.simplify_primitive(primitive, kind, arguments),
            Op::Length => self.known_length(arguments[0]),
            Op::Map { .. } => {
                let [column, index] = *self[arguments[1]].arguments else { return None };
                let is_copy = self[arguments[1]].op == Op::Load && self[index].op == Op::Element;
                let measures = self[arguments[0]].op == Op::Length && self[arguments[0]].arguments[0] == column;
                (is_copy && (measures || self.known_length(column) == Some(arguments[0]))).then_some(column)
            }
            Op::Pick(index) if matches!(self[arguments[0]].op, Op::Loop { .. }) => {
                let initial = &self[arguments[0]].arguments;
                (self.constant(initial[0]) == Some(0)).then(|| initial[index as usize])
            }
            _ => None,
        }
    }

    /// Only rules that hold for every operand, NaN included: `x * 0` stays, unless `x` is the time.
    fn simplify_primitive(&mut self, primitive: Primitive, kind: Kind, operands: &[X]) -> Option<X> {
        use Primitive::*;
        const ONE: u32 = 1f32.to_bits();
        let known = [0, 1, 2].map(|at| operands.get(at).map_or(Some(0), |&operand| self.constant(operand)));
        if let [Some(a), Some(b), Some(c)] = known {
            return Some(self.make(Op::Constant(primitive.evaluate([a, b, c])), kind, &[]));
        }
        let (a, b) = (operands[0], operands[operands.len().min(2) - 1]);
        let is_bool = kind == Kind::Bool;
        Some(match (primitive, known[0], known[1]) {
            (AddF | SubF | AddI | SubI | Or | Xor | ShiftLeft | ShiftRight, _, Some(0)) => a,
            (MulF | DivF, _, Some(ONE)) | (MulI | DivI, _, Some(1)) | (MulI | And, Some(0), _) => a,
            (AddF | AddI | Or | Xor, Some(0), _) | (MulF, Some(ONE), _) | (MulI, Some(1), _) => b,
            (MulI | And, _, Some(0)) => b,
            (MulF, _, Some(0)) if matches!(self[a].op, Op::Import(at) if at < CLOCK_IMPORTS) => b,
            (And, _, Some(1)) | (Or, Some(1), _) if is_bool => a,
            (And, Some(1), _) | (Or, _, Some(1)) if is_bool => b,
            (And | Or | MinI | MaxI | MinF | MaxF, ..) if a == b => a,
            (Select, Some(condition), _) => operands[if condition != 0 { 1 } else { 2 }],
            (Select, ..) if b == operands[2] => b,
            (Select, _, Some(1)) if is_bool && known[2] == Some(0) => a,
            (Not | Negate | Reinterpret, ..) if self[a].op == Op::Primitive(primitive) => self[a].arguments[0],
            (MaxI, _, Some(0)) if self[a].op == Op::Length => a,
            (MaxI, _, Some(_)) if self[a].op == Op::Primitive(MaxI) && self[a].arguments[1] == b => a,
            (AddF | MulF | AddI | MulI | And | Or | Xor | EqualI | EqualF, ..) if self.rank(a) < self.rank(b) => {
                self.make(Op::Primitive(primitive), kind, &[b, a])
            }
            _ => return None,
        })
    }

    /// Orders the operands of a commutative primitive, uniform ones last, so that `a + b` and `b + a` merge.
    fn rank(&self, value: X) -> (bool, bool, std::cmp::Reverse<X>) {
        (self[value].free != 0, self.constant(value).is_none(), std::cmp::Reverse(value))
    }
}

impl X {
    pub fn make(op: Op, kind: Kind, arguments: &[X]) -> X {
        with(|arena| arena.make(op, kind, arguments))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// How many values the current arena holds.
    pub fn made() -> usize {
        with(|arena| arena.len())
    }

    pub fn word(kind: Kind, bits: u32) -> X {
        X::make(Op::Constant(bits), kind, &[])
    }

    pub fn element() -> X {
        X::make(Op::Element, Kind::Int, &[])
    }

    pub fn item() -> X {
        X::make(Op::Item, Kind::Int, &[])
    }

    pub fn kind(self) -> Kind {
        with(|arena| arena[self].kind)
    }

    pub fn free(self) -> Free {
        with(|arena| arena[self].free)
    }

    pub fn weight(self) -> u16 {
        with(|arena| arena[self].weight)
    }

    pub fn constant(self) -> Option<u32> {
        with(|arena| arena.constant(self))
    }

    /// Its arguments, if it was made by that operation.
    pub fn made_by(self, op: &Op) -> Option<Box<[X]>> {
        with(|arena| (arena[self].op == *op).then(|| arena[self].arguments.clone()))
    }

    pub fn load(self, kind: Kind, index: impl Into<X>) -> X {
        X::make(Op::Load, kind, &[self, index.into()])
    }

    pub fn int_at(self, index: impl Into<X>) -> X {
        self.load(Kind::Int, index)
    }

    pub fn float_at(self, index: impl Into<X>) -> X {
        self.load(Kind::Float, index)
    }

    pub fn pick(self, index: usize, kind: Kind) -> X {
        X::make(Op::Pick(index as u32), kind, &[self])
    }

    /// The column that holds this value for each of `count` elements.
    pub fn stored(self, count: X) -> X {
        X::make(Op::Map { kept: false }, Kind::Column, &[count, self])
    }

    /// Like [`X::stored`], for part of an index that is worth keeping between frames.
    pub fn kept(self, count: X) -> X {
        X::make(Op::Map { kept: true }, Kind::Column, &[count, self])
    }

    pub fn reduced(self, primitive: Primitive, count: X) -> X {
        X::make(Op::Reduce(primitive), Kind::Column, &[count, self]).load(self.kind(), 0)
    }

    /// Whether it is true for any of `count` elements.
    pub fn any(self, count: X) -> X {
        self.reduced(Primitive::Or, count)
    }

    pub fn length(self) -> X {
        X::make(Op::Length, Kind::Int, &[self])
    }

    /// Records a column's length, so that storing it unchanged is seen to be no work.
    pub fn of_length(self, length: X) -> X {
        with(|arena| _ = arena.lengths.entry(self).or_insert(length));
        self
    }

    pub fn scan(self, kept: bool) -> X {
        X::make(Op::Scan { kept }, Kind::Column, &[self])
    }

    pub fn owners(self) -> X {
        let kept = with(|arena| arena[self].op == Op::Map { kept: true });
        match with(|arena| arena.kernels_only) {
            true => super::sorting::owners(self, kept),
            false => X::make(Op::Owners { kept }, Kind::Column, &[self]),
        }
    }

    pub fn followed_by(self, more: X) -> X {
        X::make(Op::Concatenate, Kind::Column, &[self, more])
    }

    pub fn sort(order: Order, keys: &[X], kept: bool) -> X {
        let sorted = match with(|arena| arena.kernels_only) {
            true => super::sorting::merge_sort(order, keys, kept),
            false => X::make(Op::Sort { order, kept }, Kind::Column, keys),
        };
        sorted.of_length(keys[0].length())
    }

    /// On a token: writes `values` at `index` of a fill's columns, if `condition` holds.
    pub fn put(self, condition: X, index: X, values: &[X]) -> X {
        X::make(Op::Put, Kind::Int, &[&[self, condition, index], values].concat())
    }

    /// On a token that starts as [`X::element`]: the columns that `count` elements fill, all of them, with their puts.
    pub fn fill(self, count: X, length: X, columns: usize, kept: bool) -> Vec<X> {
        let fill = X::make(Op::Fill { columns: columns as u32, kept }, Kind::Tuple, &[count, length, self]);
        (0..columns).map(|at| fill.pick(at, Kind::Column).of_length(length)).collect()
    }

    pub fn host<const N: usize>(op: HostOp, arguments: &[X]) -> [X; N] {
        let call = X::make(Op::Host(op), Kind::Tuple, arguments);
        std::array::from_fn(|at| call.pick(at, Kind::Column))
    }
}
