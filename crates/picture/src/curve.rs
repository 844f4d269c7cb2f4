//! NURBS curves as polylines. Every knot is sampled, so that corners stay sharp.

use glam::{DVec3, DVec4};
use icetree_data::Curve;

const STEPS_PER_SPAN: usize = 32;

/// A place on a curve.
pub(crate) struct Sample {
    pub place: DVec3,
    /// The control point that is nearest along the curve, which lends its colour.
    pub point: usize,
}

/// Places along the curve, given the position of each of the object's points.
pub(crate) fn sample(curve: &Curve, position: impl Fn(usize) -> DVec3) -> Vec<Sample> {
    let Curve { degree, points, knots, .. } = curve;
    let steps = if *degree == 1 { 1 } else { STEPS_PER_SPAN };
    let mut samples = Vec::new();
    for span in (*degree..points.len()).filter(|&span| knots[span] < knots[span + 1]) {
        // A later span starts where the one before has ended.
        let first_step = if samples.is_empty() { 0 } else { 1 };
        for step in first_step..=steps {
            let part = step as f64 / steps as f64;
            let u = knots[span] + part * (knots[span + 1] - knots[span]);
            let nearest = span - degree + (part + (degree - 1) as f64 / 2.0).round() as usize;
            samples.push(Sample { place: de_boor(curve, span, u, &position), point: points[nearest] as usize });
        }
    }
    samples
}

/// The place at parameter `u`, which lies in the span from that knot.
fn de_boor(curve: &Curve, span: usize, u: f64, position: impl Fn(usize) -> DVec3) -> DVec3 {
    let degree = curve.degree;
    let first = span - degree;
    let weighted = |control: usize| position(curve.points[control] as usize).extend(1.0) * curve.weights[control];
    let mut blend: Vec<DVec4> = (first..=span).map(weighted).collect();
    for level in 1..=degree {
        for at in (level..=degree).rev() {
            let from = curve.knots[first + at];
            let to = curve.knots[span + 1 + at - level];
            blend[at] = blend[at - 1].lerp(blend[at], (u - from) / (to - from));
        }
    }
    (blend[degree] / blend[degree].w).truncate()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rational_arc_stays_on_its_circle() {
        let corners = [DVec3::X, DVec3::X + DVec3::Y, DVec3::Y];
        let arc = Curve::new(2, vec![0, 1, 2], vec![1.0, 0.5f64.sqrt(), 1.0], vec![0., 0., 1., 1.]).unwrap();
        let samples = sample(&arc, |point| corners[point]);
        assert!(samples.iter().all(|sample| (sample.place.length() - 1.0).abs() < 1e-12));
        assert_eq!([samples[0].place, samples[STEPS_PER_SPAN].place], [DVec3::X, DVec3::Y]);
    }

    #[test]
    fn a_polyline_gives_each_point_once() {
        let line = Curve::new(1, vec![2, 0, 1], vec![1.0; 3], vec![0., 1., 2.]).unwrap();
        let points: Vec<usize> = sample(&line, |_| DVec3::ZERO).iter().map(|sample| sample.point).collect();
        assert_eq!(points, [2, 0, 1]);
    }
}
