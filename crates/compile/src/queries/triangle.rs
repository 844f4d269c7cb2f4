//! The closest place on one triangle, and where a line meets it. A triangle with no area gives no NaN.

use icetree_derive::State;
use icetree_ir::{Expr, Vector};

use super::distance::{nearest_share, squared_distance};

/// How far outside a triangle, as a share of it, a ray still hits, so that none slips through a shared edge.
const EDGE_MARGIN: f32 = 2e-6;

/// A place on a triangle.
#[derive(Clone, Copy, State)]
pub(super) struct Contact<'b> {
    pub distance: Expr<'b>,
    /// Of the second and third corner.
    pub weights: [Expr<'b>; 2],
}

/// The closest place, at its squared distance.
pub(super) fn closest_on_triangle<'b>([a, b, c]: [Vector<'b>; 3], point: Vector<'b>) -> Contact<'b> {
    let ab = b - a;
    let ac = c - a;
    let ap = point - a;
    let contact =
        |u: Expr<'b>, v: Expr<'b>| Contact { distance: squared_distance(ab * u + ac * v, ap), weights: [u, v] };

    let normal = ab.cross(ac).unit();
    let area = ab.cross(ac).dot(normal);
    let u = ap.cross(ac).dot(normal).over(area);
    let v = ab.cross(ap).dot(normal).over(area);
    let is_inside = u.at_least(0.0) & v.at_least(0.0) & (u + v).at_most(1.0);

    let on_ab = contact(nearest_share(a, ab, point), 0.0.into());
    let on_ac = contact(0.0.into(), nearest_share(a, ac, point));
    let along_bc = nearest_share(b, c - b, point);
    let on_bc = contact(1.0 - along_bc, along_bc);
    let nearer = |best: Contact<'b>, other: Contact<'b>| other.distance.less(best.distance).choose(&other, &best);
    let on_edge = nearer(nearer(on_ab, on_ac), on_bc);
    (is_inside & area.greater(0.0)).choose(&contact(u, v), &on_edge)
}

/// Whether a line meets the triangle, and where. The distance has a sign, and is in lengths of `direction`.
pub(super) fn meet_triangle<'b>(
    [a, b, c]: [Vector<'b>; 3],
    origin: Vector<'b>,
    direction: Vector<'b>,
) -> (Expr<'b>, Contact<'b>) {
    let ab = b - a;
    let ac = c - a;
    let from = origin - a;
    let across = direction.cross(ac);
    let along = from.cross(ab);
    let determinant = ab.dot(across);
    let distance = ac.dot(along).over(determinant);
    let u = from.dot(across).over(determinant);
    let v = direction.dot(along).over(determinant);
    let is_inside = u.at_least(-EDGE_MARGIN) & v.at_least(-EDGE_MARGIN) & (u + v).at_most(1.0 + EDGE_MARGIN);
    (is_inside & !determinant.equals(0.0), Contact { distance, weights: [u, v] })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::queries::testing::float;

    const CORNERS: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]];

    fn numbers(contact: Contact) -> (f32, [f32; 2]) {
        (float(contact.distance), contact.weights.map(float))
    }

    #[test]
    fn the_closest_place_is_inside_or_on_an_edge_or_at_a_corner() {
        let closest = |point| numbers(closest_on_triangle(CORNERS.map(Vector::constant), Vector::constant(point)));
        assert_eq!(closest([1.0, 2.0, 3.0]), (9.0, [0.25, 0.5]));
        assert_eq!(closest([3.0, 3.0, 0.0]), (2.0, [0.5, 0.5]));
        assert_eq!(closest([6.0, -1.0, 0.0]), (5.0, [1.0, 0.0]));
    }

    #[test]
    fn a_triangle_with_no_area_is_as_near_as_its_edges() {
        let flat = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [2.0, 0.0, 0.0]].map(Vector::constant);
        assert_eq!(numbers(closest_on_triangle(flat, Vector::constant([1.0, 2.0, 0.0]))), (4.0, [0.25, 0.0]));
    }

    #[test]
    fn a_line_meets_a_triangle_behind_its_origin_and_misses_one_beside_it() {
        let meet = |origin, direction| {
            meet_triangle(CORNERS.map(Vector::constant), Vector::constant(origin), Vector::constant(direction))
        };
        let (meets, contact) = meet([1.0, 2.0, 3.0], [0.0, 0.0, 2.0]);
        assert!(meets.is_true());
        assert_eq!(numbers(contact), (-1.5, [0.25, 0.5]));
        assert!(meet([3.0, 3.0, 3.0], [0.0, 0.0, 1.0]).0.is_false());
        assert!(meet([1.0, 1.0, 3.0], [1.0, 0.0, 0.0]).0.is_false());
    }
}
