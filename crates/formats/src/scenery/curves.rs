//! The kinds of curve that scene formats have, as NURBS.

use icetree_data::{Curve, Result};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Basis {
    Linear,
    Bezier,
    BSpline,
}

/// A curve over each run of `counts` points.
pub(crate) fn curves(counts: &[u32], basis: Basis, is_periodic: bool) -> Result<Vec<Curve>> {
    let mut first = 0;
    let next = |&count: &u32| {
        let points = (first..first + count).collect();
        first += count;
        (count > 1).then(|| curve(points, basis, is_periodic))
    };
    counts.iter().filter_map(next).collect()
}

/// The same for curves of these orders, whose knots and weights lie end to end. `None` if those do not fit them.
pub(crate) fn nurbs(counts: &[u32], orders: &[u32], mut knots: &[f64], weights: &[f64]) -> Option<Vec<Curve>> {
    let mut first = 0;
    let next = |(index, &count): (usize, &u32)| {
        let order = *orders.get(index)? as usize;
        let points = first..first + count as usize;
        first = points.end;
        let weights = if weights.is_empty() { vec![1.0; points.len()] } else { weights.get(points.clone())?.to_vec() };
        let knots = knots.split_off(..points.len() + order)?.to_vec();
        Curve::new(order.checked_sub(1)?, points.map(|point| point as u32).collect(), weights, knots).ok()
    };
    counts.iter().enumerate().map(next).collect()
}

fn curve(mut points: Vec<u32>, basis: Basis, is_periodic: bool) -> Result<Curve> {
    if is_periodic {
        points.extend_from_within(..if basis == Basis::BSpline { points.len().min(3) } else { 1 });
    }
    let count = points.len();
    let (degree, knots): (usize, Vec<usize>) = match basis {
        Basis::Bezier if count % 3 == 1 => (3, (0..count + 2).map(|knot| knot / 3).collect()),
        Basis::BSpline if count > 3 => (3, (0..count + 4).collect()),
        _ => (1, (0..count).collect()),
    };
    Curve::new(degree, points, vec![1.0; count], knots.into_iter().map(|knot| knot as f64).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_closed_bezier_curve_ends_on_its_first_point() {
        let [curve] = &curves(&[1, 3], Basis::Bezier, true).unwrap()[..] else { panic!() };
        assert_eq!((&curve.points[..], &curve.knots[..]), (&[1, 2, 3, 1][..], &[0., 0., 0., 0., 1., 1., 1., 1.][..]));
    }
}
