//! Curves as a table of polynomial spans, which kernels evaluate without any knot arithmetic.

use crate::{Column, Curve};

/// The columns of the table. Each span has a parameter t of its own, from 0 to 1.
#[derive(Debug, Clone, Copy)]
pub enum Table {
    /// Per span.
    Degree,
    FirstControl,
    FirstTerm,
    /// The curve's own parameter at t = 0 and at t = 1.
    Start,
    End,
    Curve,
    /// The control points of each span in turn.
    Controls,
    /// For each control point of each span, its weighted basis function in t, highest power first.
    Terms,
    /// Per curve, and one more.
    FirstSpan,
    /// Per point: the place on a curve that it most affects.
    PointSpan,
    PointParameter,
}

impl Table {
    pub const COUNT: usize = Self::PointParameter as usize + 1;
}

/// The basis functions that are not zero on the span from knot `at`, lowest power first, by the Cox-de Boor recursion.
fn basis(curve: &Curve, at: usize) -> Vec<Vec<f64>> {
    let (knots, width) = (&curve.knots, curve.knots[at + 1] - curve.knots[at]);
    let mut functions = vec![vec![1.0]];
    for degree in 1..=curve.degree {
        let mut raised = vec![vec![0.0; degree + 1]; degree + 1];
        for (index, function) in functions.iter().enumerate() {
            let (low, high) = (knots[at + index + 1 - degree], knots[at + index + 1]);
            let (offset, slope) = ((knots[at] - low) / (high - low), width / (high - low));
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

pub fn tabulate(curves: &[Curve], point_count: usize) -> Vec<Column> {
    let mut columns = vec![Vec::<u32>::new(); Table::COUNT];
    let bits = |value: f64| (value as f32).to_bits();
    columns[Table::FirstSpan as usize].push(0);
    columns[Table::PointSpan as usize] = vec![0; point_count];
    columns[Table::PointParameter as usize] = vec![0; point_count];
    for (number, curve) in curves.iter().enumerate() {
        let Curve { degree, points, weights, knots } = curve;
        let first_span = columns[Table::Degree as usize].len();
        let spans: Vec<usize> = (*degree..points.len()).filter(|&at| knots[at] < knots[at + 1]).collect();
        for &at in &spans {
            let [controls, terms] = [Table::Controls, Table::Terms].map(|table| columns[table as usize].len() as u32);
            let row = [*degree as u32, controls, terms, bits(knots[at]), bits(knots[at + 1]), number as u32];
            columns.iter_mut().zip(row).for_each(|(column, word)| column.push(word));
            columns[Table::Controls as usize].extend(&points[at - degree..=at]);
            for (function, weight) in basis(curve, at).iter().zip(&weights[at - degree..]) {
                columns[Table::Terms as usize].extend(function.iter().rev().map(|term| bits(term * weight)));
            }
        }
        columns[Table::FirstSpan as usize].push((first_span + spans.len()) as u32);
        for (index, &point) in points.iter().enumerate().rev() {
            let greville = knots[index + 1..=index + degree].iter().sum::<f64>() / *degree as f64;
            let span = spans.partition_point(|&at| knots[at + 1] <= greville).min(spans.len() - 1);
            let (start, end) = (knots[spans[span]], knots[spans[span] + 1]);
            columns[Table::PointSpan as usize][point as usize] = (first_span + span) as u32;
            columns[Table::PointParameter as usize][point as usize] =
                bits(((greville - start) / (end - start)).clamp(0.0, 1.0));
        }
    }
    columns.into_iter().map(Column::from).collect()
}
