//! Folds values as they are made. Each rule holds for every operand, NaN included.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::order::Prover;
use crate::{Clock, Dataflow, Kind, Op, Primitive, ValueId};

const ONE: u32 = 1f32.to_bits();

/// What the rules may look at.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    pub dataflow: &'a Dataflow,
    pub lengths: &'a FxHashMap<ValueId, ValueId>,
    pub prover: &'a Prover<'a>,
}

/// What to make instead.
pub(super) enum Simpler {
    Value(ValueId),
    Constant(u32),
    /// The same operation with its two operands the other way round.
    Swapped,
    /// A select with these operands.
    Selected([ValueId; 3]),
    /// An integer plus a constant.
    Shifted(ValueId, u32),
}

pub(super) fn simplify(known: Known, op: &Op, kind: Kind, arguments: &[ValueId]) -> Option<Simpler> {
    let value = match *op {
        Op::Primitive(primitive) => return known.primitive(primitive, kind, arguments),
        Op::Length => known.length(arguments[0]),
        Op::Map(_) => known.copied_column(arguments[0], arguments[1]),
        Op::SetItem => (known.dataflow.constant(arguments[1]) == Some(0)).then(|| arguments[0]),
        Op::Pick(index) => known.result_of_no_rounds(arguments[0], index),
        _ => None,
    };
    value.map(Simpler::Value)
}

