//! Functions written in the primitives, so that both back ends get them from one definition.

mod merging;
mod order;
mod radix;
mod scalar;
mod series;
mod sorting;
#[cfg(test)]
mod testing;
pub mod turns;
pub mod vector;

pub use order::sorts_before;
pub use radix::Sorted;
pub use scalar::{all, dot, hash, normalized, sum, zip};
