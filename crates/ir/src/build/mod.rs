//! Makes a [`Dataflow`](crate::Dataflow) graph from ordinary Rust arithmetic on [`Expr`]s.

mod arena;
mod expr;
mod loops;
mod operators;
mod passes;
mod rewrite;
mod simplify;
mod state;

pub use arena::{Options, Target};
pub use expr::{Builder, Expr};
pub use loops::{Driver, MAX_LOOP_DEPTH, OpenLoop};
pub use state::State;
