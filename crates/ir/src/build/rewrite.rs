//! Copies part of the graph with some values replaced. The original stays as it is.

use rustc_hash::{FxHashMap, FxHashSet};

use super::expr::{Builder, Expr};
use crate::{Op, OpenVariable, ValueId, Variables};

/// How many plain values a loop counts for.
const LOOP_WORK: usize = 100;

enum Visit {
    Enter(ValueId),
    /// Its arguments are done.
    Rebuild(ValueId),
}

impl<'b> Builder {
    /// Rebuilds `roots`. A value for which `replace` gives something becomes that, and is not looked into.
    pub fn rewrite(
        &'b self,
        roots: &[Expr<'b>],
        mut replace: impl FnMut(Expr<'b>) -> Option<Expr<'b>>,
    ) -> Vec<Expr<'b>> {
        let roots = self.ids(roots);
        let mut done: FxHashMap<ValueId, ValueId> = FxHashMap::default();
        let mut pending: Vec<Visit> = roots.iter().rev().copied().map(Visit::Enter).collect();
        while let Some(visit) = pending.pop() {
            match visit {
                Visit::Enter(value) if done.contains_key(&value) => {}
                Visit::Enter(value) => {
                    if let Some(replacement) = replace(self.expr(value)) {
                        done.insert(value, self.id(replacement));
                        continue;
                    }
                    pending.push(Visit::Rebuild(value));
                    let arguments = &self.arena.borrow().dataflow[value].arguments;
                    pending.extend(arguments.iter().rev().copied().map(Visit::Enter));
                }
                Visit::Rebuild(value) => {
                    let rebuilt = self.rebuild(value, &done);
                    done.insert(value, rebuilt);
                }
            }
        }
        roots.iter().map(|root| self.expr(done[root])).collect()
    }

    fn rebuild(&self, value: ValueId, done: &FxHashMap<ValueId, ValueId>) -> ValueId {
        let mut arena = self.arena.borrow_mut();
        let old = &arena.dataflow[value].arguments;
        let new: Vec<ValueId> = old.iter().map(|argument| done[argument]).collect();
        if **old == *new { value } else { arena.remake(value, &new) }
    }

    /// Replaces the element, the item or values made from them, all at once, each with the second of its pair.
    ///
    /// Passes bind their own element, and stay as they are.
    pub fn substitute(&'b self, roots: &[Expr<'b>], pairs: &[(Expr<'b>, Expr<'b>)]) -> Vec<Expr<'b>> {
        let named = pairs.iter().fold(Variables::NONE, |free, (old, _)| free | old.free());
        let replaced = named.among(Variables::ELEMENT | Variables::ITEM);
        self.rewrite(roots, |value| {
            if replaced.meets(Variables::ELEMENT) {
                self.note_read_across_elements(value);
            }
            match pairs.iter().find(|(old, _)| *old == value) {
                Some(&(_, new)) => Some(new),
                None => (!value.depends_on(replaced)).then_some(value),
            }
        })
    }

    /// The values that another element has.
    pub fn at_element(&'b self, values: &[Expr<'b>], element: Expr<'b>) -> Vec<Expr<'b>> {
        self.substitute(values, &[(self.element(), element)])
    }

    /// The values of one item of an array that is not stored.
    pub fn at_item(&'b self, values: &[Expr<'b>], item: Expr<'b>) -> Vec<Expr<'b>> {
        self.substitute(values, &[(self.item(), item)])
    }

    /// Another element's value of what a loop carries can only come from a pass.
    fn note_read_across_elements(&self, value: Expr) {
        if value.inspect(|entry| matches!(entry.op, Op::Open(OpenVariable { varying: true, .. }))) == Some(true) {
            let free = value.free();
            self.arena.borrow_mut().passes_depend |= free;
        }
    }

    /// The work that depends on `variables`: a value counts once, and a loop as many.
    pub fn dependent_work(&self, roots: &[Expr], variables: Variables) -> usize {
        let mut pending = self.ids(roots);
        let dataflow = &self.arena.borrow().dataflow;
        let mut seen = FxHashSet::default();
        let mut work = 0;
        while let Some(value) = pending.pop() {
            let entry = &dataflow[value];
            if entry.free.meets(variables) && seen.insert(value) {
                work += if matches!(entry.op, Op::Loop { .. }) { LOOP_WORK } else { 1 };
                pending.extend(&entry.arguments);
            }
        }
        work
    }
}
