//! Applying a turn, and converting it between its forms: an axis and an angle, a quaternion, and Euler angles.

use icetree_compile::Declaration;
use icetree_compile::ports::{Choice, Degrees, Degrees3, Quat, Rotation, Site, T, Vector3};
use icetree_derive::{Choice, Node};
use icetree_graph::Types;
use icetree_ir::Vector;
use icetree_ir::maths::turns::Quaternion;

use super::turn::unit_quaternion;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        RotateVector::declaration(),
        AxisAndAngleToRotation::declaration(),
        AxisAndAngleToQuaternion::declaration(),
        RotationToAxisAndAngle::declaration(),
        QuaternionToAxisAndAngle::declaration(),
        RotationToQuaternion::declaration(),
        QuaternionToRotation::declaration(),
        EulerToRotation::declaration(),
        EulerToQuaternion::declaration(),
        RotationToEuler::declaration(),
        QuaternionToEuler::declaration(),
    ]
}

/// Turns a vector.
#[derive(Node)]
#[node("Rotate Vector", formula, T = Types::TURNS, prefers = Rotation)]
#[output(result: Vector3)]
struct RotateVector<'b> {
    site: Site<'b>,
    vector: Vector3<'b>,
    rotation: T<'b>,
}

impl<'b> RotateVector<'b> {
    fn formula(self) -> Vector3<'b> {
        unit_quaternion(self.site.ty, &self.rotation).turn(self.vector)
    }
}

/// A right-handed turn. A zero axis means none.
#[derive(Node)]
#[node("Axis and Angle to Rotation", formula)]
#[output(rotation: Rotation)]
struct AxisAndAngleToRotation<'b> {
    #[port(default = [1, 0, 0])]
    axis: Vector3<'b>,
    angle: Degrees<'b>,
}

impl<'b> AxisAndAngleToRotation<'b> {
    fn formula(self) -> Rotation<'b> {
        let [x, y, z] = self.axis.0;
        vec![x, y, z, self.angle]
    }
}

/// A right-handed turn. A zero axis means none.
#[derive(Node)]
#[node("Axis and Angle to Quaternion", formula)]
#[output(quaternion: Quat)]
struct AxisAndAngleToQuaternion<'b> {
    #[port(default = [1, 0, 0])]
    axis: Vector3<'b>,
    angle: Degrees<'b>,
}

impl<'b> AxisAndAngleToQuaternion<'b> {
    fn formula(self) -> Quat<'b> {
        Quaternion::from_axis(self.axis, self.angle).to_vec()
    }
}

/// Its axis, of length 1, and its angle.
#[derive(Node)]
#[node("Rotation to Axis and Angle", formula)]
#[output(axis: Vector3)]
#[output(angle: Degrees)]
struct RotationToAxisAndAngle<'b> {
    rotation: Rotation<'b>,
}

impl<'b> RotationToAxisAndAngle<'b> {
    fn formula(self) -> (Vector3<'b>, Degrees<'b>) {
        (Vector::of(&self.rotation).unit(), self.rotation[3])
    }
}

/// Its axis, of length 1, and its angle.
#[derive(Node)]
#[node("Quaternion to Axis and Angle", formula)]
#[output(axis: Vector3)]
#[output(angle: Degrees)]
struct QuaternionToAxisAndAngle<'b> {
    quaternion: Quat<'b>,
}

impl<'b> QuaternionToAxisAndAngle<'b> {
    fn formula(self) -> (Vector3<'b>, Degrees<'b>) {
        let rotation = Quaternion::of(&self.quaternion).to_rotation();
        (Vector::of(&rotation), rotation[3])
    }
}

/// The same turn.
#[derive(Node)]
#[node("Rotation to Quaternion", formula)]
#[output(quaternion: Quat)]
struct RotationToQuaternion<'b> {
    rotation: Rotation<'b>,
}

impl<'b> RotationToQuaternion<'b> {
    fn formula(self) -> Quat<'b> {
        Quaternion::from_rotation(&self.rotation).to_vec()
    }
}

/// The same turn.
#[derive(Node)]
#[node("Quaternion to Rotation", formula)]
#[output(rotation: Rotation)]
struct QuaternionToRotation<'b> {
    quaternion: Quat<'b>,
}

