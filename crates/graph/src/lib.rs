//! From files to a tree.
//!
//! A JSON graph or an `.xsicompound` is read into a [`definition::Definition`], in which names are still text.
//! Expansion looks each name up and replaces each compound with its nodes, which gives a [`tree::Tree`]. The kinds of
//! node and the built-in compounds come from the caller, as [`BuiltIns`].

mod choices;
pub mod curves;
pub mod definition;
mod expand;
mod export;
mod formula;
mod graph;
pub mod json;
pub mod library;
mod scope;
pub mod signature;
#[cfg(test)]
mod testing;
pub mod tree;
mod types;
mod upgrade;
mod xsicompound;

pub use choices::Choices;
pub use export::constant as constant_text;
pub use graph::{Graph, Input};
pub use library::{BuiltInCompound, BuiltIns};
pub use signature::{Carries, KindId, Port, PortId, Purpose, Role, Searched, Signature, Signatures, Structure};
pub use tree::MAX_NODES;
pub use types::{Types, product_type, quotient_type};
