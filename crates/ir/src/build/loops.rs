//! Builds loops. A body is written in terms of open variables, then closed over all else that it uses.

use super::build::{open_bit, with};
use super::{ELEMENT, Free, Kind, Op, X, rewrite};

/// Leaves bits of [`Free`] for the loops that nodes open inside the user's.
pub(crate) const MAX_LOOP_DEPTH: usize = 48;

pub(crate) struct OpenLoop {
    depth: u32,
    initial: Vec<X>,
    /// Stand for the carried values at the start of a round.
    pub carried: Vec<X>,
}

impl OpenLoop {
    pub fn new() -> Self {
        let depth = with(|arena| {
            arena.passes_depend &= !open_bit(arena.open_depth);
            arena.open_depth += 1;
            arena.open_depth - 1
        });
        Self { depth, initial: Vec::new(), carried: Vec::new() }
    }

    /// The bit that values have in their [`Free`] set if they differ between rounds.
    pub fn bit(&self) -> Free {
        open_bit(self.depth)
    }

    /// Adds a carried value. One that is `varying` differs between elements.
    pub fn carry(&mut self, initial: X, varying: bool) -> X {
        let serial = with(|arena| {
            arena.serial += 1;
            arena.serial
        });
        self.initial.push(initial);
        self.carried.push(X::make(Op::Open { depth: self.depth, serial, varying }, initial.kind(), &[]));
        self.carried[self.carried.len() - 1]
    }

    /// The final values of the `chosen` carried values, which depend on no others. The first is the condition.
    ///
    /// A loop `on_host` keeps per-element values in its body, where its passes bind them.
    pub fn results(&self, chosen: &[usize], next: &[X], most_rounds: Option<u32>, on_host: bool) -> Vec<X> {
        let changing: Vec<usize> =
            chosen.iter().copied().filter(|&at| at == chosen[0] || next[at] != self.carried[at]).collect();
        let mut arguments: Vec<X> = changing.iter().map(|&at| self.initial[at]).collect();
        let roots: Vec<X> = changing.iter().map(|&at| next[at]).collect();
        let next = rewrite(&roots, |value| {
            let carried = (value.free() & self.bit() != 0).then(|| self.carried.iter().position(|&own| own == value));
            let outside = match carried {
                Some(None) => return None,
                Some(Some(at)) => match changing.iter().position(|&own| own == at) {
                    Some(argument) => return Some(X::make(Op::Argument(argument as u32), value.kind(), &[])),
                    None => self.initial[at],
                },
                None if value.constant().is_some() => return Some(value),
                None if value.kind() == Kind::Tuple || on_host && value.free() & ELEMENT != 0 => return None,
                None => value,
            };
            arguments.push(outside);
            Some(X::make(Op::Argument(arguments.len() as u32 - 1), value.kind(), &[]))
        });
        let closed = X::make(Op::Loop { next: next.into(), most_rounds }, Kind::Tuple, &arguments);
        if super::passes_depend_on(self.bit()) {
            with(|arena| arena.passes_depend |= arena[closed].free);
        }
        let result = |&at: &usize| match changing.iter().position(|&own| own == at) {
            Some(index) => closed.pick(index, self.initial[at].kind()),
            None => self.initial[at],
        };
        chosen.iter().map(result).collect()
    }

    /// Frees its depth for the next loop. Loops end in the reverse of the order in which they opened.
    pub fn end(self) {
        with(|arena| arena.open_depth = self.depth);
    }
}

/// Replaces the state with `step` of it while `condition` holds.
pub(crate) fn repeat_while(
    initial: &[X],
    most_rounds: Option<u32>,
    condition: impl Fn(&[X]) -> X,
    step: impl FnOnce(&[X]) -> Vec<X>,
) -> Vec<X> {
    repeat(initial, most_rounds, false, condition, step)
}

/// Like [`repeat_while`], for a body with passes.
pub(crate) fn repeat_on_host(
    initial: &[X],
    most_rounds: Option<u32>,
    condition: impl Fn(&[X]) -> X,
    step: impl FnOnce(&[X]) -> Vec<X>,
) -> Vec<X> {
    repeat(initial, most_rounds, true, condition, step)
}

fn repeat(
    initial: &[X],
    most_rounds: Option<u32>,
    on_host: bool,
    condition: impl Fn(&[X]) -> X,
    step: impl FnOnce(&[X]) -> Vec<X>,
) -> Vec<X> {
    let mut open = OpenLoop::new();
    open.carry(condition(initial), false);
    let state: Vec<X> = initial.iter().map(|&value| open.carry(value, false)).collect();
    let mut next = step(&state);
    next.insert(0, condition(&next));
    let all: Vec<usize> = (0..next.len()).collect();
    let results = open.results(&all, &next, most_rounds, on_host);
    open.end();
    results[1..].to_vec()
}

/// Replaces the state with `step(index, state)` for each index from `start` up to `end`.
pub(crate) fn fold(start: impl Into<X>, end: X, initial: &[X], mut step: impl FnMut(X, &[X]) -> Vec<X>) -> Vec<X> {
    const MOST_UNROLLED: i64 = 4;
    let start = start.into();
    let first = start.constant().map(|first| first as i32);
    let rounds = first.zip(end.constant()).map(|(first, end)| (i64::from(end as i32) - i64::from(first)).max(0));
    if let (Some(first), Some(rounds @ ..=MOST_UNROLLED)) = (first, rounds) {
        return (first..first + rounds as i32).fold(initial.to_vec(), |state, index| step(index.into(), &state));
    }
    let state = [&[start], initial].concat();
    let advance = |state: &[X]| [vec![state[0] + 1], step(state[0], &state[1..])].concat();
    repeat_while(&state, rounds.map(|rounds| rounds as u32), |state| state[0].less(end), advance)[1..].to_vec()
}
