//! Closest places and ray hits on meshes and curves, through a BVH that the host builds.

use super::squared_distance;
use super::tree::{BoxTree, Links};
use crate::compile::geometry::{CurveColumns, SEGMENTS_PER_SPAN};
use crate::compile::ir::host::HostOp;
use crate::compile::ir::{V3, X, fold};
use crate::compile::lower::Shape;
use crate::scene::spans::Table;

/// How far outside a triangle, as a share of it, a ray still hits, so that none slips through a shared edge.
const EDGE_MARGIN: f32 = 2e-6;
/// Unrelated to each other and to the axes, so that no two graze the same edge.
const PROBES: [[f32; 3]; 7] = [
    [0.5773, 0.6123, 0.5401],
    [-0.7213, 0.3917, -0.5711],
    [0.2731, -0.8819, -0.3843],
    [-0.3571, -0.4729, 0.8053],
    [0.8677, -0.2293, 0.4409],
    [0.1931, 0.7537, -0.6281],
    [-0.8923, -0.4153, -0.1777],
];

/// The triangles of a mesh, and a tree over them.
pub(crate) struct Surface {
    /// Each triangle's three corners.
    pub corners: [X; 3],
    points: X,
    positions: Vec<X>,
    tree: BoxTree,
    items: X,
}

/// A place on a triangle, and its squared distance or its distance along a ray.
pub(crate) struct Hit {
    pub found: X,
    pub distance: X,
    /// A location without its tag.
    pub place: Vec<X>,
}

/// The tree over the boxes that hold each item's `points`, and its items in leaf order.
fn tree_over(points: &[V3], count: X) -> (BoxTree, X) {
    let bound =
        |pick: fn(X, X) -> X| points.iter().copied().reduce(|a, b| a.zip(b, pick)).map_or(Vec::new(), V3::to_vec);
    let is_finite = crate::compile::ir::maths::all(points.iter().map(|point| point.is_finite()));
    let bounds = [bound(X::lesser), bound(X::larger)].concat();
    let columns: Vec<X> = bounds.iter().map(|&bound| is_finite.select(bound, f32::NAN).kept(count)).collect();
    let [bounds @ .., first, size, parent, items] = X::host::<10>(HostOp::Bvh, &columns);
    (BoxTree { bounds: bounds.to_vec(), links: Links::Stored { first, size, parent } }, items)
}

/// The share of the way from `start` along `run` that is nearest to `point`.
fn nearest_share(start: V3, run: V3, point: V3) -> X {
    (point - start).dot(run).over(run.dot(run)).limit(0.0, 1.0)
}

/// The squared distance to a triangle, and the weights of its second and third corner there.
fn closest_on_triangle([a, b, c]: [V3; 3], point: V3) -> Vec<X> {
    let (ab, ac) = (b - a, c - a);
    let candidate = |u: X, v: X| vec![squared_distance(ab * u + ac * v, point - a), u, v];
    let (normal, share) = (ab.cross(ac).unit(), nearest_share(b, c - b, point));
    let area = ab.cross(ac).dot(normal);
    let (u, v) = ((point - a).cross(ac).dot(normal).over(area), ab.cross(point - a).dot(normal).over(area));
    let is_inside = u.at_least(0.0) & v.at_least(0.0) & (u + v).at_most(1.0);
    let zero = X::from(0.0);
    let edges = [
        candidate(nearest_share(a, ab, point), zero),
        candidate(zero, nearest_share(a, ac, point)),
        candidate(1.0 - share, share),
    ];
    let nearest_edge =
        edges[1..].iter().fold(edges[0].clone(), |best, other| other[0].less(best[0]).select_each(other, &best));
    (is_inside & area.greater(0.0)).select_each(&candidate(u, v), &nearest_edge)
}

/// Whether the line meets the triangle, how far along it, and the weights of the second and third corner.
fn meet_triangle([a, b, c]: [V3; 3], origin: V3, direction: V3) -> (X, [X; 3]) {
    let (ab, ac, from) = (b - a, c - a, origin - a);
    let (across, along) = (direction.cross(ac), from.cross(ab));
    let determinant = ab.dot(across);
    let [t, u, v] = [ac.dot(along), from.dot(across), direction.dot(along)].map(|part| part.over(determinant));
    let is_inside = u.at_least(-EDGE_MARGIN) & v.at_least(-EDGE_MARGIN) & (u + v).at_most(1.0 + EDGE_MARGIN);
    (is_inside & !determinant.equals(0.0), [t, u, v])
}

