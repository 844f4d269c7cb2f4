//! What is known of the order of integers: the range of each, and which cannot exceed which.
//!
//! The element and the item are taken to be real indices, and a loop's counter to be below its end. Where they are not,
//! the value is one that nothing looks at, so what is proved here holds wherever it matters.

use std::cell::Cell;

use icetree_data::IdVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Dataflow, Kind, Op, Primitive, ValueId};

/// How many values one proof may look at, which keeps building linear.
const MOST_STEPS: u32 = 48;

/// The least and the greatest that an integer can be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Range {
    pub least: i64,
    pub most: i64,
}

impl Range {
    const ANY: Self = Self { least: i32::MIN as i64, most: i32::MAX as i64 };
    pub const COUNT: Self = Self { least: 0, ..Self::ANY };
    const INDEX: Self = Self { least: 0, most: i32::MAX as i64 - 1 };

    /// Arithmetic wraps, so a result that may not fit may be anything.
    fn wrapped(least: i64, most: i64) -> Self {
        if least < Self::ANY.least || most > Self::ANY.most { Self::ANY } else { Self { least, most } }
    }
}

#[derive(Default)]
pub(super) struct Facts {
    pub ranges: IdVec<ValueId, Range>,
    /// The columns whose words never fall, as offsets do not.
    pub ascending: FxHashSet<ValueId>,
    /// For the counter of each loop, the values that it is below.
    pub below: FxHashMap<ValueId, Vec<ValueId>>,
}

/// Answers questions about one graph.
pub(super) struct Prover<'a> {
    dataflow: &'a Dataflow,
    facts: &'a Facts,
    steps_left: Cell<u32>,
}

impl<'a> Prover<'a> {
    pub fn new(dataflow: &'a Dataflow, facts: &'a Facts) -> Self {
        Self { dataflow, facts, steps_left: Cell::new(0) }
    }

    pub fn range(&self, value: ValueId) -> Range {
        self.facts.ranges[value]
    }

    /// The range of a new value, from those of its arguments.
    pub fn work_out_range(&self, value: ValueId) -> Range {
        let entry = &self.dataflow[value];
        match (&entry.op, &*entry.arguments) {
            _ if entry.kind != Kind::Int => Range::ANY,
            (&Op::Constant(bits), _) => Range { least: i64::from(bits as i32), most: i64::from(bits as i32) },
            (Op::Element | Op::Item, _) => Range::INDEX,
            (Op::Length, _) => Range::COUNT,
            (Op::Primitive(Primitive::SubI), &[end, start]) if self.are_consecutive_offsets(start, end) => Range::COUNT,
            (Op::Primitive(Primitive::Select), &[_, first, second]) => {
                let [first, second] = [self.range(first), self.range(second)];
                Range { least: first.least.min(second.least), most: first.most.max(second.most) }
            }
            (&Op::Primitive(primitive), &[first, second]) => combined(primitive, self.range(first), self.range(second)),
            _ => Range::ANY,
        }
    }

    fn are_consecutive_offsets(&self, start: ValueId, end: ValueId) -> bool {
        let [start, end] = [&self.dataflow[start], &self.dataflow[end]];
        let ((Op::Load, &[column, first]), (Op::Load, &[same, second])) =
            ((&start.op, &*start.arguments), (&end.op, &*end.arguments))
        else {
            return false;
        };
        let [(first, first_shift), (second, second_shift)] = [first, second].map(|index| self.shifted(index));
        column == same && self.facts.ascending.contains(&column) && first == second && first_shift + 1 == second_shift
    }

    /// A value as another plus a constant, which is 0 if it is no such sum.
    pub fn shifted(&self, value: ValueId) -> (ValueId, i64) {
        let entry = &self.dataflow[value];
        match (&entry.op, &*entry.arguments) {
            (Op::Primitive(Primitive::AddI), &[base, shift]) => {
                self.dataflow.constant(shift).map_or((value, 0), |bits| (base, i64::from(bits as i32)))
            }
            _ => (value, 0),
        }
    }

    /// Whether `low + gap <= high` is sure, with no wrapping.
    pub fn is_ordered(&self, low: ValueId, gap: i64, high: ValueId) -> bool {
        self.steps_left.set(MOST_STEPS);
        self.prove(low, gap, high)
    }

    fn prove(&self, low: ValueId, gap: i64, high: ValueId) -> bool {
        use Primitive::{MaxI, MinI, Select};
        let [low_range, high_range] = [self.range(low), self.range(high)];
        if low_range.most + gap <= high_range.least || (low == high && gap <= 0) {
            return true;
        }
        let Some(steps_left) = self.steps_left.get().checked_sub(1) else { return false };
        self.steps_left.set(steps_left);
        if low_range.least + gap > high_range.most || low == high {
            return false;
        }
        if let Some((base, shift)) = self.exactly_shifted(low) {
            return self.prove(base, gap + shift, high);
        }
        if let Some((base, shift)) = self.exactly_shifted(high) {
            return self.prove(low, gap - shift, base);
        }

        let with_low = |low: &ValueId| self.prove(*low, gap, high);
        let with_high = |high: &ValueId| self.prove(low, gap, *high);
        let ends = self.facts.below.get(&low).map_or(&[][..], Vec::as_slice);
        ends.iter().any(|&end| end == high && gap <= 1)
            || self.operands(low, &[MinI]).is_some_and(|operands| operands.contains(&high) && gap <= 0)
            || self.operands(high, &[MinI, Select]).is_some_and(|operands| operands.iter().all(with_high))
            || ends.iter().any(|&end| self.prove(end, gap - 1, high))
            || self.operands(low, &[MinI]).is_some_and(|operands| operands.iter().any(with_low))
            || self.operands(low, &[MaxI, Select]).is_some_and(|operands| operands.iter().all(with_low))
            || self.operands(high, &[MaxI]).is_some_and(|operands| operands.iter().any(with_high))
    }

