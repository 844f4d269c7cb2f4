//! What a query for points finds on an object: its points, or on curves the places at their distinct knots.

use icetree_data::ObjectId;
use icetree_ir::Expr;

use super::objects::{curves, kind, query_positions};
use crate::lower::Lowering;
use crate::queries::{CurveColumns, CurvePlace, Place, Spot};
use crate::schema::ObjectKind;

/// A closed curve's two ends are nearer than this share of its last span's length.
const CLOSED: f32 = 1e-4;

/// An object's points or knots, numbered from 0.
pub struct Vertices<'b> {
    /// Columns, in the space of `self`. One that is not finite is never found.
    pub positions: Vec<Expr<'b>>,
    /// How many there are.
    pub count: Expr<'b>,
    curves: Option<CurveColumns<'b>>,
}

impl<'b> Vertices<'b> {
    /// Those of one object.
    pub fn of(lowering: &mut Lowering<'b>, object: ObjectId) -> Self {
        let controls = query_positions(lowering, object);
        if kind(lowering, object) != ObjectKind::Curves {
            return Self { positions: controls, count: lowering.shape(object).points, curves: None };
        }
        let build = lowering.build;
        let curves = curves(lowering, object);
        let count = curves.span_count() + curves.curve_count();
        let (curve, place) = knot(&curves, build.element());
        let at_knot = curves.evaluate(&controls, place);
        let at_start =
            curves.evaluate(&controls, CurvePlace { span: curves.spans_of(curve).start, parameter: 0.0.into() });
        let is_near_start = (at_knot.value - at_start.value).length().at_most(at_knot.slope.length() * CLOSED);
        let is_repeated = place.parameter.greater(0.0) & is_near_start;
        let positions = at_knot.value.map(|part| build.keep(is_repeated.select(f32::NAN, part), count)).to_vec();
        Self { positions, count, curves: Some(curves) }
    }

    /// The kind of location that each is.
    pub fn place(&self) -> Place {
        if self.curves.is_some() { Place::Curve } else { Place::Point }
    }

    /// Where on its object one of them is.
    pub fn spot(&self, vertex: Expr<'b>) -> Spot<'b> {
        self.curves.as_ref().map_or_else(|| Spot::at_point(vertex), |curves| Spot::on_curve(knot(curves, vertex).1))
    }
}

/// A knot's curve and place. Each curve has one at the start of every span, and one at its end.
fn knot<'b>(curves: &CurveColumns<'b>, knot: Expr<'b>) -> (Expr<'b>, CurvePlace<'b>) {
    let ends_before = |curve| (curves.spans_of(curve).end + curve).less(knot);
    let curve = curves.build.partition_point(0, curves.curve_count(), ends_before);
    let span = knot - curve;
    let is_end = span.equals(curves.spans_of(curve).end);
    (curve, CurvePlace { span: span - is_end.to_int(), parameter: is_end.select(1.0, 0.0) })
}
