//! Puts the slots that a search found in order of distance, and then of index.

use bytemuck::cast_slice;

use crate::lanes::{Lanes, WIDTH};

/// Up to this many, comparing all pairs without a branch beats sorting.
const MOST_COUNTED: usize = 96;

#[derive(Debug)]
pub(super) struct Ranking {
    distances: [u32; MOST_COUNTED],
    indices: [u32; MOST_COUNTED],
    slots: [u32; MOST_COUNTED],
    many: Vec<Entry>,
}

#[derive(Debug)]
struct Entry {
    /// The distance's bits, and then the index.
    key: u64,
    slot: u32,
}

impl Default for Ranking {
    fn default() -> Self {
        Self { distances: [0; MOST_COUNTED], indices: [0; MOST_COUNTED], slots: [0; MOST_COUNTED], many: Vec::new() }
    }
}

/// The bits of a squared distance rise with it.
#[inline(always)]
fn distance_bits(sorted: [&[u32]; 3], slot: u32, centre: [f32; 3]) -> u32 {
    let apart = |axis: usize| cast_slice::<u32, f32>(sorted[axis])[slot as usize] - centre[axis];
    (apart(0) * apart(0) + apart(1) * apart(1) + apart(2) * apart(2)).to_bits()
}

impl Ranking {
    #[inline(always)]
    pub fn sort<L: Lanes>(&mut self, slots: &mut [u32], order: &[u32], sorted: [&[u32]; 3], centre: [f32; 3]) {
        if slots.len() > MOST_COUNTED {
            return self.sort_many(slots, order, sorted, centre);
        }
        for (at, &slot) in slots.iter().enumerate() {
            self.distances[at] = distance_bits(sorted, slot, centre);
            self.indices[at] = order[slot as usize];
            self.slots[at] = slot;
        }
        let count = slots.len();
        for first in (0..count).step_by(WIDTH) {
            let ranks = self.ranks::<L>(first, count).words();
            for (&slot, rank) in self.slots[first..count].iter().zip(ranks) {
                slots[rank as usize] = slot;
            }
        }
    }

    /// For eight entries, how many of all come before each.
    #[inline(always)]
    fn ranks<L: Lanes>(&self, first: usize, count: usize) -> L {
        let distances = L::read(&self.distances, first);
        let indices = L::read(&self.indices, first);
        let mut ranks = L::splat_word(count as u32);
        for (&distance, &index) in self.distances[..count].iter().zip(&self.indices) {
            // A set mask is -1, which turns "nearer" into "no farther" where the index breaks the tie that way.
            let wins_tie = indices.less_int(L::splat_word(index + 1));
            ranks = ranks.add_int(distances.add_int(wins_tie).less_int(L::splat_word(distance)));
        }
        ranks
    }

    fn sort_many(&mut self, slots: &mut [u32], order: &[u32], sorted: [&[u32]; 3], centre: [f32; 3]) {
        let key = |slot: u32| u64::from(distance_bits(sorted, slot, centre)) << 32 | u64::from(order[slot as usize]);
        self.many.clear();
        self.many.extend(slots.iter().map(|&slot| Entry { key: key(slot), slot }));
        self.many.sort_unstable_by_key(|entry| entry.key);
        for (slot, entry) in slots.iter_mut().zip(&self.many) {
            *slot = entry.slot;
        }
    }
}
