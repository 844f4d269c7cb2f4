//! Copies columns that are gathered together into rows of four words, so that one load fetches a lane's words.
//!
//! That pays where the columns are too large for the cache and are read all over, as a mesh's neighbours may be.

use icetree_data::Result;
use icetree_data::memory::MAX_ITEMS;
use rayon::prelude::*;

use crate::lists::CacheLine;
use crate::pool::Pool;

const ROW: usize = 4;
const ROWS_PER_TASK: usize = 16_384;

/// Shorter columns stay in the cache.
const LEAST_ROWS: usize = 32_768;
/// How many runs of indices are looked at, and how long each is.
const SAMPLES: usize = 16;
const SAMPLE_LENGTH: usize = 128;
/// A run of indices is scattered if it reads more cache lines than this.
const FEW_LINES: usize = 20;

/// Guesses whether `count` elements gain by it, if they read columns of `rows` words at these indices.
pub(super) fn interleaving_pays(rows: usize, indices: &[u32], count: usize) -> bool {
    let is_read_often = indices.len() >= 2 * rows && 2 * count >= rows;
    if !(LEAST_ROWS..=MAX_ITEMS).contains(&rows) || !is_read_often {
        return false;
    }
    let mut line_count = 0;
    for sample in indices.chunks_exact(indices.len() / SAMPLES).take(SAMPLES) {
        let mut lines: Vec<usize> =
            sample[..SAMPLE_LENGTH].iter().map(|&index| index as usize / CacheLine::WORDS).collect();
        lines.sort_unstable();
        lines.dedup();
        line_count += lines.len();
    }
    line_count > SAMPLES * FEW_LINES
}

/// There are up to four columns, all of one length. The last stands in for those that are missing.
pub(super) fn interleave(columns: &[&[u32]], pool: &Pool) -> Result<Vec<u32>> {
    let mut words = pool.take_one(ROW * columns[0].len())?;
    let (rows, _) = words.as_chunks_mut::<ROW>();
    rows.par_chunks_mut(ROWS_PER_TASK).enumerate().for_each(|(task, rows)| {
        let piece = |at: usize| &columns[at.min(columns.len() - 1)][task * ROWS_PER_TASK..][..rows.len()];
        let [x, y, z, w] = [0, 1, 2, 3].map(piece);
        for (at, row) in rows.iter_mut().enumerate() {
            *row = [x[at], y[at], z[at], w[at]];
        }
    });
    Ok(words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_pays_for_scattered_neighbours_but_not_for_those_of_a_grid() {
        let rows = 40_000;
        let grid: Vec<u32> = (0..rows).flat_map(|point| [point, point + 2, point + 200, point + 400]).collect();
        let scattered: Vec<u32> = (0..4 * rows).map(|at| at * 7919 % rows).collect();
        assert!(!interleaving_pays(40_000, &grid, 40_000));
        assert!(interleaving_pays(40_000, &scattered, 40_000));
        assert!(!interleaving_pays(40_000, &scattered, 100));
    }
}
