//! Copies part of the graph with some values replaced.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::build::with;
use super::{ELEMENT, Free, ITEM, Op, X};

/// Rebuilds `roots`. A value for which `replace` gives something becomes that, and is not looked into.
pub(crate) fn rewrite(roots: &[X], mut replace: impl FnMut(X) -> Option<X>) -> Vec<X> {
    let mut done: FxHashMap<X, X> = FxHashMap::default();
    let mut stack: Vec<(X, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
    while let Some((value, arguments_done)) = stack.pop() {
        if arguments_done {
            let rebuilt = with(|arena| {
                let arguments: Vec<X> = arena[value].arguments.iter().map(|argument| done[argument]).collect();
                if *arena[value].arguments == *arguments { value } else { arena.remake(value, &arguments) }
            });
            done.insert(value, rebuilt);
        } else if let Entry::Vacant(entry) = done.entry(value) {
            if let Some(replacement) = replace(value) {
                entry.insert(replacement);
            } else {
                stack.push((value, true));
                with(|arena| stack.extend(arena[value].arguments.iter().rev().map(|&argument| (argument, false))));
            }
        }
    }
    roots.iter().map(|root| done[root]).collect()
}

/// Replaces `Element`, `Item` or values made from them, all at once. Passes bind their own, and stay as they are.
pub(crate) fn substitute(roots: &[X], pairs: &[(X, X)]) -> Vec<X> {
    let variables = pairs.iter().fold(0, |free, (variable, _)| free | variable.free()) & (ELEMENT | ITEM);
    rewrite(roots, |value| {
        with(|arena| {
            // Another element's value of what a loop carries can only come from a pass.
            if variables & ELEMENT != 0 && matches!(arena[value].op, Op::Open { varying: true, .. }) {
                arena.passes_depend |= arena[value].free;
            }
        });
        let replacement = pairs.iter().find(|(variable, _)| *variable == value).map(|pair| pair.1);
        replacement.or((value.free() & variables == 0).then_some(value))
    })
}

/// The work that depends on `variables`: a value counts once, and a loop as many.
pub(crate) fn count_dependent(roots: &[X], variables: Free) -> usize {
    with(|arena| {
        let (mut seen, mut stack, mut count) = (FxHashSet::default(), roots.to_vec(), 0);
        while let Some(value) = stack.pop() {
            if arena[value].free & variables != 0 && seen.insert(value) {
                count += if matches!(arena[value].op, Op::Loop { .. }) { 100 } else { 1 };
                stack.extend(&arena[value].arguments);
            }
        }
        count
    })
}
