//! Algorithms on polygon meshes that are given as plain slices. It knows no other part of icetree.
//!
//! A mesh is `offsets` and `points`: polygon `i` has the corners `offsets[i]..offsets[i + 1]`, at least three, and
//! `points` gives each corner's point. Callers have checked this.

pub mod adjacency;
pub mod bvh;
mod ears;
mod flat;
pub mod normals;
mod obstacles;
mod triangles;

pub use triangles::triangulate;
