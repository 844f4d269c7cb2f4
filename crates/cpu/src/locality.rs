//! Judges how a column of indices goes through memory, and lays points and their arrays out to be read faster.

use icetree_data::Result;

use crate::lists::CacheLine;
use crate::{Pool, crew};

/// Shorter columns stay in the cache, however they are read.
const CACHED_WORDS: usize = 32_768;
/// How many runs of indices are looked at, and how long each is.
const SAMPLES: usize = 16;
const SAMPLE_LENGTH: usize = 128;
/// A run of indices is scattered if it reads more cache lines than this.
const FEW_LINES: usize = 20;
/// The most neighbours that the points of a regular mesh are taken to have.
const MOST_NEIGHBOURS: usize = 8;
const WORDS_PER_TASK: usize = 16_384;

fn samples(indices: &[u32]) -> impl Iterator<Item = &[u32]> {
    indices.chunks_exact((indices.len() / SAMPLES).max(SAMPLE_LENGTH)).map(|piece| &piece[..SAMPLE_LENGTH])
}

/// Whether reading a column of `length` words at these indices would mostly miss the cache.
pub fn is_scattered(indices: &[u32], length: usize) -> bool {
    let line_count = |sample: &[u32]| {
        let mut lines: Vec<usize> = sample.iter().map(|&index| index as usize / CacheLine::WORDS).collect();
        lines.sort_unstable();
        lines.dedup();
        lines.len()
    };
    length >= CACHED_WORDS && samples(indices).map(line_count).sum::<usize>() > SAMPLES * FEW_LINES
}

/// Whether each element's indices are mostly those of the element before, or one more.
pub(crate) fn is_regular(indices: &[u32]) -> bool {
    let repeats_after = |sample: &[u32], period: usize| {
        let steps = sample.iter().zip(&sample[period..]).filter(|&(before, after)| after.wrapping_sub(*before) <= 1);
        steps.count() > SAMPLE_LENGTH * 3 / 4
    };
    let repeats = |sample: &&[u32]| (1..=MOST_NEIGHBOURS).any(|period| repeats_after(sample, period));
    samples(indices).filter(repeats).count() > SAMPLES / 2
}

/// Another order of the same points.
pub struct Reordering {
    /// The point in each place.
    pub points: Vec<u32>,
    /// The place of each point.
    pub places: Vec<u32>,
}

/// The order in which a search through the neighbours, breadth first, meets the points. `offsets` are sound.
pub fn order_by_neighbours(offsets: &[u32], neighbours: &[u32], pool: &Pool) -> Result<Reordering> {
    const UNSEEN: u32 = u32::MAX;
    let count = offsets.len() - 1;
    let mut places = pool.take_one(count)?;
    places.fill(UNSEEN);
    let mut points = pool.take_one(count)?;
    points.clear();

    let mut next_seed = 0;
    for place in 0..count {
        if place == points.len() {
            next_seed += places[next_seed..].iter().take_while(|&&place| place != UNSEEN).count();
            places[next_seed] = place as u32;
            points.push(next_seed as u32);
        }
        for &neighbour in &neighbours[run_of(offsets, points[place])] {
            if let Some(unseen @ &mut UNSEEN) = places.get_mut(neighbour as usize) {
                *unseen = points.len() as u32;
                points.push(neighbour);
            }
        }
    }
    Ok(Reordering { points, places })
}

fn run_of(offsets: &[u32], element: u32) -> std::ops::Range<usize> {
    offsets[element as usize] as usize..offsets[element as usize + 1] as usize
}

/// A column's word at each index, as a kernel would read it.
pub fn gather_all(column: &[u32], indices: &[u32], pool: &Pool) -> Result<Vec<u32>> {
    let mut words = pool.take_one(indices.len())?;
    crew::for_each(words.chunks_mut(WORDS_PER_TASK).zip(indices.chunks(WORDS_PER_TASK)), |(words, indices)| {
        for (word, &index) in words.iter_mut().zip(*indices) {
            *word = crate::pass::gather(column, index);
        }
    });
    Ok(words)
}

