//! Writes a graph as JSON, with the names of the node reference and one node to a line.

mod body;
mod constants;
mod file;
mod names;
mod text;

pub use constants::constant;
pub use file::to_json;
