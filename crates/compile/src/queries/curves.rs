//! NURBS curves, evaluated from the polynomials of their spans.
//!
//! The spans of all of an object's curves are numbered in one sequence, and each has a parameter from 0 to 1.

use std::ops::{Index, Range};

use icetree_data::spans::Table;
use icetree_derive::State;
use icetree_ir::{Builder, Expr, Vector};

/// For searching, sampling and measuring, each span is cut into this many segments.
pub const SEGMENTS_PER_SPAN: i32 = 16;
/// Gauss-Legendre nodes and weights on 0 to 1.
const QUADRATURE: [(f32, f32); 3] = [(0.112_701_66, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_35, 5.0 / 18.0)];

/// A place on one of an object's curves.
#[derive(Debug, Clone, Copy, PartialEq, State)]
pub struct CurvePlace<'b> {
    /// The span that it is on.
    pub span: Expr<'b>,
    /// From 0 to 1 along that span.
    pub parameter: Expr<'b>,
}

impl<'b> CurvePlace<'b> {
    /// A fraction of the way along a segment.
    pub fn along(segment: Expr<'b>, fraction: Expr<'b>) -> Self {
        let span = segment / SEGMENTS_PER_SPAN;
        let segments_before = (segment - span * SEGMENTS_PER_SPAN).to_float();
        Self { span, parameter: (segments_before + fraction) / SEGMENTS_PER_SPAN as f32 }
    }
}

/// Something on a curve, and its derivative by the span's parameter.
#[derive(Debug, Clone, Copy)]
pub struct Sloped<T> {
    /// The thing itself.
    pub value: T,
    /// Its derivative.
    pub slope: T,
}

impl<'b, T: icetree_ir::State<'b>> icetree_ir::State<'b> for Sloped<T> {
    fn flatten_into(&self, values: &mut Vec<Expr<'b>>) {
        self.value.flatten_into(values);
        self.slope.flatten_into(values);
    }

    fn rebuilt(&self, values: &mut dyn Iterator<Item = Expr<'b>>) -> Self {
        Self { value: self.value.rebuilt(values), slope: self.slope.rebuilt(values) }
    }
}

/// The columns of an object's curves, indexed by [`Table`].
pub struct CurveColumns<'b> {
    pub(crate) build: &'b Builder,
    columns: Vec<Expr<'b>>,
}

impl<'b> Index<Table> for CurveColumns<'b> {
    type Output = Expr<'b>;

    fn index(&self, table: Table) -> &Expr<'b> {
        &self.columns[table as usize]
    }
}

impl<'b> CurveColumns<'b> {
    /// From a column for each [`Table`], in order.
    pub fn new(build: &'b Builder, columns: Vec<Expr<'b>>) -> Self {
        Self { build, columns }
    }

    /// How many curves there are.
    pub fn curve_count(&self) -> Expr<'b> {
        self[Table::FirstSpan].length() - 1
    }

    /// How many spans the curves have in all.
    pub fn span_count(&self) -> Expr<'b> {
        self[Table::Degree].length()
    }

    /// How many segments they have in all.
    pub fn segment_count(&self) -> Expr<'b> {
        self.span_count() * SEGMENTS_PER_SPAN
    }

    /// The spans of one curve.
    pub fn spans_of(&self, curve: Expr<'b>) -> Range<Expr<'b>> {
        self[Table::FirstSpan].int_at(curve)..self[Table::FirstSpan].int_at(curve + 1)
    }

    /// The point that is one of a span's controls, counted from 0.
    pub fn control(&self, span: Expr<'b>, control: Expr<'b>) -> Expr<'b> {
        self[Table::Controls].int_at(self[Table::FirstControl].int_at(span) + control)
    }

    /// The weighted basis function of one of a span's `order` controls, by Horner's rule.
    fn basis(&self, place: CurvePlace<'b>, control: Expr<'b>, order: Expr<'b>) -> Sloped<Expr<'b>> {
        let first = self[Table::FirstTerm].int_at(place.span) + control * order;
        let zero = Sloped { value: Expr::from(0.0), slope: Expr::from(0.0) };
        self.build.fold(first, first + order, zero, |term, sum| Sloped {
            value: sum.value * place.parameter + self[Table::Terms].float_at(term),
            slope: sum.slope * place.parameter + sum.value,
        })
    }

    /// Blends the `width` scalars that `of_point` gives for each control point.
    pub fn blend(
        &self,
        place: CurvePlace<'b>,
        width: usize,
        mut of_point: impl FnMut(Expr<'b>) -> Vec<Expr<'b>>,
    ) -> Sloped<Vec<Expr<'b>>> {
        let order = self[Table::Degree].int_at(place.span) + 1;
        // One more component, which is 1 at every control, sums to the denominator.
        let zeros = vec![Expr::from(0.0); width + 1];
        let sums = self.build.fold(0, order, Sloped { value: zeros.clone(), slope: zeros }, |control, sums| {
            let basis = self.basis(place, control, order);
            let mut components = of_point(self.control(place.span, control));
            components.push(1.0.into());
            let add =
                |sums: &[Expr<'b>], weight| icetree_ir::maths::zip(sums, &components, |sum, part| sum + part * weight);
            Sloped { value: add(&sums.value, basis.value), slope: add(&sums.slope, basis.slope) }
        });
        let denominator = Sloped { value: sums.value[width], slope: sums.slope[width] };
        let value: Vec<Expr> = sums.value[..width].iter().map(|sum| sum.over(denominator.value)).collect();
        let quotient_rule = |at: usize| (sums.slope[at] - value[at] * denominator.slope).over(denominator.value);
        let slope = (0..width).map(quotient_rule).collect();
        Sloped { value, slope }
    }

    /// The position at a place, given the columns of the control points' positions.
    pub fn evaluate(&self, positions: &[Expr<'b>], place: CurvePlace<'b>) -> Sloped<Vector<'b>> {
        let blended = self.blend(place, 3, |point| Vector::load(positions, point).to_vec());
        Sloped { value: Vector::of(&blended.value), slope: Vector::of(&blended.slope) }
    }

    /// The arc length of one segment.
    pub fn segment_length(&self, positions: &[Expr<'b>], segment: Expr<'b>) -> Expr<'b> {
        let mut length = Expr::from(0.0);
        for (node, weight) in QUADRATURE {
            let speed = self.evaluate(positions, CurvePlace::along(segment, node.into())).slope.length();
            length = length + speed * (weight / SEGMENTS_PER_SPAN as f32);
        }
        length
    }

    /// The place where a curve's own parameter is `u`, which is held within its knots.
    pub fn locate(&self, curve: Expr<'b>, u: Expr<'b>) -> CurvePlace<'b> {
        let spans = self.spans_of(curve);
        let ends_before = |span| self[Table::End].float_at(span).at_most(u);
        let span = self.build.partition_point(spans.start, spans.end - 1, ends_before);
        let Range { start, end } = self.knots(span);
        CurvePlace { span, parameter: (u - start).over(end - start).limit(0.0, 1.0) }
    }

    /// The values of its curve's own parameter that a span covers.
    pub fn knots(&self, span: Expr<'b>) -> Range<Expr<'b>> {
        self[Table::Start].float_at(span)..self[Table::End].float_at(span)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_count_on_through_the_spans() {
        let place = CurvePlace::along((2 * SEGMENTS_PER_SPAN + 3).into(), 0.5.into());
        assert_eq!(place, CurvePlace { span: 2.into(), parameter: (3.5 / SEGMENTS_PER_SPAN as f32).into() });
    }
}
