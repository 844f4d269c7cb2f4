//! Builds the tree over points. A leaf is a run of the sorted columns.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::allocator::{Allocator, give_all, take_all};
use crate::lanes::{Path, with_lanes};
use crate::space::{Bounds, shortest};
use crate::tasks;
use crate::tree::{Items, NODE_WORDS, Shape, Summary, fit, split};

pub(super) const LEAF_SIZE: usize = 32;

pub(super) fn build<A: Allocator>(
    path: Path,
    positions: [&[f32]; 3],
    allocator: &mut A,
) -> Result<Vec<Vec<u32>>, A::Error> {
    let count = shortest(positions);
    let mut columns = take_all(allocator, [count; 4], &mut [])?;
    let mut scratch = take_all(allocator, [count; 4], &mut columns)?;
    tasks::run(count, columns.iter_mut().enumerate(), |(at, column)| match positions.get(at) {
        Some(source) => column.copy_from_slice(cast_slice(&source[..count])),
        None => number(column),
    });
    let splits = split(path, Items::new(&mut columns, &mut scratch), LEAF_SIZE);
    give_all(allocator, scratch);

    let shape = Shape::new(&splits);
    let [mut nodes] = take_all(allocator, [shape.node_count() * NODE_WORDS], &mut columns)?;
    shape.link(cast_slice_mut(&mut nodes), |leaf| shape.leaves[leaf].start);
    let [x, y, z, order] = columns;
    fit(path, cast_slice_mut(&mut nodes), count, |first, size| Summary {
        bounds: with_lanes!(path, L => Bounds::of_points::<L>([&x, &y, &z], first..first + size)),
        // Partitions are stable, so a leaf is in order of index.
        lowest: order[first],
    });
    Ok(vec![order, x, y, z, nodes])
}

fn number(column: &mut [u32]) {
    for (index, word) in column.iter_mut().enumerate() {
        *word = index as u32;
    }
}
