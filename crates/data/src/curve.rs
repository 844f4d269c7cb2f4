//! NURBS curves over an object's points.

use crate::{ErrorKind, Raise, Result};

/// Above this degree, a span's polynomials lose too much in 32-bit floats.
const MAX_DEGREE: usize = 9;

/// One NURBS curve of a curve list. Its control points are points of the object.
#[derive(Debug, Clone, PartialEq)]
pub struct Curve {
    /// From 1 to 9, and below the number of control points.
    pub degree: usize,
    /// The control points, as indices of the object's points.
    pub points: Vec<u32>,
    /// One per control point, above zero.
    pub weights: Vec<f64>,
    /// `points.len() + degree + 1` parameters that never fall.
    pub knots: Vec<f64>,
}

impl Curve {
    /// A curve with one weight per control point and `points.len() + degree + 1` knots.
    ///
    /// Softimage's knot vectors, which leave out the first and the last knot, are taken too.
    pub fn new(degree: usize, points: Vec<u32>, weights: Vec<f64>, mut knots: Vec<f64>) -> Result<Self> {
        let count = points.len();
        let fault = |cause: String| Err(ErrorKind::Data.because(format!("a curve of degree {degree} {cause}")));
        if !(1..=MAX_DEGREE).contains(&degree) {
            return fault(format!("is not supported: the degree must be from 1 to {MAX_DEGREE}"));
        }
        if count <= degree {
            return fault(format!("needs more than {degree} control points, and has {count}"));
        }
        if weights.len() != count || !weights.iter().all(|weight| weight.is_finite() && *weight > 0.0) {
            return fault(format!("with {count} control points needs {count} weights above zero"));
        }
        if knots.len() == count + degree - 1 {
            knots.insert(0, knots[0]);
            knots.push(knots[knots.len() - 1]);
        }
        if knots.len() != count + degree + 1 {
            return fault(format!(
                "with {count} control points needs {} knots, not {}",
                count + degree + 1,
                knots.len()
            ));
        }
        if !knots.iter().all(|knot| knot.is_finite()) || !knots.is_sorted() || knots[degree] >= knots[count] {
            return fault("needs knots that rise".to_owned());
        }
        Ok(Self { degree, points, weights, knots })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arc(knots: &[f64]) -> Result<Curve> {
        Curve::new(2, vec![0, 1, 2], vec![1.0; 3], knots.to_vec())
    }

    #[test]
    fn softimages_short_knot_vectors_are_completed() {
        assert_eq!(arc(&[0., 0., 1., 1.]).unwrap().knots, [0., 0., 0., 1., 1., 1.]);
    }

    #[test]
    fn knots_must_be_counted_right_and_rise() {
        assert!(arc(&[0., 1.]).unwrap_err().to_string().ends_with("needs 6 knots, not 2"));
        assert!(arc(&[1.0; 6]).unwrap_err().to_string().ends_with("needs knots that rise"));
    }
}
