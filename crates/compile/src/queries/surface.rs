//! Closest places, ray hits and containment on a mesh, through a BVH that the host builds.
//!
//! Boxes are judged with a margin for rounding, so the tree never hides a triangle that a test of all would find.

use icetree_derive::State;
use icetree_ir::{Builder, Expr, HostOp, Vector};

use super::distance::Candidate;
use super::location::{Hit, Spot};
use super::shape::Shape;
use super::tree::{Bounds, BoxTree, Prospect, ROOT};
use super::triangle::{Contact, closest_on_triangle, meet_triangle};

/// The directions of the rays that test containment. They are unrelated to each other and to the axes, so that no
/// two graze the same edge.
const PROBES: [[f32; 3]; 7] = [
    [0.5773, 0.6123, 0.5401],
    [-0.7213, 0.3917, -0.5711],
    [0.2731, -0.8819, -0.3843],
    [-0.3571, -0.4729, 0.8053],
    [0.8677, -0.2293, 0.4409],
    [0.1931, 0.7537, -0.6281],
    [-0.8923, -0.4153, -0.1777],
];
/// How many of them suffice for a surface without holes.
const PROBES_IF_CLOSED: i32 = 3;

/// The triangles of a mesh, and a tree over them.
pub struct Surface<'b> {
    build: &'b Builder,
    /// The columns of each triangle's three corners.
    corners: [Expr<'b>; 3],
    /// The column of each corner's point.
    points: Expr<'b>,
    positions: Vec<Expr<'b>>,
    tree: BoxTree<'b>,
    /// The column of the triangle in each of the tree's slots.
    triangles: Expr<'b>,
}

/// A line, along which distances are in lengths of its direction.
#[derive(Debug, Clone, Copy)]
pub struct Line<'b> {
    /// Where the distance is 0.
    pub origin: Vector<'b>,
    /// From there to where it is 1.
    pub direction: Vector<'b>,
}

/// Which sides of a line's origin can be hit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sides {
    /// Only that to which it points.
    Ahead,
    /// The other too.
    Both,
}

/// The distances along a line between which it is inside something.
struct Crossing<'b> {
    enter: Expr<'b>,
    leave: Expr<'b>,
}

/// The best place so far.
#[derive(Clone, Copy, State)]
struct Best<'b> {
    triangle: Candidate<'b>,
    weights: [Expr<'b>; 2],
}

impl<'b> Line<'b> {
    /// Where it is between a box's two sides on one axis.
    fn crossing_on(self, axis: usize, bounds: Bounds<'b>) -> Crossing<'b> {
        let start = self.origin.0[axis];
        let step = self.direction.0[axis];
        let low = bounds.low.0[axis];
        let high = bounds.high.0[axis];
        let [to_low, to_high] = [low, high].map(|side| (side - start) * Expr::from(1.0).over(step));
        // A line that runs along the sides is between them always or never.
        let parallel_leave = (start.at_least(low) & start.at_most(high)).select(f32::MAX, f32::MIN);
        let is_parallel = step.abs().less(1e-30);
        Crossing {
            enter: is_parallel.select(-parallel_leave, to_low.lesser(to_high)),
            leave: is_parallel.select(parallel_leave, to_low.larger(to_high)),
        }
    }

    /// Where it is inside a box, with a margin for rounding.
    fn crossing(self, bounds: Bounds<'b>) -> Crossing<'b> {
        let [x, y, z] = [0, 1, 2].map(|axis| self.crossing_on(axis, bounds));
        let enter = x.enter.larger(y.enter).larger(z.enter);
        let leave = x.leave.lesser(y.leave).lesser(z.leave);
        let margin = |distance: Expr<'b>| distance.abs().lesser(1e30) * 1e-5;
        Crossing { enter: enter - margin(enter), leave: leave + margin(leave) }
    }
}

/// The direction of the probe with that index.
fn probe(index: Expr) -> Vector {
    let mut chosen = Vector::constant(PROBES[0]);
    for (at, &direction) in PROBES.iter().enumerate().skip(1) {
        chosen = index.equals(at as i32).choose(&Vector::constant(direction), &chosen);
    }
    chosen
}

impl<'b> Surface<'b> {
    /// Cuts the polygons into triangles. `positions` are columns.
    pub fn new(build: &'b Builder, shape: Shape<'b>, positions: Vec<Expr<'b>>) -> Self {
        let points = shape.polygon_points;
        let corners: [Expr; 3] =
            build.host(HostOp::Triangles, &[&[shape.polygon_offsets, points], &positions[..]].concat());
        let hull = corners.map(|corners| Vector::load(&positions, points.int_at(corners.int_at(build.element()))));
        let (tree, triangles) = BoxTree::over_hulls(build, &hull, corners[0].length());
        Self { build, corners, points, positions, tree, triangles }
    }

    /// How many triangles it has.
    pub fn triangle_count(&self) -> Expr<'b> {
        self.corners[0].length()
    }

    /// The positions of a triangle's corners.
    pub fn triangle(&self, triangle: Expr<'b>) -> [Vector<'b>; 3] {
        self.corners.map(|corners| Vector::load(&self.positions, self.points.int_at(corners.int_at(triangle))))
    }

    /// The box around all of it.
    pub fn bounds(&self) -> Bounds<'b> {
        self.tree.bounds_of(ROOT.into())
    }

