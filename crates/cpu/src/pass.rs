//! One run of a kernel as its threads see it: what they share, and the chunk that each has to itself.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use icetree_data::{Error, ErrorKind, IdVec, Raise, Result};
use icetree_ir::kernel::{ColumnId, FillId};

use crate::arrays::ArrayPart;
use crate::crew;
use crate::job::Job;
use crate::pool::Pool;

/// Where the words of a column are.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Column(&'a [u32]),
    /// In the memory of this stored output. Each element reads its word before it writes it.
    Output(usize),
}

/// What all threads share.
pub(crate) struct Pass<'a> {
    pub job: &'a Job<'a>,
    pub sources: IdVec<ColumnId, Source<'a>>,
    pub fills: &'a IdVec<FillId, Vec<Vec<AtomicU32>>>,
    pub pool: &'a Pool,
    /// Whether there is enough work for more than one thread.
    pub is_parallel: bool,
}

/// Consecutive elements that one thread runs, and what they give. Each kind of output is in the kernel's order.
pub(crate) struct Chunk<'a> {
    pub elements: Range<usize>,
    /// Its part of each stored column.
    pub stored: Vec<&'a mut [u32]>,
    /// Its part of each reduction, once it has run.
    pub reduced: Vec<u32>,
    pub arrays: Vec<ArrayPart>,
}

impl<'a> Pass<'a> {
    /// Runs every chunk on one of the machines that `new_machine` makes.
    pub fn share_out<M>(
        &self,
        chunks: &mut [Chunk],
        new_machine: impl Fn() -> M + Send + Sync,
        run: impl Fn(&mut M, &mut Chunk) -> Result<()> + Send + Sync,
    ) -> Result<()> {
        if self.is_parallel && chunks.len() > 1 {
            return crew::share(chunks, new_machine, run);
        }
        let mut machine = new_machine();
        chunks.iter_mut().try_for_each(|chunk| run(&mut machine, chunk))
    }

    /// All the words of a gathered column. No output overwrites those.
    pub fn gathered(&self, column: ColumnId) -> &'a [u32] {
        match self.sources[column] {
            Source::Column(words) => words,
            Source::Output(_) => &[],
        }
    }

    /// Writes one row of a fill, if the fill has that row.
    #[inline]
    pub fn put(&self, fill: FillId, row: u32, values: impl Iterator<Item = u32>) {
        for (column, value) in self.fills[fill].iter().zip(values) {
            if let Some(cell) = column.get(row as usize) {
                cell.store(value, Relaxed);
            }
        }
    }

    #[inline]
    pub fn check_interrupt(&self) -> Result<()> {
        if self.job.interrupt.load(Relaxed) { Err(interrupted()) } else { Ok(()) }
    }
}

#[cold]
pub(crate) fn interrupted() -> Error {
    ErrorKind::Interrupted.because("interrupted")
}

/// A column's word at an index that is held to the last. An empty column gives 0.
#[inline(always)]
pub(crate) fn gather(column: &[u32], index: u32) -> u32 {
    column.get(index as usize).or(column.last()).copied().unwrap_or(0)
}
