//! NURBS curves, evaluated from the polynomials of their spans.

use super::mesh::frame;
use crate::compile::analysis::ObjectId;
use crate::compile::ir::maths::partition_point;
use crate::compile::ir::{Kind, Primitive, V3, X, fold};
use crate::compile::lower::Lowering;
use crate::compile::plan::Import;
use crate::scene::spans::Table;

/// For searching, sampling and measuring, each span is cut into this many pieces.
pub(crate) const SEGMENTS_PER_SPAN: i32 = 16;
/// Gauss-Legendre nodes and weights on 0 to 1.
const QUADRATURE: [(f32, f32); 3] = [(0.112_701_66, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_35, 5.0 / 18.0)];

/// The columns of [`Table`].
pub(crate) struct CurveColumns(Vec<X>);

impl std::ops::Index<Table> for CurveColumns {
    type Output = X;

    fn index(&self, table: Table) -> &X {
        &self.0[table as usize]
    }
}

impl CurveColumns {
    pub fn spans(&self) -> X {
        self[Table::Degree].length()
    }

    /// Blends what `of_point` gives for the span's control points. Also gives the derivative by `t`.
    pub fn blend(&self, span: X, t: X, width: usize, mut of_point: impl FnMut(X) -> Vec<X>) -> (Vec<X>, Vec<X>) {
        let order = self[Table::Degree].int_at(span) + 1;
        let zeros = vec![X::from(0.0); 2 * (width + 1)];
        let sums = fold(0, order, &zeros, |at, sums| {
            let first = self[Table::FirstTerm].int_at(span) + at * order;
            let horner =
                |term: X, state: &[X]| vec![state[0] * t + self[Table::Terms].float_at(term), state[1] * t + state[0]];
            let basis = fold(first, first + order, &zeros[..2], horner);
            let values =
                [of_point(self[Table::Controls].int_at(self[Table::FirstControl].int_at(span) + at)), vec![1.0.into()]]
                    .concat();
            let terms = basis.iter().flat_map(|&basis| values.iter().map(move |&value| value * basis));
            sums.iter().zip(terms).map(|(&sum, term)| sum + term).collect()
        });
        let (values, slopes) = sums.split_at(width + 1);
        let blended: Vec<X> = values[..width].iter().map(|value| value.over(values[width])).collect();
        let slope = |at: usize| (slopes[at] - blended[at] * slopes[width]).over(values[width]);
        let slopes = (0..width).map(slope).collect();
        (blended, slopes)
    }

    /// The position and its derivative.
    pub fn evaluate(&self, positions: &[X], span: X, t: X) -> (V3, V3) {
        let (position, slope) = self.blend(span, t, 3, |point| V3::load(positions, point).to_vec());
        (V3::of(&position), V3::of(&slope))
    }

    /// The span and parameter at a fraction of the way along a segment.
    pub fn along(segment: X, fraction: X) -> (X, X) {
        let span = segment / SEGMENTS_PER_SPAN;
        (span, ((segment - span * SEGMENTS_PER_SPAN).to_float() + fraction) / SEGMENTS_PER_SPAN as f32)
    }

    pub fn segment_length(&self, positions: &[X], segment: X) -> X {
        let speed = |(node, weight): (f32, f32)| {
            let (span, t) = Self::along(segment, node.into());
            self.evaluate(positions, span, t).1.length() * (weight / SEGMENTS_PER_SPAN as f32)
        };
        QUADRATURE.map(speed).into_iter().fold(0.0.into(), |sum, term| sum + term)
    }

    /// The first span of a curve, and the one after its last.
    pub fn spans_of(&self, curve: X) -> (X, X) {
        (self[Table::FirstSpan].int_at(curve), self[Table::FirstSpan].int_at(curve + 1))
    }

    /// The span and its own parameter at `u`, which is held within the curve's knots.
    pub fn locate(&self, curve: X, u: X) -> (X, X) {
        let (first, end) = self.spans_of(curve);
        let span = partition_point(first, end - 1, |span| self[Table::End].float_at(span).at_most(u));
        let (start, end) = (self[Table::Start].float_at(span), self[Table::End].float_at(span));
        (span, (u - start).over(end - start).limit(0.0, 1.0))
    }

    /// One of the attributes that are computed at a place on a curve, if `name` is one.
    pub fn attribute(&self, name: &str, positions: &[X], span: X, t: X) -> Option<Vec<X>> {
        let axes = || {
            let tangent = self.evaluate(positions, span, t).1.unit();
            // The normal is as near to +Y as the tangent allows.
            let [up, _, _] = frame(V3::constant([0.0, 1.0, 0.0]), tangent);
            [tangent, up, tangent.cross(up)]
        };
        Some(match name {
            "PointU" => vec![self[Table::Start].float_at(span).mix(self[Table::End].float_at(span), t)],
            "PointTangent" => axes()[0].to_vec(),
            "PointNormal" => axes()[1].to_vec(),
            "PointBinormal" => axes()[2].to_vec(),
            "PointReferenceFrame" => axes().into_iter().flat_map(|row| row.0).collect(),
            _ => return None,
        })
    }
}

impl Lowering<'_> {
    pub fn curves(&mut self, object: ObjectId) -> CurveColumns {
        CurveColumns(
            (0..Table::COUNT).map(|table| self.import(Import::Curves { object, table }, Kind::Column)).collect(),
        )
    }

    /// For a control point, these are taken at the place on the curve that it most affects.
    pub(super) fn curve_attribute(&mut self, object: ObjectId, name: &str) -> Vec<X> {
        let (curves, positions, element) = (self.curves(object), self.position_columns(object), X::element());
        match name {
            "NbCurves" => vec![curves[Table::FirstSpan].length() - 1],
            "CurveLength" => vec![
                curves.segment_length(&positions, element).reduced(Primitive::AddF, curves.spans() * SEGMENTS_PER_SPAN),
            ],
            _ => {
                let (span, t) =
                    (curves[Table::PointSpan].int_at(element), curves[Table::PointParameter].float_at(element));
                curves.attribute(name, &positions, span, t).expect("it is computed on curves")
            }
        }
    }
}
