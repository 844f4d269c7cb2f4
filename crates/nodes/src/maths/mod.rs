//! Arithmetic on numbers, and on whatever else has it.

pub mod arithmetic;
pub mod functions;
pub mod operators;
pub mod ranges;
