//! The read-only attributes of curves. One that differs along them is computed at a place, and never blended.

use icetree_data::spans::Table;
use icetree_ir::{Builder, Expr, Primitive, State, Vector};

use super::axes::{Axes, leaning};
use crate::queries::{CurveColumns, CurvePlace};

/// An object's curves in its own space.
pub(super) struct Curves<'b> {
    pub build: &'b Builder,
    pub columns: CurveColumns<'b>,
    /// The columns of the control points' positions.
    pub positions: Vec<Expr<'b>>,
}

/// A per-object attribute takes no notice of the place.
pub(super) type Formula = for<'b> fn(&Curves<'b>, CurvePlace<'b>) -> Vec<Expr<'b>>;

pub(super) const FORMULAS: &[(&str, Formula)] = &[
    ("NbCurves", |curves, _| vec![curves.columns.curve_count()]),
    ("NbSubCurves", |curves, _| vec![curves.columns.curve_count()]),
    ("CurveLength", |curves, _| vec![curves.length()]),
    ("PointU", |curves, place| vec![curves.knot_parameter(place)]),
    ("PointTangent", |curves, place| curves.axes(place).tangent.to_vec()),
    ("PointNormal", |curves, place| curves.axes(place).normal.to_vec()),
    ("PointBinormal", |curves, place| curves.axes(place).binormal.to_vec()),
    ("PointReferenceFrame", |curves, place| curves.axes(place).flattened()),
];

impl<'b> Curves<'b> {
    /// The attribute of that name, if it is one that is computed.
    pub fn attribute(&self, name: &str, place: CurvePlace<'b>) -> Option<Vec<Expr<'b>>> {
        let (_, formula) = FORMULAS.iter().find(|(own, _)| *own == name)?;
        Some(formula(self, place))
    }

    /// The place that a control point most affects.
    pub fn place_of(&self, point: Expr<'b>) -> CurvePlace<'b> {
        CurvePlace {
            span: self.columns[Table::PointSpan].int_at(point),
            parameter: self.columns[Table::PointParameter].float_at(point),
        }
    }

    fn length(&self) -> Expr<'b> {
        let each = self.columns.segment_length(&self.positions, self.build.element());
        self.build.reduce(Primitive::AddF, each, self.columns.segment_count())
    }

    fn knot_parameter(&self, place: CurvePlace<'b>) -> Expr<'b> {
        let knots = self.columns.knots(place.span);
        knots.start.mix(knots.end, place.parameter)
    }

    /// The normal is as near to +Y as the tangent allows.
    fn axes(&self, place: CurvePlace<'b>) -> Axes<'b> {
        let tangent = self.columns.evaluate(&self.positions, place).slope.unit();
        Axes::of(tangent, leaning(Vector::constant([0.0, 1.0, 0.0]), tangent))
    }
}
