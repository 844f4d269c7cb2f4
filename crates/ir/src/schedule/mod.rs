//! Orders a graph into steps, fusing into one kernel all passes over the same elements that need not wait for each other.
//!
//! Only what the results depend on is reached, which is how dead values are dropped.

mod emit;
mod fusion;
mod placement;
mod region;
mod slots;

pub use region::schedule;
