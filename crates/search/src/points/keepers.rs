//! Two ways to keep the nearest points so far. Either holds the best of all that it was offered.

use crate::lanes::{Lanes, WIDTH};
use crate::space::NONE;
use crate::tree::Best;

pub(super) trait Keeper<L: Lanes> {
    /// What a point has to beat.
    fn limit(&self) -> Best;

    /// The point need not beat the limit, but it is within the cutoff.
    fn offer(&mut self, distance: u32, index: u32);

    /// Brings the limit up to date, after a leaf's offers.
    fn settle(&mut self);

    /// Lists the indices, nearest first.
    fn finish(self, found: &mut Vec<u32>);
}

/// A sorted list in `N` pairs of registers, into which a point is inserted without a branch.
///
/// The list fills the last lanes, so that the very last is the limit. Those before it hold a negative distance.
pub(super) struct Few<L, const N: usize> {
    distances: [L; N],
    indices: [L; N],
    most: usize,
}

impl<L: Lanes, const N: usize> Few<L, N> {
    #[inline(always)]
    pub fn new(squared_cutoff: f32, most: usize) -> Self {
        let mut distances = [L::splat(squared_cutoff); N];
        for (at, distances) in distances.iter_mut().enumerate() {
            let unused = (N * WIDTH - most).saturating_sub(at * WIDTH);
            *distances = L::first(unused).select(L::splat(-1.0), *distances);
        }
        Self { distances, indices: [L::splat_word(NONE); N], most }
    }
}

impl<L: Lanes, const N: usize> Keeper<L> for Few<L, N> {
    #[inline(always)]
    fn limit(&self) -> Best {
        Best { distance: self.distances[N - 1].lane(WIDTH - 1), index: self.indices[N - 1].words()[WIDTH - 1] }
    }

    #[inline(always)]
    fn offer(&mut self, distance: u32, index: u32) {
        let distance = L::splat_word(distance);
        let index = L::splat_word(index);
        let mut distances_below = distance;
        let mut indices_below = index;
        let mut moves_below = L::splat_word(0);
        for at in 0..N {
            let distances = self.distances[at];
            let indices = self.indices[at];
            // The bits of a distance rise with it. A set mask is -1, which lets a lower index win a tie.
            let moves = distance.add_int(index.less_int(indices)).less_int(distances);
            self.distances[at] = distances.lesser(distance.larger(distances.shift_in(distances_below)));
            let arriving = moves.shift_in(moves_below).select(indices.shift_in(indices_below), index);
            self.indices[at] = moves.select(arriving, indices);
            distances_below = distances;
            indices_below = indices;
            moves_below = moves;
        }
    }

    #[inline(always)]
    fn settle(&mut self) {}

    #[inline(always)]
    fn finish(self, found: &mut Vec<u32>) {
        let mut lists = [[0; WIDTH]; N];
        let mut count = 0;
        for (list, indices) in lists.iter_mut().zip(self.indices) {
            *list = indices.words();
            count += indices.less_int(L::splat_word(NONE)).bits().count_ones() as usize;
        }
        found.extend_from_slice(&lists.as_flattened()[N * WIDTH - self.most..][..count]);
    }
}

/// An unsorted list, which is cut back to the nearest whenever it has grown by half: constant time for each point.
pub(super) struct Many<'a> {
    /// The distance's bits, and then the index.
    keys: &'a mut Vec<u64>,
    most: usize,
    /// The length at which to cut back.
    full: usize,
    limit: Best,
}

impl<'a> Many<'a> {
    pub fn new(keys: &'a mut Vec<u64>, squared_cutoff: f32, most: usize) -> Self {
        keys.clear();
        Self { keys, most, full: most, limit: Best { distance: squared_cutoff, index: NONE } }
    }

    fn cut_back(&mut self) {
        let last = *self.keys.select_nth_unstable(self.most - 1).1;
        self.keys.truncate(self.most);
        self.limit = Best { distance: f32::from_bits((last >> 32) as u32), index: last as u32 };
        self.full = self.most + self.most / 2;
    }
}

impl<L: Lanes> Keeper<L> for Many<'_> {
    #[inline(always)]
    fn limit(&self) -> Best {
        self.limit
    }

    #[inline(always)]
    fn offer(&mut self, distance: u32, index: u32) {
        self.keys.push(u64::from(distance) << 32 | u64::from(index));
    }

    #[inline(always)]
    fn settle(&mut self) {
        if self.keys.len() >= self.full {
            self.cut_back();
        }
    }

    fn finish(mut self, found: &mut Vec<u32>) {
        if self.keys.len() > self.most {
            self.cut_back();
        }
        self.keys.sort_unstable();
        found.extend(self.keys.iter().map(|&key| key as u32));
    }
}
