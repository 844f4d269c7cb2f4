//! What one run of a kernel takes, besides its columns.

use std::sync::atomic::{AtomicBool, Ordering};

use icetree_ir::kernel::{ColumnId, FillId, ParameterId};

use crate::buffer::{Buffer, Span};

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
    /// With one, the host does not wait to see that every element finishes. It comes from `Gpu::alarm`.
    ///
    /// If any of its words is set afterwards, the results are arbitrary.
    pub alarm: Option<&'a Buffer>,
    /// What only the device knows yet. A size that is among these has its upper bound above.
    pub late: &'a [Late<'a>],
}

/// A word of a job that is taken from a column when the kernel runs.
#[derive(Clone, Copy)]
pub struct Late<'a> {
    /// What it is to the kernel.
    pub role: Role,
    /// Where it is.
    pub column: &'a Buffer,
    /// It lies within the column.
    pub index: usize,
}

/// The words of a job that may be late.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// How many elements run.
    Count,
    /// How long a fill is.
    FillLength(FillId),
    /// A parameter's word.
    Parameter(ParameterId),
    /// The last index of a gathered column, or 0 if it is empty.
    LastIndex(ColumnId),
}

impl<'a> Job<'a> {
    /// One whose words are all known, and whose elements all finish.
    pub fn new(count: usize, fill_lengths: &'a [usize], parameters: &'a [u32], interrupt: &'a AtomicBool) -> Self {
        Self { count, fill_lengths, parameters, interrupt, alarm: None, late: &[] }
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    pub(crate) fn late_count(&self) -> Option<Span<'a>> {
        self.late.iter().find(|late| late.role == Role::Count).map(Late::word)
    }

    /// Whether a result may turn out to be empty, though it has room for words.
    pub(crate) fn has_late_size(&self) -> bool {
        self.late.iter().any(|late| matches!(late.role, Role::Count | Role::FillLength(_)))
    }
}

impl<'a> Late<'a> {
    pub(crate) fn word(&self) -> Span<'a> {
        self.column.span(self.index, 1)
    }
}
