//! Reuses large columns, because fresh memory costs a page fault for every 4 KB.

use std::sync::{Mutex, PoisonError};

use icetree_data::{Result, memory};

/// The allocator reuses smaller blocks by itself.
const SMALLEST_WORDS: usize = 16_384;
const MOST_COLUMNS: usize = 256;

/// Columns that are no longer needed.
#[derive(Default)]
pub struct Pool(Mutex<Vec<Vec<u32>>>);

impl Pool {
    /// Columns with stale contents. As much as has to be allocated is freed first, so the pool never raises the peak.
    pub fn take(&self, count: usize, length: usize) -> Result<Vec<Vec<u32>>> {
        let mut taken = Vec::with_capacity(count);
        if length >= SMALLEST_WORDS && count > 0 {
            let mut free = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let fits = |words: &Vec<u32>| (length..=length + length / 4).contains(&words.capacity());
            while taken.len() < count
                && let Some(at) = free.iter().rposition(fits)
            {
                taken.push(free.remove(at));
            }
            let mut missing = (count - taken.len()) * length;
            while missing > 0 && !free.is_empty() {
                missing = missing.saturating_sub(free.remove(0).capacity());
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
            let mut free = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            if free.len() == MOST_COLUMNS {
                free.remove(0);
            }
            free.push(words);
        }
    }
}
