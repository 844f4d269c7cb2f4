//! Spatial queries, which run inside the fused kernels. The CPU calls searches of its own, and the GPU's are written in IR.
//!
//! A query knows columns, and nothing of trees, objects or attributes.

mod curve_bounds;
mod curve_search;
mod curves;
mod distance;
mod grid;
mod heap;
mod location;
mod native;
mod nearest;
mod point_tree;
mod points;
mod shape;
mod surface;
#[cfg(test)]
pub(crate) mod testing;
mod tree;
mod triangle;

pub use curve_search::closest_on_curves;
pub use curves::{CurveColumns, CurvePlace, SEGMENTS_PER_SPAN, Sloped};
pub use distance::{Candidate, squared_cutoff};
pub use location::{Hit, Location, Place, Spot, tag};
pub use points::{Listing, PointSearch, Points, Readers};
pub use shape::{Edges, Shape};
pub use surface::{Line, Sides, Surface};
pub use tree::Bounds;
