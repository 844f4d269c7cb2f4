//! The CPU back end. It runs a kernel on all cores, with the widest SIMD instructions that the processor has.
//!
//! A [`Program`] is a kernel made ready to [`run()`]. It starts in the `interpreter`, and turns to `native`
//! machine code once that pays. The bytes that it gives depend on neither the tier nor the number of threads.

#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "some shared parts serve machine code alone"))]

mod arrays;
mod columns;
mod crew;
mod indices;
mod instruction_set;
mod interpreter;
mod job;
mod lists;
pub mod locality;
#[cfg_attr(not(target_arch = "x86_64"), path = "no_native.rs")]
mod native;
mod pass;
mod pool;
mod program;
mod reduction;
#[cfg(test)]
mod reference;
pub mod rewrite;
mod run;
mod search;
mod sort;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod uniforms;
mod uses;

pub use columns::{concatenate, count_from, owners, scan};
pub use indices::{
    GRID_COLUMNS, POINT_TREE_COLUMNS, TRIANGLE_TREE_COLUMNS, build_grid, build_point_tree, build_triangle_tree,
};
pub use instruction_set::InstructionSet;
pub use job::{Input, Job};
pub use pool::Pool;
pub use program::{Program, Tier};
pub use run::run;
pub use sort::sort;
