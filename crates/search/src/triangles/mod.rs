//! Closest places and ray hits on a mesh, from a wide tree whose leaves hold eight triangles side by side.
//!
//! A triangle is never nearer than its own box, and a ray that misses that box misses the triangle: the tests enforce
//! both against rounding. A larger box can only measure nearer, so pruning is exact, and no result depends on the
//! shape of the tree.

mod build;
mod closest;
mod layout;
mod rays;
mod search;
#[cfg(test)]
mod tests;

pub use layout::Hit;
pub use rays::EDGE_MARGIN;
pub use search::{TriangleCursor, TriangleTree};