impl<'b> QuaternionToRotation<'b> {
    fn formula(self) -> Rotation<'b> {
        Quaternion::of(&self.quaternion).to_rotation()
    }
}

/// The axes in the order that they turn, numbered as [`Quaternion::from_euler`] takes them.
#[derive(Clone, Copy, Choice)]
enum Order {
    Xyz,
    Xzy,
    Yxz,
    Yzx,
    Zxy,
    Zyx,
}

/// Turns about the fixed axes in that order.
#[derive(Node)]
#[node("Euler to Rotation", formula)]
#[output(rotation: Rotation)]
struct EulerToRotation<'b> {
    rotation_xyz: Degrees3<'b>,
    rotation_order: Choice<Order>,
}

impl<'b> EulerToRotation<'b> {
    fn formula(self) -> Rotation<'b> {
        Quaternion::from_euler(self.rotation_xyz, self.rotation_order as usize).to_rotation()
    }
}

/// Turns about the fixed axes in that order.
#[derive(Node)]
#[node("Euler to Quaternion", formula)]
#[output(quaternion: Quat)]
struct EulerToQuaternion<'b> {
    rotation_xyz: Degrees3<'b>,
    rotation_order: Choice<Order>,
}

impl<'b> EulerToQuaternion<'b> {
    fn formula(self) -> Quat<'b> {
        Quaternion::from_euler(self.rotation_xyz, self.rotation_order as usize).to_vec()
    }
}

/// The angles about the fixed axes; the middle one is from -90 to 90.
#[derive(Node)]
#[node("Rotation to Euler", formula)]
#[output(rotation_xyz: Degrees3)]
struct RotationToEuler<'b> {
    rotation: Rotation<'b>,
    rotation_order: Choice<Order>,
}

impl<'b> RotationToEuler<'b> {
    fn formula(self) -> Degrees3<'b> {
        Quaternion::from_rotation(&self.rotation).to_euler(self.rotation_order as usize)
    }
}

/// The angles about the fixed axes; the middle one is from -90 to 90.
#[derive(Node)]
#[node("Quaternion to Euler", formula)]
#[output(rotation_xyz: Degrees3)]
struct QuaternionToEuler<'b> {
    quaternion: Quat<'b>,
    rotation_order: Choice<Order>,
}

impl<'b> QuaternionToEuler<'b> {
    fn formula(self) -> Degrees3<'b> {
        Quaternion::of(&self.quaternion).to_euler(self.rotation_order as usize)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_1_SQRT_2;

    use serde_json::json;

    use crate::testing::{check, check_within};

    #[test]
    fn rotate_vector() {
        check(
            "Rotate Vector",
            json!({"vector": [1, 0, 5], "rotation": {"rotation": [0, 0, 2, 90]}}),
            json!({"result": [0, 1, 5]}),
        );
        check(
            "Rotate Vector",
            json!({"vector": [1, 2, 3], "rotation": {"rotation": [0, 0, 0, 90]}}),
            json!({"result": [1, 2, 3]}),
        );
        check(
            "Rotate Vector",
            json!({"vector": [1, 2, 3], "rotation": {"quaternion": [0.5, 0.5, 0.5, 0.5]}}),
            json!({"result": [3, 1, 2]}),
        );
    }

    #[test]
    fn axis_and_angle_to_rotation() {
        check(
            "Axis and Angle to Rotation",
            json!({"axis": [0, 1, 0], "angle": 400}),
            json!({"rotation": [0, 1, 0, 400]}),
        );
    }

    #[test]
    fn axis_and_angle_to_quaternion() {
        check(
            "Axis and Angle to Quaternion",
            json!({"axis": [0, 3, 0], "angle": 90}),
            json!({"quaternion": [FRAC_1_SQRT_2, 0, FRAC_1_SQRT_2, 0]}),
        );
    }

    #[test]
    fn rotation_to_axis_and_angle() {
        check(
            "Rotation to Axis and Angle",
            json!({"rotation": {"rotation": [0, 3, 4, 20]}}),
            json!({"axis": [0, 0.6, 0.8], "angle": 20}),
        );
    }

