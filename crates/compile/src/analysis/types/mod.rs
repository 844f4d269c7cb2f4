//! Type inference. Each variable starts as a set of types, and every wire narrows the sets at both its ends.

mod inference;
mod solver;

pub use inference::infer;
