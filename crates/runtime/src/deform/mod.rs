//! Keeps the triangles and the tree of a deforming mesh up to date on a GPU, so that its points are not read back.
//!
//! The host makes both the first time. After that a small plan of kernels stands in for each of its two steps.

mod plans;
mod quads;
mod refit;
mod stand_ins;

pub(crate) use stand_ins::{Deformations, StandIn};
