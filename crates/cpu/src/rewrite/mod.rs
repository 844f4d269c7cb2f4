//! Rewrites kernels to read copies of their columns that are laid out better. The words that they give stay the same.
//!
//! A rewritten kernel comes with a [`Recipe`] for each of its columns, and the caller makes and keeps those.

mod editor;
mod patterns;
mod recipe;
mod reorder;
mod slice;

pub use recipe::{Given, Recipe, Rewritten};
pub use reorder::reordered;
pub use slice::sliced;
