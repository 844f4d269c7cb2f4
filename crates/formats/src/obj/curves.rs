//! OBJ's polylines and free-form curve statements.

use icetree_data::{Curve, Result};

use crate::number::quoted;
use crate::reading::Reading;

/// A curve as the file gives it. Its points' weights may come later.
pub(super) struct Drawn {
    line: usize,
    degree: usize,
    is_rational: bool,
    is_bezier: bool,
    range: Option<[f64; 2]>,
    points: Vec<u32>,
    knots: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Curves {
    pub drawn: Vec<Drawn>,
    /// The words after the last `cstype`.
    pub kind: String,
    pub degree: usize,
    /// Whether `parm` belongs to the last curve, and not to a surface.
    pub is_open: bool,
}

impl Curves {
    pub fn add_polyline(&mut self, line: usize, points: Vec<u32>) {
        let knots = (0..points.len()).map(|knot| knot as f64).collect();
        self.drawn.push(Drawn { line, degree: 1, is_rational: false, is_bezier: false, range: None, points, knots });
        self.is_open = false;
    }

    pub fn open(&mut self, line: usize, range: [f64; 2], points: Vec<u32>) -> Result<(), String> {
        let basis = self.kind.strip_prefix("rat ").unwrap_or(&self.kind);
        if !matches!(basis, "bspline" | "bezier") {
            return Err(format!("a curve needs `cstype bspline` or `cstype bezier` before it, not {}", quoted(basis)));
        }
        let is_rational = basis != self.kind;
        let is_bezier = basis == "bezier";
        let degree = self.degree;
        let range = Some(range);
        self.drawn.push(Drawn { line, degree, is_rational, is_bezier, range, points, knots: Vec::new() });
        self.is_open = true;
        Ok(())
    }

    pub fn add_knots(&mut self, knots: Vec<f64>) {
        if self.is_open
            && let Some(curve) = self.drawn.last_mut()
        {
            curve.knots.extend(knots);
        }
    }
}

impl Drawn {
    /// `weights` may be shorter than the list of points; the rest weigh 1.
    pub fn finish(self, weights: &[f64], reading: &mut Reading) -> Result<Curve> {
        let Self { line, degree, is_rational, is_bezier, range, points, mut knots } = self;
        if is_bezier && degree < points.len() && (knots.len().max(1) - 1) * degree + 1 == points.len() {
            knots = knots.into_iter().flat_map(|knot| std::iter::repeat_n(knot, degree)).collect();
        }
        let weight = |&point: &u32| match weights.get(point as usize) {
            Some(&weight) if is_rational => weight,
            _ => 1.0,
        };
        let weights = points.iter().map(weight).collect();
        let curve = Curve::new(degree, points, weights, knots).map_err(|cause| reading.error_at(line, cause))?;
        let start = curve.knots[degree];
        let end = curve.knots[curve.points.len()];
        let slack = (end - start) * 1e-4;
        if range.is_some_and(|[from, to]| from.min(to) > start + slack || from.max(to) < end - slack) {
            reading.warn("a `curv` uses only a part of its knots' range; the whole curve is read");
        }
        Ok(curve)
    }
}