impl Known<'_> {
    fn length(self, column: ValueId) -> Option<ValueId> {
        let entry = &self.dataflow[column];
        match entry.op {
            Op::Map(_) => Some(entry.arguments[0]),
            _ => self.lengths.get(&column).copied(),
        }
    }

    fn arguments_if(&self, value: ValueId, op: Op) -> Option<&[ValueId]> {
        let entry = &self.dataflow[value];
        (entry.op == op).then_some(&entry.arguments)
    }

    /// The column that storing `value` for `count` elements would only copy.
    fn copied_column(self, count: ValueId, value: ValueId) -> Option<ValueId> {
        let &[column, index] = self.arguments_if(value, Op::Load)? else { return None };
        let is_whole = self.arguments_if(count, Op::Length) == Some(&[column]) || self.length(column) == Some(count);
        (self.dataflow[index].op == Op::Element && is_whole).then_some(column)
    }

    fn result_of_no_rounds(self, tuple: ValueId, index: u32) -> Option<ValueId> {
        let entry = &self.dataflow[tuple];
        let never_runs = matches!(entry.op, Op::Loop { .. }) && self.dataflow.constant(entry.arguments[0]) == Some(0);
        never_runs.then(|| entry.arguments[index as usize])
    }

    fn primitive(self, primitive: Primitive, kind: Kind, operands: &[ValueId]) -> Option<Simpler> {
        let bits = |at: usize| operands.get(at).map_or(Some(0), |&operand| self.dataflow.constant(operand));
        if let [Some(first), Some(second), Some(third)] = [0, 1, 2].map(bits) {
            return Some(Simpler::Constant(primitive.evaluate([first, second, third])));
        }
        if let Some(bits) = self.compared_with_itself(primitive, operands) {
            return Some(Simpler::Constant(bits));
        }
        if let Some(operands) = self.decided(operands) {
            return Some(Simpler::Selected(operands));
        }
        if let &[first, second] = operands
            && self.dataflow[first].kind == Kind::Int
            && let Some(simpler) = self.of_integers(primitive, first, second)
        {
            return Some(simpler);
        }
        let value = match *operands {
            [only] => self.undone(primitive, only),
            [first, second] => self.absorbed(primitive, kind, first, second),
            [condition, if_true, if_false] => self.chosen(kind, condition, if_true, if_false),
            _ => None,
        };
        value.map(Simpler::Value).or_else(|| self.is_out_of_order(primitive, operands).then_some(Simpler::Swapped))
    }

    /// Only of integers: a float may be NaN.
    fn compared_with_itself(self, primitive: Primitive, operands: &[ValueId]) -> Option<u32> {
        match (primitive, operands) {
            (_, [first, second]) if first != second => None,
            (Primitive::EqualI | Primitive::LessEqualI, _) => Some(1),
            (Primitive::LessI | Primitive::LessUnsigned | Primitive::SubI, _) => Some(0),
            _ => None,
        }
    }

    /// What follows from the order of two integers, or from adding constants up.
    fn of_integers(self, primitive: Primitive, first: ValueId, second: ValueId) -> Option<Simpler> {
        let prover = self.prover;
        let (base, shift) = prover.shifted(first);
        match (primitive, self.dataflow.constant(second)) {
            (Primitive::AddI, Some(more)) if base != first => {
                Some(Simpler::Shifted(base, more.wrapping_add(shift as u32)))
            }
            (Primitive::SubI, Some(less)) => Some(Simpler::Shifted(first, less.wrapping_neg())),
            (Primitive::MinI | Primitive::MaxI, _) => {
                let [low, high] = [[first, second], [second, first]]
                    .into_iter()
                    .find(|&[low, high]| prover.is_ordered(low, 0, high))?;
                Some(Simpler::Value(if primitive == Primitive::MinI { low } else { high }))
            }
            _ => prover.comparison(primitive, first, second).map(|holds| Simpler::Constant(holds.into())),
        }
    }

    /// Twice is as good as never.
    fn undone(self, primitive: Primitive, operand: ValueId) -> Option<ValueId> {
        let is_own_inverse = matches!(primitive, Primitive::Not | Primitive::Negate | Primitive::Reinterpret);
        let inner = self.arguments_if(operand, Op::Primitive(primitive))?;
        is_own_inverse.then_some(inner[0])
    }

    /// The operand that the result equals.
    fn absorbed(self, primitive: Primitive, kind: Kind, first: ValueId, second: ValueId) -> Option<ValueId> {
        use Primitive::*;
        let is_bool = kind == Kind::Bool;
        Some(match (primitive, self.dataflow.constant(first), self.dataflow.constant(second)) {
            (AddF | SubF | AddI | SubI | Or | Xor | ShiftLeft | ShiftRight, _, Some(0)) => first,
            (MulF | DivF, _, Some(ONE)) | (MulI | DivI, _, Some(1)) | (MulI | And, Some(0), _) => first,
            (AddF | AddI | Or | Xor, Some(0), _) | (MulF, Some(ONE), _) | (MulI, Some(1), _) => second,
            (MulI | And, _, Some(0)) => second,
            // Any other float may be infinite, and so make NaN.
            (MulF, _, Some(0)) if self.is_time(first) => second,
            (And, _, Some(1)) | (Or, Some(1), _) if is_bool => first,
            (And, Some(1), _) | (Or, _, Some(1)) if is_bool => second,
            (And | Or | MinI | MaxI | MinF | MaxF, ..) if first == second => first,
            (And, ..) if self.prover.is_conjunct(second, first) => first,
            (And, ..) if self.prover.is_conjunct(first, second) => second,
            _ => return None,
        })
    }

    fn chosen(self, kind: Kind, condition: ValueId, if_true: ValueId, if_false: ValueId) -> Option<ValueId> {
        match [condition, if_true, if_false].map(|operand| self.dataflow.constant(operand)) {
            [Some(0), ..] => Some(if_false),
            [Some(_), ..] => Some(if_true),
            _ if if_true == if_false => Some(if_true),
            _ if [if_true, if_false].iter().all(|&side| self.prover.is_zero_unless(condition, side)) => Some(if_true),
            [_, Some(1), Some(0)] if kind == Kind::Bool => Some(condition),
            _ => None,
        }
    }

    /// A select's operands, with any that selects by the same condition replaced by the side that counts.
    fn decided(self, operands: &[ValueId]) -> Option<[ValueId; 3]> {
        let &[condition, if_true, if_false] = operands else { return None };
        let side = |value: ValueId, side: usize| match self.arguments_if(value, Op::Primitive(Primitive::Select)) {
            Some(inner) if inner[0] == condition => inner[side],
            _ => value,
        };
        let decided = [condition, side(if_true, 1), side(if_false, 2)];
        (decided != operands).then_some(decided)
    }

    fn is_time(self, value: ValueId) -> bool {
        matches!(self.dataflow[value].op, Op::Import(import) if import.index() < Clock::ALL.len())
    }

    /// A commutative primitive has its uniform operand last, or else its later one, so that `a + b` and `b + a` merge.
    fn is_out_of_order(self, primitive: Primitive, operands: &[ValueId]) -> bool {
        use Primitive::*;
        let rank = |value: ValueId| {
            (!self.dataflow[value].is_uniform(), self.dataflow.constant(value).is_none(), Reverse(value))
        };
        let commutes = matches!(primitive, AddF | MulF | AddI | MulI | And | Or | Xor | EqualI | EqualF);
        commutes && rank(operands[0]) < rank(operands[1])
    }
}
