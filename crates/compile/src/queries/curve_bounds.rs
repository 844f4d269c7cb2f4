//! Bounds on a segment of a curve, from its Taylor series about its middle. They hold for any degree and weights.
//!
//! With `s` measured from the middle, the curve is `middle + slope * s + R(s) / W(s)`. `W` is the sum of the weighted
//! basis functions, and `R` is a polynomial that starts at `s²`.

use icetree_data::spans::Table;
use icetree_derive::State;
use icetree_ir::{Builder, Expr, Vector};

use super::curves::{CurveColumns, CurvePlace, SEGMENTS_PER_SPAN, Sloped};
use super::tree::Bounds;

/// How far a segment's parameter reaches from its middle.
pub(super) const REACH: f32 = 0.5 / SEGMENTS_PER_SPAN as f32;
/// Stands for a bound that is not known, and leaves room to be multiplied.
const UNBOUNDED: f32 = 1e30;

/// What holds all along a segment.
pub(super) struct SegmentBounds<'b> {
    /// It is NaN for a segment that is not finite.
    pub hull: Bounds<'b>,
    /// The second derivative by the span's parameter is never longer.
    pub bend: Expr<'b>,
}

/// Upper bounds, over the segment, on the size of a polynomial and of its first two derivatives.
#[derive(Clone, Copy, State)]
struct Sizes<'b> {
    value: Expr<'b>,
    slope: Expr<'b>,
    bend: Expr<'b>,
}

impl<'b> Sizes<'b> {
    /// Adds a term of that power, which is at most `size` over the segment.
    fn with_term(self, power: Expr<'b>, size: Expr<'b>) -> Self {
        let power = power.to_float();
        let slope = size * power / REACH;
        Self { value: self.value + size, slope: self.slope + slope, bend: self.bend + slope * (power - 1.0) / REACH }
    }
}

/// One power's coefficients in `W`, and in `W * (curve - middle)`.
#[derive(State)]
struct Term<'b> {
    weight: Expr<'b>,
    offset: Vector<'b>,
}

/// The series, summed up to some power.
#[derive(State)]
struct Series<'b> {
    remainder: Sizes<'b>,
    /// Of `W` without its constant term.
    weight: Sizes<'b>,
    last_weight: Expr<'b>,
    /// [`REACH`] to the last power.
    scale: Expr<'b>,
}

struct Segment<'a, 'b> {
    build: &'b Builder,
    curves: &'a CurveColumns<'b>,
    positions: &'a [Expr<'b>],
    place: CurvePlace<'b>,
    order: Expr<'b>,
    middle: Sloped<Vector<'b>>,
}

impl<'b> Segment<'_, 'b> {
    fn control(&self, control: Expr<'b>) -> Vector<'b> {
        Vector::load(self.positions, self.curves.control(self.place.span, control))
    }

    /// A coefficient of a control's basis function about the middle, by Horner's rule with binomial factors.
    fn shifted_basis(&self, control: Expr<'b>, power: Expr<'b>) -> Expr<'b> {
        let first = self.curves[Table::FirstTerm].int_at(self.place.span) + control * self.order;
        self.build.fold(0, self.order - power, Expr::from(0.0), |term, sum| {
            let above = self.order - term;
            let factor = above.to_float() / (above - power).to_float();
            sum * self.place.parameter * factor + self.curves[Table::Terms].float_at(first + term)
        })
    }

    fn term(&self, power: Expr<'b>) -> Term<'b> {
        let zero = Term { weight: 0.0.into(), offset: Vector::constant([0.0; 3]) };
        self.build.fold(0, self.order, zero, |control, sum| {
            let basis = self.shifted_basis(control, power);
            Term {
                weight: sum.weight + basis,
                offset: sum.offset + (self.control(control) - self.middle.value) * basis,
            }
        })
    }

    fn series(&self, middle_weight: Expr<'b>) -> Series<'b> {
        let zero = Sizes { value: 0.0.into(), slope: 0.0.into(), bend: 0.0.into() };
        let start = Series { remainder: zero, weight: zero, last_weight: middle_weight, scale: 1.0.into() };
        self.build.fold(1, self.order + 1, start, |power, series| {
            let term = self.term(power);
            let scale = series.scale * REACH;
            let remainder = (term.offset - self.middle.slope * series.last_weight) * scale;
            Series {
                remainder: series.remainder.with_term(power, remainder.length()),
                weight: series.weight.with_term(power, term.weight.abs() * scale),
                last_weight: term.weight,
                scale,
            }
        })
    }

    /// Bounds on `R / W`, by the quotient rule.
    fn departure(&self) -> Sizes<'b> {
        let middle_weight = self.term(0.into()).weight;
        let Series { remainder, weight, .. } = self.series(middle_weight);
        let least_weight = middle_weight - weight.value;
        let value = remainder.value / least_weight;
        let slope = (remainder.slope + value * weight.slope) / least_weight;
        let bend = (remainder.bend + slope * weight.slope * 2.0 + value * weight.bend) / least_weight;
        let held = |size: Expr<'b>| (least_weight.greater(0.0) & size.less(UNBOUNDED)).select(size, UNBOUNDED);
        Sizes { value: held(value), slope: held(slope), bend: held(bend) }
    }

    /// Weights are above zero, so a span lies among its controls.
    fn hull_of_controls(&self) -> Bounds<'b> {
        let first = Bounds::of_point(self.control(0.into()));
        self.build.fold(1, self.order, first, |control, hull| hull.union(Bounds::of_point(self.control(control))))
    }
}

/// `positions` are the control points' columns.
pub(super) fn bound_segment<'b>(
    build: &'b Builder,
    curves: &CurveColumns<'b>,
    positions: &[Expr<'b>],
    index: Expr<'b>,
) -> SegmentBounds<'b> {
    let place = CurvePlace::along(index, 0.5.into());
    let order = curves[Table::Degree].int_at(place.span) + 1;
    let middle = curves.evaluate(positions, place);
    let segment = Segment { build, curves, positions, place, order, middle };

    let departure = segment.departure();
    let extent = middle.slope.map(|slope| slope.abs() * REACH + departure.value);
    let controls = segment.hull_of_controls();
    let is_finite = middle.value.is_finite();
    let or_nan = |corner: Vector<'b>| corner.map(|part| is_finite.select(part, f32::NAN));
    let low = or_nan((middle.value - extent).zip(controls.low, Expr::larger));
    let high = or_nan((middle.value + extent).zip(controls.high, Expr::lesser));
    SegmentBounds { hull: Bounds { low, high }, bend: departure.bend }
}
