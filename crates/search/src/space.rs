//! Distances, boxes and columns of points. The arithmetic matches the searches that are defined in the IR.

use std::ops::Range;

use crate::lanes::{Lanes, WIDTH};

/// The trees hold squared distances below this, so that far outliers compare without overflowing.
pub const FARTHEST: f32 = 1e38;

/// The index of nothing. It loses every tie.
pub(crate) const NONE: u32 = i32::MAX as u32;

/// The largest squared distance whose root is within the cutoff; negative if nothing is.
pub fn squared_cutoff(cutoff: f32) -> f32 {
    if cutoff >= 0.0 { (cutoff * cutoff * (1.0 + f32::EPSILON)).min(FARTHEST) } else { -1.0 }
}

#[inline(always)]
pub(crate) fn is_finite(point: [f32; 3]) -> bool {
    point[0].is_finite() & point[1].is_finite() & point[2].is_finite()
}

/// The number of whole points in three columns.
pub(crate) fn shortest<T>(columns: [&[T]; 3]) -> usize {
    columns[0].len().min(columns[1].len()).min(columns[2].len())
}

/// A box along the axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    /// The least of each coordinate.
    pub low: [f32; 3],
    /// The greatest of each coordinate.
    pub high: [f32; 3],
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { low: [f32::INFINITY; 3], high: [f32::NEG_INFINITY; 3] };

    /// The box of a range of points, in which an infinity counts and a NaN does not.
    #[inline(always)]
    pub(crate) fn of_points<L: Lanes>(columns: [&[u32]; 3], range: Range<usize>) -> Self {
        let mut low = [L::splat(f32::INFINITY); 3];
        let mut high = [L::splat(f32::NEG_INFINITY); 3];
        let mut at = range.start;
        while at < range.end {
            let is_inside = L::first(range.end - at);
            for axis in 0..3 {
                let values = is_inside.select(L::read(columns[axis], at), L::splat(f32::NAN));
                low[axis] = low[axis].lesser(values);
                high[axis] = high[axis].larger(values);
            }
            at += WIDTH;
        }
        Self::of_lanes(low, high)
    }

    /// The box around eight boxes, none of which holds a NaN.
    #[inline(always)]
    pub(crate) fn of_lanes<L: Lanes>(low: [L; 3], high: [L; 3]) -> Self {
        let mut bounds = Self::EMPTY;
        for axis in 0..3 {
            // Adding zero gives every zero the same sign.
            bounds.low[axis] = low[axis].least().lane(0) + 0.0;
            bounds.high[axis] = 0.0 - (L::splat(0.0) - high[axis]).least().lane(0);
        }
        bounds
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            low: [0, 1, 2].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1, 2].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }
}
