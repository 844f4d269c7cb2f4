//! The lists of the elements that run side by side.
//!
//! A list is stored as rows: row `i` holds item `i` of every lane. Lanes that are at the same item so share a cache line.

use icetree_data::{ErrorKind, IdVec, Raise, Result, memory};
use icetree_ir::kernel::ListId;

/// One list for each lane.
#[derive(Default)]
pub(crate) struct List {
    words: Vec<u32>,
    lanes: usize,
    /// No lane has set an item beyond these rows. The words hold at least as many.
    rows: usize,
}

/// All the lists of a kernel.
pub(crate) type Lists = IdVec<ListId, List>;

/// Makes room for more words, or says that memory has run out.
pub(crate) fn reserve(words: &mut Vec<u32>, length: usize) -> Result<()> {
    if length <= words.capacity() {
        return Ok(());
    }
    let capacity = length.max(2 * words.capacity());
    memory::check_room(capacity)?;
    words.try_reserve_exact(capacity - words.len()).map_err(|_| {
        ErrorKind::Limit.because(format!("the system refused {:.1} GB of memory", capacity as f64 * 4.0 / 1e9))
    })
}

impl List {
    pub fn new(lanes: usize) -> Self {
        Self { words: Vec::new(), lanes, rows: 0 }
    }

    /// Forgets the items, and keeps the memory.
    pub fn clear(&mut self) {
        self.rows = 0;
    }

    /// Makes sure that there are this many rows.
    #[inline]
    pub fn grow(&mut self, rows: usize) -> Result<()> {
        let length = rows.saturating_mul(self.lanes);
        if length > self.words.len() {
            reserve(&mut self.words, length)?;
            self.words.resize(length, 0);
        }
        self.rows = self.rows.max(rows);
        Ok(())
    }

    /// One that the lane has not set is an arbitrary word.
    #[inline]
    pub fn item(&self, lane: usize, index: u32) -> u32 {
        self.words.get(index as usize * self.lanes + lane).copied().unwrap_or(0)
    }

    /// A negative index writes nothing.
    #[inline]
    pub fn set_item(&mut self, lane: usize, index: u32, word: u32) -> Result<()> {
        let Ok(row) = usize::try_from(index as i32) else { return Ok(()) };
        if row >= self.rows {
            self.grow(row + 1)?;
        }
        self.words[row * self.lanes + lane] = word;
        Ok(())
    }

    /// Adds a lane's first items to the end of `items`.
    pub fn append_to(&self, items: &mut Vec<u32>, lane: usize, length: usize) -> Result<()> {
        let end = items.len() + length;
        reserve(items, end)?;
        let rows = self.words.chunks_exact(self.lanes).take(length);
        items.extend(rows.map(|row| row[lane]));
        items.resize(end, 0);
        Ok(())
    }

    /// Takes another list's items, in the lanes from `first_lane` on whose word in `mask` is not 0.
    fn copy_from(&mut self, other: &Self, first_lane: usize, mask: &[u32]) -> Result<()> {
        self.grow(other.rows)?;
        let from_rows = other.words.chunks_exact(self.lanes).take(other.rows);
        for (to_row, from_row) in self.words.chunks_exact_mut(self.lanes).zip(from_rows) {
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
