//! The text form of kernels, dataflow graphs and plans, for `explain --ir` and for tests.
//!
//! What is printed parses to the same program, with each float exact to the bit. A line holds one statement, `;` ends
//! one too, and `//` starts a comment. Each parser's comment shows its form.

mod dataflow;
mod kernel_parser;
mod kernel_printer;
mod lines;
mod plan;
mod spelling;
mod tables;
mod tokens;

pub use dataflow::{parse_dataflow, print_dataflow};
pub use kernel_parser::parse_kernel;
pub use kernel_printer::print_kernel;
pub use plan::{parse_plan, print_plan};
