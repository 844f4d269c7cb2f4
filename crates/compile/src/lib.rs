//! From a tree to a plan: [`analysis`] settles its references and types, and [`lower`] runs it once over symbolic values.
//!
//! It names no node. Their declarations are handed in as a [`NodeTable`], and are written with [`ports`], [`geometry`]
//! and [`queries`].

pub mod analysis;
mod compiled;
pub mod explain;
pub mod geometry;
pub mod lower;
pub mod ports;
pub mod queries;
pub mod schema;
mod stages;
mod table;

pub use compiled::{Compiled, Region};
pub use stages::{compile, ir_text};
pub use table::{Declaration, NodeTable};