/// For arrays whose elements take a new order: their new offsets, and the old place of each item. `offsets` are sound.
pub fn reorder_arrays(offsets: &[u32], elements: &[u32], pool: &Pool) -> Result<[Vec<u32>; 2]> {
    let mut new_offsets = pool.take_one(offsets.len())?;
    let mut sources = pool.take_one((offsets[offsets.len() - 1] - offsets[0]) as usize)?;
    new_offsets[0] = 0;
    sources.clear();
    for (end, &element) in new_offsets[1..].iter_mut().zip(elements) {
        sources.extend(run_of(offsets, element).map(|item| item as u32));
        *end = sources.len() as u32;
    }
    Ok([new_offsets, sources])
}

/// The arrays of this many elements make a slice: first the first item of each, then the second, up to the longest's last.
pub const SLICE: usize = 16;

/// How many words the arrays take as slices. `offsets` are sound.
pub fn sliced_length(offsets: &[u32]) -> usize {
    (0..offsets.len() - 1).step_by(SLICE).map(|first| SLICE * longest(offsets, first)).sum()
}

fn longest(offsets: &[u32], first: usize) -> usize {
    offsets[first..].windows(2).take(SLICE).map(|ends| (ends[1] - ends[0]) as usize).max().unwrap_or(0)
}

/// Where each array starts among the slices.
pub fn slice_starts(offsets: &[u32], pool: &Pool) -> Result<Vec<u32>> {
    let mut starts = pool.take_one(offsets.len() - 1)?;
    let mut slice_start = 0;
    for (slice, starts) in starts.chunks_mut(SLICE).enumerate() {
        starts.iter_mut().zip(slice_start..).for_each(|(start, place)| *start = place);
        slice_start += (SLICE * longest(offsets, slice * SLICE)) as u32;
    }
    Ok(starts)
}

/// The items as slices. A shorter array is padded with the items after it, which are as good an index as any.
pub fn slice_items(offsets: &[u32], items: &[u32], pool: &Pool) -> Result<Vec<u32>> {
    let mut words = pool.take_one(sliced_length(offsets))?;
    let mut rows = words.chunks_mut(SLICE);
    for (slice, starts) in offsets[..offsets.len() - 1].chunks(SLICE).enumerate() {
        for (item, row) in (0..).zip(rows.by_ref().take(longest(offsets, slice * SLICE))) {
            for (word, start) in row.iter_mut().zip(starts) {
                *word = crate::pass::gather(items, start + item);
            }
        }
    }
    Ok(words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_is_regular_and_a_shuffle_is_scattered() {
        let grid: Vec<u32> = (300..50_000).flat_map(|point| [point - 300, point - 1, point + 1, point + 300]).collect();
        let shuffled: Vec<u32> = grid.iter().map(|&point| point * 7919 % 50_000).collect();
        assert_eq!([is_regular(&grid), is_scattered(&grid, 50_300)], [true, false]);
        assert_eq!([is_regular(&shuffled), is_scattered(&shuffled, 50_000)], [false, true]);
    }

    #[test]
    fn every_point_has_one_place_whatever_its_neighbours() {
        // A path 0, 3, 1; the point 2 names one that is not there.
        let order = order_by_neighbours(&[0, 1, 2, 3, 5], &[3, 3, 99, 0, 1], &Pool::default()).unwrap();
        assert_eq!([order.points, order.places], [[0, 3, 1, 2], [0, 2, 3, 1]]);
    }

    #[test]
    fn an_item_is_a_whole_number_of_slices_past_its_start() {
        let offsets: Vec<u32> = (0..=20).map(|element| element * element).collect();
        let items: Vec<u32> = (1000..1400).collect();
        let starts = slice_starts(&offsets, &Pool::default()).unwrap();
        let sliced = slice_items(&offsets, &items, &Pool::default()).unwrap();
        assert_eq!(sliced.len(), SLICE * (31 + 39));
        let array = |element: u32| (0..2 * element + 1).map(move |item| (element as usize, item as usize));
        let read = (0..20).flat_map(array).map(|(element, item)| sliced[starts[element] as usize + SLICE * item]);
        assert_eq!(read.collect::<Vec<_>>(), items);
    }

    #[test]
    fn arrays_follow_their_elements() {
        let [offsets, sources] = reorder_arrays(&[0, 2, 2, 3], &[2, 0, 1], &Pool::default()).unwrap();
        assert_eq!((offsets, sources), (vec![0, 1, 3, 3], vec![2, 0, 1]));
    }
}
