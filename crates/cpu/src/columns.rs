//! Operations on whole columns.

use icetree_data::Result;
use icetree_data::memory::{MAX_ITEMS, too_many_items};
use rayon::prelude::*;

use crate::pool::Pool;

const CHUNK: usize = 1 << 16;

/// Running sums from 0, one more than there are counts.
pub fn scan(counts: &[u32], pool: &Pool) -> Result<Vec<u32>> {
    let totals: Vec<u64> =
        counts.par_chunks(CHUNK).map(|chunk| chunk.iter().map(|&count| u64::from(count)).sum()).collect();
    let total: u64 = totals.iter().sum();
    if total > MAX_ITEMS as u64 {
        return Err(too_many_items(Some(total)));
    }
    let mut starts = vec![0];
    for (chunk, &own) in totals.iter().enumerate() {
        starts.push(starts[chunk] + own as u32);
    }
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

/// The reverse of [`scan`]: for each item, the index of the count that it is part of.
pub fn owners(sums: &[u32], pool: &Pool) -> Result<Vec<u32>> {
    let mut owners = pool.take_one(sums.last().map_or(0, |&total| total as usize))?;
    owners.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, owners)| {
        // Each owner marks its first item, and a running maximum spreads the marks: no branch depends on the counts.
        let start = chunk * CHUNK;
        let owner_of = |item: usize| sums.partition_point(|&sum| sum as usize <= item) - 1;
        let first = owner_of(start);
        let last = owner_of(start + owners.len() - 1);
        owners.fill(0);
        for owner in first + 1..=last {
            owners[sums[owner] as usize - start] = owner as u32;
        }
        let mut latest = first as u32;
        for owner in owners {
            latest = latest.max(*owner);
            *owner = latest;
        }
    });
    Ok(owners)
}

/// Consecutive numbers.
pub fn count_from(first: u32, length: usize, pool: &Pool) -> Result<Vec<u32>> {
    let mut numbers = pool.take_one(length)?;
    numbers.par_chunks_mut(4 * CHUNK).enumerate().for_each(|(chunk, numbers)| {
        let first = first.wrapping_add((chunk * 4 * CHUNK) as u32);
        for (at, number) in numbers.iter_mut().enumerate() {
            *number = first.wrapping_add(at as u32);
        }
    });
    Ok(numbers)
}

/// Two columns, end to end.
pub fn concatenate(first: &[u32], second: &[u32], pool: &Pool) -> Result<Vec<u32>> {
    let mut joined = pool.take_one(first.len() + second.len())?;
    let (head, tail) = joined.split_at_mut(first.len());
    for (to, from) in [(head, first), (tail, second)] {
        to.par_chunks_mut(4 * CHUNK).zip(from.par_chunks(4 * CHUNK)).for_each(|(to, from)| to.copy_from_slice(from));
    }
    Ok(joined)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn owners_undo_a_scan_across_chunks() {
        let pool = Pool::default();
        let counts: Vec<u32> = (0..150_000).map(|index| index % 4).collect();
        let sums = scan(&counts, &pool).unwrap();
        let expected: Vec<u32> = (0..150_000).flat_map(|index| vec![index; index as usize % 4]).collect();
        assert_eq!(owners(&sums, &pool).unwrap(), expected);
    }

    #[test]
    fn a_scan_refuses_more_items_than_can_be_indexed() {
        let error = scan(&[i32::MAX as u32, 1], &Pool::default()).unwrap_err();
        assert!(error.to_string().contains("2147483648"), "{error}");
    }

    #[test]
    fn counted_columns_join() {
        let pool = Pool::default();
        let tail = count_from(7, 3, &pool).unwrap();
        assert_eq!(concatenate(&[1], &tail, &pool).unwrap(), [1, 7, 8, 9]);
    }
}
