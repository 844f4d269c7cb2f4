//! A fault in a row. Pieces of a table are read in parallel, so lines are counted only once there is a fault.

use icetree_data::ErrorKind;

#[derive(Clone)]
pub(super) struct Fault {
    pub kind: ErrorKind,
    /// Where in the text the row starts.
    pub offset: usize,
    pub cause: String,
}

impl Fault {
    pub fn at(offset: usize, cause: String) -> Self {
        Self { kind: ErrorKind::Data, offset, cause }
    }

    pub fn over_limit(offset: usize, cause: String) -> Self {
        Self { kind: ErrorKind::Limit, offset, cause }
    }

    /// The row's line in the text, counted from 1.
    pub fn line(&self, text: &str) -> usize {
        1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..self.offset]).count()
    }
}
