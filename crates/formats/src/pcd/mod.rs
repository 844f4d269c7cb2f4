//! Reads the Point Cloud Library's PCD, as text, binary or compressed.

mod header;
mod lzf;
mod read;

pub(crate) use read::read;
