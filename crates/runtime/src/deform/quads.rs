//! Cuts polygons of three and four corners into triangles, as `icetree_mesh::triangles` does.

use std::sync::LazyLock;

use icetree_ir::maths::all;
use icetree_ir::{Builder, Expr, Lifetime, Plan, Vector};

use super::plans::plan_of;

/// Takes and gives what `HostOp::Triangles` does.
pub static PLAN: LazyLock<Plan> = LazyLock::new(|| plan_of(triangulate));

pub fn can_cut(offsets: &[u32]) -> bool {
    offsets.windows(2).all(|ends| matches!(ends[1] - ends[0], 3 | 4))
}

fn triangulate<'b>(build: &'b Builder, [offsets, points, x, y, z]: [Expr<'b>; 5]) -> Vec<Expr<'b>> {
    let polygon = build.element();
    let first = offsets.int_at(polygon);
    let is_quad = (offsets.int_at(polygon + 1) - first).equals(4);
    let quad = Quad::new([0, 1, 2, 3].map(|corner| Vector::load(&[x, y, z], points.int_at(first + corner))));
    // Cutting off corner 1 gives the fan.
    let tip = (is_quad & quad.folds_over()).select(quad.first_ear(), 1);
    let corners = |steps: [i32; 3]| steps.map(|step| first + ((tip + step) & 3));

    let triangle = first - polygon * 2;
    let token = polygon.put(true.into(), triangle, &corners([-1, 0, 1]));
    let token = token.put(is_quad, triangle + 1, &corners([-1, 1, 2]));
    let polygons = offsets.length() - 1;
    token.fill(polygons, points.length() - polygons * 2, 3, Lifetime::Frame)
}

struct Quad<'b> {
    corners: [Vector<'b>; 4],
    normal: Vector<'b>,
}

impl<'b> Quad<'b> {
    fn new(corners: [Vector<'b>; 4]) -> Self {
        let [a, b, c, d] = corners;
        Self { corners, normal: ((b - a).cross(c - a) + (c - a).cross(d - a)).unit() }
    }

    /// Above zero if the path from `a` through `b` to `c` turns left.
    fn turn(&self, a: Vector<'b>, b: Vector<'b>, c: Vector<'b>) -> Expr<'b> {
        (b - a).cross(c - a).dot(self.normal)
    }

    fn folds_over(&self) -> Expr<'b> {
        let [a, b, c, d] = self.corners;
        self.turn(a, b, c).less(0.0) | self.turn(a, c, d).less(0.0)
    }

    fn is_ear(&self, tip: usize) -> Expr<'b> {
        let [a, b, c, other] = [3, 0, 1, 2].map(|step| self.corners[(tip + step) % 4]);
        let is_inside = all([(a, b), (b, c), (c, a)].map(|(from, to)| self.turn(from, to, other).at_least(0.0)));
        let is_apart = all([a, b, c].map(|corner| !all(corner.zip(other, Expr::equals).0)));
        self.turn(a, b, c).greater(0.0) & !(is_inside & is_apart)
    }

    /// From corner 1 on. With no ear, it is that corner.
    fn first_ear(&self) -> Expr<'b> {
        [0, 3, 2, 1].into_iter().fold(Expr::from(1), |later, tip| self.is_ear(tip).select(tip as i32, later))
    }
}
