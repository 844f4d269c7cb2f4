//! Reads the JSON graph format. A key that the format does not have is an error, never ignored.

mod constants;
mod document;
mod file;
mod ports;
mod reader;

pub use constants::constant;
pub use file::{FORMAT_VERSION, read};
