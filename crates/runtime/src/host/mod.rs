//! The operations of [`HostOp`](icetree_ir::HostOp), which are the same for both back ends.

mod adjacency;
mod log;
mod meshes;
mod parse;
mod perform;
mod primitives;
mod string_hash;
mod string_table;
mod strings;
mod tables;
mod topology;

pub(crate) use perform::{perform, wrong_inputs};
pub(crate) use tables::Tables;
pub(crate) use topology::Topology;
