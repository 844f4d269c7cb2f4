//! Reads Softimage's `.xsicompound` files. Script in them is never looked at.

mod body;
mod file;
mod parameters;
mod xml;

pub use file::{parse_xml, read};
