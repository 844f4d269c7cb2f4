//! Wavefront OBJ: points, polygons, groups, materials and free-form curves.

mod curves;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;

/// The name after `usemtl` that means no material.
const NO_MATERIAL: &str = "(null)";
