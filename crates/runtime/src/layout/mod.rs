//! Gives the CPU's kernels copies of their columns that are quicker to read, once those have stayed the same for long
//! enough to repay the copying. No word of a result changes.

mod reorder;
mod runner;
mod stand_in;

pub(crate) use reorder::Reordering;
pub(crate) use runner::Runner;
