//! Softimage's `.icecache`: one gzip stream that holds a header, a descriptor per attribute, and their data.

mod layout;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
