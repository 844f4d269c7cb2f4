//! Gives each uniform value its slot. A tuple has a run of them, and no slot is given twice in a plan.

use rustc_hash::FxHashMap;

use crate::plan::Slot;
use crate::{Dataflow, Op, ValueId};

/// The slots of one region: the plan itself, or the body of a loop that the host drives.
pub(super) struct Slots<'a> {
    dataflow: &'a Dataflow,
    /// Of the loop whose body this is.
    arguments: &'a [Slot],
    /// How many the whole plan has given out.
    pub count: &'a mut usize,
    given: FxHashMap<ValueId, Slot>,
    /// How many results of each tuple are in use.
    widths: FxHashMap<ValueId, usize>,
}

impl<'a> Slots<'a> {
    pub fn new(dataflow: &'a Dataflow, values: &[ValueId], arguments: &'a [Slot], count: &'a mut usize) -> Self {
        let mut widths: FxHashMap<ValueId, usize> = FxHashMap::default();
        for &value in values {
            if let Op::Pick(index) = dataflow[value].op {
                let width = widths.entry(dataflow[value].arguments[0]).or_default();
                *width = (*width).max(index as usize + 1);
            }
        }
        Self { dataflow, arguments, count, given: FxHashMap::default(), widths }
    }

    /// A run of slots that belong to no value.
    pub fn fresh(&mut self, count: usize) -> Vec<Slot> {
        let first = *self.count;
        *self.count += count;
        (first..first + count).map(Slot::new).collect()
    }

    /// A value's slot, or a tuple's first.
    pub fn of(&mut self, value: ValueId) -> Slot {
        let entry = &self.dataflow[value];
        match entry.op {
            Op::Argument(index) => self.arguments[index as usize],
            Op::Pick(index) => self.of(entry.arguments[0]) + index as usize,
            _ if self.given.contains_key(&value) => self.given[&value],
            _ => {
                let first = self.fresh(self.width(value))[0];
                self.given.insert(value, first);
                first
            }
        }
    }

    /// All the slots that a value's step writes.
    pub fn outputs_of(&mut self, value: ValueId) -> Vec<Slot> {
        let first = self.of(value);
        (0..self.width(value)).map(|at| first + at).collect()
    }

    fn width(&self, value: ValueId) -> usize {
        match &self.dataflow[value].op {
            Op::Loop { next, .. } => next.len(),
            Op::Fill { columns, .. } => *columns as usize,
            _ => self.widths.get(&value).copied().unwrap_or(1),
        }
    }
}
