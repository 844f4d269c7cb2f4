//! Rotations and quaternions.

use super::declare::{NodeType, Types, node};
use crate::Type;
use crate::compile::ir::turns::Quaternion;
use crate::compile::ir::{V3, X};
use crate::compile::lower::Arguments;

pub(super) fn quaternion(ty: Type, parts: &[X]) -> Quaternion {
    if ty == Type::Rotation { Quaternion::from_rotation(parts) } else { Quaternion::of(parts).unit() }
}

fn axis_and_angle(rotation: &[X]) -> Vec<Vec<X>> {
    vec![rotation[..3].to_vec(), vec![rotation[3]]]
}

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node("Rotate Vector", "vector: vec3, rotation: T -> result: vec3", "Turns a vector.")
            .types(Types::TURNS)
            .prefers(Type::Rotation)
            .formula(|a| vec![quaternion(a.ty, a.parts("rotation")).turn(a.v3("vector")).to_vec()]),
        node("Axis and Angle to Rotation", "axis: vec3 = [1,0,0], angle: degrees -> rotation: rotation", "A right-handed turn. A zero axis means none.")
            .formula(super::conversions::joined),
        node("Axis and Angle to Quaternion", "axis: vec3 = [1,0,0], angle: degrees -> quaternion: quat", "A right-handed turn. A zero axis means none.")
            .formula(|a| vec![Quaternion::from_axis(a.v3("axis"), a.x("angle")).to_vec()]),
        node("Rotation to Axis and Angle", "rotation: rotation -> axis: vec3, angle: degrees", "Its axis, of length 1, and its angle.")
            .formula(|a| axis_and_angle(&[&a.v3("rotation").unit().0[..], &a.parts("rotation")[3..]].concat())),
        node("Quaternion to Axis and Angle", "quaternion: quat -> axis: vec3, angle: degrees", "Its axis, of length 1, and its angle.")
            .formula(|a| axis_and_angle(&Quaternion::of(a.parts("quaternion")).to_rotation())),
        node("Rotation to Quaternion", "rotation: rotation -> quaternion: quat", "The same turn.")
            .formula(|a| vec![Quaternion::from_rotation(a.parts("rotation")).to_vec()]),
        node("Quaternion to Rotation", "quaternion: quat -> rotation: rotation", "The same turn.")
            .formula(|a| vec![Quaternion::of(a.parts("quaternion")).to_rotation()]),
        node(
            "Euler to Rotation",
            "rotation_xyz: degrees3, rotation_order: one of xyz|xzy|yxz|yzx|zxy|zyx -> rotation: rotation",
            "Turns about the fixed axes in that order.",
        )
        .formula(|a| vec![from_euler(a).to_rotation()]),
        node(
            "Euler to Quaternion",
            "rotation_xyz: degrees3, rotation_order: one of xyz|xzy|yxz|yzx|zxy|zyx -> quaternion: quat",
            "Turns about the fixed axes in that order.",
        )
        .formula(|a| vec![from_euler(a).to_vec()]),
        node(
            "Rotation to Euler",
            "rotation: rotation, rotation_order: one of xyz|xzy|yxz|yzx|zxy|zyx -> rotation_xyz: degrees3",
            "The angles about the fixed axes; the middle one is from -90 to 90.",
        )
        .formula(|a| vec![Quaternion::from_rotation(a.parts("rotation")).to_euler(a.choice("rotation_order")).to_vec()]),
        node(
            "Quaternion to Euler",
            "quaternion: quat, rotation_order: one of xyz|xzy|yxz|yzx|zxy|zyx -> rotation_xyz: degrees3",
            "The angles about the fixed axes; the middle one is from -90 to 90.",
        )
        .formula(|a| vec![Quaternion::of(a.parts("quaternion")).to_euler(a.choice("rotation_order")).to_vec()]),
        node(
            "Direction to Rotation",
            "point_at: vec3 = [0,1,0], up_vector: vec3 = [1,0,0] -> rotation: rotation, valid: bool",
            "Aims Y along `point_at`, with X towards `up_vector`. If they are parallel it takes the shortest turn and is not valid.",
        )
        .formula(|a| {
            let y = a.v3("point_at").unit();
            let across = a.v3("up_vector").unit().cross(y);
            let (z, valid) = (across.unit(), across.length().greater(1e-6));
            let shortest = Quaternion::between(V3::constant([0.0, 1.0, 0.0]), y);
            vec![valid.select_each(&Quaternion::from_rows([y.cross(z), y, z]).to_rotation(), &shortest), vec![valid]]
        }),
        node("Quaternion Interpolate", "first: T, second: T, blend: scalar = 0.5, clamp: bool -> result: T", "Along the shorter arc, at constant speed.")
            .types(Types::TURNS)
            .formula(|a| {
                let turn = quaternion(a.ty, a.parts("first")).slerp(quaternion(a.ty, a.parts("second")), super::maths::blend_of(a));
                vec![if a.ty == Type::Rotation { turn.to_rotation() } else { turn.to_vec() }]
            }),
        node(
            "Increment Rotation with 2 Vectors",
            "rotation: rotation, local_vector: vec3 = [0,1,0], to_vector: vec3 = [0,1,0], weight: scalar = 1 -> result: rotation",
            "Adds that share of the shortest turn which takes the rotated `local_vector` onto `to_vector`.",
        )
        .formula(|a| {
            let start = Quaternion::from_rotation(a.parts("rotation"));
            let further = Quaternion::between(start.turn(a.v3("local_vector")), a.v3("to_vector"));
            vec![(Quaternion::from_axis(V3::of(&further), further[3] * a.x("weight")) * start).to_rotation()]
        }),
    ]
}

fn from_euler(a: &Arguments) -> Quaternion {
    Quaternion::from_euler(a.v3("rotation_xyz"), a.choice("rotation_order"))
}
