//! Shapes in the form that the page draws: shared vertices, and lists of indices.

use bytemuck::cast_slice;
use glam::Vec3;
use icetree_picture::shapes::{Shapes, Vertex};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::blobs::Blobs;

#[derive(Default)]
struct Vertices {
    known: FxHashMap<([u32; 7], [i8; 3]), u32>,
    /// x, y, z and radius.
    places: Vec<[f32; 4]>,
    normals: Vec<[i8; 3]>,
    values: Vec<Vec3>,
}

impl Vertices {
    fn index(&mut self, vertex: Vertex, normal: [f32; 3]) -> u32 {
        let normal = normal.map(|part| (part * 127.0).round() as i8);
        *self.known.entry((bytemuck::cast(vertex), normal)).or_insert_with(|| {
            self.places.push(Vec3::from(vertex.place).extend(vertex.radius).into());
            self.normals.push(normal);
            self.values.push(vertex.value.into());
            self.values.len() as u32 - 1
        })
    }
}

/// The blobs of a drawing, and each vertex's value, which is yet to become a colour.
pub(super) fn pack(shapes: &Shapes, blobs: &mut Blobs) -> (Value, Vec<Vec3>) {
    let mut vertices = Vertices::default();
    let mut indices = |list: &[Vertex]| list.iter().map(|&vertex| vertices.index(vertex, [0.0; 3])).collect::<Vec<_>>();
    let balls = indices(&shapes.balls);
    let tubes = indices(shapes.tubes.as_flattened());
    let mut triangles = Vec::new();
    for triangle in &shapes.triangles {
        triangles.extend([0, 1, 2].map(|corner| vertices.index(triangle.corners[corner], triangle.normals[corner])));
        triangles.push(u32::from(triangle.outlines | triangle.fill << 3));
    }
    let drawing = json!({
        "places": blobs.add(cast_slice(&vertices.places)),
        "normals": blobs.add(cast_slice(&vertices.normals)),
        "balls": blobs.add(cast_slice(&balls)),
        "tubes": blobs.add(cast_slice(&tubes)),
        "triangles": blobs.add(cast_slice(&triangles)),
    });
    (drawing, vertices.values)
}
