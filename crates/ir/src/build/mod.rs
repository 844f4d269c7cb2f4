//! Makes a [`Dataflow`](crate::Dataflow) graph from ordinary Rust arithmetic on [`Expr`]s.

mod arena;
mod expr;
mod lists;
mod loops;
mod operators;
mod order;
mod passes;
mod rewrite;
mod simplify;
mod state;
#[cfg(test)]
mod tests;

pub use arena::{Options, Target};
pub use expr::{Builder, Expr};
pub use lists::{Collected, Found};
pub use loops::{Driver, MAX_LOOP_DEPTH, OpenLoop};
pub use state::State;
