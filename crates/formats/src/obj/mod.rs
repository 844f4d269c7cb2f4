//! Wavefront OBJ: points, polygons, groups, materials and free-form curves.

mod curves;
mod material;
mod parts;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
