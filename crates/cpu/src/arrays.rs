//! Gathers the lists that elements keep into columns: first for each chunk, and then for the pass, in element order.

use icetree_data::memory::{MAX_ITEMS, too_many_items};
use icetree_data::{Column, Result};
use icetree_ir::kernel::ListId;

use crate::crew;
use crate::lists::Lists;
use crate::pool::Pool;

/// Fewer words are copied by one thread.
const SHARED_WORDS: usize = 16_384;

/// One chunk's part of an [`Output::Arrays`](icetree_ir::kernel::Output::Arrays).
#[derive(Default)]
pub(crate) struct ArrayPart {
    /// Where each element's items end.
    ends: Vec<u32>,
    /// The items of each list.
    items: Vec<Vec<u32>>,
}

impl ArrayPart {
    pub fn new(list_count: usize) -> Self {
        Self { ends: Vec::new(), items: vec![Vec::new(); list_count] }
    }

    fn total(&self) -> usize {
        self.ends.last().map_or(0, |&end| end as usize)
    }

    /// Keeps the lists of the next elements, which are in the first lanes and have these lengths.
    pub fn keep(&mut self, lists: &Lists, kept: &[ListId], lengths: &[u32]) -> Result<()> {
        for (lane, &length) in lengths.iter().enumerate() {
            let length = (length as i32).max(0) as usize;
            let end = self.total() + length;
            if end > MAX_ITEMS {
                return Err(too_many_items(None));
            }
            self.ends.push(end as u32);
            for (items, &list) in self.items.iter_mut().zip(kept) {
                lists[list].append_to(items, lane, length)?;
            }
        }
        Ok(())
    }
}

/// The offsets, and then the items of each list.
pub(crate) fn join(mut parts: Vec<ArrayPart>, list_count: usize, pool: &Pool) -> Result<Vec<Column>> {
    let total: usize = parts.iter().map(ArrayPart::total).sum();
    if total > MAX_ITEMS {
        return Err(too_many_items(Some(total as u64)));
    }
    let mut columns = vec![offsets(&parts, pool)?.into()];
    for list in 0..list_count {
        let pieces = parts.iter_mut().map(|part| std::mem::take(&mut part.items[list])).collect();
        columns.push(end_to_end(pieces, total, pool)?.into());
    }
    Ok(columns)
}

fn offsets(parts: &[ArrayPart], pool: &Pool) -> Result<Vec<u32>> {
    let count: usize = parts.iter().map(|part| part.ends.len()).sum();
    let mut offsets = pool.take_one(count + 1)?;
    offsets.clear();
    offsets.push(0);
    let mut start = 0;
    for part in parts {
        offsets.extend(part.ends.iter().map(|end| start + end));
        start += part.total() as u32;
    }
    Ok(offsets)
}

fn end_to_end(mut pieces: Vec<Vec<u32>>, total: usize, pool: &Pool) -> Result<Vec<u32>> {
    if pieces.len() == 1 {
        return Ok(pieces.swap_remove(0));
    }
    let mut joined = pool.take_one(total)?;
    let mut rest = &mut joined[..];
    let mut places = Vec::with_capacity(pieces.len());
    for piece in &pieces {
        let (place, after) = rest.split_at_mut(piece.len());
        places.push(place);
        rest = after;
    }
    let copy = |(place, piece): &mut (&mut [u32], Vec<u32>)| place.copy_from_slice(piece);
    let copies = places.into_iter().zip(pieces);
    if total < SHARED_WORDS {
        copies.for_each(|mut both| copy(&mut both))
    } else {
        crew::for_each(copies, copy)
    }
    Ok(joined)
}
