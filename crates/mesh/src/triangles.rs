//! Cuts polygons into triangles. A polygon of n corners always gives n - 2, however it is bent or crossed.

use std::ops::Range;

use glam::{DVec2, DVec3};

/// A corner of a polygon that has been laid flat.
#[derive(Clone, Copy)]
struct FlatCorner {
    index: u32,
    place: DVec2,
}

/// Cuts each polygon of n corners into n - 2 triangles of corners, in the polygons' order.
///
/// A convex polygon becomes a fan from its first corner; a concave one has its ears clipped.
pub fn triangulate(offsets: &[u32], points: &[u32], positions: [&[f32]; 3]) -> Vec<[u32; 3]> {
    let position = |corner: u32| {
        let point = points[corner as usize] as usize;
        DVec3::from(positions.map(|axis| f64::from(axis[point])))
    };
    let polygon_count = offsets.len() - 1;
    let mut triangles = Vec::with_capacity(points.len().saturating_sub(2 * polygon_count));
    for ends in offsets.windows(2) {
        let corners = ends[0]..ends[1];
        match normal_if_concave(&corners, position) {
            None => triangles.extend(fan(&corners)),
            Some(normal) => clip_ears(lay_flat(corners, normal, position), &mut triangles),
        }
    }
    triangles
}

fn fan(corners: &Range<u32>) -> impl Iterator<Item = [u32; 3]> {
    let first = corners.start;
    (first + 1..corners.end - 1).map(move |corner| [first, corner, corner + 1])
}

/// The polygon's normal, if a triangle of its fan would face against it.
fn normal_if_concave(corners: &Range<u32>, position: impl Fn(u32) -> DVec3) -> Option<DVec3> {
    if corners.len() <= 3 {
        return None;
    }
    let area = |[a, b, c]: [u32; 3]| (position(b) - position(a)).cross(position(c) - position(a));
    let normal = fan(corners).map(area).sum::<DVec3>().try_normalize()?;
    let folds_over = fan(corners).any(|triangle| area(triangle).dot(normal) < 0.0);
    folds_over.then_some(normal)
}

fn lay_flat(corners: Range<u32>, normal: DVec3, position: impl Fn(u32) -> DVec3) -> Vec<FlatCorner> {
    let (u, v) = normal.any_orthonormal_pair();
    let flatten = |index: u32| FlatCorner { index, place: DVec2::new(position(index).dot(u), position(index).dot(v)) };
    corners.map(flatten).collect()
}

fn clip_ears(mut ring: Vec<FlatCorner>, triangles: &mut Vec<[u32; 3]>) {
    let mut tip = 1;
    while ring.len() > 2 {
        let ear = (tip..tip + ring.len()).find(|&candidate| is_ear(&ring, candidate));
        // A polygon that crosses itself may have no ear; any corner then keeps the count right.
        tip = ear.unwrap_or(tip) % ring.len();
        triangles.push(around(&ring, tip).map(|corner| corner.index));
        ring.remove(tip);
    }
}

/// The corner before the tip, the tip, and the corner after it.
fn around(ring: &[FlatCorner], tip: usize) -> [FlatCorner; 3] {
    [ring.len() - 1, 0, 1].map(|step| ring[(tip + step) % ring.len()])
}

/// Whether the triangle at this tip turns left and covers no other corner.
fn is_ear(ring: &[FlatCorner], tip: usize) -> bool {
    let [a, b, c] = around(ring, tip).map(|corner| corner.place);
    let covers = |p: DVec2| turn(a, b, p) >= 0.0 && turn(b, c, p) >= 0.0 && turn(c, a, p) >= 0.0;
    let is_in_the_way = |corner: &FlatCorner| ![a, b, c].contains(&corner.place) && covers(corner.place);
    turn(a, b, c) > 0.0 && !ring.iter().any(is_in_the_way)
}

/// Above zero if the path from `a` through `b` to `c` turns left.
fn turn(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - a)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(x: &[f32], y: &[f32]) -> Vec<[u32; 3]> {
        let points: Vec<u32> = (0..x.len() as u32).collect();
        triangulate(&[0, x.len() as u32], &points, [x, y, &vec![0.0; x.len()]])
    }

    #[test]
    fn a_convex_polygon_is_a_fan() {
        assert_eq!(cut(&[0., 1., 1., 0.], &[0., 0., 1., 1.]), [[0, 1, 2], [0, 2, 3]]);
    }

    #[test]
    fn a_concave_polygon_is_cut_through_its_dent() {
        assert_eq!(cut(&[0., 2., 4., 2.], &[0., 1., 0., 4.]), [[1, 2, 3], [1, 3, 0]]);
    }

    #[test]
    fn crossed_and_undefined_polygons_keep_the_count() {
        assert_eq!(cut(&[0., 3., 3., 0., 1.], &[0., 2., 0., 1., 5.]).len(), 3);
        assert_eq!(cut(&[f32::NAN; 5], &[0.0; 5]).len(), 3);
    }
}
