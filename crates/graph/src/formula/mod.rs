//! Formulas: one line of text that stands for several nodes.
//!
//! Reading adds the nodes to a definition. What depends on a node's ports and outputs is left for expansion to bind.

mod parser;
mod short_names;
#[cfg(test)]
mod tests;
mod text;
mod tokens;
mod wiring;

pub use parser::parse;
pub use short_names::short_names;
pub use text::Text;
pub use wiring::component_node;
