//! Every kind of node, each declared once: a struct whose fields are its ports, with its lowering and its tests.
//!
//! `icetree_compile::ports` has the types that a field may have, and an example. A file's `declarations` lists its nodes
//! in the order of the reference, so a new node touches one file.

mod array_edits;
mod arrays;
mod bezier;
mod blending;
mod colors;
mod conversions;
mod data;
mod distributions;
mod execution;
mod locations;
mod logic;
mod maths;
mod matrices;
mod noise;
mod ordering;
mod points;
mod profiles;
mod queries;
mod random;
mod rotations;
mod statistics;
mod strings;
mod table;
#[cfg(test)]
mod testing;
mod topology;
mod vectors;

pub use table::table;
