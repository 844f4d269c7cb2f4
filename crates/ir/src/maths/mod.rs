//! Functions written in the primitives, so that both back ends get them from one definition.

mod radix;
mod scalar;
mod series;
mod sorting;
#[cfg(test)]
mod testing;
pub mod turns;
pub mod vector;

pub use radix::Sorted;
pub use scalar::{all, dot, hash, normalized, sum, zip};
pub use sorting::sorts_before;
