//! Alembic, in its Ogawa container. Meshes, points and curves are read at a moment, and written for any number of frames.

mod archive;
mod geometry;
mod layout;
mod ogawa;
mod read;
mod samples;
mod store;

pub(crate) use read::read;
pub(crate) use store::{Store, write};