    /// The place on a triangle where its second and third corner have these weights.
    pub fn spot(&self, triangle: Expr<'b>, weights: [Expr<'b>; 2]) -> Spot<'b> {
        Spot { integers: self.corners.map(|corners| corners.int_at(triangle)), scalars: weights }
    }

    /// The closest place within the cutoff, at its squared distance.
    pub fn closest(&self, enabled: Expr<'b>, point: Vector<'b>, squared_cutoff: Expr<'b>) -> Hit<'b> {
        let measure = |node, best: Expr<'b>| {
            let distance = self.tree.squared_distance(node, point);
            Prospect { is_worth_entering: (distance * 0.999_999).at_most(best), distance }
        };
        let test = |triangle| (true.into(), closest_on_triangle(triangle, point));
        self.best(enabled & point.is_finite(), squared_cutoff, measure, test)
    }

    /// The nearest hit within `reach` of the line's origin.
    pub fn raycast(&self, enabled: Expr<'b>, line: Line<'b>, reach: Expr<'b>, sides: Sides) -> Hit<'b> {
        let is_on_side = |distance: Expr<'b>| match sides {
            Sides::Ahead => distance.at_least(0.0),
            Sides::Both => true.into(),
        };
        let measure = |node, best: Expr<'b>| {
            let Crossing { enter, leave } = line.crossing(self.tree.bounds_of(node));
            let distance = match sides {
                Sides::Ahead => enter.larger(0.0),
                Sides::Both => enter.larger(-leave).larger(0.0),
            };
            Prospect { is_worth_entering: enter.at_most(leave) & is_on_side(leave) & distance.at_most(best), distance }
        };
        let test = |triangle| {
            let (meets, contact) = meet_triangle(triangle, line.origin, line.direction);
            (meets & is_on_side(contact.distance), Contact { distance: contact.distance.abs(), ..contact })
        };
        self.best(enabled & line.origin.is_finite() & line.direction.is_finite(), reach, measure, test)
    }

    /// Whether most rays from the point cross the surface an odd number of times. An open surface gets more rays.
    pub fn contains(&self, enabled: Expr<'b>, point: Vector<'b>, is_closed: Expr<'b>) -> Expr<'b> {
        let rays = is_closed.select(PROBES_IF_CLOSED, PROBES.len() as i32);
        let is_in_bounds = self.tree.squared_distance(ROOT.into(), point).at_most(0.0);
        let is_tested = enabled & point.is_finite() & self.has_triangles() & is_in_bounds;
        let odd_rays = self.build.fold(0, is_tested.select(rays, 0), Expr::from(0), |ray, odd_rays| {
            odd_rays + (self.hits_ahead(Line { origin: point, direction: probe(ray) }) & 1)
        });
        (odd_rays * 2).greater(rays)
    }

    fn has_triangles(&self) -> Expr<'b> {
        self.triangles.length().greater(0)
    }

    /// How many triangles a ray passes through.
    fn hits_ahead(&self, line: Line<'b>) -> Expr<'b> {
        let measure = |node, _: &Expr<'b>| {
            let Crossing { enter, leave } = line.crossing(self.tree.bounds_of(node));
            Prospect { is_worth_entering: enter.larger(0.0).at_most(leave), distance: enter }
        };
        self.tree.search(true.into(), Expr::from(0), measure, |slot, hits| {
            let triangle = self.triangle(self.triangles.int_at(slot));
            let (meets, contact) = meet_triangle(triangle, line.origin, line.direction);
            hits + (meets & contact.distance.at_least(0.0)).to_int()
        })
    }

    /// The nearest contact within the limit, of those that `test` accepts.
    ///
    /// `measure` judges a node by the best distance so far.
    fn best(
        &self,
        enabled: Expr<'b>,
        limit: Expr<'b>,
        measure: impl Fn(Expr<'b>, Expr<'b>) -> Prospect<'b>,
        test: impl Fn([Vector<'b>; 3]) -> (Expr<'b>, Contact<'b>),
    ) -> Hit<'b> {
        let visit = |slot, best: Best<'b>| {
            let index = self.triangles.int_at(slot);
            let (counts, Contact { distance, weights }) = test(self.triangle(index));
            let new = Best { triangle: Candidate { distance, index }, weights };
            (counts & new.triangle.precedes(best.triangle)).choose(&new, &best)
        };
        let measure = |node, best: &Best<'b>| measure(node, best.triangle.distance);
        let nothing = Best { triangle: Candidate::none_within(limit), weights: [0.0.into(); 2] };
        let Best { triangle, weights } = self.tree.search(enabled & self.has_triangles(), nothing, measure, visit);
        Hit { found: triangle.is_found(), distance: triangle.distance, spot: self.spot(triangle.index, weights) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::queries::testing::float;

    fn crossing(origin: [f32; 3], direction: [f32; 3]) -> (f32, f32) {
        let cube = Bounds { low: Vector::constant([-1.0; 3]), high: Vector::constant([1.0; 3]) };
        let crossing = Line { origin: Vector::constant(origin), direction: Vector::constant(direction) }.crossing(cube);
        (float(crossing.enter), float(crossing.leave))
    }

    #[test]
    fn a_line_crosses_a_box_with_a_margin() {
        let (enter, leave) = crossing([-5.0, 0.0, 1.0], [2.0, 0.0, 0.0]);
        assert!((1.999..2.0).contains(&enter), "{enter}");
        assert!(leave > 3.0 && leave < 3.001, "{leave}");
    }

    #[test]
    fn a_line_that_runs_beside_a_box_never_enters() {
        let (enter, leave) = crossing([-5.0, 2.0, 0.0], [1.0, 0.0, 0.0]);
        assert!(enter > leave);
    }
}
