//! Where an object stands in the world. ICE's rows are glam's columns, so the cells keep their order.

use glam::{DMat4, Mat4};

use crate::{Object, TRANSFORM, Type};

/// The object's `kine.global`, if it has one and that is a single 4x4 matrix.
pub fn stored_transform(object: &Object) -> Option<DMat4> {
    let stored = object.attribute(TRANSFORM)?;
    if stored.ty != Type::Matrix4 || stored.value_count() != 1 {
        return None;
    }
    Some(Mat4::from_cols_slice(&stored.to_f32()?).as_dmat4())
}

#[cfg(test)]
mod tests {
    use glam::{DVec3, Vec3};

    use super::*;
    use crate::{Attribute, Context};

    fn placed(ty: Type, cells: &[f32]) -> Object {
        let mut object = Object::new();
        object.set_attribute(TRANSFORM, Attribute::from_f32(ty, Context::Object, cells).unwrap()).unwrap();
        object
    }

    #[test]
    fn only_a_matrix_places_an_object() {
        let cells = Mat4::from_translation(Vec3::X).to_cols_array();
        assert_eq!(stored_transform(&placed(Type::Matrix4, &cells)), Some(DMat4::from_translation(DVec3::X)));
        assert_eq!(stored_transform(&placed(Type::Scalar, &[1.0])), None);
        assert_eq!(stored_transform(&Object::new()), None);
    }
}