/// Keeps the nearer of two lists that start with a distance and an index; the lower index wins a tie.
fn nearer(new: &[X], counts: X, best: &[X]) -> Vec<X> {
    (counts & (new[0].less(best[0]) | (new[0].equals(best[0]) & new[1].less(best[1])))).select_each(new, best)
}

impl Surface {
    pub fn new(shape: Shape, positions: Vec<X>) -> Self {
        let corners =
            X::host(HostOp::Triangles, &[&[shape.polygon_offsets, shape.polygon_points], &positions[..]].concat());
        let points =
            corners.map(|corners| V3::load(&positions, shape.polygon_points.int_at(corners.int_at(X::element()))));
        let (tree, items) = tree_over(&points, corners[0].length());
        Self { corners, points: shape.polygon_points, positions, tree, items }
    }

    pub fn triangle(&self, triangle: X) -> [V3; 3] {
        self.corners.map(|corners| V3::load(&self.positions, self.points.int_at(corners.int_at(triangle))))
    }

    pub fn bounds(&self) -> (V3, V3) {
        self.tree.corners(1.into())
    }

    pub fn place(&self, triangle: X, u: X, v: X) -> Vec<X> {
        self.corners.iter().map(|corners| corners.int_at(triangle)).chain([u, v]).collect()
    }

    fn best(
        &self,
        enabled: X,
        limit: X,
        measure: impl Fn(X, &[X]) -> (X, X),
        test: impl Fn([V3; 3]) -> (X, Vec<X>),
    ) -> Hit {
        let visit = |slot: X, best: &[X]| {
            let triangle = self.items.int_at(slot);
            let (counts, place) = test(self.triangle(triangle));
            nearer(&[place[0], triangle, place[1], place[2]], counts, best)
        };
        let initial = [limit, i32::MAX.into(), 0.0.into(), 0.0.into()];
        let best = self.tree.search(enabled & self.items.length().greater(0), &initial, measure, visit);
        Hit { found: best[1].less(i32::MAX), distance: best[0], place: self.place(best[1], best[2], best[3]) }
    }

    pub fn closest(&self, enabled: X, point: V3, squared_cutoff: X) -> Hit {
        let measure = |node: X, best: &[X]| {
            let distance = self.tree.squared_distance(node, point);
            ((distance * 0.999_999).at_most(best[0]), distance)
        };
        self.best(enabled & point.is_finite(), squared_cutoff, measure, |triangle| {
            (true.into(), closest_on_triangle(triangle, point))
        })
    }

    /// Where a line enters and leaves a node's box, with a margin for rounding.
    fn crossing(&self, node: X, origin: V3, direction: V3) -> (X, X) {
        let (low, high) = self.tree.corners(node);
        let slab = |axis: usize| {
            let (start, step) = (origin.0[axis], direction.0[axis]);
            let [a, b] = [low, high].map(|corner| (corner.0[axis] - start) * X::from(1.0).over(step));
            let beside = (start.at_least(low.0[axis]) & start.at_most(high.0[axis])).select(f32::MAX, f32::MIN);
            let is_parallel = step.abs().less(1e-30);
            (is_parallel.select(-beside, a.lesser(b)), is_parallel.select(beside, a.larger(b)))
        };
        let (enter, leave) =
            [slab(1), slab(2)].into_iter().fold(slab(0), |all, one| (all.0.larger(one.0), all.1.lesser(one.1)));
        let widen = |t: X| t.abs().lesser(1e30) * 1e-5;
        (enter - widen(enter), leave + widen(leave))
    }

    /// The nearest hit within `reach`, in lengths of `direction`; behind the origin too, with `both_ways`.
    pub fn raycast(&self, enabled: X, origin: V3, direction: V3, reach: X, both_ways: bool) -> Hit {
        let measure = |node: X, best: &[X]| {
            let (enter, leave) = self.crossing(node, origin, direction);
            let distance = if both_ways { enter.larger(-leave).larger(0.0) } else { enter.larger(0.0) };
            (enter.at_most(leave) & (X::from(both_ways) | leave.at_least(0.0)) & distance.at_most(best[0]), distance)
        };
        let test = |triangle: [V3; 3]| {
            let (meets, [t, u, v]) = meet_triangle(triangle, origin, direction);
            (meets & (X::from(both_ways) | t.at_least(0.0)), vec![t.abs(), u, v])
        };
        self.best(enabled & origin.is_finite() & direction.is_finite(), reach, measure, test)
    }

