//! Spatial queries as IR, so that they run inside the fused kernels of both back ends.

mod grid;
mod nearest;
mod surface;
mod tree;

pub(crate) use grid::GridSearch;
pub(crate) use nearest::NearestSearch;
pub(crate) use surface::{Hit, Surface, closest_on_curves};

use super::ir::{V3, X};

/// Squared distances are held below this, so that far outliers compare without overflowing.
const FARTHEST: f32 = 1e38;

fn squared_distance(a: V3, b: V3) -> X {
    (a - b).dot(a - b).lesser(FARTHEST)
}

/// The largest squared distance whose root is within the cutoff; negative if nothing is.
pub(crate) fn squared_cutoff(enabled: X, cutoff: X) -> X {
    let square = (cutoff * cutoff * (1.0 + f32::EPSILON)).lesser(FARTHEST);
    enabled.select(cutoff.at_least(0.0).select(square, -1.0), FARTHEST)
}
