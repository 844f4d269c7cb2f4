//! Adds up the work that the CPU is given, to tell when a job would repay opening a GPU.
//!
//! It counts operations and not time, so a job leaves the CPU at the same place in every run.

use icetree_data::{ErrorKind, Raise, Result};
use icetree_ir::Kernel;

/// A pass below this cannot fill a GPU, however often it runs.
const FEWEST_ELEMENTS: usize = 1 << 14;
/// One pass of this many elements makes a job large.
const MANY_ELEMENTS: usize = 1 << 20;
/// About what the CPU does in the time that a GPU takes to open and to compile.
const MANY_OPERATIONS: u64 = 1 << 31;
/// The rounds of a loop or a search are not known beforehand.
const ASSUMED_ROUNDS: u64 = 16;

#[derive(Default)]
pub(crate) struct Meter {
    operations: u64,
    /// Asked once, when the job proves large. If it says yes, the frame is given up.
    pub should_stop: Option<Box<dyn FnOnce() -> bool + Send + Sync>>,
    pub has_stopped: bool,
}

impl Meter {
    pub fn is_large(&self) -> bool {
        self.operations >= MANY_OPERATIONS
    }

    /// Counts a pass that is about to run.
    pub fn admit(&mut self, kernel: &Kernel, elements: usize) -> Result<()> {
        if elements < FEWEST_ELEMENTS || self.is_large() {
            return Ok(());
        }
        let rounds = if kernel.loop_count() > 0 { ASSUMED_ROUNDS } else { 1 };
        self.operations += match elements {
            MANY_ELEMENTS.. => MANY_OPERATIONS,
            _ => elements as u64 * kernel.operation_count() as u64 * rounds,
        };
        self.has_stopped = self.is_large() && self.should_stop.take().is_some_and(|should_stop| should_stop());
        if self.has_stopped { Err(ErrorKind::Interrupted.because("the job is moving to the GPU")) } else { Ok(()) }
    }
}
