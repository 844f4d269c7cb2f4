//! NURBS curves over an object's points.

use crate::{ErrorKind, Raise, Result};

/// Above this degree, a span's polynomials lose too much in 32-bit floats.
const MAX_DEGREE: usize = 9;

/// One NURBS curve of a curve list. Its control points are points of the object.
#[derive(Debug, Clone, PartialEq)]
pub struct Curve {
    pub degree: usize,
    pub points: Vec<u32>,
    pub weights: Vec<f64>,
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
