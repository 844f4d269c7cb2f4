//! LAS and LAZ. The `laz` crate handles compression; headers are read and records are split into columns here.

mod compressed;
mod extras;
mod header;
mod layout;
mod read;
mod standard;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
