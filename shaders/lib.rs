//! The hand-written WGSL, as text. The GPU back end adds it to the shaders that it generates.

/// Sines, cosines, integer division and conversion, as the IR's primitives define them.
pub const ARITHMETIC: &str = include_str!("arithmetic.wgsl");
/// The size of a dispatch, from a count on the device.
pub const EXTENT: &str = include_str!("extent.wgsl");
/// A division that is exact where the quotient is a whole number.
pub const QUOTIENT: &str = include_str!("quotient.wgsl");
/// One level of a reduction.
pub const REDUCE: &str = include_str!("reduce.wgsl");
/// One level of a running sum.
pub const SCAN: &str = include_str!("scan.wgsl");
