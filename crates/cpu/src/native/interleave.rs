//! Copies columns that are gathered together into rows of four words, so that one load fetches a lane's words.
//!
//! That pays where each word is read several times, unless neighbouring lanes read neighbouring words, as on a grid.

use icetree_data::Result;
use icetree_data::memory::MAX_ITEMS;

use super::frame::Grouping;
use crate::pool::Pool;
use crate::{crew, locality};

const ROW: usize = 4;
const ROWS_PER_TASK: usize = 16_384;

/// Shorter columns are not worth a look.
const LEAST_ROWS: usize = 1024;

/// Where nothing is known of the indices, the copy is not worth more memory than this many rows take.
const MOST_GUESSED_ROWS: usize = 1 << 20;

/// How to read columns for `count` elements. `indices` is the column that their indices come from, if there is one.
pub(super) fn best_grouping(columns: &[&[u32]], indices: Option<&[u32]>, is_in_loop: bool, count: usize) -> Grouping {
    let rows = columns[0].len();
    if columns.iter().any(|words| words.len() != rows) {
        return Grouping::Uneven;
    }
    let is_read_often = 2 * count >= rows
        && indices.map_or(is_in_loop && rows <= MOST_GUESSED_ROWS, |indices| indices.len() >= 2 * rows);
    match indices {
        _ if !is_read_often || !(LEAST_ROWS..=MAX_ITEMS).contains(&rows) => Grouping::Even,
        Some(indices) if locality::is_scattered(indices, rows) => Grouping::Scattered,
        Some(indices) if locality::is_regular(indices) => Grouping::Even,
        _ => Grouping::Interleaved,
    }
}

/// There are up to four columns, all of one length. The last stands in for those that are missing.
pub(super) fn interleave(columns: &[&[u32]], pool: &Pool) -> Result<Vec<u32>> {
    let mut words = pool.take_one(ROW * columns[0].len())?;
    let (rows, _) = words.as_chunks_mut::<ROW>();
    crew::for_each(rows.chunks_mut(ROWS_PER_TASK).enumerate(), |&mut (task, ref mut rows)| {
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
        let column = vec![0; 40_000];
        let grouping = |indices: &[u32], count: usize| best_grouping(&[&column, &column], Some(indices), true, count);
        assert_eq!(grouping(&grid, 40_000), Grouping::Even);
        assert_eq!(grouping(&scattered, 40_000), Grouping::Scattered);
        assert_eq!(grouping(&scattered, 100), Grouping::Even);
        assert_eq!(best_grouping(&[&column, &column[1..]], None, true, 40_000), Grouping::Uneven);
    }
}
