//! Algorithms on polygon meshes that are given as plain slices. It knows no other part of icetree.

pub mod adjacency;
pub mod bvh;
