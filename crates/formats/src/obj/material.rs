//! What the reader and the writer agree on about materials.

/// The name after `usemtl` that means no material.
pub(super) const NO_MATERIAL: &str = "(null)";
