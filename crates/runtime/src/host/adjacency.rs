//! A mesh's adjacency, as the columns that kernels read.
//!
//! Polygon `i` has the corners `offsets[i]..offsets[i + 1]`, at least three, and `points` gives each corner's point.

use icetree_data::Column;
use icetree_mesh::adjacency::{self, group, next_corners};

/// Follows each polygon in a description.
const END_OF_POLYGON: i32 = -2;

/// Each corner's polygon, next corner and previous corner.
pub(super) fn corners(offsets: &[u32]) -> Vec<Vec<u32>> {
    let corner_count = offsets[offsets.len() - 1];
    let mut polygons = vec![0; corner_count as usize];
    let mut previous: Vec<u32> = (0..corner_count).map(|corner| corner.wrapping_sub(1)).collect();
    for (polygon, ends) in (0..).zip(offsets.windows(2)) {
        polygons[ends[0] as usize..ends[1] as usize].fill(polygon);
        previous[ends[0] as usize] = ends[1] - 1;
    }
    vec![polygons, next_corners(offsets), previous]
}

/// Each corner's edge, and each edge's first and second corner.
pub(super) fn edges(offsets: &[u32], points: &[u32]) -> Vec<Vec<u32>> {
    let edges = adjacency::edges(offsets, points);
    vec![edges.of_corner, edges.first_corner, edges.second_corner]
}

/// The corners at each point, as offsets and corners.
pub(super) fn point_corners(points: &[u32], point_count: u32) -> Vec<Vec<u32>> {
    let (offsets, corners) = group(points, point_count as usize);
    vec![offsets, corners]
}

/// How many points before each are in a polygon, and then how many are in all; and `points` numbered among those.
pub(super) fn used_points(points: &Column, point_count: u32) -> [Column; 2] {
    let mut used_before = vec![0; point_count as usize + 1];
    for &point in points.iter() {
        used_before[point as usize] = 1;
    }
    let mut used = 0;
    for mark in &mut used_before {
        used += std::mem::replace(mark, used);
    }
    if used == point_count {
        return [used_before.into(), points.clone()];
    }
    let renumbered: Vec<u32> = points.iter().map(|&point| used_before[point as usize]).collect();
    [used_before.into(), renumbered.into()]
}

/// The edges at each point, as offsets, edges and the points at their other ends.
pub(super) fn point_edges(offsets: &[u32], points: &[u32], first_corners: &[u32], point_count: u32) -> Vec<Vec<u32>> {
    // Edge `e` has the ends `2e` and `2e + 1`.
    let next = next_corners(offsets);
    let mut point_of_end = Vec::with_capacity(2 * first_corners.len());
    for &corner in first_corners {
        point_of_end.push(points[corner as usize]);
        point_of_end.push(points[next[corner as usize] as usize]);
    }
    let (offsets, ends) = group(&point_of_end, point_count as usize);
    let edges = ends.iter().map(|end| end / 2).collect();
    let neighbours = ends.iter().map(|&end| point_of_end[end as usize ^ 1]).collect();
    vec![offsets, edges, neighbours]
}

/// The points of each polygon in turn, as ICE's PolygonalDescription has them.
pub(super) fn description(offsets: &[u32], points: &[u32]) -> Vec<u32> {
    let mut description = Vec::with_capacity(points.len() + offsets.len());
    for ends in offsets.windows(2) {
        description.extend(&points[ends[0] as usize..ends[1] as usize]);
        description.push(END_OF_POLYGON as u32);
    }
    description
}

/// Each triangle's first, second and third corner.
pub(super) fn triangles(offsets: &[u32], points: &[u32], positions: [&[f32]; 3]) -> Vec<Vec<u32>> {
    let polygon_count = offsets.len() as u32 - 1;
    if points.len() == 3 * polygon_count as usize {
        return (0..3).map(|corner| (0..polygon_count).map(|polygon| 3 * polygon + corner).collect()).collect();
    }
    let triangles = icetree_mesh::triangulate(offsets, points, positions);
    (0..3).map(|corner| triangles.iter().map(|triangle| triangle[corner]).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two triangles that share the edge from point 1 to point 2.
    const OFFSETS: [u32; 3] = [0, 3, 6];
    const POINTS: [u32; 6] = [0, 1, 2, 2, 1, 3];

    #[test]
    fn corners_go_round_their_own_polygon() {
        assert_eq!(corners(&OFFSETS), [[0, 0, 0, 1, 1, 1], [1, 2, 0, 4, 5, 3], [2, 0, 1, 5, 3, 4]]);
        assert_eq!(description(&OFFSETS, &POINTS), [0, 1, 2, -2, 2, 1, 3, -2].map(|point: i32| point as u32));
    }

    #[test]
    fn triangles_are_their_own_corners() {
        assert_eq!(triangles(&OFFSETS, &POINTS, [&[0.0; 4]; 3]), [[0, 3], [1, 4], [2, 5]]);
    }

    #[test]
    fn a_shared_edge_is_listed_once_at_each_end() {
        let first_corners = &edges(&OFFSETS, &POINTS)[1];
        let found = point_edges(&OFFSETS, &POINTS, first_corners, 4);
        assert_eq!(found[0], [0, 2, 5, 8, 10]);
        assert_eq!(found[1], [0, 2, 0, 1, 3, 1, 2, 4, 3, 4]);
        assert_eq!(found[2], [1, 2, 0, 2, 3, 1, 0, 3, 1, 2]);
    }
}
