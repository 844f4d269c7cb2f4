//! NURBS curves as polylines.

use glam::DVec4;
use icetree_data::Curve;

const STEPS_PER_SPAN: usize = 32;

/// Points along the curve, each with the control point that is nearest along it. `place` has w = 1.
pub(crate) fn sample(curve: &Curve, place: impl Fn(usize) -> DVec4) -> Vec<(DVec4, usize)> {
    let Curve { degree, points, weights, knots } = curve;
    let (degree, steps) = (*degree, if *degree == 1 { 1 } else { STEPS_PER_SPAN });
    let mut samples = Vec::new();
    for span in (degree..points.len()).filter(|&span| knots[span] < knots[span + 1]) {
        for step in usize::from(!samples.is_empty())..=steps {
            let part = step as f64 / steps as f64;
            let u = knots[span] + part * (knots[span + 1] - knots[span]);
            // De Boor's algorithm, on weighted points.
            let first = span - degree;
            let mut blend: Vec<DVec4> = (first..=span).map(|at| place(points[at] as usize) * weights[at]).collect();
            for level in 1..=degree {
                for at in (level..=degree).rev() {
                    let (from, to) = (knots[first + at], knots[span + 1 + at - level]);
                    blend[at] = blend[at - 1].lerp(blend[at], (u - from) / (to - from));
                }
            }
            let nearest = first + (part + (degree - 1) as f64 / 2.0).round() as usize;
            samples.push((blend[degree] / blend[degree].w, points[nearest] as usize));
        }
    }
    samples
}