    /// [`Prover::shifted`], where there is a constant and adding it cannot wrap.
    fn exactly_shifted(&self, value: ValueId) -> Option<(ValueId, i64)> {
        let (base, shift) = self.shifted(value);
        (base != value && self.range(value) != Range::ANY).then_some((base, shift))
    }

    /// The two integers that one of these primitives chooses between.
    fn operands(&self, value: ValueId, primitives: &[Primitive]) -> Option<&'a [ValueId]> {
        let entry = &self.dataflow[value];
        let is_wanted = matches!(entry.op, Op::Primitive(primitive) if primitives.contains(&primitive));
        is_wanted.then(|| &entry.arguments[entry.arguments.len() - 2..])
    }

    /// What a comparison of integers must give.
    pub fn comparison(&self, primitive: Primitive, left: ValueId, right: ValueId) -> Option<bool> {
        let ordered = |gap: i64| match () {
            () if self.is_ordered(left, gap, right) => Some(true),
            () if self.is_ordered(right, 1 - gap, left) => Some(false),
            () => None,
        };
        let are_counts = self.range(left).least >= 0 && self.range(right).least >= 0;
        match primitive {
            Primitive::LessI => ordered(1),
            Primitive::LessUnsigned if are_counts => ordered(1),
            Primitive::LessEqualI => ordered(0),
            Primitive::EqualI => (self.is_ordered(left, 1, right) || self.is_ordered(right, 1, left)).then_some(false),
            _ => None,
        }
    }

    /// Whether a value is 0 wherever the condition, that some count is above 0, is false.
    pub fn is_zero_unless(&self, condition: ValueId, value: ValueId) -> bool {
        let Some(&[zero, count]) = self.operands(condition, &[Primitive::LessI, Primitive::LessUnsigned]) else {
            return false;
        };
        // Holding a count to some limit does not bring it to 0.
        let unlimited = match self.operands(count, &[Primitive::MinI]) {
            Some(&[own, limit]) if self.range(limit).least > 0 => own,
            _ => count,
        };
        self.dataflow.constant(zero) == Some(0) && self.range(value).least >= 0 && self.is_ordered(value, 0, unlimited)
    }

    /// What follows from a value being above 0: the values that are no less than it, and the conditions that hold.
    pub fn unfold_positive(&self, value: ValueId) -> Positive {
        let mut positive = Positive::default();
        let mut pending = vec![value];
        while let Some(value) = pending.pop()
            && positive.bounds.len() < MOST_STEPS as usize / 4
        {
            positive.bounds.push(value);
            let entry = &self.dataflow[value];
            let is_never_positive = |other: ValueId| self.range(other).most <= 0;
            match (&entry.op, &*entry.arguments) {
                (Op::Primitive(Primitive::MinI), operands) => pending.extend(operands),
                (Op::Primitive(Primitive::MaxI), &[own, other]) if is_never_positive(other) => pending.push(own),
                (Op::Primitive(Primitive::Select), &[condition, own, other]) if is_never_positive(other) => {
                    positive.conditions.push(condition);
                    pending.push(own);
                }
                _ => {}
            }
        }
        positive
    }

    /// Whether a boolean must be true where a value is above 0.
    pub fn follows(&self, condition: ValueId, positive: &Positive) -> bool {
        self.follows_within(condition, positive, 4)
    }

    fn follows_within(&self, condition: ValueId, positive: &Positive, depth: u32) -> bool {
        let entry = &self.dataflow[condition];
        let is_part_of = |&whole: &ValueId| whole == condition || self.is_conjunct(condition, whole);
        positive.conditions.iter().any(is_part_of)
            || match (&entry.op, &*entry.arguments) {
                (Op::Primitive(Primitive::And), operands) if depth > 0 => {
                    operands.iter().all(|&operand| self.follows_within(operand, positive, depth - 1))
                }
                (Op::Primitive(Primitive::LessI | Primitive::LessUnsigned), &[zero, count]) => {
                    let is_no_less = |&bound: &ValueId| self.is_ordered(bound, 0, count);
                    self.dataflow.constant(zero) == Some(0) && positive.bounds.iter().any(is_no_less)
                }
                _ => false,
            }
    }

    /// Whether `whole` is a conjunction with `part` among its nearest operands.
    pub fn is_conjunct(&self, part: ValueId, whole: ValueId) -> bool {
        let operands = |value: ValueId| self.operands(value, &[Primitive::And]).unwrap_or_default();
        operands(whole).iter().any(|&operand| operand == part || operands(operand).contains(&part))
    }
}

/// What is known where a value is above 0.
#[derive(Default)]
pub(super) struct Positive {
    /// The value itself, and others that are no less.
    pub bounds: Vec<ValueId>,
    conditions: Vec<ValueId>,
}

fn combined(primitive: Primitive, first: Range, second: Range) -> Range {
    let are_counts = first.least >= 0 && second.least >= 0;
    match primitive {
        Primitive::AddI => Range::wrapped(first.least + second.least, first.most + second.most),
        Primitive::SubI => Range::wrapped(first.least - second.most, first.most - second.least),
        Primitive::MulI if are_counts => Range::wrapped(first.least * second.least, first.most * second.most),
        Primitive::DivI if are_counts => Range { least: 0, most: first.most },
        Primitive::MinI => Range { least: first.least.min(second.least), most: first.most.min(second.most) },
        Primitive::MaxI => Range { least: first.least.max(second.least), most: first.most.max(second.most) },
        Primitive::And if second.least >= 0 => Range { least: 0, most: second.most },
        _ => Range::ANY,
    }
}
