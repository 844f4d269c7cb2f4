//! The slots in and around one bucket, as blocks of up to eight. All queries from that bucket share them.

use std::ops::Range;

use super::layout::Layout;
use crate::lanes::{Lanes, Vector, WIDTH};

/// How many blocks are listed at a time.
const GROUP: usize = 4;

#[derive(Debug, Default)]
pub(super) struct Candidates {
    /// Each block's first slot.
    firsts: Vec<u32>,
    /// Which of its eight slots belong to its run, as bits.
    members: Vec<u8>,
    /// Which of those are near the latest centre.
    near: Vec<u8>,
    /// The lists only grow, and this many entries count.
    blocks: usize,
}

impl Candidates {
    /// Takes the 27 buckets around `bucket`, row by row.
    #[inline(always)]
    pub fn gather<L: Lanes>(&mut self, layout: &Layout, starts: &[u32], bucket: u32) {
        let buckets = layout.buckets as usize;
        let starts = &starts[..=buckets];
        let [row_step, slab_step] = layout.steps;
        let corner = bucket.wrapping_sub(1).wrapping_sub(row_step).wrapping_sub(slab_step);
        let mut rows = [const { 0..0 }; 9];
        // At most one row runs off the end of the table, and goes on from its start.
        let mut wrapped = 0..0;
        let mut slots = 0;
        for (row, run) in (0..9).zip(&mut rows) {
            let first = corner.wrapping_add(row / 3 * slab_step + row % 3 * row_step) as usize & (buckets - 1);
            *run = starts[first]..starts[buckets.min(first + 3)];
            if first + 3 > buckets {
                wrapped.end = starts[first + 3 - buckets];
            }
            slots += run.end - run.start;
        }
        self.reserve((slots + wrapped.end) as usize / WIDTH + rows.len() + 1);
        let mut blocks = 0;
        for run in rows {
            blocks = add_run::<L>(&mut self.firsts, &mut self.members, blocks, run);
        }
        self.blocks = add_run::<L>(&mut self.firsts, &mut self.members, blocks, wrapped);
    }

    /// Takes the first `count` slots.
    #[inline(always)]
    pub fn gather_all<L: Lanes>(&mut self, count: u32) {
        self.reserve(count as usize / WIDTH + 1);
        self.blocks = add_run::<L>(&mut self.firsts, &mut self.members, 0, 0..count);
    }

    #[inline(always)]
    fn reserve(&mut self, blocks: usize) {
        if self.firsts.len() < blocks + WIDTH {
            self.grow(blocks + WIDTH);
        }
    }

    #[cold]
    fn grow(&mut self, blocks: usize) {
        self.firsts.resize(blocks, 0);
        self.members.resize(blocks, 0);
        self.near.resize(blocks, 0);
    }

    /// Marks the slots within the cutoff.
    #[inline(always)]
    pub fn mark<L: Lanes>(&mut self, sorted: [&[u32]; 3], centre: [f32; 3], squared_cutoff: f32) {
        // With equal lengths, one check of the bounds serves all three.
        let sorted = [sorted[0], &sorted[1][..sorted[0].len()], &sorted[2][..sorted[0].len()]];
        let centre = Vector::<L>::splat(centre);
        let cutoff = L::splat(squared_cutoff);
        let (near, beyond) = self.near.split_at_mut(self.blocks);
        beyond[..GROUP].fill(0);
        for ((near, &first), &members) in near.iter_mut().zip(&self.firsts).zip(&self.members) {
            *near = (Vector::read(sorted, first as usize) - centre).squared_length().at_most(cutoff).bits() & members;
        }
    }

    /// Puts the marked slots at the start of `found`, and returns their number.
    ///
    /// This is a loop of its own because, on some processors, a load waits until earlier stores know their addresses.
    #[inline(always)]
    pub fn list<L: Lanes>(&self, found: &mut Vec<u32>) -> usize {
        let blocks = self.blocks.next_multiple_of(GROUP);
        if found.len() < blocks * WIDTH {
            found.resize(blocks * WIDTH, 0);
        }
        let found = &mut found[..];
        let mut count = 0;
        for (&near, firsts) in self.near[..blocks].as_chunks::<GROUP>().0.iter().zip(self.firsts.as_chunks::<GROUP>().0)
        {
            let room = &mut found[count..count + GROUP * WIDTH];
            let mut filled = 0;
            for (near, &first) in near.into_iter().zip(firsts) {
                let slots = L::set_bits(near).add_int(L::splat_word(first));
                room[filled..filled + WIDTH].copy_from_slice(&slots.words());
                filled += near.count_ones() as usize;
            }
            count += filled;
        }
        count
    }
}

/// Adds a run after `blocks` others, and returns their new number.
///
/// It writes eight blocks at a time whatever the run's length, since a branch on that would be mispredicted.
#[inline(always)]
fn add_run<L: Lanes>(firsts: &mut [u32], members: &mut [u8], mut blocks: usize, mut run: Range<u32>) -> usize {
    const MOST_SLOTS: u32 = u64::BITS - WIDTH as u32;
    loop {
        let slots = (run.end - run.start).min(MOST_SLOTS);
        let starts = L::splat_word(run.start).add_int(L::load(&[0, 8, 16, 24, 32, 40, 48, 56]));
        firsts[blocks..blocks + WIDTH].copy_from_slice(&starts.words());
        members[blocks..blocks + WIDTH].copy_from_slice(&((1u64 << slots) - 1).to_le_bytes());
        blocks += (slots as usize).div_ceil(WIDTH);
        run.start += slots;
        if run.start == run.end {
            return blocks;
        }
    }
}
