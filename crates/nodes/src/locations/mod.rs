//! Locations from indices and parameters, and random ones.

mod lookups;
mod samples;

use icetree_compile::Declaration;
pub use lookups::point_with_id;

/// The nodes of this family, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    [lookups::declarations(), samples::declarations()].into_iter().flatten().collect()
}
