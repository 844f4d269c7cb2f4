//! The node reference and the JSON Schema. Both are made from the nodes' declarations, so neither can go stale.

mod compounds;
mod help;
mod schema;

pub use help::{node_help, node_names};
pub use schema::graph_schema;
