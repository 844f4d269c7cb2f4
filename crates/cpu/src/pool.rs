//! Reuses large columns, because fresh memory costs a page fault for every 4 KB.

use std::sync::{Mutex, MutexGuard, PoisonError};

use icetree_data::{Result, memory};

/// The allocator reuses smaller blocks by itself.
const SMALLEST_WORDS: usize = 16_384;
const MOST_COLUMNS: usize = 256;

/// How many freed columns it remembers the size of.
const REMEMBERED: usize = 32;

/// Columns that are no longer needed.
#[derive(Default)]
pub struct Pool(Mutex<Spare>);

#[derive(Default)]
struct Spare {
    /// The oldest is the first.
    columns: Vec<Vec<u32>>,
    /// The capacities of the columns that were last freed to make room.
    freed: Vec<usize>,
}

fn fits(capacity: usize, length: usize) -> bool {
    (length..=length + length / 4).contains(&capacity)
}

impl Spare {
    fn take(&mut self, length: usize) -> Option<Vec<u32>> {
        let at = self.columns.iter().rposition(|words| fits(words.capacity(), length))?;
        Some(self.columns.remove(at))
    }

    /// Frees as much as a new column takes, so that the pool does not raise the peak. If a column of its size was itself
    /// freed of late, the work goes in a circle, and nothing is.
    fn make_room(&mut self, length: usize) {
        if let Some(at) = self.freed.iter().position(|&capacity| fits(capacity, length)) {
            self.freed.remove(at);
            return;
        }
        let mut missing = length;
        while missing > 0 && !self.columns.is_empty() {
            let capacity = self.columns.remove(0).capacity();
            missing = missing.saturating_sub(capacity);
            self.freed.push(capacity);
        }
        self.freed.drain(..self.freed.len().saturating_sub(REMEMBERED));
    }
}

impl Pool {
    fn spare(&self) -> MutexGuard<'_, Spare> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Columns with stale contents.
    pub fn take(&self, count: usize, length: usize) -> Result<Vec<Vec<u32>>> {
        let mut taken = Vec::with_capacity(count);
        if length >= SMALLEST_WORDS && count > 0 {
            let mut spare = self.spare();
            taken.extend(std::iter::from_fn(|| spare.take(length)).take(count));
            for _ in taken.len()..count {
                spare.make_room(length);
            }
        }
        for words in &mut taken {
            words.resize(length, 0);
        }
        memory::check_room((count - taken.len()) * length)?;
        while taken.len() < count {
            taken.push(memory::zeroed(length)?);
        }
        Ok(taken)
    }

    /// One column with stale contents.
    pub fn take_one(&self, length: usize) -> Result<Vec<u32>> {
        Ok(self.take(1, length)?.swap_remove(0))
    }

    /// Keeps a column for a later taker, if it is large.
    pub fn give(&self, words: Vec<u32>) {
        if words.capacity() >= SMALLEST_WORDS {
            let free = &mut self.spare().columns;
            if free.len() == MOST_COLUMNS {
                free.remove(0);
            }
            free.push(words);
        }
    }
}
