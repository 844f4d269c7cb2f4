//! The graph of values. It only grows, and each value comes after its arguments and its loop's body.

use std::ops::{BitOr, BitOrAssign, Index};

use icetree_data::{IdVec, NodeId};
use rustc_hash::FxHashSet;

use crate::{Kind, Op, Primitive, ValueId};

/// The variables that a value depends on: the element, the item and the open loops.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Variables(u64);

impl Variables {
    /// What a uniform value depends on.
    pub const NONE: Self = Self(0);
    /// [`Op::Element`].
    pub const ELEMENT: Self = Self(1);
    /// [`Op::Item`].
    pub const ITEM: Self = Self(2);

    /// The carried values of the open loop at this depth.
    pub fn of_loop(depth: u32) -> Self {
        Self(4 << depth)
    }

    /// Whether the two have any variable in common.
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// These, but for the others.
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Those that are also among the others.
    pub fn among(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Variables {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Variables {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// How one value is made, and what follows from that.
#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    /// The operation.
    pub op: Op,
    /// The kind of its result.
    pub kind: Kind,
    /// What the operation takes.
    pub arguments: Box<[ValueId]>,
    /// The variables that it depends on.
    pub free: Variables,
    /// Roughly the work per element, with shared values counted at each use.
    pub weight: u16,
    /// The tree's node whose lowering first made it.
    pub source: Option<NodeId>,
}

impl Entry {
    /// Whether it is the same for all elements, items and rounds.
    pub fn is_uniform(&self) -> bool {
        self.free == Variables::NONE
    }
}

/// All the values of one frame.
#[derive(Debug, Default, PartialEq)]
pub struct Dataflow {
    entries: IdVec<ValueId, Entry>,
}

impl Index<ValueId> for Dataflow {
    type Output = Entry;

    fn index(&self, value: ValueId) -> &Entry {
        &self.entries[value]
    }
}

impl Dataflow {
    /// How many values it has.
    pub fn value_count(&self) -> usize {
        self.entries.len()
    }

    /// Adds a value as it is given, with no folding or merging.
    pub fn push(&mut self, op: Op, kind: Kind, arguments: &[ValueId], source: Option<NodeId>) -> ValueId {
        let free = self.free_variables(&op, arguments);
        let varies = free.meets(Variables::ELEMENT | Variables::ITEM);
        let weight = if varies { self.weight(&op, arguments) } else { 0 };
        self.entries.push(Entry { op, kind, arguments: arguments.into(), free, weight, source })
    }

    /// The bits of a constant.
    pub fn constant(&self, value: ValueId) -> Option<u32> {
        if let Op::Constant(bits) = self[value].op { Some(bits) } else { None }
    }

    /// The roots and what they depend on through the values that it `enters`, each after its arguments.
    pub fn reachable(
        &self,
        roots: impl IntoIterator<Item = ValueId>,
        enters: impl Fn(ValueId) -> bool,
    ) -> Vec<ValueId> {
        let mut seen = FxHashSet::default();
        let mut pending = Vec::from_iter(roots);
        while let Some(value) = pending.pop() {
            if seen.insert(value) && enters(value) {
                pending.extend(&self[value].arguments);
            }
        }
        let mut values = Vec::from_iter(seen);
        values.sort_unstable();
        values
    }

    fn free_variables(&self, op: &Op, arguments: &[ValueId]) -> Variables {
        let inherited = arguments.iter().fold(Variables::NONE, |free, &argument| free | self[argument].free);
        match op {
            Op::Element => Variables::ELEMENT,
            Op::Item => Variables::ITEM,
            Op::Open(open) if open.varying => Variables::of_loop(open.depth) | Variables::ELEMENT,
            Op::Open(open) => Variables::of_loop(open.depth),
            _ if op.is_pass() => inherited.without(Variables::ELEMENT),
            _ => inherited,
        }
    }

    fn weight(&self, op: &Op, arguments: &[ValueId]) -> u16 {
        let own: u16 = match op {
            Op::Loop { .. } | Op::Search(_) => 1000,
            Op::Primitive(Primitive::Sin | Primitive::Cos) => 10,
            _ => 1,
        };
        arguments.iter().fold(own, |sum, &argument| sum.saturating_add(self[argument].weight))
    }
}
