//! Recognises where a kernel measures an element's own array, and where it goes through that array's items.

use icetree_data::IdVec;
use icetree_ir::kernel::{ColumnId, Expression, Loop, Operand, Statement};
use icetree_ir::{Kernel, Kind, Primitive};
use rustc_hash::FxHashMap;

use super::Given;

const ZERO: Operand = Operand::Constant(Kind::Int, 0);
pub(super) const ONE: Operand = Operand::Constant(Kind::Int, 1);

pub(super) struct Patterns<'a> {
    pub given: &'a IdVec<ColumnId, Given>,
    definitions: FxHashMap<Operand, &'a Expression>,
    /// For the counter of each open loop, what it is below.
    counter_ends: FxHashMap<Operand, Operand>,
}

/// An index that is sure to be that of an item of the element's own array.
pub(super) struct OwnItem {
    pub offsets: ColumnId,
    pub counter: Operand,
}

impl<'a> Patterns<'a> {
    pub fn new(kernel: &'a Kernel, given: &'a IdVec<ColumnId, Given>) -> Self {
        let mut definitions = FxHashMap::default();
        for statement in kernel.statements() {
            if let Statement::Let(register, expression) = statement {
                definitions.insert(Operand::Register(*register), expression);
            }
        }
        Self { given, definitions, counter_ends: FxHashMap::default() }
    }

    pub fn open_loop(&mut self, repeated: &Loop) {
        self.counter_ends.extend(self.counter_of(repeated));
    }

    pub fn close_loop(&mut self, repeated: &Loop) {
        for variable in &repeated.variables {
            self.counter_ends.remove(&Operand::Register(variable.register));
        }
    }

    fn operands(&self, value: Operand, primitive: Primitive) -> Option<[Operand; 2]> {
        match self.definitions.get(&value)? {
            Expression::Primitive(own, operands) if *own == primitive => operands[..].try_into().ok(),
            _ => None,
        }
    }

    /// The column that a value is read from at the element's own index, unless that changes.
    fn own_column(&self, value: Operand) -> Option<ColumnId> {
        let &&Expression::Read(column) = self.definitions.get(&value)? else { return None };
        (!self.given[column].changes).then_some(self.given[column].same_as)
    }

    /// The offsets, if the value is the length of the element's own array.
    pub fn offsets_of_length(&self, value: Operand) -> Option<ColumnId> {
        let [end, start] = self.operands(value, Primitive::SubI)?;
        let &&Expression::Gather(column, next) = self.definitions.get(&end)? else { return None };
        let [element, ONE] = self.operands(next, Primitive::AddI)? else { return None };
        let is_next = self.definitions.get(&element) == Some(&&Expression::Element);
        self.own_column(start).filter(|&offsets| is_next && offsets == self.given[column].same_as)
    }

    /// The variable that counts a loop's rounds from 0, and the value that ends it.
    fn counter_of(&self, repeated: &Loop) -> Option<(Operand, Operand)> {
        let goes_on = repeated.variables[0];
        let [next, end] = self.operands(goes_on.next, Primitive::LessI)?;
        let counter = repeated.variables.iter().find(|variable| variable.next == next && variable.first == ZERO)?;
        let counter = Operand::Register(counter.register);
        let counts = self.operands(next, Primitive::AddI)? == [counter, ONE];
        (counts && self.operands(goes_on.first, Primitive::LessI)? == [ZERO, end]).then_some((counter, end))
    }

    pub fn own_item(&self, index: Operand) -> Option<OwnItem> {
        let [first, second] = self.operands(index, Primitive::AddI)?;
        [[first, second], [second, first]].into_iter().find_map(|[counter, start]| {
            let offsets = self.own_column(start)?;
            self.is_within(*self.counter_ends.get(&counter)?, offsets, 4).then_some(OwnItem { offsets, counter })
        })
    }

    fn is_within(&self, end: Operand, offsets: ColumnId, depth: u32) -> bool {
        let either = |ends: [Operand; 2]| ends.iter().any(|&end| self.is_within(end, offsets, depth - 1));
        self.offsets_of_length(end) == Some(offsets)
            || (depth > 0 && self.operands(end, Primitive::MinI).is_some_and(either))
    }
}
