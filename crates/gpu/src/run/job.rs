//! What one run of a kernel takes, besides its columns.

use std::sync::atomic::{AtomicBool, Ordering};

/// One run of a kernel.
pub struct Job<'a> {
    /// How many elements run.
    pub count: usize,
    /// The length of each fill.
    pub fill_lengths: &'a [usize],
    /// A word for each parameter.
    pub parameters: &'a [u32],
    /// Once it is set, no further dispatch starts.
    pub interrupt: &'a AtomicBool,
}

impl Job<'_> {
    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }
}
