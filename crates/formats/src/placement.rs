//! An object's transform, as the world has it and as graphs see it once everything is recentred.
//!
//! Recentring moves the points and the world by one origin, so a graph sees `move back × transform × move`. That may
//! be too large for 32 bits, so the world's own is kept in 64.

use glam::{DMat4, DVec3};
use icetree_data::{Attribute, Context, Object, TRANSFORM, Type, stored_transform};

use crate::exact;
use crate::values::Values;

/// Stores a transform as it is in the world.
pub(crate) fn set(object: &mut Object, matrix: DMat4) {
    set_recentred(object, matrix, [0.0; 3], false);
}

/// Stores a transform for graphs that see the world less `origin`. A null has no points that have moved too.
pub(crate) fn set_recentred(object: &mut Object, matrix: DMat4, origin: [f64; 3], is_null: bool) {
    let cells = recentred(matrix, origin, is_null).as_mat4().to_cols_array();
    let attribute = Attribute::from_words(Type::Matrix4, Context::Object, bytemuck::cast_slice(&cells));
    object.attributes.insert(TRANSFORM.to_owned(), (TRANSFORM.to_owned(), attribute));
    for (component, cell) in matrix.to_cols_array().into_iter().enumerate() {
        exact::keep(object, TRANSFORM, component, Values::Doubles(vec![cell]));
    }
    let kept = object.kept_mut();
    kept.changed.shift_remove(TRANSFORM);
    kept.is_transform_recentred = false;
}

fn recentred(matrix: DMat4, origin: [f64; 3], is_null: bool) -> DMat4 {
    let origin = DVec3::from(origin);
    let own_origin = if is_null { DVec3::ZERO } else { origin };
    DMat4::from_translation(-origin) * matrix * DMat4::from_translation(own_origin)
}

/// The object's transform as it is in the world, if it has one.
pub(crate) fn in_world(object: &Object, origin: [f64; 3]) -> Option<DMat4> {
    let stored = stored_transform(object)?;
    let cells = (0..16).map(|cell| exact::doubles(object, TRANSFORM, cell)?.first().copied());
    let as_read = cells.collect::<Option<Vec<f64>>>().map(|cells| DMat4::from_cols_slice(&cells));
    let is_current = |matrix: &DMat4| {
        !object.kept.is_changed(TRANSFORM) || recentred(*matrix, origin, false).as_mat4() == stored.as_mat4()
    };
    Some(match as_read.filter(is_current) {
        Some(matrix) => matrix,
        None if object.kept.is_transform_recentred => recentred(stored, origin.map(|part| -part), false),
        None => stored,
    })
}
