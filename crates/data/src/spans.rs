//! Curves as a table of polynomial spans, which kernels evaluate without any knot arithmetic.

use crate::{Column, Curve};

/// The columns of the table. Each span has a parameter t of its own, from 0 to 1.
#[derive(Debug, Clone, Copy)]
pub enum Table {
    /// Per span, its degree.
    Degree,
    /// Per span, where it starts in `Controls`.
    FirstControl,
    /// Per span, where it starts in `Terms`.
    FirstTerm,
    /// Per span, the curve's own parameter at t = 0.
    Start,
    /// Per span, the curve's own parameter at t = 1.
    End,
    /// Per span, its curve.
    Curve,
    /// The control points of each span in turn.
    Controls,
    /// For each control point of each span, its weighted basis function in t, highest power first.
    Terms,
    /// Per curve, its first span; and then the number of spans.
    FirstSpan,
    /// Per point, the span of the place on a curve that it most affects.
    PointSpan,
    /// Per point, t at that place.
    PointParameter,
}

impl Table {
    /// The number of columns.
    pub const COUNT: usize = Self::PointParameter as usize + 1;
}

/// The columns of [`Table`], for curves over an object with that many points.
pub fn tabulate(curves: &[Curve], point_count: usize) -> Vec<Column> {
    let mut columns = Columns::default();
    columns.of(Table::FirstSpan).push(0);
    columns.of(Table::PointSpan).resize(point_count, 0);
    columns.of(Table::PointParameter).resize(point_count, 0);
    for (number, curve) in curves.iter().enumerate() {
        let first_span = columns.of(Table::Degree).len();
        // A span is known by the knot that it starts at. Repeated knots make none.
        let has_length = |&knot: &usize| curve.knots[knot] < curve.knots[knot + 1];
        let spans: Vec<usize> = (curve.degree..curve.points.len()).filter(has_length).collect();
        for &knot in &spans {
            columns.add_span(curve, number, knot);
        }
        columns.of(Table::FirstSpan).push((first_span + spans.len()) as u32);
        columns.place_points(curve, &spans, first_span);
    }
    columns.0.into_iter().map(Column::from).collect()
}

#[derive(Default)]
struct Columns([Vec<u32>; Table::COUNT]);

impl Columns {
    fn of(&mut self, column: Table) -> &mut Vec<u32> {
        &mut self.0[column as usize]
    }

    fn add_span(&mut self, curve: &Curve, curve_number: usize, knot: usize) {
        let first_control = self.of(Table::Controls).len();
        let first_term = self.of(Table::Terms).len();
        self.of(Table::Degree).push(curve.degree as u32);
        self.of(Table::FirstControl).push(first_control as u32);
        self.of(Table::FirstTerm).push(first_term as u32);
        self.of(Table::Start).push(bits(curve.knots[knot]));
        self.of(Table::End).push(bits(curve.knots[knot + 1]));
        self.of(Table::Curve).push(curve_number as u32);

        let controls = knot - curve.degree..=knot;
        self.of(Table::Controls).extend(&curve.points[controls.clone()]);
        for (function, weight) in basis(curve, knot).iter().zip(&curve.weights[controls]) {
            self.of(Table::Terms).extend(function.iter().rev().map(|term| bits(term * weight)));
        }
    }

    /// Puts each control point at its Greville abscissa. Going backwards lets a point's first use on the curve win.
    fn place_points(&mut self, curve: &Curve, spans: &[usize], first_span: usize) {
        let Curve { degree, points, knots, .. } = curve;
        for (index, &point) in points.iter().enumerate().rev() {
            let greville = knots[index + 1..=index + degree].iter().sum::<f64>() / *degree as f64;
            let span = spans.partition_point(|&knot| knots[knot + 1] <= greville).min(spans.len() - 1);
            let start = knots[spans[span]];
            let end = knots[spans[span] + 1];
            let t = ((greville - start) / (end - start)).clamp(0.0, 1.0);
            self.of(Table::PointSpan)[point as usize] = (first_span + span) as u32;
            self.of(Table::PointParameter)[point as usize] = bits(t);
        }
    }
}

fn bits(value: f64) -> u32 {
    (value as f32).to_bits()
}

/// The basis functions that are not zero on the span from that knot, lowest power first, by the Cox-de Boor recursion.
fn basis(curve: &Curve, knot: usize) -> Vec<Vec<f64>> {
    let knots = &curve.knots;
    let width = knots[knot + 1] - knots[knot];
    let mut functions = vec![vec![1.0]];
    for degree in 1..=curve.degree {
        let mut raised = vec![vec![0.0; degree + 1]; degree + 1];
        for (index, function) in functions.iter().enumerate() {
            // The share `offset + slope * t` of each function goes to the next one, and the rest stays.
            let low = knots[knot + index + 1 - degree];
            let high = knots[knot + index + 1];
            let offset = (knots[knot] - low) / (high - low);
            let slope = width / (high - low);
            for (power, term) in function.iter().enumerate() {
                raised[index + 1][power] += term * offset;
                raised[index + 1][power + 1] += term * slope;
                raised[index][power] += term * (1.0 - offset);
                raised[index][power + 1] -= term * slope;
            }
        }
        functions = raised;
    }
    functions
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bezier_span_has_the_weighted_bernstein_polynomials() {
        let arc = Curve::new(2, vec![2, 1, 0], vec![1., 2., 1.], vec![3., 3., 3., 5., 5., 5.]).unwrap();
        let table = tabulate(&[arc], 3);
        assert_eq!(table[Table::Terms as usize].floats(), [1., -2., 1., -4., 4., 0., 1., 0., 0.]);
        assert_eq!(table[Table::End as usize].floats(), [5.0]);
        assert_eq!(table[Table::PointParameter as usize].floats(), [1.0, 0.5, 0.0]);
    }

    #[test]
    fn spans_are_numbered_across_curves() {
        let line = Curve::new(1, vec![0, 1, 2], vec![1.0; 3], vec![0., 1., 2.]).unwrap();
        let table = tabulate(&[line.clone(), line], 3);
        assert_eq!(*table[Table::FirstSpan as usize], [0, 2, 4]);
        assert_eq!(*table[Table::Curve as usize], [0, 0, 1, 1]);
    }
}
