//! Finds the conditions under which each value is needed: those that hold at every one of its uses.
//!
//! Conditions form a tree, in which a guard is its parent and one more. A value's guard has what all its uses have in
//! common, so its arguments' guards are never stricter than its own, unless it is the choice between them.

use icetree_data::{IdVec, ids};
use rustc_hash::FxHashMap;

use crate::{Dataflow, Kind, Op, Primitive, ValueId};

/// Further conditions are ignored, which bounds the work per value and the nesting of a shader.
const DEEPEST: usize = 8;

ids! {
    struct Guard;
}

const ALWAYS: Guard = Guard::at(0);

/// A boolean, and what it must be.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Condition {
    pub value: ValueId,
    pub expected: bool,
}

/// What a demand is worked out for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// The inside of kernels. A pass needs its value for every element, whatever becomes of the column.
    Kernel,
    /// Whole steps. Only uniform conditions count, and they carry through passes.
    Plan,
}

pub(super) struct Demand<'a> {
    dataflow: &'a Dataflow,
    reach: Reach,
    /// The conditions of each guard, outermost first.
    paths: IdVec<Guard, Vec<Condition>>,
    parents: IdVec<Guard, Guard>,
    children: FxHashMap<(Guard, Condition), Guard>,
    guards: FxHashMap<ValueId, Guard>,
}

impl<'a> Demand<'a> {
    /// Every value is always needed.
    pub fn total(dataflow: &'a Dataflow, reach: Reach) -> Self {
        let paths = IdVec::from_vec(vec![Vec::new()]);
        let parents = IdVec::from_vec(vec![ALWAYS]);
        Self { dataflow, reach, paths, parents, children: FxHashMap::default(), guards: FxHashMap::default() }
    }

    /// `values` are all that the roots reach, in ascending order.
    pub fn new(
        dataflow: &'a Dataflow,
        reach: Reach,
        values: &[ValueId],
        roots: impl IntoIterator<Item = ValueId>,
    ) -> Self {
        let mut demand = Self::total(dataflow, reach);
        demand.guards.extend(roots.into_iter().map(|root| (root, ALWAYS)));
        for &value in values.iter().rev() {
            demand.pass_on(value);
        }
        demand
    }

    /// What must hold for the value to be needed, outermost first.
    pub fn conditions(&self, value: ValueId) -> &[Condition] {
        &self.paths[self.guard(value)]
    }

    fn guard(&self, value: ValueId) -> Guard {
        self.guards.get(&value).copied().unwrap_or(ALWAYS)
    }

    fn pass_on(&mut self, value: ValueId) {
        let entry = &self.dataflow[value];
        let own = if self.reach == Reach::Kernel && entry.op.is_pass() { ALWAYS } else { self.guard(value) };
        match (&entry.op, &*entry.arguments) {
            (Op::Primitive(Primitive::Select), &[condition, if_true, if_false]) => {
                self.need(condition, own);
                self.need_if(if_true, own, Condition { value: condition, expected: true });
                self.need_if(if_false, own, Condition { value: condition, expected: false });
            }
            // The builder puts last the operand that is uniform or was made first, such as a branch's mask.
            (Op::Primitive(Primitive::And), &[later, earlier]) if entry.kind == Kind::Bool => {
                self.need(earlier, own);
                self.need_if(later, own, Condition { value: earlier, expected: true });
            }
            (_, arguments) => {
                for &argument in arguments {
                    self.need(argument, own);
                }
            }
        }
    }

    fn need_if(&mut self, value: ValueId, outer: Guard, condition: Condition) {
        let guard = self.narrowed(outer, condition, DEEPEST);
        self.need(value, guard);
    }

    fn need(&mut self, value: ValueId, guard: Guard) {
        let common = match self.guards.get(&value) {
            None => guard,
            Some(&other) if self.reach == Reach::Plan || other == guard => self.common_ancestor(guard, other),
            Some(&other) => self.intersection(guard, other),
        };
        self.guards.insert(value, common);
    }

    /// A condition that both have was itself needed under no more than what they share before it, so it is known there.
    fn intersection(&mut self, first: Guard, second: Guard) -> Guard {
        let mut shared = self.paths[second].clone();
        shared.retain(|condition| self.paths[first].contains(condition));
        shared.into_iter().fold(ALWAYS, |guard, condition| self.child(guard, condition))
    }

    /// Takes a conjunction apart, at most `splits` deep, so that all which one mask guards has that mask in common.
    fn narrowed(&mut self, guard: Guard, condition: Condition, splits: usize) -> Guard {
        let Condition { value, expected } = condition;
        let entry = &self.dataflow[value];
        match (&entry.op, &*entry.arguments) {
            (Op::Primitive(Primitive::Not), &[opposite]) if splits > 0 => {
                self.narrowed(guard, Condition { value: opposite, expected: !expected }, splits - 1)
            }
            (Op::Primitive(Primitive::And), &[later, earlier]) if expected && splits > 0 => {
                let outer = self.narrowed(guard, Condition { value: earlier, expected }, splits - 1);
                self.narrowed(outer, Condition { value: later, expected }, splits / 2)
            }
            (Op::Constant(_), _) => guard,
            _ if self.reach == Reach::Plan && !entry.is_uniform() => guard,
            _ => self.child(guard, condition),
        }
    }

    fn child(&mut self, parent: Guard, condition: Condition) -> Guard {
        let path = &self.paths[parent];
        if path.len() == DEEPEST || path.contains(&condition) {
            return parent;
        }
        *self.children.entry((parent, condition)).or_insert_with(|| {
            self.parents.push(parent);
            self.paths.push([&self.paths[parent][..], &[condition]].concat())
        })
    }

    /// A child is made after its parent, so the later of two guards is never the ancestor.
    fn common_ancestor(&self, mut first: Guard, mut second: Guard) -> Guard {
        while first != second {
            if first > second {
                first = self.parents[first];
            } else {
                second = self.parents[second];
            }
        }
        first
    }
}
