//! The attributes that mean something to file formats and pictures.

pub(crate) const COLOR: &str = "Color";
pub(crate) const NORMAL: &str = "PointNormal";
/// A radius.
pub(crate) const SIZE: &str = "Size";
pub(crate) const STRAND_POSITION: &str = "StrandPosition";
pub(crate) const INTENSITY: &str = "Intensity";
pub(crate) const CLASSIFICATION: &str = "Classification";
pub(crate) const UVS: &str = "UVs";
pub(crate) const USER_NORMAL: &str = "NodeUserNormal";
pub(crate) const MATERIAL_ID: &str = "MaterialID";
pub(crate) const MATERIALS: &str = "Materials";
