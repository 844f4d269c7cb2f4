//! Stable sorts that give an order of indices.

use std::cmp::Ordering;

use icetree_data::{Result, memory};
use icetree_ir::Order;
use rayon::prelude::*;

use crate::pool::Pool;

const SIGN: u32 = 1 << 31;
/// From here on a radix sort beats comparing.
const RADIX_FROM: usize = 2048;
const DIGIT_BITS: u32 = 11;

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Entry {
    key: u32,
    index: u32,
}

struct Point {
    position: [u32; 3],
    index: u32,
}

/// The indices that put rows in order. `keys` are up to three columns of integers, or x, y and z for a spatial order.
pub fn sort(order: Order, keys: &[&[u32]], pool: &Pool) -> Result<Vec<u32>> {
    let count = keys[0].len();
    memory::check_room(5 * count)?;
    let mut indices = pool.take_one(count)?;
    if order == Order::Spatial {
        sort_in_space(keys, &mut indices);
        return Ok(indices);
    }
    if bytemuck::cast_slice::<u32, i32>(keys[0]).is_sorted() {
        indices.clear();
        indices.extend(0..count as u32);
    } else {
        radix_sort(keys[0], &mut indices, pool)?;
    }
    if keys.len() > 1 {
        break_ties(keys, &mut indices);
    }
    Ok(indices)
}

fn break_ties(keys: &[&[u32]], indices: &mut [u32]) {
    let are_tied = |&left: &u32, &right: &u32| keys[0][left as usize] == keys[0][right as usize];
    let later_keys = |&index: &u32| {
        let row = index as usize;
        (keys[1][row] as i32, keys.get(2).map(|key| key[row] as i32), index)
    };
    indices.par_chunk_by_mut(are_tied).for_each(|tied| tied.sort_unstable_by_key(later_keys));
}

/// Splits the keys by their highest differing bits, then sorts each part on its own core.
fn radix_sort(keys: &[u32], indices: &mut [u32], pool: &Pool) -> Result<()> {
    let differing = keys.iter().fold(0, |differing, key| differing | (key ^ keys[0]));
    let bits = 32 - differing.leading_zeros();
    let high_bits = if keys.len() < RADIX_FROM { 0 } else { DIGIT_BITS.min(keys.len().ilog2() - 10).min(bits) };
    let low_bits = bits - high_bits;

    let mut storage = pool.take_one(2 * keys.len())?;
    let mut entries: &mut [Entry] = bytemuck::cast_slice_mut(&mut storage);
    let mut ends = vec![0; 1 << high_bits];
    let part_of = |key: u32| ((u64::from(key ^ SIGN) & ((1 << bits) - 1)) >> low_bits) as usize;
    distribute(keys.iter().zip(0..).map(|(&key, index)| Entry { key, index }), entries, &mut ends, part_of);

    let mut parts = Vec::new();
    let mut indices = indices;
    let mut start = 0;
    for end in ends {
        parts.extend(entries.split_off_mut(..end - start).zip(indices.split_off_mut(..end - start)));
        start = end;
    }
    parts.into_par_iter().for_each_init(Vec::new, |spare, (part, indices)| sort_part(part, low_bits, spare, indices));
    pool.give(storage);
    Ok(())
}

/// Sorts entries that differ only in their low bits, by digits from the lowest.
fn sort_part(part: &mut [Entry], low_bits: u32, spare: &mut Vec<Entry>, indices: &mut [u32]) {
    spare.resize(part.len(), Entry::default());
    let mut sorted = part;
    let mut other = &mut spare[..];
    if sorted.len() < RADIX_FROM / 8 {
        sorted.sort_unstable_by_key(|entry| u64::from(entry.key ^ SIGN) << 32 | u64::from(entry.index));
    } else {
        let passes = low_bits.div_ceil(DIGIT_BITS);
        for pass in 0..passes {
            let width = low_bits.div_ceil(passes);
            let digit = |key: u32| ((key ^ SIGN) >> (pass * width)) as usize & ((1 << width) - 1);
            distribute(sorted.iter().copied(), other, &mut [0; 1 << DIGIT_BITS][..1 << width], digit);
            std::mem::swap(&mut sorted, &mut other);
        }
    }
    for (index, entry) in indices.iter_mut().zip(sorted) {
        *index = entry.index;
    }
}

/// A counting sort by `digit` of the key. `ends` starts as zeros, and is left with the end of each digit's run.
fn distribute(
    entries: impl Iterator<Item = Entry> + Clone,
    into: &mut [Entry],
    ends: &mut [usize],
    digit: impl Fn(u32) -> usize,
) {
    for entry in entries.clone() {
        ends[digit(entry.key)] += 1;
    }
    let mut start = 0;
    for end in ends.iter_mut() {
        let count = *end;
        *end = start;
        start += count;
    }
    for entry in entries {
        let end = &mut ends[digit(entry.key)];
        into[*end] = entry;
        *end += 1;
    }
}

fn sort_in_space(axes: &[&[u32]], indices: &mut [u32]) {
    let point = |row: usize| Point { position: [axes[0][row], axes[1][row], axes[2][row]], index: row as u32 };
    let mut points: Vec<Point> = (0..indices.len()).map(point).collect();
    points.par_sort_unstable_by(spatial_order);
    for (index, point) in indices.iter_mut().zip(points) {
        *index = point.index;
    }
}

/// The axis on which two points part at the coarsest power of two decides.
fn spatial_order(left: &Point, right: &Point) -> Ordering {
    let levels = [0, 1, 2].map(|axis| parting_level(left.position[axis], right.position[axis]));
    let axis = (1..3).fold(0, |best, axis| if levels[axis] > levels[best] { axis } else { best });
    let coordinate = |point: &Point| f32::from_bits(point.position[axis]);
    coordinate(left).total_cmp(&coordinate(right)).then(left.index.cmp(&right.index))
}

/// The biased exponent of the highest bit in which two floats differ, as fixed-point numbers.
fn parting_level(left: u32, right: u32) -> i32 {
    let exponent = |bits: u32| (bits >> 23 & 0xff) as i32;
    let differing = left ^ right;
    if differing == 0 {
        -1000
    } else if differing >= SIGN {
        1000
    } else if exponent(left) == exponent(right) {
        exponent(left).max(1) + 8 - differing.leading_zeros() as i32
    } else {
        exponent(left).max(exponent(right))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_in_the_order_of_a_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for (count, reach) in [(0, 1), (100, 5), (5000, 40), (70_000, i32::MAX)] {
            let mut column = || -> Vec<u32> { (0..count).map(|_| random.i32(-reach..reach) as u32).collect() };
            let keys = [column(), column()];
            let mut expected: Vec<u32> = (0..count).collect();
            expected.sort_by_key(|&row| [0, 1].map(|key| keys[key][row as usize] as i32));
            assert_eq!(sort(Order::Lexicographic, &[&keys[0], &keys[1]], &Pool::default()).unwrap(), expected);
        }
    }

    #[test]
    fn a_spatial_order_keeps_the_points_of_a_cell_together() {
        let x = [0.1, 2.5, 0.2, 2.6].map(f32::to_bits);
        let y = [0.1, 0.1, 0.3, 0.2].map(f32::to_bits);
        assert_eq!(sort(Order::Spatial, &[&x, &y, &[0; 4]], &Pool::default()).unwrap(), [0, 2, 1, 3]);
    }
}
