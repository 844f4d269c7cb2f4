//! Stable sorts that give an order of indices.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::Pool;
use crate::compile::ir::Order;
use crate::{Result, memory};

const SIGN: u32 = 1 << 31;
/// From here on a radix sort beats comparing.
const RADIX_FROM: usize = 2048;
const DIGIT_BITS: u32 = 11;

pub(crate) fn sort(order: Order, keys: &[&[u32]], pool: &Pool) -> Result<Vec<u32>> {
    let count = keys[0].len();
    memory::check_room(5 * count)?;
    let mut indices = pool.take_one(count)?;
    if order == Order::Spatial {
        let mut points: Vec<[u32; 4]> =
            (0..count).map(|at| [keys[0][at], keys[1][at], keys[2][at], at as u32]).collect();
        points.par_sort_unstable_by(spatial_order);
        indices.iter_mut().zip(points).for_each(|(index, point)| *index = point[3]);
        return Ok(indices);
    }
    if bytemuck::cast_slice::<u32, i32>(keys[0]).is_sorted() {
        indices.iter_mut().enumerate().for_each(|(at, index)| *index = at as u32);
    } else {
        radix_sort(keys[0], &mut indices, pool)?;
    }
    if keys.len() > 1 {
        let rest =
            |&index: &u32| (keys[1][index as usize] as i32, keys.get(2).map(|key| key[index as usize] as i32), index);
        indices
            .par_chunk_by_mut(|&a, &b| keys[0][a as usize] == keys[0][b as usize])
            .for_each(|run| run.sort_unstable_by_key(rest));
    }
    Ok(indices)
}

/// Splits the keys by their highest differing bits, then sorts each part on its own core, by digits from the lowest.
fn radix_sort(keys: &[u32], indices: &mut [u32], pool: &Pool) -> Result<()> {
    let bits = 32 - keys.iter().fold(0, |differing, key| differing | (key ^ keys[0])).leading_zeros();
    let low_bits =
        if keys.len() < RADIX_FROM { bits } else { bits.saturating_sub(DIGIT_BITS.min(keys.len().ilog2() - 10)) };
    let part_of = |key: u32| ((u64::from(key ^ SIGN) & ((1 << bits) - 1)) >> low_bits) as usize;
    let mut storage = pool.take_one(2 * keys.len())?;
    let pairs: &mut [[u32; 2]] = bytemuck::cast_slice_mut(&mut storage);
    let mut ends = vec![0; 1 << (bits - low_bits)];
    distribute(keys.iter().zip(0..).map(|(&key, index)| [key, index]), pairs, &mut ends, part_of);
    let (mut parts, mut rest, mut rest_indices, mut start) = (Vec::new(), pairs, indices, 0);
    for end in ends {
        parts.extend(rest.split_off_mut(..end - start).zip(rest_indices.split_off_mut(..end - start)));
        start = end;
    }
    parts.into_par_iter().for_each_init(Vec::new, |spare, (part, indices)| {
        let passes = low_bits.div_ceil(DIGIT_BITS);
        let mut sorted = part;
        spare.resize(sorted.len(), [0; 2]);
        let mut other = &mut spare[..];
        if sorted.len() < RADIX_FROM / 8 {
            sorted.sort_unstable_by_key(|&[key, index]| u64::from(key ^ SIGN) << 32 | u64::from(index));
        } else {
            for pass in 0..passes {
                let width = low_bits.div_ceil(passes);
                let digit = |key: u32| ((key ^ SIGN) >> (pass * width)) as usize & ((1 << width) - 1);
                distribute(sorted.iter().copied(), other, &mut [0; 1 << DIGIT_BITS][..1 << width], digit);
                std::mem::swap(&mut sorted, &mut other);
            }
        }
        indices.iter_mut().zip(&*sorted).for_each(|(index, pair)| *index = pair[1]);
    });
    pool.give(storage);
    Ok(())
}

/// A counting sort by `digit` of the key. `ends` starts as zeros, and is left with the end of each digit's run.
fn distribute(
    pairs: impl Iterator<Item = [u32; 2]> + Clone,
    into: &mut [[u32; 2]],
    ends: &mut [usize],
    digit: impl Fn(u32) -> usize,
) {
    pairs.clone().for_each(|pair| ends[digit(pair[0])] += 1);
    ends.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    for pair in pairs {
        let end = &mut ends[digit(pair[0])];
        into[*end] = pair;
        *end += 1;
    }
}

/// The axis on which two points part at the coarsest power of two decides.
fn spatial_order(a: &[u32; 4], b: &[u32; 4]) -> Ordering {
    let level = |axis: usize| {
        let ([own, other], differing) = ([a, b].map(|point| (point[axis] >> 23 & 0xff) as i32), a[axis] ^ b[axis]);
        let level = if own == other { own.max(1) + 8 - differing.leading_zeros() as i32 } else { own.max(other) };
        if differing == 0 {
            -1000
        } else if differing >= SIGN {
            1000
        } else {
            level
        }
    };
    let levels = [0, 1, 2].map(level);
    let axis = (1..3).fold(0, |best, axis| if levels[axis] > levels[best] { axis } else { best });
    f32::from_bits(a[axis]).total_cmp(&f32::from_bits(b[axis])).then(a[3].cmp(&b[3]))
}