    /// Whether most rays from the point cross the surface an odd number of times. An open surface gets more rays.
    pub fn contains(&self, enabled: X, point: V3, is_closed: X) -> X {
        let rays = is_closed.select(3, PROBES.len() as i32);
        let enabled = enabled
            & point.is_finite()
            & self.items.length().greater(0)
            & self.tree.squared_distance(1.into(), point).at_most(0.0);
        let odd = fold(0, enabled.select(rays, 0), &[0.into()], |ray, odd| {
            let probes = PROBES.iter().enumerate().skip(1);
            let direction = probes.fold(V3::constant(PROBES[0]), |chosen, (at, &probe)| {
                V3::constant(probe).or_else(ray.equals(at as i32), chosen)
            });
            let measure = |node: X, _: &[X]| {
                let (enter, leave) = self.crossing(node, point, direction);
                (enter.larger(0.0).at_most(leave), enter)
            };
            let count = |slot: X, crossings: &[X]| {
                let (meets, [t, ..]) = meet_triangle(self.triangle(self.items.int_at(slot)), point, direction);
                vec![crossings[0] + (meets & t.at_least(0.0)).to_int()]
            };
            vec![odd[0] + (self.tree.search(true.into(), &[0.into()], measure, count)[0] & 1)]
        });
        (odd[0] * 2).greater(rays)
    }
}

/// Finds the nearest chord, then the nearest place on the curve within one segment of it.
pub(crate) fn closest_on_curves(
    curves: &CurveColumns,
    positions: &[X],
    enabled: X,
    point: V3,
    squared_cutoff: X,
) -> Hit {
    let (element, segments) = (X::element(), curves.spans() * SEGMENTS_PER_SPAN);
    let ends = [0.0, 1.0].map(|fraction| {
        let (span, t) = CurveColumns::along(element, fraction.into());
        curves.evaluate(positions, span, t).0.0.map(|part| part.kept(segments))
    });
    let (tree, items) = tree_over(&ends.map(|columns| V3::load(&columns, element)), segments);
    let measure =
        |node: X, best: &[X]| (tree.squared_distance(node, point).at_most(best[0]), tree.squared_distance(node, point));
    let visit = |slot: X, best: &[X]| {
        let segment = items.int_at(slot);
        let [start, end] = ends.map(|columns| V3::load(&columns, segment));
        let share = nearest_share(start, end - start, point);
        nearer(&[squared_distance(start + (end - start) * share, point), segment, share], true.into(), best)
    };
    let searching = enabled & point.is_finite() & items.length().greater(0);
    let best = tree.search(searching, &[f32::MAX.into(), i32::MAX.into(), 0.0.into()], measure, visit);
    let (found, segment) = (best[1].less(i32::MAX), best[1].lesser(segments - 1));
    let (first, end) = curves.spans_of(curves[Table::Curve].int_at(segment / SEGMENTS_PER_SPAN));
    let (before, after) = (first * SEGMENTS_PER_SPAN - segment, end * SEGMENTS_PER_SPAN - segment);
    let place = |offset: X| {
        let whole = offset.floor().to_int().limit(before, after - 1);
        CurveColumns::along(segment + whole, offset - whole.to_float())
    };
    let bracket = [(best[2] - 1.0).larger(before.to_float()), (best[2] + 1.0).lesser(after.to_float())];
    let bracket = fold(0, 20.into(), &bracket, |_, ends| {
        let middle = (ends[0] + ends[1]) * 0.5;
        let (span, t) = place(middle);
        let (position, slope) = curves.evaluate(positions, span, t);
        (position - point).dot(slope).less(0.0).select_each(&[middle, ends[1]], &[ends[0], middle])
    });
    let measured = |offset: X| {
        let (span, t) = place(offset);
        [squared_distance(curves.evaluate(positions, span, t).0, point), span, t]
    };
    // Near a sharp corner the bracket holds two dips, and the chord's own place may be the better.
    let (refined, chord) = (measured((bracket[0] + bracket[1]) * 0.5), measured(best[2]));
    let best = (refined[0] * 0.99999).at_most(chord[0]).select_each(&refined, &chord);
    Hit {
        found: found & best[0].at_most(squared_cutoff),
        distance: best[0],
        place: vec![best[1], 0.into(), 0.into(), best[2], 0.0.into()],
    }
}
