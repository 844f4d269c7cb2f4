//! PLY, as text and in both byte orders.
//!
//! Comments in the header say which properties make up a typed attribute:
//! `comment icetree attribute TYPE NAME PROPERTY...`, after the `element` line that they belong to.
//! `comment icetree copy PROPERTY...` marks those that repeat an attribute for other programs.

mod body;
mod elements;
mod faces;
mod header;
mod read;
mod remarks;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
