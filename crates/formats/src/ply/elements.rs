//! How contexts map to PLY elements, for the reader and the writer alike.

use icetree_data::{Context, Object};
use icetree_mesh::adjacency;

/// The element that holds each context's attributes, in the order in which they are written.
pub(super) const ELEMENTS: [(&str, Context); 5] = [
    ("vertex", Context::Point),
    ("face", Context::Polygon),
    // Some readers refuse an element `edge` that has more than its two points.
    ("mesh_edge", Context::Edge),
    ("sample", Context::Sample),
    ("object", Context::Object),
];

/// The points at the start and at the end of each edge.
pub(super) fn edge_ends(object: &Object) -> [Vec<i32>; 2] {
    let Some((offsets, points)) = object.polygons() else { return Default::default() };
    let next = adjacency::next_corners(offsets);
    let ends = |corner: u32| (points[corner as usize] as i32, points[next[corner as usize] as usize] as i32);
    let (starts, ends) = adjacency::edges(offsets, points).first_corner.into_iter().map(ends).unzip();
    [starts, ends]
}
