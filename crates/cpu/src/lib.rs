//! The CPU back end. It runs a kernel on all cores, with the widest SIMD instructions that the processor has.
//!
//! A [`Program`] is a kernel made ready to [`run()`]. The bytes that it gives depend on the kernel and its inputs alone,
//! and never on the number of threads.

mod arrays;
mod columns;
mod instruction_set;
mod interpreter;
mod job;
mod lists;
mod pass;
mod pool;
mod program;
mod reduction;
#[cfg(test)]
mod reference;
mod run;
mod sort;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod uniforms;
mod uses;

pub use columns::{concatenate, count_from, owners, scan};
pub use instruction_set::InstructionSet;
pub use job::{Input, Job};
pub use pool::Pool;
pub use program::Program;
pub use run::run;
pub use sort::sort;
