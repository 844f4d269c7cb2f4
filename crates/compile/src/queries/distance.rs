//! Distances, and the order of what a search finds. A tie goes to the lower index, so no result depends on a tree's form.

use icetree_derive::State;
use icetree_ir::{Expr, Vector};

/// Squared distances are held below this, so that far outliers compare without overflowing.
pub(super) const FARTHEST: f32 = 1e38;
/// The index of nothing.
pub(super) const NONE: i32 = i32::MAX;

pub(super) fn squared_distance<'b>(from: Vector<'b>, to: Vector<'b>) -> Expr<'b> {
    let apart = from - to;
    apart.dot(apart).lesser(FARTHEST)
}

/// The largest squared distance whose root is within the cutoff; negative if nothing is.
pub fn squared_cutoff<'b>(enabled: Expr<'b>, cutoff: Expr<'b>) -> Expr<'b> {
    let square = (cutoff * cutoff * (1.0 + f32::EPSILON)).lesser(FARTHEST);
    enabled.select(cutoff.at_least(0.0).select(square, -1.0), FARTHEST)
}

/// The share of the way from `start` along `run` that is nearest to `point`.
pub(super) fn nearest_share<'b>(start: Vector<'b>, run: Vector<'b>, point: Vector<'b>) -> Expr<'b> {
    (point - start).dot(run).over(run.dot(run)).limit(0.0, 1.0)
}

/// A point, triangle or segment that a search has come upon.
#[derive(Debug, Clone, Copy, PartialEq, State)]
pub struct Candidate<'b> {
    /// How far it is, by the search's measure.
    pub distance: Expr<'b>,
    /// Which one it is.
    pub index: Expr<'b>,
}

impl<'b> Candidate<'b> {
    /// Nothing, which all within the limit precedes.
    pub(super) fn none_within(limit: Expr<'b>) -> Self {
        Self { distance: limit, index: NONE.into() }
    }

    /// Whether it is something.
    pub fn is_found(self) -> Expr<'b> {
        self.index.less(NONE)
    }

    /// By distance, then by index.
    pub(super) fn precedes(self, other: Self) -> Expr<'b> {
        self.distance.less(other.distance) | (self.distance.equals(other.distance) & self.index.less(other.index))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tie_goes_to_the_lower_index() {
        let candidate = |distance: f32, index: i32| Candidate { distance: distance.into(), index: index.into() };
        assert!(candidate(1.0, 9).precedes(candidate(2.0, 0)).is_true());
        assert!(candidate(1.0, 3).precedes(candidate(1.0, 4)).is_true());
        assert!(candidate(1.0, 4).precedes(candidate(1.0, 4)).is_false());
        assert!(candidate(1.0, 4).precedes(Candidate::none_within(1.0.into())).is_true());
    }

    #[test]
    fn a_cutoff_admits_its_own_distance_and_a_negative_one_admits_nothing() {
        let cutoff = |enabled: bool, cutoff: f32| squared_cutoff(enabled.into(), cutoff.into());
        assert!(cutoff(true, 3.0).at_least(9.0).is_true());
        assert!(cutoff(true, 3.0).less(9.001).is_true());
        assert!(cutoff(true, -3.0).less(0.0).is_true());
        assert_eq!(cutoff(false, -3.0), FARTHEST.into());
    }
}
