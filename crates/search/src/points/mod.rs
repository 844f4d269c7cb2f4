//! The nearest points in order, from a wide tree.

mod build;
mod keepers;
mod search;
#[cfg(test)]
mod tests;

pub use search::{PointCursor, PointTree};
