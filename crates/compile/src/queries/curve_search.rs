//! The closest place on curves: first the nearest chord, then the nearest place within one segment of it.
//!
//! The second step never leaves the curve that the first has found.

use icetree_data::spans::Table;
use icetree_derive::State;
use icetree_ir::{Builder, Expr, Vector};

use super::curves::{CurveColumns, CurvePlace, SEGMENTS_PER_SPAN};
use super::distance::{Candidate, nearest_share, squared_distance};
use super::location::{Hit, Spot};
use super::tree::{BoxTree, Prospect};

/// How often the bracket around the closest place is halved.
const BISECTIONS: i32 = 20;

/// A place on the straight line between a segment's ends.
#[derive(Clone, Copy, State)]
struct OnChord<'b> {
    segment: Candidate<'b>,
    share: Expr<'b>,
}

/// Offsets from the start of the nearest segment, in segments.
#[derive(State)]
struct Bracket<'b> {
    low: Expr<'b>,
    high: Expr<'b>,
}

#[derive(State)]
struct Measured<'b> {
    squared_distance: Expr<'b>,
    place: CurvePlace<'b>,
}

fn nearest_chord<'b>(
    build: &'b Builder,
    curves: &CurveColumns<'b>,
    positions: &[Expr<'b>],
    enabled: Expr<'b>,
    point: Vector<'b>,
) -> OnChord<'b> {
    let element = build.element();
    let count = curves.segment_count();
    let ends = [0.0, 1.0].map(|fraction| {
        let end = curves.evaluate(positions, CurvePlace::along(element, fraction.into())).value;
        end.0.map(|part| build.keep(part, count))
    });
    let ends_of = |segment| ends.map(|columns| Vector::load(&columns, segment));
    let (tree, segments) = BoxTree::over_hulls(build, &ends_of(element), count);

    let measure = |node, best: &OnChord<'b>| {
        let distance = tree.squared_distance(node, point);
        Prospect { is_worth_entering: distance.at_most(best.segment.distance), distance }
    };
    let visit = |slot, best: OnChord<'b>| {
        let index = segments.int_at(slot);
        let [start, end] = ends_of(index);
        let share = nearest_share(start, end - start, point);
        let distance = squared_distance(start + (end - start) * share, point);
        let new = OnChord { segment: Candidate { distance, index }, share };
        new.segment.precedes(best.segment).choose(&new, &best)
    };
    let is_searching = enabled & point.is_finite() & segments.length().greater(0);
    let nothing = OnChord { segment: Candidate::none_within(f32::MAX.into()), share: 0.0.into() };
    tree.search(is_searching, nothing, measure, visit)
}

/// The closest place within the cutoff, at its squared distance. `positions` are the control points' columns.
pub fn closest_on_curves<'b>(
    build: &'b Builder,
    curves: &CurveColumns<'b>,
    positions: &[Expr<'b>],
    enabled: Expr<'b>,
    point: Vector<'b>,
    squared_cutoff: Expr<'b>,
) -> Hit<'b> {
    let chord = nearest_chord(build, curves, positions, enabled, point);
    let segment = chord.segment.index.lesser(curves.segment_count() - 1);
    let spans = curves.spans_of(curves[Table::Curve].int_at(segment / SEGMENTS_PER_SPAN));
    let curve_start = spans.start * SEGMENTS_PER_SPAN - segment;
    let curve_end = spans.end * SEGMENTS_PER_SPAN - segment;
    let place_at = |offset: Expr<'b>| {
        let whole = offset.floor().to_int().limit(curve_start, curve_end - 1);
        CurvePlace::along(segment + whole, offset - whole.to_float())
    };

    let widest = Bracket {
        low: (chord.share - 1.0).larger(curve_start.to_float()),
        high: (chord.share + 1.0).lesser(curve_end.to_float()),
    };
    let bracket = build.fold(0, BISECTIONS, widest, |_, Bracket { low, high }| {
        let middle = (low + high) * 0.5;
        let position = curves.evaluate(positions, place_at(middle));
        let is_approaching = (position.value - point).dot(position.slope).less(0.0);
        is_approaching.choose(&Bracket { low: middle, high }, &Bracket { low, high: middle })
    });

    // Near a sharp corner the bracket holds two dips, and the chord's own place may be the better.
    let measured = |offset| {
        let place = place_at(offset);
        Measured { squared_distance: squared_distance(curves.evaluate(positions, place).value, point), place }
    };
    let refined = measured((bracket.low + bracket.high) * 0.5);
    let rough = measured(chord.share);
    let best = (refined.squared_distance * 0.99999).at_most(rough.squared_distance).choose(&refined, &rough);
    Hit {
        found: chord.segment.is_found() & best.squared_distance.at_most(squared_cutoff),
        distance: best.squared_distance,
        spot: Spot::on_curve(best.place),
    }
}
