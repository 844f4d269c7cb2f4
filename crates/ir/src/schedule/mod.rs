//! Orders a graph into steps, fusing into one kernel all passes over the same elements that need not wait for each other.
//!
//! Only what the results depend on is reached, which is how dead values are dropped.

mod blocks;
mod demand;
mod emit;
mod fusion;
mod placement;
mod region;
mod scope;
mod sharing;
mod slots;
#[cfg(test)]
mod tests;

pub use region::schedule;
