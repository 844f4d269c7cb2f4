//! Builds loops. A body is written in terms of open variables, and then closed over all else that it uses.

use super::expr::{Builder, Expr};
use super::order::{Positive, Range};
use super::state::State;
use crate::{Kind, Op, OpenVariable, Variables};

/// How deep the user's loops may nest. It leaves bits of [`Variables`] for the loops that nodes open inside them.
pub const MAX_LOOP_DEPTH: usize = 48;

/// A counted loop of no more rounds than this is written out.
const MOST_UNROLLED: i64 = 4;

/// What runs a loop's rounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Driver {
    /// Each element, inside a kernel; or the host, if nothing in the loop differs between elements.
    Kernel,
    /// The host. Per-element values stay in the body, where its passes bind them.
    Host,
}

/// A loop whose body is being written. Loops end in the reverse of the order in which they opened.
pub struct OpenLoop<'b> {
    build: &'b Builder,
    depth: u32,
    initial: Vec<Expr<'b>>,
    carried: Vec<Expr<'b>>,
    /// What is known in the body of a loop that counts up from 0.
    while_running: Positive,
}

impl<'b> OpenLoop<'b> {
    /// Opens one inside those that are open.
    pub fn new(build: &'b Builder) -> Self {
        let mut arena = build.arena.borrow_mut();
        let depth = arena.open_loops;
        arena.open_loops += 1;
        arena.passes_depend = arena.passes_depend.without(Variables::of_loop(depth));
        Self { build, depth, initial: Vec::new(), carried: Vec::new(), while_running: Positive::default() }
    }

    /// What a value depends on if it differs between rounds.
    pub fn variables(&self) -> Variables {
        Variables::of_loop(self.depth)
    }

    /// Whether a pass has been made that depends on the round, so that only the host can drive the loop.
    pub fn holds_passes(&self) -> bool {
        self.build.arena.borrow().passes_depend.meets(self.variables())
    }

