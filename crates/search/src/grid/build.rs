//! Sorts points by bucket, and within a bucket by index.
//!
//! Points are first dealt into bands of consecutive buckets, and each band is then sorted while it is in the cache.
//! Both steps are stable, so the result does not depend on how the work is shared.

use std::ops::Range;

use bytemuck::cast_slice;

use super::layout::{Header, Layout};
use crate::allocator::{Allocator, take_all};
use crate::lanes::{Path, with_lanes};
use crate::space::{Bounds, shortest};
use crate::tasks;

const POINTS_PER_BAND: usize = 4096;
const MOST_BANDS: usize = 256;
const SHORTEST_CHUNK: usize = 16_384;
const MOST_CHUNKS: usize = 64;
/// How many buckets are worked out in one go.
const BATCH: usize = 512;

/// A run of the four sorted columns.
struct Run<'a> {
    order: &'a mut [u32],
    positions: [&'a mut [u32]; 3],
}

impl<'a> Run<'a> {
    fn split_off(&mut self, length: usize) -> Self {
        Self {
            order: split_off(&mut self.order, length),
            positions: self.positions.each_mut().map(|column| split_off(column, length)),
        }
    }
}

fn split_off<'a>(column: &mut &'a mut [u32], length: usize) -> &'a mut [u32] {
    let (front, rest) = std::mem::take(column).split_at_mut(length);
    *column = rest;
    front
}

struct Band<'a> {
    run: Run<'a>,
    starts: &'a mut [u32],
    first_bucket: u32,
    first_slot: u32,
}

struct Sorter<'a> {
    path: Path,
    layout: Layout,
    positions: [&'a [u32]; 3],
    /// A bucket's band is its number without this many low bits.
    band_bits: u32,
}

pub(super) fn build<A: Allocator>(
    path: Path,
    positions: [&[f32]; 3],
    radius: f32,
    allocator: &mut A,
) -> Result<Vec<Vec<u32>>, A::Error> {
    let count = shortest(positions);
    let positions: [&[u32]; 3] = positions.map(cast_slice);
    let chunk_length = count.div_ceil(MOST_CHUNKS).max(SHORTEST_CHUNK);
    let chunks: Vec<_> = (0..count).step_by(chunk_length).map(|at| at..count.min(at + chunk_length)).collect();
    let boxes =
        tasks::run(count, chunks.clone(), |chunk| with_lanes!(path, L => Bounds::of_points::<L>(positions, chunk)));
    let layout = Layout::new(boxes.into_iter().fold(Bounds::EMPTY, Bounds::union), count, radius);
    let bands = (count / POINTS_PER_BAND).next_power_of_two().min(MOST_BANDS);
    let sorter = Sorter { path, layout, positions, band_bits: layout.buckets.ilog2().saturating_sub(bands.ilog2()) };

    let shares = tasks::run(count, chunks.clone(), |chunk| sorter.count_by_band(chunk));
    let sizes: Vec<usize> = (0..sorter.bands()).map(|band| shares.iter().map(|share| share[band]).sum()).collect();
    // The bands of a group take turns with one scratch space.
    let group_length = sizes.len().div_ceil(4 * tasks::threads(count)).max(4);
    let spaces: Vec<usize> = sizes.chunks(group_length).map(|group| 2 * group.iter().max().unwrap_or(&0)).collect();
    let lengths = [count, count, count, count, layout.buckets as usize + 1, spaces.iter().sum()];
    let [mut order, mut x, mut y, mut z, mut starts, mut scratch] = take_all(allocator, lengths, &mut [])?;

    sorter.deal_all(chunks, &shares, Run { order: &mut order, positions: [&mut x, &mut y, &mut z] });
    let mut bands =
        sorter.cut_bands(&sizes, Run { order: &mut order, positions: [&mut x, &mut y, &mut z] }, &mut starts);
    let mut unused = &mut scratch[..];
    let mut groups = Vec::new();
    for (group, &space) in bands.chunks_mut(group_length).zip(&spaces) {
        groups.push((group, split_off(&mut unused, space)));
    }
    let hashes = tasks::run(count, groups, |(group, scratch)| sorter.sort_group(group, scratch));
    allocator.give(scratch);

    let hash = hashes.into_iter().fold(mix(mix(bytemuck::cast(layout.steps))), u64::wrapping_add);
    let header = Header { layout, fingerprint: bytemuck::cast(hash) };
    Ok(vec![order, x, y, z, starts, cast_slice(&[header]).to_vec()])
}

