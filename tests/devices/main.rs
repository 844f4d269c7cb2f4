//! Tests that reach inside: every instruction set, the GPU under tight limits, and the compiler without its optimiser.

mod ahead;
mod cases;
mod corpus;
mod coverage;
mod curves;
mod distributions;
mod fallback;
mod library;
mod limits;
mod lists;
mod queries;
mod random_graphs;
mod support;
