//! PLY, as text and in both byte orders.
//!
//! Comments in the header say which properties make up a typed attribute:
//! `comment icetree attribute TYPE NAME PROPERTY...`, after the `element` line that they belong to.

mod body;
mod elements;
mod header;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
