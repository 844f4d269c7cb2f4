//! The public face of a curve. Its parts can be read and not changed, so it stays as valid as it was made.

use std::fmt;

use icetree_data::Result;
use ref_cast::{RefCastCustom, ref_cast_custom};

/// One NURBS curve of a curve list. Its control points are points of the object.
#[derive(Clone, PartialEq, RefCastCustom)]
#[repr(transparent)]
pub struct Curve(pub(crate) icetree_data::Curve);

impl Curve {
    #[ref_cast_custom]
    pub(crate) fn from_ref(inner: &icetree_data::Curve) -> &Self;

    /// A curve with one weight per control point and `points.len() + degree + 1` knots.
    ///
    /// Softimage's knot vectors, which leave out the first and the last knot, are taken too.
    pub fn new(degree: usize, points: Vec<u32>, weights: Vec<f64>, knots: Vec<f64>) -> Result<Self> {
        icetree_data::Curve::new(degree, points, weights, knots).map(Self)
    }

    /// The degree, from 1 to 9.
    pub fn degree(&self) -> usize {
        self.0.degree
    }

    /// The control points, as indices of the object's points.
    pub fn points(&self) -> &[u32] {
        &self.0.points
    }

    /// The weight of each control point.
    pub fn weights(&self) -> &[f64] {
        &self.0.weights
    }

    /// All `points().len() + degree() + 1` knots, also where the first and the last were left out.
    pub fn knots(&self) -> &[f64] {
        &self.0.knots
    }
}

impl fmt::Debug for Curve {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_gives_back_its_parts_with_all_its_knots() {
        let arc = Curve::new(2, vec![4, 5, 6], vec![1.0, 0.5, 1.0], vec![0., 0., 1., 1.]).unwrap();
        assert_eq!(arc.degree(), 2);
        assert_eq!(arc.points(), [4, 5, 6]);
        assert_eq!(arc.weights(), [1.0, 0.5, 1.0]);
        assert_eq!(arc.knots(), [0., 0., 0., 1., 1., 1.]);
        assert!(format!("{arc:?}").starts_with("Curve { degree: 2, points: [4, 5, 6]"));
    }
}
