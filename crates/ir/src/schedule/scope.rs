//! Orders the values of a kernel's top level, or of one loop's body.
//!
//! The order is depth first, so that few values are live at once. A value comes after its arguments and after the
//! conditions that guard it. What reads a list comes before what changes that list, wherever it can.

use rustc_hash::{FxHashMap, FxHashSet};

use super::demand::Condition;
use crate::{Dataflow, Kind, Op, ValueId};

/// One value's turn.
pub(super) struct Turn {
    pub value: ValueId,
    /// Whether it comes from outside the scope, rather than from its arguments.
    pub is_given: bool,
    pub conditions: Vec<Condition>,
    /// The positions of the arguments that are lists which it changes, and which are still needed as they were.
    pub must_copy: Vec<usize>,
}

/// What is particular to a scope.
pub(super) trait Surroundings {
    fn is_given(&self, value: ValueId) -> bool;
    fn conditions(&self, value: ValueId) -> Vec<Condition>;
}

enum Visit {
    Enter(ValueId),
    /// Its arguments have had their turns.
    ClearLists(ValueId),
    Finish(ValueId),
}

pub(super) struct Scope<'a, S> {
    dataflow: &'a Dataflow,
    surroundings: S,
    /// What takes each list. A root has `None` among them.
    list_users: FxHashMap<ValueId, Vec<Option<ValueId>>>,
    entered: FxHashSet<ValueId>,
    finished: FxHashSet<ValueId>,
}

impl<'a, S: Surroundings> Scope<'a, S> {
    pub fn new(dataflow: &'a Dataflow, roots: &[ValueId], surroundings: S) -> Self {
        let mut scope = Self {
            dataflow,
            surroundings,
            list_users: FxHashMap::default(),
            entered: FxHashSet::default(),
            finished: FxHashSet::default(),
        };
        scope.find_list_users(roots);
        scope
    }

    fn find_list_users(&mut self, roots: &[ValueId]) {
        let dataflow = self.dataflow;
        let is_list = |value: &&ValueId| dataflow[**value].kind == Kind::List;
        for &root in roots.iter().filter(is_list) {
            self.list_users.entry(root).or_default().push(None);
        }
        let mut seen = FxHashSet::default();
        let mut pending = roots.to_vec();
        while let Some(value) = pending.pop() {
            if !seen.insert(value) || self.surroundings.is_given(value) {
                continue;
            }
            for &list in dataflow[value].arguments.iter().filter(is_list) {
                self.list_users.entry(list).or_default().push(Some(value));
            }
            pending.extend(self.prerequisites(value));
        }
    }

    /// What must have its turn before a value, in order.
    fn prerequisites(&self, value: ValueId) -> Vec<ValueId> {
        if self.surroundings.is_given(value) {
            return Vec::new();
        }
        let conditions = self.surroundings.conditions(value);
        conditions
            .iter()
            .map(|condition| condition.value)
            .chain(self.dataflow[value].arguments.iter().copied())
            .collect()
    }

    /// The turns that a root needs, and that no earlier root has needed.
    pub fn turns_up_to(&mut self, root: ValueId) -> Vec<Turn> {
        let mut turns = Vec::new();
        let mut pending = vec![Visit::Enter(root)];
        while let Some(visit) = pending.pop() {
            match visit {
                Visit::Enter(value) => {
                    if self.entered.insert(value) {
                        pending.extend([Visit::Finish(value), Visit::ClearLists(value)]);
                        pending.extend(self.prerequisites(value).into_iter().rev().map(Visit::Enter));
                    }
                }
                Visit::ClearLists(value) => {
                    pending.extend(self.readers_to_go_first(value).into_iter().map(Visit::Enter))
                }
                Visit::Finish(value) => {
                    turns.push(self.turn(value));
                    self.finished.insert(value);
                }
            }
        }
        turns
    }

    fn turn(&self, value: ValueId) -> Turn {
        if self.surroundings.is_given(value) {
            return Turn { value, is_given: true, conditions: Vec::new(), must_copy: Vec::new() };
        }
        let is_needed_again = |&position: &usize| {
            let users = &self.list_users[&self.dataflow[value].arguments[position]];
            let is_waiting = |user: &&Option<ValueId>| user.is_none_or(|user| !self.finished.contains(&user));
            // This use is one of those that wait.
            users.iter().filter(is_waiting).count() > 1
        };
        let must_copy = self.changed_lists(value).into_iter().filter(is_needed_again).collect();
        Turn { value, is_given: false, conditions: self.surroundings.conditions(value), must_copy }
    }

    /// The positions of the arguments that are lists which the value changes in place. A new list is never shared.
    fn changed_lists(&self, value: ValueId) -> Vec<usize> {
        let entry = &self.dataflow[value];
        let changed = match &entry.op {
            Op::SetItem => 1,
            Op::Loop { next, .. } if !self.surroundings.is_given(value) => next.len(),
            _ => 0,
        };
        let is_old_list = |&position: &usize| {
            let argument = &self.dataflow[entry.arguments[position]];
            argument.kind == Kind::List && argument.op != Op::NewList
        };
        (0..changed).filter(is_old_list).collect()
    }

    /// The other users of the lists that a value changes, unless they wait for what is under way.
    fn readers_to_go_first(&self, value: ValueId) -> Vec<ValueId> {
        let mut readers = Vec::new();
        for position in self.changed_lists(value) {
            let users = self.list_users[&self.dataflow[value].arguments[position]].iter().flatten();
            readers.extend(users.filter(|&&user| !self.finished.contains(&user) && !self.is_blocked(user)));
        }
        readers
    }

    fn is_blocked(&self, reader: ValueId) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![reader];
        while let Some(value) = pending.pop() {
            if self.finished.contains(&value) || !seen.insert(value) {
                continue;
            }
            if self.entered.contains(&value) {
                return true;
            }
            pending.extend(self.prerequisites(value));
        }
        false
    }
}
