//! Building, reading, searching, sorting and editing arrays.

mod building;
mod edits;
mod finding;
mod joining;
mod sorting;

use icetree_compile::Declaration;
pub use joining::concatenate;

/// The nodes of this family, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    [building::declarations(), finding::declarations(), sorting::declarations(), edits::declarations()]
        .into_iter()
        .flatten()
        .collect()
}
