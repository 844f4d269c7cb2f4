//! Building values from their components, and back. Components only move; none is computed.

use icetree_compile::Declaration;
use icetree_compile::ports::{Degrees, Quat, Rotation, Scalar, Vector2, Vector3, Vector4};
use icetree_derive::Node;
use icetree_ir::Vector;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        ScalarToVector2::declaration(),
        ScalarToVector3::declaration(),
        ScalarToVector4::declaration(),
        ScalarToQuaternion::declaration(),
        ScalarToRotation::declaration(),
        Vector3ToVector4::declaration(),
        Vector2ToScalar::declaration(),
        Vector3ToScalar::declaration(),
        Vector4ToScalar::declaration(),
        QuaternionToScalar::declaration(),
        RotationToScalar::declaration(),
        Vector4ToVector3::declaration(),
    ]
}

/// Builds it from its components.
#[derive(Node)]
#[node("Scalar to 2D Vector", formula)]
#[output(vector: Vector2)]
struct ScalarToVector2<'b> {
    x: Scalar<'b>,
    y: Scalar<'b>,
}

impl<'b> ScalarToVector2<'b> {
    fn formula(self) -> Vector2<'b> {
        vec![self.x, self.y]
    }
}

/// Builds it from its components.
#[derive(Node)]
#[node("Scalar to 3D Vector", formula)]
#[output(vector: Vector3)]
struct ScalarToVector3<'b> {
    x: Scalar<'b>,
    y: Scalar<'b>,
    z: Scalar<'b>,
}

impl<'b> ScalarToVector3<'b> {
    fn formula(self) -> Vector3<'b> {
        Vector([self.x, self.y, self.z])
    }
}

/// Builds it from its components.
#[derive(Node)]
#[node("Scalar to 4D Vector", formula)]
#[output(vector: Vector4)]
struct ScalarToVector4<'b> {
    x: Scalar<'b>,
    y: Scalar<'b>,
    z: Scalar<'b>,
    w: Scalar<'b>,
}

impl<'b> ScalarToVector4<'b> {
    fn formula(self) -> Vector4<'b> {
        vec![self.x, self.y, self.z, self.w]
    }
}

/// Builds it from its components.
#[derive(Node)]
#[node("Scalar to Quaternion", formula)]
#[output(quaternion: Quat)]
struct ScalarToQuaternion<'b> {
    #[port(default = 1)]
    w: Scalar<'b>,
    x: Scalar<'b>,
    y: Scalar<'b>,
    z: Scalar<'b>,
}

impl<'b> ScalarToQuaternion<'b> {
    fn formula(self) -> Quat<'b> {
        vec![self.w, self.x, self.y, self.z]
    }
}

/// Builds it from its components.
#[derive(Node)]
#[node("Scalar to Rotation", formula)]
#[output(rotation: Rotation)]
struct ScalarToRotation<'b> {
    #[port(default = 1)]
    x: Scalar<'b>,
    y: Scalar<'b>,
    z: Scalar<'b>,
    angle: Degrees<'b>,
}

impl<'b> ScalarToRotation<'b> {
    fn formula(self) -> Rotation<'b> {
        vec![self.x, self.y, self.z, self.angle]
    }
}

/// Builds it from its components.
#[derive(Node)]
#[node("3D Vector to 4D Vector", formula)]
#[output(result: Vector4, also = "out", also = "vector")]
struct Vector3ToVector4<'b> {
    #[port(also = "in")]
    vector: Vector3<'b>,
    w: Scalar<'b>,
}

impl<'b> Vector3ToVector4<'b> {
    fn formula(self) -> Vector4<'b> {
        let [x, y, z] = self.vector.0;
        vec![x, y, z, self.w]
    }
}

/// Its components.
#[derive(Node)]
#[node("2D Vector to Scalar", formula)]
#[output(x: Scalar)]
#[output(y: Scalar)]
struct Vector2ToScalar<'b> {
    vector: Vector2<'b>,
}

impl<'b> Vector2ToScalar<'b> {
    fn formula(self) -> (Scalar<'b>, Scalar<'b>) {
        (self.vector[0], self.vector[1])
    }
}

/// Its components.
#[derive(Node)]
#[node("3D Vector to Scalar", formula)]
#[output(x: Scalar)]
#[output(y: Scalar)]
#[output(z: Scalar)]
struct Vector3ToScalar<'b> {
    vector: Vector3<'b>,
}

impl<'b> Vector3ToScalar<'b> {
    fn formula(self) -> (Scalar<'b>, Scalar<'b>, Scalar<'b>) {
        self.vector.0.into()
    }
}

