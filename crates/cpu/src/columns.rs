//! Operations on whole columns.

use rayon::prelude::*;

use super::Pool;
use crate::Result;
use crate::memory::{MAX_ITEMS, too_many_items};

const CHUNK: usize = 1 << 16;

pub(crate) fn scan(counts: &[u32], pool: &Pool) -> Result<Vec<u32>> {
    let totals: Vec<u64> =
        counts.par_chunks(CHUNK).map(|chunk| chunk.iter().map(|&count| u64::from(count)).sum()).collect();
    let total: u64 = totals.iter().sum();
    if total > MAX_ITEMS as u64 {
        return Err(too_many_items(Some(total)));
    }
    let starts: Vec<u32> = totals.iter().scan(0, |sum, &own| Some(std::mem::replace(sum, *sum + own as u32))).collect();
    let mut sums = pool.take_one(counts.len() + 1)?;
    sums[0] = 0;
    sums[1..].par_chunks_mut(CHUNK).zip(counts.par_chunks(CHUNK)).zip(starts).for_each(|((sums, counts), mut sum)| {
        for (out, count) in sums.iter_mut().zip(counts) {
            sum += count;
            *out = sum;
        }
    });
    Ok(sums)
}

pub(crate) fn owners(sums: &[u32], pool: &Pool) -> Result<Vec<u32>> {
    let mut owners = pool.take_one(sums.last().map_or(0, |&total| total as usize))?;
    owners.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, owners)| {
        // Each owner marks its first item, and a running maximum spreads the marks: no branch depends on the counts.
        let start = chunk * CHUNK;
        let [first, last] =
            [start, start + owners.len() - 1].map(|item| sums.partition_point(|&sum| sum as usize <= item) - 1);
        owners.fill(0);
        (first + 1..=last).for_each(|owner| owners[sums[owner] as usize - start] = owner as u32);
        owners.iter_mut().fold(first as u32, |latest, owner| {
            *owner = latest.max(*owner);
            *owner
        });
    });
    Ok(owners)
}

pub(crate) fn count_from(first: u32, length: usize, pool: &Pool) -> Result<Vec<u32>> {
    let mut numbers = pool.take_one(length)?;
    numbers.par_chunks_mut(4 * CHUNK).enumerate().for_each(|(chunk, numbers)| {
        let first = first.wrapping_add((chunk * 4 * CHUNK) as u32);
        numbers.iter_mut().zip(0..).for_each(|(number, at)| *number = first.wrapping_add(at));
    });
    Ok(numbers)
}

pub(crate) fn concatenate(first: &[u32], second: &[u32], pool: &Pool) -> Result<Vec<u32>> {
    let mut joined = pool.take_one(first.len() + second.len())?;
    let (head, tail) = joined.split_at_mut(first.len());
    for (to, from) in [(head, first), (tail, second)] {
        to.par_chunks_mut(4 * CHUNK).zip(from.par_chunks(4 * CHUNK)).for_each(|(to, from)| to.copy_from_slice(from));
    }
    Ok(joined)
}
