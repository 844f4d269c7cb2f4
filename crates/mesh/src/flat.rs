//! Polygons that have been laid flat, so that they run anticlockwise.

use glam::DVec2;

/// A corner of a polygon that has been laid flat.
#[derive(Clone, Copy)]
pub struct FlatCorner {
    pub index: u32,
    pub place: DVec2,
}

/// Above zero if the path from `a` through `b` to `c` turns left.
pub fn turn(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - a)
}

/// Whether a place lies in a triangle or on its sides, and is none of its corners.
pub fn is_in_the_way([a, b, c]: [DVec2; 3], place: DVec2) -> bool {
    let is_covered = turn(a, b, place) >= 0.0 && turn(b, c, place) >= 0.0 && turn(c, a, place) >= 0.0;
    is_covered && ![a, b, c].contains(&place)
}