    /// Adds a carried value, and gives what stands for it at the start of a round. The first is whether to go on.
    pub fn carry(&mut self, initial: Expr<'b>) -> Expr<'b> {
        self.add(initial, false)
    }

    /// Like [`OpenLoop::carry`], for a value that passes must take to differ between elements.
    pub fn carry_per_element(&mut self, initial: Expr<'b>) -> Expr<'b> {
        self.add(initial, true)
    }

    fn add(&mut self, initial: Expr<'b>, varying: bool) -> Expr<'b> {
        self.build.arena.borrow_mut().open_variables += 1;
        let serial = self.build.arena.borrow().open_variables;
        let open = OpenVariable { depth: self.depth, serial, varying };
        let variable = self.build.make(Op::Open(open), initial.kind(), &[]);
        self.initial.push(initial);
        self.carried.push(variable);
        variable
    }

    /// The last value of each carried value, given what each is after a round.
    pub fn results(&self, next: &[Expr<'b>], most_rounds: Option<u32>, driver: Driver) -> Vec<Expr<'b>> {
        let all: Vec<usize> = (0..next.len()).collect();
        self.results_of(&all, next, most_rounds, driver)
    }

    /// The same for the `chosen` carried values alone, which depend on no others. The first is the condition.
    pub fn results_of(
        &self,
        chosen: &[usize],
        next: &[Expr<'b>],
        most_rounds: Option<u32>,
        driver: Driver,
    ) -> Vec<Expr<'b>> {
        let changes = |&at: &usize| at == chosen[0] || next[at] != self.carried[at];
        let changing: Vec<usize> = chosen.iter().copied().filter(changes).collect();
        let closed = self.close(&changing, next, most_rounds, driver);
        if self.holds_passes() {
            let free = closed.free();
            self.build.arena.borrow_mut().passes_depend |= free;
        }
        let result = |at: &usize| match changing.binary_search(at) {
            Ok(index) => closed.pick(index, self.initial[*at].kind()),
            Err(_) => self.initial[*at],
        };
        chosen.iter().map(result).collect()
    }

    /// Makes the loop that carries the `changing` values, with all else that its body uses as further arguments.
    fn close(&self, changing: &[usize], next: &[Expr<'b>], most_rounds: Option<u32>, driver: Driver) -> Expr<'b> {
        let build = self.build;
        let argument = |index: usize, kind: Kind| build.make(Op::Argument(index as u32), kind, &[]);
        let mut arguments: Vec<Expr> = changing.iter().map(|&at| self.initial[at]).collect();
        let roots: Vec<Expr> = changing.iter().map(|&at| next[at]).collect();
        let body = build.rewrite(&roots, |value| {
            if value.constant().is_some() {
                return Some(value);
            }
            let from_outside = if value.depends_on(self.variables()) {
                let at = self.position(value)?;
                match changing.binary_search(&at) {
                    Ok(index) => return Some(argument(index, value.kind())),
                    Err(_) => self.initial[at],
                }
            } else if self.holds_while_running(value) {
                return Some(true.into());
            } else if stays_in_body(value, driver) {
                return None;
            } else {
                value
            };
            arguments.push(from_outside);
            Some(argument(arguments.len() - 1, value.kind()))
        });
        build.make(Op::Loop { next: build.ids(&body).into(), most_rounds }, Kind::Tuple, &arguments)
    }

    fn holds_while_running(&self, value: Expr<'b>) -> bool {
        let id = self.build.id(value);
        let arena = self.build.arena.borrow();
        arena.options.optimise && value.kind() == Kind::Bool && arena.prover().follows(id, &self.while_running)
    }

    /// States that a carried value counts up by one from its first value, and is below `end` in the body.
    fn note_counter(&mut self, counter: Expr<'b>, start: Expr<'b>, end: Expr<'b>) {
        let [counter, start, end] = [counter, start, end].map(|value| self.build.id(value));
        let mut arena = self.build.arena.borrow_mut();
        let prover = arena.prover();
        let least = prover.range(start).least;
        let most = (prover.range(end).most - 1).max(least);
        let mut ends = vec![end];
        if least >= 0 {
            self.while_running = prover.unfold_positive(end);
            ends.clone_from(&self.while_running.bounds);
        }
        arena.facts.ranges[counter] = Range { least, most };
        arena.facts.below.insert(counter, ends);
    }

    /// Which carried value this stands for, if any.
    fn position(&self, value: Expr<'b>) -> Option<usize> {
        let is_open = value.inspect(|entry| matches!(entry.op, Op::Open(_)))?;
        if is_open { self.carried.iter().position(|&carried| carried == value) } else { None }
    }

    /// Frees its depth for the next loop.
    pub fn end(self) {
        self.build.arena.borrow_mut().open_loops = self.depth;
    }
}

/// Whether a value from before a loop is made again inside it, because it cannot be an argument.
fn stays_in_body(value: Expr, driver: Driver) -> bool {
    let is_in_kernels_only = value.kind() == Kind::List || value.depends_on(Variables::ELEMENT);
    value.kind() == Kind::Tuple || (driver == Driver::Host && is_in_kernels_only)
}

impl<'b> Builder {
    /// Replaces the state with `step` of it while `condition` holds.
    pub fn repeat_while<S: State<'b>>(
        &'b self,
        initial: S,
        most_rounds: Option<u32>,
        condition: impl Fn(&S) -> Expr<'b>,
        step: impl FnOnce(S) -> S,
    ) -> S {
        self.repeat(Driver::Kernel, initial, most_rounds, condition, |_, state| step(state))
    }

    /// Like [`Builder::repeat_while`], for a body with passes.
    pub fn repeat_on_host<S: State<'b>>(
        &'b self,
        initial: S,
        most_rounds: Option<u32>,
        condition: impl Fn(&S) -> Expr<'b>,
        step: impl FnOnce(S) -> S,
    ) -> S {
        self.repeat(Driver::Host, initial, most_rounds, condition, |_, state| step(state))
    }

    fn repeat<S: State<'b>>(
        &'b self,
        driver: Driver,
        initial: S,
        most_rounds: Option<u32>,
        condition: impl Fn(&S) -> Expr<'b>,
        step: impl FnOnce(&mut OpenLoop<'b>, S) -> S,
    ) -> S {
        let mut open = OpenLoop::new(self);
        open.carry(condition(&initial));
        let before = initial.rebuilt(&mut initial.flattened().into_iter().map(|value| open.carry(value)));
        let after = step(&mut open, before);
        let mut next = vec![condition(&after)];
        after.flatten_into(&mut next);
        let results = open.results(&next, most_rounds, driver);
        open.end();
        initial.rebuilt(&mut results.into_iter().skip(1))
    }

    /// Replaces the state with `step(index, state)` for each index from `start` up to `end`.
    pub fn fold<S: State<'b>>(
        &'b self,
        start: impl Into<Expr<'b>>,
        end: impl Into<Expr<'b>>,
        initial: S,
        mut step: impl FnMut(Expr<'b>, S) -> S,
    ) -> S {
        let start = start.into();
        let end = end.into();
        let mut most_rounds = None;
        if let (Some(first), Some(last)) = (start.constant(), end.constant()) {
            let indices = first as i32..last as i32;
            let rounds = (i64::from(indices.end) - i64::from(indices.start)).max(0);
            if rounds <= MOST_UNROLLED {
                return indices.fold(initial, |state, index| step(index.into(), state));
            }
            most_rounds = Some(rounds as u32);
        }
        let advance = |open: &mut OpenLoop<'b>, (index, state): (Expr<'b>, S)| {
            open.note_counter(index, start, end);
            (index + 1, step(index, state))
        };
        let goes_on = |(index, _): &(Expr<'b>, S)| index.less(end);
        let (_, last) = self.repeat(Driver::Kernel, (start, initial), most_rounds, goes_on, advance);
        last
    }
}
