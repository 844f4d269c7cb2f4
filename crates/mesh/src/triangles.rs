//! Cuts polygons into triangles. A polygon of n corners always gives n - 2, however it is bent or crossed.

use std::ops::Range;

use glam::{DVec2, DVec3};

use crate::ears::clip_ears;
use crate::flat::FlatCorner;

/// Fewer triangles than this are not worth sharing among threads.
const TRIANGLES_PER_TASK: usize = 8192;

/// Cuts each polygon of n corners into n - 2 triangles of corners, in the polygons' order.
///
/// A convex polygon becomes a fan from its first corner; a concave one has its ears clipped.
pub fn triangulate(offsets: &[u32], points: &[u32], positions: [&[f32]; 3]) -> Vec<[u32; 3]> {
    let position = |corner: u32| {
        let point = points[corner as usize] as usize;
        DVec3::from(positions.map(|axis| f64::from(axis[point])))
    };
    let polygon_count = offsets.len() - 1;
    if points.len() == 3 * polygon_count {
        return (0..polygon_count as u32).map(|polygon| [0, 1, 2].map(|corner| 3 * polygon + corner)).collect();
    }
    let mut triangles = vec![[0; 3]; triangle_count(offsets)];
    cut_polygons(offsets, &position, &mut triangles);
    triangles
}

fn triangle_count(offsets: &[u32]) -> usize {
    let polygon_count = offsets.len() - 1;
    (offsets[polygon_count] - offsets[0]) as usize - 2 * polygon_count
}

fn cut_polygons(offsets: &[u32], position: &(impl Fn(u32) -> DVec3 + Sync), triangles: &mut [[u32; 3]]) {
    if triangles.len() > TRIANGLES_PER_TASK && offsets.len() > 2 {
        let middle = offsets.len() / 2;
        let (first, second) = triangles.split_at_mut(triangle_count(&offsets[..=middle]));
        rayon::join(
            || cut_polygons(&offsets[..=middle], position, first),
            || cut_polygons(&offsets[middle..], position, second),
        );
        return;
    }
    let mut start = 0;
    for ends in offsets.windows(2) {
        let end = start + triangle_count(ends);
        cut_polygon(ends[0]..ends[1], position, &mut triangles[start..end]);
        start = end;
    }
}

fn cut_polygon(corners: Range<u32>, position: &impl Fn(u32) -> DVec3, triangles: &mut [[u32; 3]]) {
    if let Some(normal) = normal_if_concave(&corners, position) {
        return clip_ears(lay_flat(corners, normal, position), triangles);
    }
    for (slot, triangle) in triangles.iter_mut().zip(fan(&corners)) {
        *slot = triangle;
    }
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
    // Two triangles that face alike both face the way of their sum. This settles nearly every quadrilateral.
    let first = corners.start;
    if corners.len() == 4 && area([first, first + 1, first + 2]).dot(area([first, first + 2, first + 3])) > 0.0 {
        return None;
    }
    let normal = fan(corners).map(area).sum::<DVec3>().try_normalize()?;
    let folds_over = fan(corners).any(|triangle| area(triangle).dot(normal) < 0.0);
    folds_over.then_some(normal)
}

fn lay_flat(corners: Range<u32>, normal: DVec3, position: impl Fn(u32) -> DVec3) -> Vec<FlatCorner> {
    let (u, v) = normal.any_orthonormal_pair();
    let flatten = |index: u32| FlatCorner { index, place: DVec2::new(position(index).dot(u), position(index).dot(v)) };
    corners.map(flatten).collect()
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
    fn a_large_mesh_keeps_the_order_of_its_polygons() {
        let offsets: Vec<u32> = (0..=20_000).map(|polygon| polygon / 2 * 7 + polygon % 2 * 4).collect();
        let points = [0, 1, 2, 3, 0, 1, 3].repeat(10_000);
        let triangles = triangulate(&offsets, &points, [&[0., 2., 4., 2.], &[0., 1., 0., 4.], &[0.; 4]]);
        let pair = |at: u32| [[1, 2, 3], [1, 3, 0], [4, 5, 6]].map(|corners| corners.map(|corner| 7 * at + corner));
        assert_eq!(triangles, (0..10_000).flat_map(pair).collect::<Vec<_>>());
    }

    #[test]
    fn triangles_stay_as_they_are() {
        assert_eq!(triangulate(&[0, 3, 6], &[0; 6], [&[0.0]; 3]), [[0, 1, 2], [3, 4, 5]]);
    }

    #[test]
    fn crossed_and_undefined_polygons_keep_the_count() {
        assert_eq!(cut(&[0., 3., 3., 0., 1.], &[0., 2., 0., 1., 5.]).len(), 3);
        assert_eq!(cut(&[f32::NAN; 5], &[0.0; 5]).len(), 3);
    }
}
