//! Builds the spatial indices that searches read. A search's `index` is all the columns of one of them, in order.

use icetree_data::{Column, Error, Result};
use icetree_search::{Allocator, Grid, PointTree, TriangleTree};

use crate::pool::Pool;

/// How many columns [`build_grid`] gives.
pub const GRID_COLUMNS: usize = Grid::COLUMNS;
/// How many columns [`build_point_tree`] gives.
pub const POINT_TREE_COLUMNS: usize = PointTree::COLUMNS;
/// How many columns [`build_triangle_tree`] gives.
pub const TRIANGLE_TREE_COLUMNS: usize = TriangleTree::COLUMNS;

/// Sorts points into cells, for searches within `radius`. `positions` are x, y and z.
///
/// Column 0 has the point at each place in the grid's order, and columns 1 to 3 have its x, y and z.
pub fn build_grid(positions: &[Column], radius: f32, pool: &Pool) -> Result<Vec<Column>> {
    Grid::build(axes(positions), radius, &mut Buffers(pool)).map(into_columns)
}

/// Puts points in a tree, for searches by number. Column 0 has the points in the tree's order.
pub fn build_point_tree(positions: &[Column], pool: &Pool) -> Result<Vec<Column>> {
    PointTree::build(axes(positions), &mut Buffers(pool)).map(into_columns)
}

/// Puts triangles in a tree. `triangles` are the points of each first, second and third corner.
///
/// Column 0 has the three low and the three high bounds. Any `previous` tree gives the same answers, and one of the
/// same mesh in another pose saves time.
pub fn build_triangle_tree(
    positions: &[Column],
    triangles: &[Column],
    previous: Option<&[Column]>,
    pool: &Pool,
) -> Result<Vec<Column>> {
    let corners = [0, 1, 2].map(|corner| &triangles[corner][..]);
    let built = match previous {
        Some(previous) => {
            let previous: Vec<&[u32]> = previous.iter().map(|column| &column[..]).collect();
            TriangleTree::refit(&previous, axes(positions), corners, &mut Buffers(pool))
        }
        None => TriangleTree::build(axes(positions), corners, &mut Buffers(pool)),
    };
    built.map(into_columns)
}

fn axes(positions: &[Column]) -> [&[f32]; 3] {
    [0, 1, 2].map(|axis| positions[axis].floats())
}

fn into_columns(built: Vec<Vec<u32>>) -> Vec<Column> {
    built.into_iter().map(Column::from).collect()
}

struct Buffers<'a>(&'a Pool);

impl Allocator for Buffers<'_> {
    type Error = Error;

    fn take(&mut self, length: usize) -> Result<Vec<u32>> {
        self.0.take_one(length)
    }

    fn give(&mut self, buffer: Vec<u32>) {
        self.0.give(buffer);
    }
}
