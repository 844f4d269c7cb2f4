//! Spatial searches for the CPU: [`Grid`], [`PointTree`] and [`TriangleTree`].
//!
//! An index is a few columns of 32-bit words. `build` makes them, on all cores, and `new` borrows them as a view that
//! answers queries. Each thread keeps a cursor from one query to the next, and may use it with any index.
//!
//! A result depends only on the geometry and the query: not on the number of threads, the processor or earlier
//! queries. Ties go to the lowest index. Whatever is not finite is never found, and finds nothing. Counts of points
//! and of triangles are below 2³¹.

mod allocator;
mod grid;
mod lanes;
mod points;
#[cfg(test)]
mod samples;
mod space;
mod tasks;
mod tree;
mod triangles;

pub use allocator::{Allocator, Heap};
pub use grid::{Grid, GridCursor};
pub use points::{PointCursor, PointTree};
pub use space::{Bounds, FARTHEST, squared_cutoff};
pub use triangles::{EDGE_MARGIN, Hit, TriangleCursor, TriangleTree};
