//! Moves an object into world space. A mirrored mesh still faces outward, and its attributes stay with their elements.

use glam::{DMat3, DMat4, DVec3, Vec3};
use icetree_data::known::{NORMAL, USER_NORMAL};
use icetree_data::{Attribute, Column, Context, Object, Type, stored_transform};
use icetree_mesh::adjacency;

use crate::reading::is_position;

/// The object with its transform applied to its positions and normals.
pub(crate) fn in_world(member: &Object) -> Object {
    let mut object = member.clone();
    let matrix = stored_transform(member).unwrap_or(DMat4::IDENTITY);
    if matrix == DMat4::IDENTITY {
        return object;
    }
    let linear = DMat3::from_mat4(matrix);
    let for_normals = if linear.determinant() == 0.0 { linear } else { linear.inverse().transpose() };
    for (name, attribute) in object.attributes.values_mut() {
        if is_position(name, attribute.ty) {
            map_vectors(attribute, |point| matrix.transform_point3(point));
        } else if is_normal(name, attribute.ty) {
            map_vectors(attribute, |normal| (for_normals * normal).normalize_or_zero());
        }
    }
    if linear.determinant() < 0.0 {
        reverse_polygons(&mut object);
    }
    object
}

fn is_normal(name: &str, ty: Type) -> bool {
    ty == Type::Vector3 && [NORMAL, USER_NORMAL].iter().any(|known| known.eq_ignore_ascii_case(name))
}

fn map_vectors(attribute: &mut Attribute, map: impl Fn(DVec3) -> DVec3) {
    let vector = |at: usize| DVec3::from([0, 1, 2].map(|axis| f64::from(attribute.columns[axis].floats()[at])));
    let mapped: Vec<Vec3> = (0..attribute.value_count()).map(|at| map(vector(at)).as_vec3()).collect();
    let column = |axis: usize| Column::from(mapped.iter().map(|vector| vector[axis]).collect::<Vec<f32>>());
    attribute.columns = (0..3).map(column).collect();
}

fn reverse_polygons(object: &mut Object) {
    let Some(polygons) = &mut object.polygons else { return };
    let old_edge_of_corner = adjacency::edges(&polygons.offsets, &polygons.points).of_corner;
    let old_corners: Vec<u32> = polygons.offsets.windows(2).flat_map(|ends| (ends[0]..ends[1]).rev()).collect();
    polygons.points = gather(&polygons.points, &old_corners);

    // The side that leaves a corner is the one that left the next corner before the reversal.
    let next = adjacency::next_corners(&polygons.offsets);
    let old_edge = |corner: u32| old_edge_of_corner[old_corners[next[corner as usize] as usize] as usize];
    let edges = adjacency::edges(&polygons.offsets, &polygons.points);
    let old_edges: Vec<u32> = edges.first_corner.into_iter().map(old_edge).collect();

    for (_, attribute) in object.attributes.values_mut() {
        match attribute.context {
            Context::Sample => reorder(attribute, &old_corners),
            Context::Edge => reorder(attribute, &old_edges),
            _ => {}
        }
    }
}

/// Element `i` takes the value, or the array, of element `order[i]`.
fn reorder(attribute: &mut Attribute, order: &[u32]) {
    let mut sources = Vec::new();
    if let Some(offsets) = attribute.offsets() {
        let mut new_offsets = vec![0];
        for &element in order {
            sources.extend(offsets[element as usize]..offsets[element as usize + 1]);
            new_offsets.push(sources.len() as u32);
        }
        attribute.offsets = Some(new_offsets.into());
    } else {
        sources.extend(order);
    }
    for column in &mut attribute.columns {
        *column = gather(column, &sources);
    }
}

fn gather(column: &Column, sources: &[u32]) -> Column {
    sources.iter().map(|&at| column[at as usize]).collect::<Vec<u32>>().into()
}
