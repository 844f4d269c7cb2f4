//! Points within one radius, from a grid whose cells are that radius wide.

mod build;
mod candidates;
mod layout;
mod ranking;
mod search;
#[cfg(test)]
mod tests;

pub use search::{Grid, GridCursor};
