//! Turning towards a direction, or towards another turn. Where there is a choice, it goes the shorter way.

use icetree_compile::Declaration;
use icetree_compile::ports::{Bool, Rotation, Scalar, Site, T, Vector3};
use icetree_data::Type;
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::Vector;
use icetree_ir::maths::turns::Quaternion;

use super::turn::unit_quaternion;
use crate::blending::clamped_if;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        DirectionToRotation::declaration(),
        QuaternionInterpolate::declaration(),
        IncrementRotationWithTwoVectors::declaration(),
    ]
}

/// Aims Y along `point_at`, with X towards `up_vector`. If they are parallel it takes the shortest turn and is not
/// valid.
#[derive(Node)]
#[node("Direction to Rotation", formula)]
#[output(rotation: Rotation)]
#[output(valid: Bool)]
struct DirectionToRotation<'b> {
    #[port(default = [0, 1, 0])]
    point_at: Vector3<'b>,
    #[port(default = [1, 0, 0])]
    up_vector: Vector3<'b>,
}

impl<'b> DirectionToRotation<'b> {
    fn formula(self) -> (Rotation<'b>, Bool<'b>) {
        let y = self.point_at.unit();
        let across = self.up_vector.unit().cross(y);
        let z = across.unit();
        let valid = across.length().greater(1e-6);
        let shortest = Quaternion::between(Vector::constant([0.0, 1.0, 0.0]), y);
        let upright = Quaternion::from_rows([y.cross(z), y, z]).to_rotation();
        (valid.select_each(&upright, &shortest), valid)
    }
}

/// Along the shorter arc, at constant speed.
#[derive(Node)]
#[node("Quaternion Interpolate", formula, T = Types::TURNS)]
#[output(result: T)]
struct QuaternionInterpolate<'b> {
    site: Site<'b>,
    first: T<'b>,
    second: T<'b>,
    #[port(default = 0.5)]
    blend: Scalar<'b>,
    clamp: Bool<'b>,
}

impl<'b> QuaternionInterpolate<'b> {
    fn formula(self) -> T<'b> {
        let ty = self.site.ty;
        let first = unit_quaternion(ty, &self.first);
        let second = unit_quaternion(ty, &self.second);
        let turn = first.slerp(second, clamped_if(self.clamp, self.blend));
        if ty == Type::Rotation { turn.to_rotation() } else { turn.to_vec() }
    }
}

/// Adds that share of the shortest turn which takes the rotated `local_vector` onto `to_vector`.
#[derive(Node)]
#[node("Increment Rotation with 2 Vectors", formula)]
#[output(result: Rotation)]
struct IncrementRotationWithTwoVectors<'b> {
    rotation: Rotation<'b>,
    #[port(default = [0, 1, 0])]
    local_vector: Vector3<'b>,
    #[port(default = [0, 1, 0])]
    to_vector: Vector3<'b>,
    #[port(default = 1)]
    weight: Scalar<'b>,
}

impl<'b> IncrementRotationWithTwoVectors<'b> {
    fn formula(self) -> Rotation<'b> {
        let start = Quaternion::from_rotation(&self.rotation);
        let remaining = Quaternion::between(start.turn(self.local_vector), self.to_vector);
        let step = Quaternion::from_axis(Vector::of(&remaining), remaining[3] * self.weight);
        (step * start).to_rotation()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn direction_to_rotation() {
        check(
            "Direction to Rotation",
            json!({"point_at": [-2, 0, 0], "up_vector": [3, 1, 0]}),
            json!({"rotation": [0, 0, 1, 90], "valid": true}),
        );
        check(
            "Direction to Rotation",
            json!({"point_at": [0, 0, 2], "up_vector": [0, 0, 1]}),
            json!({"rotation": [1, 0, 0, 90], "valid": false}),
        );
    }

    #[test]
    fn quaternion_interpolate() {
        check(
            "Quaternion Interpolate",
            json!({
                "first": {"quaternion": [1, 0, 0, 0]},
                "second": {"quaternion": [-0.5, 0, -0.8660254, 0]},
                "blend": 0.5,
            }),
            json!({"result": [0.8660254, 0, 0.5, 0]}),
        );
        check(
            "Quaternion Interpolate",
            json!({"first": {"rotation": [0, 1, 0, 40]}, "second": {"rotation": [0, 1, 0, 40]}, "blend": 0.3}),
            json!({"result": [0, 1, 0, 40]}),
        );
    }

    #[test]
    fn increment_rotation_with_two_vectors() {
        check(
            "Increment Rotation with 2 Vectors",
            json!({
                "rotation": {"rotation": [0, 0, 1, 90]},
                "local_vector": [1, 0, 0],
                "to_vector": [-1, 0, 0],
                "weight": 0.5,
            }),
            json!({"result": [0, 0, 1, 135]}),
        );
    }
}
