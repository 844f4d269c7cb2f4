//! From files to a tree.
//!
//! A JSON graph or an `.xsicompound` is read into a [`definition::Definition`], in which names are still text.
//! Expansion looks each name up and replaces each compound with its nodes, which gives a [`tree::Tree`]. The kinds of
//! node and the built-in compounds come from the caller, as [`BuiltIns`].

pub mod curves;
pub mod definition;
mod expand;
mod export;
mod graph;
pub mod json;
pub mod library;
pub mod signature;
#[cfg(test)]
mod testing;
pub mod tree;
mod types;
mod xsicompound;

pub use graph::{Graph, Input};
pub use library::BuiltIns;
pub use signature::{Carries, KindId, Port, PortId, Purpose, Role, Searched, Signature, Signatures, Structure};
pub use tree::MAX_NODES;
pub use types::Types;
