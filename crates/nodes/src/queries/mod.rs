//! Nearest points and places, rays and volumes. Positions are in the space of `self`.

mod closest;
mod nearest_hit;
mod rays;

use icetree_compile::Declaration;

/// The nodes of this family, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    [closest::declarations(), rays::declarations()].into_iter().flatten().collect()
}
