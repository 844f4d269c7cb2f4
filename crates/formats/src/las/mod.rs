//! LAS and LAZ. The `las` and `laz` crates handle headers and compression; records are split into columns here.

mod compressed;
mod layout;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
