//! The attributes that mean something to file formats and pictures.

pub const COLOR: &str = "Color";
pub const NORMAL: &str = "PointNormal";
/// A radius.
pub const SIZE: &str = "Size";
pub const STRAND_POSITION: &str = "StrandPosition";
pub const INTENSITY: &str = "Intensity";
pub const CLASSIFICATION: &str = "Classification";
pub const UVS: &str = "UVs";
pub const USER_NORMAL: &str = "NodeUserNormal";
pub const MATERIAL_ID: &str = "MaterialID";
pub const MATERIALS: &str = "Materials";
