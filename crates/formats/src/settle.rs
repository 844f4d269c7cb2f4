//! Makes an object ready for any writer: what depends on something that a graph changed is brought up to date.

use glam::DMat4;
use icetree_data::kept::Surface;
use icetree_data::{Attribute, Column, Context, Object, TRANSFORM};
use icetree_mesh::normals::{Shaded, Vectors};

use crate::binary::Number;
use crate::reading::NOTICEABLE_ROUNDING;
use crate::{exact, placement, twins};

/// The object with its normals turned with its surface, and its transform as the world has it.
pub(crate) fn settled(object: &Object, origin: [f64; 3]) -> Object {
    let mut object = object.clone();
    twins::follow_parts(&mut object);
    for (name, surface) in object.kept.surfaces.clone() {
        if let Some(normals) = turned(&object, &name, &surface) {
            object.attributes[&name].1 = normals;
            object.kept_mut().change(&name);
        }
    }
    twins::follow_wholes(&mut object);
    if let Some(matrix) = placement::in_world(&object, origin) {
        settle_transform(&mut object, matrix, origin);
    }
    object
}

fn settle_transform(object: &mut Object, matrix: DMat4, origin: [f64; 3]) {
    placement::set(object, matrix);
    let is_near = matrix.abs_diff_eq(matrix.as_mat4().as_dmat4(), NOTICEABLE_ROUNDING);
    if is_near && origin == [0.0; 3] && exact::number(object, TRANSFORM) != Some(Number::F64) {
        (0..16).for_each(|cell| exact::forget(object, TRANSFORM, cell));
    }
}

fn vectors(columns: &[Column]) -> Vectors<'_> {
    [0, 1, 2].map(|axis| columns[axis].floats())
}

/// The normals of that name for the surface as it is now, if it is not the one that they were made for.
fn turned(object: &Object, name: &str, surface: &Surface) -> Option<Attribute> {
    object.surfaces_of_normals().iter().find(|(key, _)| key == name)?;
    let (normals, polygons) = (object.attribute(name)?, object.polygons.as_ref()?);
    let positions = &object.positions().columns;
    let has_same_polygons = *polygons == surface.polygons;
    if has_same_polygons && *positions == surface.positions {
        return None;
    }
    let is_per_point = normals.context == Context::Point;
    let element = |corner: usize| if is_per_point { polygons.points[corner] as usize } else { corner };
    let normal = |corner: usize| vectors(&normals.columns).map(|column| column[element(corner)]);
    let shaded = Shaded { offsets: &polygons.offsets, points: &polygons.points, normal };
    let of_corner = shaded.turned(has_same_polygons.then(|| vectors(&surface.positions)), vectors(positions));

    let mut columns = vectors(&normals.columns).map(<[f32]>::to_vec);
    for (corner, normal) in of_corner.into_iter().enumerate() {
        (0..3).for_each(|axis| columns[axis][element(corner)] = normal[axis]);
    }
    Some(Attribute::from_columns(normals.ty, normals.context, columns.map(Column::from).into()))
}
