//! Points that are born, move and die.

mod births;
mod cache;
mod motion;
mod transfer;

use icetree_compile::Declaration;

/// The nodes of this family, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    [births::declarations(), motion::declarations(), cache::declarations()].into_iter().flatten().collect()
}
