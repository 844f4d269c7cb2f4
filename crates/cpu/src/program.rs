//! A kernel made ready to run. How its elements are divided depends on the kernel alone, and so does every sum.

use icetree_ir::Kernel;

use crate::instruction_set::InstructionSet;
use crate::interpreter::Script;

/// A kernel made ready to run, any number of times.
pub struct Program {
    pub(crate) script: Script,
    has_loops: bool,
}

impl Program {
    /// Prepares a kernel for these instructions.
    pub fn new(kernel: &Kernel, set: InstructionSet) -> Self {
        Self { script: Script::new(kernel, set), has_loops: kernel.loop_count() > 0 }
    }

    /// How many elements a thread takes at a time.
    pub(crate) fn chunk_size(&self) -> usize {
        if self.has_loops {
            1024
        } else if self.script.step_count > 40 {
            4096
        } else {
            32_768
        }
    }

    /// Roughly the operations for each element.
    pub(crate) fn work(&self) -> usize {
        let rounds = if self.has_loops { 10 } else { 1 };
        (self.script.step_count + self.script.stored.len()) * rounds
    }
}