/// Its components.
#[derive(Node)]
#[node("4D Vector to Scalar", formula)]
#[output(x: Scalar)]
#[output(y: Scalar)]
#[output(z: Scalar)]
#[output(w: Scalar)]
struct Vector4ToScalar<'b> {
    vector: Vector4<'b>,
}

impl<'b> Vector4ToScalar<'b> {
    fn formula(self) -> (Scalar<'b>, Scalar<'b>, Scalar<'b>, Scalar<'b>) {
        (self.vector[0], self.vector[1], self.vector[2], self.vector[3])
    }
}

/// Its components.
#[derive(Node)]
#[node("Quaternion to Scalar", formula)]
#[output(w: Scalar)]
#[output(x: Scalar)]
#[output(y: Scalar)]
#[output(z: Scalar)]
struct QuaternionToScalar<'b> {
    quaternion: Quat<'b>,
}

impl<'b> QuaternionToScalar<'b> {
    fn formula(self) -> (Scalar<'b>, Scalar<'b>, Scalar<'b>, Scalar<'b>) {
        (self.quaternion[0], self.quaternion[1], self.quaternion[2], self.quaternion[3])
    }
}

/// Its components.
#[derive(Node)]
#[node("Rotation to Scalar", formula)]
#[output(x: Scalar)]
#[output(y: Scalar)]
#[output(z: Scalar)]
#[output(angle: Degrees)]
struct RotationToScalar<'b> {
    rotation: Rotation<'b>,
}

impl<'b> RotationToScalar<'b> {
    fn formula(self) -> (Scalar<'b>, Scalar<'b>, Scalar<'b>, Degrees<'b>) {
        (self.rotation[0], self.rotation[1], self.rotation[2], self.rotation[3])
    }
}

/// Its components.
#[derive(Node)]
#[node("4D Vector to 3D Vector", formula)]
#[output(vector: Vector3)]
#[output(w: Scalar)]
struct Vector4ToVector3<'b> {
    #[port(name = "in", also = "vector")]
    vector: Vector4<'b>,
}

impl<'b> Vector4ToVector3<'b> {
    fn formula(self) -> (Vector3<'b>, Scalar<'b>) {
        (Vector::of(&self.vector), self.vector[3])
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn scalar_to_vector2() {
        check("Scalar to 2D Vector", json!({"x": 1, "y": 2}), json!({"vector": [1, 2]}));
    }

    #[test]
    fn scalar_to_vector3() {
        check("Scalar to 3D Vector", json!({"x": 1, "y": 2, "z": 3}), json!({"vector": [1, 2, 3]}));
    }

    #[test]
    fn scalar_to_vector4() {
        check("Scalar to 4D Vector", json!({"x": 1, "y": 2, "z": 3, "w": 4}), json!({"vector": [1, 2, 3, 4]}));
    }

    #[test]
    fn scalar_to_quaternion() {
        check("Scalar to Quaternion", json!({"x": 1, "y": 2, "z": 3, "w": 4}), json!({"quaternion": [4, 1, 2, 3]}));
    }

    #[test]
    fn scalar_to_rotation() {
        check("Scalar to Rotation", json!({"x": 0, "y": 0, "z": 1, "angle": 4}), json!({"rotation": [0, 0, 1, 4]}));
    }

    #[test]
    fn vector3_to_vector4() {
        check("3D Vector to 4D Vector", json!({"vector": [1, 2, 3], "w": 4}), json!({"result": [1, 2, 3, 4]}));
    }

    #[test]
    fn vector2_to_scalar() {
        check("2D Vector to Scalar", json!({"vector": [1, 2]}), json!({"x": 1, "y": 2}));
    }

    #[test]
    fn vector3_to_scalar() {
        check("3D Vector to Scalar", json!({"vector": [1, 2, 3]}), json!({"x": 1, "y": 2, "z": 3}));
    }

    #[test]
    fn vector4_to_scalar() {
        check("4D Vector to Scalar", json!({"vector": [1, 2, 3, 4]}), json!({"z": 3, "w": 4}));
    }

    #[test]
    fn quaternion_to_scalar() {
        check(
            "Quaternion to Scalar",
            json!({"quaternion": {"quaternion": [4, 1, 2, 3]}}),
            json!({"w": 4, "x": 1, "z": 3}),
        );
    }

    #[test]
    fn rotation_to_scalar() {
        check("Rotation to Scalar", json!({"rotation": {"rotation": [0, 1, 0, 9]}}), json!({"y": 1, "angle": 9}));
    }

    #[test]
    fn vector4_to_vector3() {
        check("4D Vector to 3D Vector", json!({"in": [1, 2, 3, 4]}), json!({"vector": [1, 2, 3], "w": 4}));
    }
}
