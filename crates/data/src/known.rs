//! The attributes that mean something to file formats and pictures.

/// A colour, in any context.
pub const COLOR: &str = "Color";
/// A normal per point.
pub const NORMAL: &str = "PointNormal";
/// A radius.
pub const SIZE: &str = "Size";
/// Per point, an array of the places that its strand runs through.
pub const STRAND_POSITION: &str = "StrandPosition";
/// The strength of a scanner's return.
pub const INTENSITY: &str = "Intensity";
/// The class of a scanned point, as LAS numbers them.
pub const CLASSIFICATION: &str = "Classification";
/// Per object, the coordinate system as well-known text.
pub const COORDINATE_SYSTEM: &str = "CoordinateSystem";
/// Texture coordinates.
pub const UVS: &str = "UVs";
/// A normal per sample.
pub const USER_NORMAL: &str = "NodeUserNormal";
/// Per polygon, its place in [`MATERIALS`] counted from 1, or 0 for none.
pub const MATERIAL_ID: &str = "MaterialID";
/// A per-object array of the materials' names.
pub const MATERIALS: &str = "Materials";
