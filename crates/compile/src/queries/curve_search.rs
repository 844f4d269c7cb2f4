//! The closest place on curves. Every segment that could hold it is halved until its pieces are as good as straight.
//!
//! That settles the distance. A bisection on the slope then settles the place, without leaving its curve.

use icetree_data::spans::Table;
use icetree_derive::State;
use icetree_ir::{Builder, Expr, Vector};

use super::curve_bounds::{REACH, bound_segment};
use super::curves::{CurveColumns, CurvePlace, SEGMENTS_PER_SPAN};
use super::distance::{Candidate, squared_distance};
use super::location::{Hit, Spot};
use super::tree::{BoxTree, Prospect};

/// How often the bracket around the closest place is halved.
const BISECTIONS: i32 = 20;

/// A segment is cut into at most this many pieces.
const MOST_PIECES: i32 = 1 << 10;
/// A piece is straight enough if it leaves its tangent by less than this share of its distance.
const STRAIGHT: f32 = 1e-5;

/// A place on a segment. The curve is no farther there than the candidate's distance, which is not squared.
#[derive(Clone, Copy, State)]
struct OnSegment<'b> {
    segment: Candidate<'b>,
    share: Expr<'b>,
}

/// A walk through the halves of a segment, and theirs. Piece 1 is the whole, and piece n has the halves 2n and 2n + 1.
#[derive(State)]
struct Halving<'b> {
    /// It is 0 when the walk is over.
    piece: Expr<'b>,
    best: OnSegment<'b>,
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

struct Search<'a, 'b> {
    build: &'b Builder,
    curves: &'a CurveColumns<'b>,
    positions: &'a [Expr<'b>],
    point: Vector<'b>,
}

impl<'b> Search<'_, 'b> {
    fn nearest_place(&self, enabled: Expr<'b>) -> OnSegment<'b> {
        let build = self.build;
        let count = self.curves.segment_count();
        let bounds = bound_segment(build, self.curves, self.positions, build.element());
        let bends = build.keep(bounds.bend, count);
        let corners = [bounds.hull.low, bounds.hull.high].map(|corner| corner.0.map(|part| build.keep(part, count)));
        let corners = corners.map(|columns| Vector::load(&columns, build.element()));
        let (tree, segments) = BoxTree::over_hulls(build, &corners, count);

        let measure = |node, best: &OnSegment<'b>| {
            let distance = tree.squared_distance(node, self.point).sqrt();
            Prospect { is_worth_entering: distance.at_most(best.segment.distance), distance }
        };
        let visit = |slot, best: OnSegment<'b>| {
            let index = segments.int_at(slot);
            let step = |halving| self.try_piece(index, bends.float_at(index), halving);
            build.repeat_while(Halving { piece: 1.into(), best }, None, |halving| halving.piece.greater(0), step).best
        };
        let is_searching = enabled & self.point.is_finite() & segments.length().greater(0);
        let nothing = OnSegment { segment: Candidate::none_within(f32::MAX.into()), share: 0.0.into() };
        tree.search(is_searching, nothing, measure, visit)
    }

    /// Measures a piece by its tangent, and goes on to its first half if it could still win, or else past it.
    fn try_piece(&self, index: Expr<'b>, bend: Expr<'b>, Halving { piece, best }: Halving<'b>) -> Halving<'b> {
        let pieces = Expr::from(1) << (Expr::from(31) - piece.leading_zeros());
        let width = Expr::from(1.0) / pieces.to_float();
        let middle_share = ((piece - pieces).to_float() + 0.5) * width;
        let middle = self.curves.evaluate(self.positions, CurvePlace::along(index, middle_share));

        let reach = width * REACH;
        let along = (self.point - middle.value).dot(middle.slope).over(middle.slope.dot(middle.slope));
        let along = along.limit(-reach, reach);
        let to_tangent = squared_distance(middle.value + middle.slope * along, self.point).sqrt();
        let departure = |step: Expr<'b>| bend * step * step * 0.5;

        let place = |distance, share| OnSegment { segment: Candidate { distance, index }, share };
        let at_foot = place(to_tangent + departure(along), middle_share + along * (0.5 / REACH));
        let at_middle = place(squared_distance(middle.value, self.point).sqrt(), middle_share);
        let nearer = |best: OnSegment<'b>, new: OnSegment<'b>| new.segment.precedes(best.segment).choose(&new, &best);
        let best = nearer(nearer(best, at_foot), at_middle);

        let slack = departure(reach);
        let could_win = (to_tangent - slack).less(best.segment.distance);
        let is_halved = could_win & slack.greater(to_tangent * STRAIGHT) & pieces.less(MOST_PIECES);
        Halving { piece: is_halved.select(piece * 2, piece_after(piece)), best }
    }
}

/// The largest piece that starts where this one ends, or 0 at the segment's end.
fn piece_after(piece: Expr<'_>) -> Expr<'_> {
    let next = piece + 1;
    let largest = next >> (Expr::from(31) - (next & -next).leading_zeros());
    largest.equals(1).select(0, largest)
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
    let nearest = Search { build, curves, positions, point }.nearest_place(enabled);
    let segment = nearest.segment.index.lesser(curves.segment_count() - 1);
    let spans = curves.spans_of(curves[Table::Curve].int_at(segment / SEGMENTS_PER_SPAN));
    let curve_start = spans.start * SEGMENTS_PER_SPAN - segment;
    let curve_end = spans.end * SEGMENTS_PER_SPAN - segment;
    let place_at = |offset: Expr<'b>| {
        let whole = offset.floor().to_int().limit(curve_start, curve_end - 1);
        CurvePlace::along(segment + whole, offset - whole.to_float())
    };

    let widest = Bracket {
        low: (nearest.share - 1.0).larger(curve_start.to_float()),
        high: (nearest.share + 1.0).lesser(curve_end.to_float()),
    };
    let bracket = build.fold(0, BISECTIONS, widest, |_, Bracket { low, high }| {
        let middle = (low + high) * 0.5;
        let position = curves.evaluate(positions, place_at(middle));
        let is_approaching = (position.value - point).dot(position.slope).less(0.0);
        is_approaching.choose(&Bracket { low: middle, high }, &Bracket { low, high: middle })
    });

    // Near a sharp corner the bracket holds two dips, and the search's own place may be the better.
    let measured = |offset| {
        let place = place_at(offset);
        Measured { squared_distance: squared_distance(curves.evaluate(positions, place).value, point), place }
    };
    let refined = measured((bracket.low + bracket.high) * 0.5);
    let rough = measured(nearest.share);
    let best = (refined.squared_distance * 0.99999).at_most(rough.squared_distance).choose(&refined, &rough);
    Hit {
        found: nearest.segment.is_found() & best.squared_distance.at_most(squared_cutoff),
        distance: best.squared_distance,
        spot: Spot::on_curve(best.place),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_walk_goes_on_with_the_largest_piece() {
        for (piece, after) in [(1, 0), (2, 3), (3, 0), (4, 5), (5, 3), (11, 3), (15, 0)] {
            assert_eq!(piece_after(piece.into()), after.into());
        }
    }
}
