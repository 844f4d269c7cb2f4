//! What icetree notes in its own stages, so that it reads them back as they were.

/// Keys of an attribute's `customData`: its name where a primvar cannot have it, its type where the numbers do not tell
/// it, and that it is an array though it may have one item.
pub(super) const NAME: &str = "icetreeName";
pub(super) const TYPE: &str = "icetreeType";
pub(super) const IS_LIST: &str = "icetreeList";

/// A prim's attribute. With `COPY` the prim only draws what another holds, and with `SOURCE` it holds it, seen or not.
pub(super) const ROLE: &str = "icetree:role";
pub(super) const COPY: &str = "copy";
pub(super) const SOURCE: &str = "source";
