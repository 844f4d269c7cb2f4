//! Constants, and turning values of one type into another.

pub mod components;
pub mod constants;
pub mod numbers;
pub mod shapes;
