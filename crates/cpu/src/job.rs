//! What the caller gives to one run of a kernel.

use std::sync::atomic::AtomicBool;

use icetree_data::Column;

/// A column for a kernel to read.
pub enum Input {
    /// Others still need it.
    Shared(Column),
    /// Nothing needs it afterwards, so an output may overwrite it.
    Spent(Vec<u32>),
}

/// The words that one run takes.
pub struct Job<'a> {
    /// How many elements run.
    pub count: usize,
    /// The length of each fill.
    pub fill_lengths: &'a [usize],
    /// A word for each parameter.
    pub parameters: &'a [u32],
    /// Ends the run with an error once it is set.
    pub interrupt: &'a AtomicBool,
}

impl Input {
    pub(crate) fn words(&self) -> &[u32] {
        match self {
            Self::Shared(column) => column,
            Self::Spent(words) => words,
        }
    }
}
