//! Constants, and building values from their components and back.

use super::declare::{NodeType, Role, node};
use crate::compile::ir::X;
use crate::compile::lower::Arguments;

fn constant(name: &'static str, signature: &'static str) -> NodeType {
    node(name, signature, "A constant.").role(Role::PassThrough).compute(|_, a| Ok(vec![a.value("value").clone()]))
}

/// The components of all inputs in a row.
pub(super) fn joined(a: &Arguments) -> Vec<Vec<X>> {
    vec![a.values().flat_map(|value| value.parts.clone()).collect()]
}

/// Each component of the input as an output.
pub(super) fn split(a: &Arguments) -> Vec<Vec<X>> {
    a.values().flat_map(|value| value.parts.iter().map(|&part| vec![part])).collect()
}

pub(super) fn nodes() -> Vec<NodeType> {
    const JOINS: &str = "Builds it from its components.";
    const SPLITS: &str = "Its components.";
    vec![
        constant("Boolean", "value: bool -> result: bool"),
        constant("Integer", "value: int -> result: int"),
        constant("Scalar", "value: scalar -> result: scalar"),
        constant("2D Vector", "value: vec2 -> result: vec2"),
        constant("3D Vector", "value: vec3 -> result: vec3"),
        constant("4D Vector", "value: vec4 -> result: vec4"),
        constant("Quaternion", "value: quat -> result: quat"),
        constant("Rotation", "value: rotation -> result: rotation"),
        constant("3x3 Matrix", "value: mat3 -> result: mat3"),
        constant("4x4 Matrix", "value: mat4 -> result: mat4"),
        constant("Color", "value: color -> result: color"),
        constant("Shape", "value: shape -> result: shape"),
        constant("String", "value: string -> result: string").also(&["String File Path", "String File Path Sequence"]),
        node("Integer to Scalar", "integer: int -> scalar/result: scalar", "The nearest scalar.").formula(|a| vec![vec![a.x("integer").to_float()]]),
        node("Boolean to Integer", "boolean: bool -> integer/result: int", "1 or 0.").formula(|a| vec![vec![a.x("boolean").to_int()]]),
        node("Integer to Boolean", "integer: int -> boolean/result: bool", "True unless it is 0.").formula(|a| vec![vec![!a.x("integer").equals(0)]]),
        node(
            "Round",
            "value: scalar, function: one of round|ceiling|floor -> integer: int, scalar: scalar",
            "A whole number. `round` takes ties away from zero.",
        )
        .formula(|a| {
            let value = a.x("value");
            let whole = [value.round(), 0.0 - (-value).floor(), value.floor()][a.choice("function")];
            vec![vec![whole.to_int()], vec![whole]]
        }),
        node("Scalar to 2D Vector", "x: scalar, y: scalar -> vector: vec2", JOINS).formula(joined),
        node("Scalar to 3D Vector", "x: scalar, y: scalar, z: scalar -> vector: vec3", JOINS).formula(joined),
        node("Scalar to 4D Vector", "x: scalar, y: scalar, z: scalar, w: scalar -> vector: vec4", JOINS).formula(joined),
        node("Scalar to Quaternion", "w: scalar = 1, x: scalar, y: scalar, z: scalar -> quaternion: quat", JOINS).formula(joined),
        node("Scalar to Rotation", "x: scalar = 1, y: scalar, z: scalar, angle: degrees -> rotation: rotation", JOINS).formula(joined),
        node("3D Vector to 4D Vector", "vector/in: vec3, w: scalar -> result/out/vector: vec4", JOINS).formula(joined),
        node("2D Vector to Scalar", "vector: vec2 -> x: scalar, y: scalar", SPLITS).formula(split),
        node("3D Vector to Scalar", "vector: vec3 -> x: scalar, y: scalar, z: scalar", SPLITS).formula(split),
        node("4D Vector to Scalar", "vector: vec4 -> x: scalar, y: scalar, z: scalar, w: scalar", SPLITS).formula(split),
        node("Quaternion to Scalar", "quaternion: quat -> w: scalar, x: scalar, y: scalar, z: scalar", SPLITS).formula(split),
        node("Rotation to Scalar", "rotation: rotation -> x: scalar, y: scalar, z: scalar, angle: degrees", SPLITS).formula(split),
        node("4D Vector to 3D Vector", "in/vector: vec4 -> vector: vec3, w: scalar", SPLITS)
            .formula(|a| a.parts("in").chunks(3).map(<[X]>::to_vec).collect()),
        node(
            "Instance Shape",
            "reference: text, index: int, hierarchy_mode: unused, out_of_range_group_index: unused, rbd_type: unused -> shape: shape",
            "The shape that stands for member `index` of the group, or the object, in `reference`: the number 128 + index.",
        )
        .role(Role::Naming)
        .formula(|a| vec![vec![a.x("index").larger(0) + 128]]),
    ]
}