    #[test]
    fn quaternion_to_axis_and_angle() {
        check(
            "Quaternion to Axis and Angle",
            json!({"quaternion": {"quaternion": [0, 0, 0, 1]}}),
            json!({"axis": [0, 0, 1], "angle": 180}),
        );
    }

    #[test]
    fn rotation_to_quaternion() {
        check(
            "Rotation to Quaternion",
            json!({"rotation": {"rotation": [1, 0, 0, 120]}}),
            json!({"quaternion": [0.5, 0.8660254, 0, 0]}),
        );
    }

    #[test]
    fn quaternion_to_rotation() {
        check(
            "Quaternion to Rotation",
            json!({"quaternion": {"array": [{"quaternion": [1, 0, 0, 0]}, {"quaternion": [0.5, 0.5, 0.5, 0.5]}]}}),
            json!({"rotation": [[1, 0, 0, 0], [0.57735027, 0.57735027, 0.57735027, 120]]}),
        );
    }

    #[test]
    fn euler_to_rotation() {
        check(
            "Euler to Rotation",
            json!({"rotation_xyz": [90, 0, 90]}),
            json!({"rotation": [0.57735027, 0.57735027, 0.57735027, 120]}),
        );
    }

    #[test]
    fn euler_to_quaternion() {
        check(
            "Euler to Quaternion",
            json!({"rotation_xyz": [90, 0, 90], "rotation_order": "zyx"}),
            json!({"quaternion": [0.5, 0.5, -0.5, 0.5]}),
        );
    }

    #[test]
    fn rotation_to_euler() {
        check_within(
            2e-5,
            "Rotation to Euler",
            json!({"rotation": {"rotation": [1, 1, 1, 120]}}),
            json!({"rotation_xyz": [90, 0, 90]}),
        );
        check_within(
            0.0001,
            "Rotation to Euler",
            json!({"rotation": {"node": "Euler to Rotation", "rotation_xyz": [25, 90, 0]}}),
            json!({"rotation_xyz": [25, 90, 0]}),
        );
    }

    #[test]
    fn quaternion_to_euler() {
        check_within(
            1e-5,
            "Quaternion to Euler",
            json!({
                "rotation_order": "xyz",
                "quaternion": {"node": "Euler to Quaternion", "rotation_order": "xyz", "rotation_xyz": [20, -35, 70]},
            }),
            json!({"rotation_xyz": [20, -35, 70]}),
        );
        check_within(
            1e-5,
            "Quaternion to Euler",
            json!({
                "rotation_order": "xzy",
                "quaternion": {"node": "Euler to Quaternion", "rotation_order": "xzy", "rotation_xyz": [20, -35, 70]},
            }),
            json!({"rotation_xyz": [20, -35, 70]}),
        );
        check_within(
            1e-5,
            "Quaternion to Euler",
            json!({
                "rotation_order": "yxz",
                "quaternion": {"node": "Euler to Quaternion", "rotation_order": "yxz", "rotation_xyz": [20, -35, 70]},
            }),
            json!({"rotation_xyz": [20, -35, 70]}),
        );
        check_within(
            1e-5,
            "Quaternion to Euler",
            json!({
                "rotation_order": "yzx",
                "quaternion": {"node": "Euler to Quaternion", "rotation_order": "yzx", "rotation_xyz": [20, -35, 70]},
            }),
            json!({"rotation_xyz": [20, -35, 70]}),
        );
        check_within(
            1e-5,
            "Quaternion to Euler",
            json!({
                "rotation_order": "zxy",
                "quaternion": {"node": "Euler to Quaternion", "rotation_order": "zxy", "rotation_xyz": [20, -35, 70]},
            }),
            json!({"rotation_xyz": [20, -35, 70]}),
        );
        check_within(
            1e-5,
            "Quaternion to Euler",
            json!({
                "rotation_order": "zyx",
                "quaternion": {"node": "Euler to Quaternion", "rotation_order": "zyx", "rotation_xyz": [20, -35, 70]},
            }),
            json!({"rotation_xyz": [20, -35, 70]}),
        );
    }
}
