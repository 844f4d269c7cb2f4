//! The user's tree: its model, its two file formats, and the expansion of its compounds.
#![allow(missing_docs)]

pub mod curves;
pub mod definition;
mod expand;
mod export;
mod graph;
mod instances;
pub mod json;
pub mod library;
mod signature;
pub mod tree;
mod types;
mod unsupported;
mod xsicompound;

pub use graph::{Graph, Input};
pub use library::BuiltIns;
pub use signature::{Carries, KindId, Port, PortId, Purpose, Role, Searched, Signature, Signatures, Structure};
pub use tree::MAX_NODES;
pub use types::Types;
