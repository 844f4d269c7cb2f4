//! FCurve and Gradient.

use super::declare::{NodeType, node};
use crate::compile::ir::maths::zip;
use crate::compile::ir::{X, fold};
use crate::graph::curves::{Extrapolation, Gradient, Key, Marker, Profile, Segment};

/// Halvings that find a Bézier segment's parameter, before one last step along the chord.
const HALVINGS: i32 = 14;

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node(
            "FCurve",
            "in: scalar, profile: profile -> out: scalar",
            "The profile's height at `in`. Without a profile it runs straight from (0, 0) to (1, 1).",
        )
        .formula(|a| {
            vec![vec![a.profile("profile").map_or(a.x("in").limit(0.0, 1.0), |profile| profile.at(a.x("in")))]]
        }),
        node(
            "Gradient",
            "in: scalar, gradient: gradient -> out: color",
            "The gradient's color at `in`. Without a gradient it runs from black to white.",
        )
        .formula(|a| {
            let gray = a.x("in").limit(0.0, 1.0);
            vec![a.gradient("gradient").map_or(vec![gray, gray, gray, 1.0.into()], |gradient| gradient.at(a.x("in")))]
        }),
    ]
}

/// The x of four control points and then their y. Handles are shortened where they would make x run backwards.
fn controls(from: &Key, to: &Key) -> [f32; 8] {
    let ([x0, y0], [x3, y3]) = (from.at, to.at);
    let within = |[dx, dy]: [f32; 2]| {
        if dx.abs() > x3 - x0 { [dx, dy].map(|part| part * (x3 - x0) / dx.abs()) } else { [dx, dy] }
    };
    let third = [(x3 - x0) / 3.0, (y3 - y0) / 3.0];
    let (right, left, y3) = match from.segment {
        Segment::Bezier => (within(from.right), within(to.left), y3),
        Segment::Linear => (third, third.map(|part| -part), y3),
        Segment::Step => ([third[0], 0.0], [-third[0], 0.0], y0),
    };
    [x0, x0 + right[0].max(0.0), x3 + left[0].min(0.0), x3, y0, y0 + right[1], y3 + left[1], y3]
}

fn bezier(points: &[X], t: X) -> X {
    (1..4).fold(points.to_vec(), |points, _| zip(&points, &points[1..], |a, b| a + (b - a) * t))[0]
}

/// The constants of the last row whose first constant is at most `x`; before them all, of the first row.
fn row_at(rows: &[Vec<f32>], x: X) -> Vec<X> {
    let constants = |row: &Vec<f32>| row.iter().map(|&value| X::from(value)).collect::<Vec<X>>();
    rows[1..].iter().fold(constants(&rows[0]), |chosen, row| x.at_least(row[0]).select_each(&constants(row), &chosen))
}

impl Profile {
    fn at(&self, x: X) -> X {
        let (first, last) = (&self.keys[0], &self.keys[self.keys.len() - 1]);
        let (start, end) = (first.at[0], last.at[0]);
        if start == end {
            return last.at[1].into();
        }
        let segments: Vec<Vec<f32>> = self.keys.windows(2).map(|pair| controls(&pair[0], &pair[1]).to_vec()).collect();
        let periods = ((x - start) / (end - start)).floor();
        let inside = if self.extrapolation == Extrapolation::Periodic { x - periods * (end - start) } else { x }
            .limit(start, end);
        let points = row_at(&segments, inside);
        let is_even = |row: &Vec<f32>| {
            (1..3).all(|at| (row[at] - row[0] - (row[3] - row[0]) * at as f32 / 3.0).abs() <= (row[3] - row[0]) * 2e-6)
        };
        let halve = |_: X, ends: &[X]| {
            let middle = (ends[0] + ends[1]) * 0.5;
            bezier(&points[..4], middle).at_most(inside).select_each(&[middle, ends[1]], &[ends[0], middle])
        };
        let halvings = if segments.iter().all(is_even) { 0 } else { HALVINGS };
        let ends = fold(0, halvings.into(), &[0.0.into(), 1.0.into()], halve);
        let [low, high] = [0, 1].map(|at| bezier(&points[..4], ends[at]));
        let t = ends[0].mix(ends[1], (inside - low).over(high - low).limit(0.0, 1.0));
        let y = inside.at_least(end).select(last.at[1], bezier(&points[4..], t));
        if self.extrapolation != Extrapolation::Linear {
            return y;
        }
        let slope = |row: &[f32], from: usize| {
            if row[from + 1] > row[from] { (row[from + 5] - row[from + 4]) / (row[from + 1] - row[from]) } else { 0.0 }
        };
        y + (x - inside) * x.less(start).select(slope(&segments[0], 0), slope(&segments[segments.len() - 1], 2))
    }

    /// Taking the profile from -1 to 1 as a density: the bits of the values below which 0, 1, ... `steps` parts of it lie.
    pub(super) fn quantiles(&self, steps: usize) -> Vec<u32> {
        const SAMPLES: usize = 1024;
        let position = |at: f32| at / SAMPLES as f32 * 2.0 - 1.0;
        let mut sums = vec![0.0f32];
        for at in 0..SAMPLES {
            sums.push(sums[at] + self.height(position(at as f32 + 0.5)).max(1e-12));
        }
        let quantile = |step: usize| {
            let mark = sums[SAMPLES] * (step as f32 / steps as f32).clamp(1e-6, 1.0 - 1e-6);
            let at = sums.partition_point(|&sum| sum < mark).clamp(1, SAMPLES) - 1;
            position(at as f32 + (mark - sums[at]) / (sums[at + 1] - sums[at])).to_bits()
        };
        (0..=steps).map(quantile).collect()
    }

    /// The height at a constant, level beyond the keys.
    fn height(&self, x: f32) -> f32 {
        let after = self.keys.partition_point(|key| key.at[0] <= x);
        if after == 0 || after == self.keys.len() {
            return self.keys[after.saturating_sub(1)].at[1];
        }
        let points = controls(&self.keys[after - 1], &self.keys[after]);
        let along = |p: &[f32], t: f32| {
            (1.0 - t).powi(3) * p[0] + 3.0 * t * (1.0 - t) * ((1.0 - t) * p[1] + t * p[2]) + t.powi(3) * p[3]
        };
        let t = (2..24).fold(0.5, |t, halving| t + 0.5f32.powi(halving).copysign(x - along(&points[..4], t)));
        along(&points[4..], t)
    }
}

impl Gradient {
    fn at(&self, x: X) -> Vec<X> {
        let next = self.markers.iter().skip(1).chain(self.markers.last());
        let row = |(from, to): (&Marker, &Marker)| {
            [&[from.position, to.position, from.middle.clamp(1e-4, 1.0 - 1e-4)][..], &from.color, &to.color].concat()
        };
        let row = row_at(&self.markers.iter().zip(next).map(row).collect::<Vec<_>>(), x);
        let (share, middle) = ((x - row[0]).over(row[1] - row[0]).limit(0.0, 1.0), row[2]);
        let blend = share.less(middle).select(share / middle, 1.0 + (share - middle) / (1.0 - middle)) * 0.5;
        let blend = if self.smooth { blend * blend * (3.0 - blend * 2.0) } else { blend };
        zip(&row[3..7], &row[7..], |from, to| from.mix(to, blend))
    }
}
