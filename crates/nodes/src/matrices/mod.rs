//! Matrices. Vectors are rows, on their left.

pub mod rows;
pub mod transforms;
