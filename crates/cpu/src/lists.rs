//! The lists of the elements that run side by side.
//!
//! A list is stored as rows: row `i` holds item `i` of every lane. Lanes that are at the same item so share a cache line.

use icetree_data::{ErrorKind, IdVec, Raise, Result, memory};
use icetree_ir::kernel::ListId;

/// Aligns words with the cache, so that no vector straddles two lines.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct CacheLine([u32; CacheLine::WORDS]);

impl CacheLine {
    pub const WORDS: usize = 16;
}

/// One list for each lane.
pub(crate) struct List {
    memory: Vec<CacheLine>,
    lanes: usize,
    /// No lane has set an item beyond these rows. The memory holds at least as many.
    rows: usize,
}

/// All the lists of a kernel.
pub(crate) type Lists = IdVec<ListId, List>;

/// Makes room for `length` items in all, or says that memory has run out.
fn reserve<T>(items: &mut Vec<T>, length: usize) -> Result<()> {
    if length <= items.capacity() {
        return Ok(());
    }
    let capacity = length.max(2 * items.capacity());
    let bytes = capacity.saturating_mul(size_of::<T>());
    memory::check_room(bytes / 4)?;
    let refused = |_| ErrorKind::Limit.because(format!("the system refused {:.1} GB of memory", bytes as f64 / 1e9));
    items.try_reserve_exact(capacity - items.len()).map_err(refused)
}

impl List {
    pub fn new(lanes: usize) -> Self {
        Self { memory: Vec::new(), lanes, rows: 0 }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    fn words(&self) -> &[u32] {
        bytemuck::cast_slice(&self.memory)
    }

    /// All its rows, end to end, and perhaps some words after them.
    #[inline]
    pub fn words_mut(&mut self) -> &mut [u32] {
        bytemuck::cast_slice_mut(&mut self.memory)
    }

    /// Forgets the items from this row on, and keeps the memory.
    pub fn truncate(&mut self, rows: usize) {
        self.rows = self.rows.min(rows);
    }

    /// Makes sure that there are this many rows.
    #[inline]
    pub fn grow(&mut self, rows: usize) -> Result<()> {
        let lines = rows.saturating_mul(self.lanes).div_ceil(CacheLine::WORDS);
        if lines > self.memory.len() {
            reserve(&mut self.memory, lines)?;
            self.memory.resize(lines, CacheLine::default());
        }
        self.rows = self.rows.max(rows);
        Ok(())
    }

    /// One that the lane has not set is an arbitrary word.
    #[inline]
    pub fn item(&self, lane: usize, index: u32) -> u32 {
        self.words().get(index as usize * self.lanes + lane).copied().unwrap_or(0)
    }

    /// A negative index writes nothing.
    #[inline]
    pub fn set_item(&mut self, lane: usize, index: u32, word: u32) -> Result<()> {
        let Ok(row) = usize::try_from(index as i32) else { return Ok(()) };
        if row >= self.rows {
            self.grow(row + 1)?;
        }
        let at = row * self.lanes + lane;
        self.words_mut()[at] = word;
        Ok(())
    }

    pub fn set_first_items(&mut self, lane: usize, items: &[u32]) -> Result<()> {
        self.grow(items.len())?;
        let lanes = self.lanes;
        let words = self.words_mut();
        for (row, &item) in items.iter().enumerate() {
            words[row * lanes + lane] = item;
        }
        Ok(())
    }

    /// Adds a lane's first items to the end of `items`.
    pub fn append_to(&self, items: &mut Vec<u32>, lane: usize, length: usize) -> Result<()> {
        reserve(items, items.len() + length)?;
        let end = items.len() + length;
        match self.lanes {
            // With a fixed stride, the loop needs no test of bounds.
            16 => items.extend(self.memory[..length.min(self.memory.len())].iter().map(|row| row.0[lane % 16])),
            lanes => items.extend(self.words().chunks_exact(lanes).take(length).map(|row| row[lane])),
        }
        items.resize(end, 0);
        Ok(())
    }

    /// Takes another list's items, in the lanes from `first_lane` on whose word in `mask` is not 0.
    fn copy_from(&mut self, other: &Self, first_lane: usize, mask: &[u32]) -> Result<()> {
        self.grow(other.rows)?;
        let from_rows = other.words().chunks_exact(other.lanes).take(other.rows);
        for (to_row, from_row) in self.words_mut().chunks_exact_mut(other.lanes).zip(from_rows) {
            for ((to, &from), &is_copied) in to_row[first_lane..].iter_mut().zip(&from_row[first_lane..]).zip(mask) {
                *to = if is_copied != 0 { from } else { *to };
            }
        }
        Ok(())
    }
}

/// Gives one list the items of another, in the lanes from `first_lane` on whose word in `mask` is not 0.
pub(crate) fn copy_list(lists: &mut Lists, from: ListId, to: ListId, first_lane: usize, mask: &[u32]) -> Result<()> {
    match lists.raw.get_disjoint_mut([from.index(), to.index()]) {
        Ok([from, to]) => to.copy_from(from, first_lane, mask),
        // A list has its own items already.
        Err(_) => Ok(()),
    }
}
