//! Comparisons and boolean logic.

use super::declare::{NodeType, node};
use crate::compile::ir::X;
use crate::compile::ir::host::HostOp;
use crate::compile::ir::maths::{all, dot, zip};
use crate::compile::ir::turns::Quaternion;
use crate::compile::ir::vector::determinant;
use crate::compile::lower::{Arguments, Lowering, Value};
use crate::{Result, Type};

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node(
            "Compare",
            "first: T, second: T, type: one of ==|!=|<|<=|>|>=, epsilon: scalar = 0.001 -> result: bool",
            "Compares two values; `epsilon` applies to == and != of floats. Vectors order by length, rotations by angle, \
             matrices by determinant and colors by brightness times alpha.",
        )
        .compute(compare),
        node(
            "Combine Logic",
            "value#: bool, type: one of and|or -> result: bool",
            "And or Or, taken in port order: an input after the deciding one may be filtered.",
        )
        .compute(combine_logic),
        node("Exclusive Or", "first: bool, second: bool -> result: bool", "True if exactly one input is.")
            .formula(|a| vec![vec![a.x("first") ^ a.x("second")]]),
        node("Not", "value: bool -> result: bool", "The opposite.").formula(|a| vec![vec![!a.x("value")]]),
    ]
}

/// The number by which values of this type are ordered.
pub(super) fn magnitude(ty: Type, parts: &[X]) -> X {
    match ty {
        Type::Vector2 | Type::Vector3 | Type::Vector4 | Type::Quaternion => dot(parts, parts),
        Type::Rotation => parts[3],
        Type::Matrix3 | Type::Matrix4 => determinant(parts),
        Type::Color => dot(parts, &super::colors::BRIGHTNESS.map(X::from)) * parts[3],
        Type::Boolean => parts[0].to_int(),
        _ => parts[0],
    }
}

/// Whether every component is within `epsilon`.
pub(super) fn are_equal(ty: Type, first: &[X], second: &[X], epsilon: X) -> X {
    if ty == Type::Rotation {
        let [first, second] = [first, second].map(|rotation| Quaternion::from_rotation(rotation).to_vec());
        let opposite: Vec<X> = second.iter().map(|&part| -part).collect();
        return are_equal(Type::Quaternion, &first, &second, epsilon)
            | are_equal(Type::Quaternion, &first, &opposite, epsilon);
    }
    all(zip(first, second, |a, b| match (ty.is_float(), ty) {
        (true, _) => a.equals(b) | (a - b).abs().at_most(epsilon),
        (_, Type::Integer) => (a.larger(b) - a.lesser(b)).indexes(epsilon.limit(0.0, 2e9).to_int() + 1),
        _ => a.equals(b),
    }))
}

fn compare(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let (a, shape) = lowering.aligned(a);
    let (test, mut shape) = (a.choice("type"), shape);
    let (mut first, mut second) = (magnitude(a.ty, a.parts("first")), magnitude(a.ty, a.parts("second")));
    if a.ty == Type::String && test >= 2 {
        let order = super::strings::on_host(lowering, &a, &["first", "second"], HostOp::CompareStrings, Type::Integer);
        (first, second, shape) = (order.x(), 0.into(), order);
    }
    let equal = || are_equal(a.ty, a.parts("first"), a.parts("second"), a.x("epsilon"));
    let result = match test {
        0 => equal(),
        1 => !equal(),
        2 => first.less(second),
        3 => first.at_most(second),
        4 => first.greater(second),
        _ => first.at_least(second),
    };
    Ok(vec![shape.with(Type::Boolean, vec![result])])
}

fn combine_logic(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let (a, shape) = lowering.aligned(a);
    let is_and = a.choice("type") == 0;
    let (mut result, mut valid) = (X::from(is_and), X::from(true));
    for value in a.each("value") {
        let is_decided = if is_and { !result } else { result };
        let is_there = if shape.is_array() { value.item_valid } else { value.valid };
        valid = valid & (is_there | is_decided);
        result = if is_and { result & value.x() } else { result | value.x() };
    }
    let result = shape.with(Type::Boolean, vec![result]);
    Ok(vec![if shape.is_array() { Value { item_valid: valid, ..result } } else { Value { valid, ..result } }])
}
