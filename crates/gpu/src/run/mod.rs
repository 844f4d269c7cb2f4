//! Runs a kernel within the adapter's limits on bindings, their size, and the length of a dispatch.
//!
//! The elements are cut into *slices*, whose columns are bound together. A dispatch runs a slice, or a *batch* of its
//! lanes. Running an element again writes the same words, so a dispatch that did not finish can be repeated.

mod batches;
mod job;
mod launch;
mod pace;
mod packing;
mod results;
mod room;
mod slices;

pub use job::{Job, Late, Role};