fn mix(word: u64) -> u64 {
    let word = (word ^ (word >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ (word >> 29)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 32)
}

impl Sorter<'_> {
    /// The last band holds the points that are not finite.
    fn bands(&self) -> usize {
        (self.layout.buckets >> self.band_bits) as usize + 1
    }

    fn find_buckets(&self, positions: [&[u32]; 3], first: usize, buckets: &mut [u32]) {
        let layout = self.layout;
        let [x, y, z]: [&[f32]; 3] = positions.map(|column| cast_slice(&column[first..]));
        with_lanes!(self.path, _L => {
            for (((bucket, &x), &y), &z) in buckets.iter_mut().zip(x).zip(y).zip(z) {
                *bucket = layout.bucket([x, y, z]);
            }
        });
    }

    /// Calls `visit` with the index and the band of each point.
    #[inline(always)]
    fn for_each_point(&self, chunk: Range<usize>, mut visit: impl FnMut(usize, usize)) {
        let mut batch = [0; BATCH];
        for first in chunk.clone().step_by(BATCH) {
            let buckets = &mut batch[..BATCH.min(chunk.end - first)];
            self.find_buckets(self.positions, first, buckets);
            for (at, bucket) in buckets.iter().enumerate() {
                visit(first + at, (bucket >> self.band_bits) as usize);
            }
        }
    }

    fn count_by_band(&self, chunk: Range<usize>) -> Vec<usize> {
        let mut counts = vec![0; self.bands()];
        self.for_each_point(chunk, |_, band| counts[band] += 1);
        counts
    }

    /// `shares` has, for each chunk, the number of its points in each band.
    fn deal_all(&self, chunks: Vec<Range<usize>>, shares: &[Vec<usize>], mut all: Run) {
        let count = all.order.len();
        let mut runs: Vec<Vec<Run>> = shares.iter().map(|_| Vec::with_capacity(self.bands())).collect();
        for band in 0..self.bands() {
            for (own, share) in runs.iter_mut().zip(shares) {
                own.push(all.split_off(share[band]));
            }
        }
        tasks::run(count, chunks.into_iter().zip(runs), |(chunk, mut runs)| self.deal(chunk, &mut runs));
    }

    fn deal(&self, chunk: Range<usize>, runs: &mut [Run]) {
        let mut filled = vec![0; runs.len()];
        self.for_each_point(chunk, |index, band| {
            let at = filled[band];
            filled[band] += 1;
            let run = &mut runs[band];
            run.order[at] = index as u32;
            for axis in 0..3 {
                run.positions[axis][at] = self.positions[axis][index];
            }
        });
    }

    fn cut_bands<'a>(&self, sizes: &[usize], mut all: Run<'a>, starts: &'a mut [u32]) -> Vec<Band<'a>> {
        let mut bands = Vec::with_capacity(sizes.len());
        let mut first_slot = 0;
        for (&size, starts) in sizes.iter().zip(starts.chunks_mut(1 << self.band_bits)) {
            let first_bucket = (bands.len() as u32) << self.band_bits;
            bands.push(Band { run: all.split_off(size), starts, first_bucket, first_slot });
            first_slot += size as u32;
        }
        bands
    }

    /// Returns the group's part of the fingerprint.
    fn sort_group(&self, group: &mut [Band], scratch: &mut [u32]) -> u64 {
        let mut hash: u64 = 0;
        for band in group {
            self.sort_band(band, scratch);
            for (start, bucket) in band.starts.iter_mut().zip(band.first_bucket..) {
                *start += band.first_slot;
                hash = hash.wrapping_add(mix(u64::from(bucket) << 32 | u64::from(*start)));
            }
        }
        hash
    }

    /// A counting sort. It leaves the starts counted from the band's own first slot.
    fn sort_band(&self, band: &mut Band, scratch: &mut [u32]) {
        let size = band.run.order.len();
        let (places, copy) = scratch[..2 * size].split_at_mut(size);
        let [x, y, z] = &mut band.run.positions;
        self.find_buckets([x, y, z], 0, places);
        let first_bucket = band.first_bucket;
        let starts = &mut *band.starts;
        starts.fill(0);
        for &bucket in places.iter() {
            starts[(bucket - first_bucket) as usize] += 1;
        }
        let mut end = 0;
        for start in starts.iter_mut() {
            end += *start;
            *start = end;
        }
        for place in places.iter_mut().rev() {
            let start = &mut starts[(*place - first_bucket) as usize];
            *start -= 1;
            *place = *start;
        }
        for column in [&mut *band.run.order, x, y, z] {
            copy.copy_from_slice(column);
            for (&place, &word) in places.iter().zip(copy.iter()) {
                column[place as usize] = word;
            }
        }
    }
}
