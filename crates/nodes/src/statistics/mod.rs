//! Sums, averages and extremes, of an array's items and of a whole set.

mod arrays;
mod sets;
mod size;
mod statistic;

use icetree_compile::Declaration;
pub use statistic::{counting, reduce_elements};

/// The nodes of this family, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    [arrays::declarations(), sets::declarations(), size::declarations()].into_iter().flatten().collect()
}
