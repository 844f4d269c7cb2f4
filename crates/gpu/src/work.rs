//! Bounds on what one element of a kernel does. They decide how much goes into one dispatch, and are never too low.

use icetree_ir::Kernel;
use icetree_ir::kernel::Statement;

/// Mesa's software driver silently ends all loops of an invocation after 65,535 rounds in total.
pub const DRIVER_ROUNDS: u32 = 60_000;
/// The operations in one dispatch or submission: a fraction of a second on a small GPU.
pub const MOST_OPERATIONS: u64 = 1 << 33;

/// The most that one element runs.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// Of all its loops together, each with the test that ends it.
    pub rounds: u64,
    pub operations: u64,
    /// The operations if each loop ran one round.
    pub size: u64,
    /// The most operations that a unit of fuel buys. A round costs one unit for each loop in it, itself included.
    pub per_fuel: u64,
}

impl Work {
    pub fn of(kernel: &Kernel) -> Self {
        let mut work = Self::default();
        work.add(&kernel.body, 1);
        work.size = kernel.operation_count() as u64;
        work
    }

    /// Whether it could run for longer than a dispatch may.
    pub fn needs_fuel(&self) -> bool {
        self.rounds > u64::from(DRIVER_ROUNDS / 2)
    }

    /// Counts a body that runs this many times.
    fn add(&mut self, body: &[Statement], runs: u64) {
        for statement in body {
            self.operations = self.operations.saturating_add(runs);
            match statement {
                Statement::Loop(repeated) => {
                    let rounds = runs.saturating_mul(u64::from(repeated.most_rounds.unwrap_or(u32::MAX)) + 1);
                    self.rounds = self.rounds.saturating_add(rounds);
                    // Each round also passes its variables on.
                    self.operations = self.operations.saturating_add(rounds);
                    self.add(&repeated.body, rounds);
                    let round = own_operations(&repeated.body) + repeated.variables.len();
                    self.per_fuel = self.per_fuel.max(round.div_ceil(loop_count(statement)) as u64);
                }
                Statement::CopyList { .. } => self.rounds = u64::MAX,
                _ => self.add(statement.body(), runs),
            }
        }
    }
}

/// The statements of a body, but for those in its loops.
fn own_operations(body: &[Statement]) -> usize {
    let operations = |statement: &Statement| match statement {
        Statement::If(branch) => 1 + own_operations(&branch.body),
        _ => 1,
    };
    body.iter().map(operations).sum()
}

/// How many loops of WGSL a statement becomes, with those inside it.
pub fn loop_count(statement: &Statement) -> usize {
    let own = usize::from(matches!(statement, Statement::Loop(_) | Statement::CopyList { .. }));
    own + statement.body().iter().map(loop_count).sum::<usize>()
}

#[cfg(test)]
mod tests {
    use icetree_ir::text::parse_kernel;

    use super::*;

    #[test]
    fn nested_bounds_multiply_through_branches() {
        let text = "loop (r0: bool = true) at_most 9 {
            if r0 { loop (r1: bool = true) at_most 4 { next false } }
            next false
        }";
        let work = Work::of(&parse_kernel(text).unwrap());
        assert_eq!(work.rounds, 10 + 10 * 5);
        assert!(!work.needs_fuel());
        assert!(Work::of(&parse_kernel(&text.replace(" at_most 4", "")).unwrap()).needs_fuel());
    }
}
