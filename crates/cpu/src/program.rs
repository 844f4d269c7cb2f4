//! A kernel made ready to run, and the choice of the tier that runs it.
//!
//! The order of a sum depends on the kernel alone. Both tiers give the same bytes,
//! except for which NaN an operation on two different NaNs gives.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use icetree_ir::kernel::{Output, Statement};
use icetree_ir::{Kernel, Kind};

use crate::instruction_set::InstructionSet;
use crate::interpreter::Script;
use crate::native::{Code, Crowd};

/// Compiling a statement takes as long as machine code saves on it for about this many elements.
const ELEMENTS_TO_REPAY: usize = 16_384;
/// Mapping the code takes as long as compiling about this many statements.
const MAPPING_COST: usize = 50;
/// The interpreter spends as much on a step for a few elements as for this many.
const LEAST_ELEMENTS: usize = 128;
/// A loop that may have more rounds than this is taken to repay compiling at once.
const FEW_ROUNDS: u32 = 8;

/// What runs a kernel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tier {
    /// The interpreter, until the work done or about to be done repays compiling.
    Automatic,
    /// Always the interpreter.
    Interpreter,
    /// Machine code from the first run, wherever it can be generated.
    MachineCode,
}

/// A kernel made ready to run, any number of times.
pub struct Program {
    pub(crate) script: Script,
    set: InstructionSet,
    has_loops: bool,
    /// Whether it reduces floats, so that the size of a chunk shows in the result.
    is_order_visible: bool,
    /// How many elements it runs before it is compiled, if it ever is.
    patience: Option<usize>,
    elements_run: AtomicUsize,
    /// For jobs of many elements, and of one. `None` inside means that the system refused to map it.
    code_for_many: OnceLock<Option<Code>>,
    code_for_one: OnceLock<Option<Code>>,
}

impl Program {
    /// Prepares a kernel for these instructions. It turns to machine code by itself.
    pub fn new(kernel: &Kernel, set: InstructionSet) -> Self {
        Self::with_tier(kernel, set, Tier::Automatic)
    }

    /// Prepares a kernel for these instructions and this tier.
    pub fn with_tier(kernel: &Kernel, set: InstructionSet, tier: Tier) -> Self {
        let script = Script::new(kernel, set);
        let patience = match tier {
            _ if !set.has_machine_code() => None,
            Tier::Interpreter => None,
            Tier::MachineCode => Some(0),
            Tier::Automatic => Some(patience(kernel, script.step_count)),
        };
        let reduces_floats =
            |output: &Output| matches!(*output, Output::Reduced(_, value) if kernel.kind(value) == Kind::Float);
        Self {
            script,
            set,
            has_loops: kernel.loop_count() > 0,
            is_order_visible: kernel.outputs.iter().any(reduces_floats),
            patience,
            elements_run: AtomicUsize::new(0),
            code_for_many: OnceLock::new(),
            code_for_one: OnceLock::new(),
        }
    }

    /// Whether any run has used machine code.
    pub fn is_compiled(&self) -> bool {
        [&self.code_for_many, &self.code_for_one].iter().any(|code| code.get().is_some_and(Option::is_some))
    }

    /// Counts a run that is about to start, and gives the machine code for it if the time for that has come.
    pub(crate) fn code_for_run(&self, kernel: &Kernel, count: usize) -> Option<&Code> {
        let elements = count.max(LEAST_ELEMENTS);
        if self.elements_run.fetch_add(elements, Relaxed).saturating_add(elements) < self.patience? {
            return None;
        }
        let (code, crowd) =
            if count == 1 { (&self.code_for_one, Crowd::One) } else { (&self.code_for_many, Crowd::Many) };
        code.get_or_init(|| Code::new(kernel, self.set, crowd, self.script.width)).as_ref()
    }

    /// How many of a job's elements a thread takes at a time.
    pub(crate) fn chunk_size(&self, count: usize) -> usize {
        if !self.has_loops && !self.script.has_searches {
            return if self.script.step_count > 40 { 4096 } else { 32_768 };
        }
        if self.is_order_visible {
            return 1024;
        }
        // A few costly elements should still keep all cores busy.
        (count / 32).clamp(1, 1024).next_multiple_of(self.script.width)
    }

    /// Roughly the operations for each element.
    pub(crate) fn work(&self) -> usize {
        let rounds = if self.has_loops { 10 } else { 1 };
        let searching = if self.script.has_searches { 1000 } else { 0 };
        (self.script.step_count + self.script.stored.len()) * rounds + searching
    }
}

fn patience(kernel: &Kernel, step_count: usize) -> usize {
    let runs_long = |statement: &Statement| match statement {
        Statement::Loop(repeated) => repeated.most_rounds.is_none_or(|most| most > FEW_ROUNDS),
        _ => false,
    };
    if kernel.statements().any(runs_long) {
        return 0;
    }
    ELEMENTS_TO_REPAY + ELEMENTS_TO_REPAY * MAPPING_COST / step_count.max(1)
}
