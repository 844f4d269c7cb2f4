//! How values are ordered, and when they are equal. Comparing, sorting and searching all ask here, so they agree.

use icetree_data::Type;
use icetree_ir::Expr;
use icetree_ir::maths::turns::Quaternion;
use icetree_ir::maths::vector::determinant;
use icetree_ir::maths::{all, dot, zip};

/// The shares of red, green and blue in a colour's brightness.
const BRIGHTNESS: [f32; 3] = [0.299, 0.587, 0.114];

/// The number by which values of this type are ordered.
pub fn magnitude<'b>(ty: Type, parts: &[Expr<'b>]) -> Expr<'b> {
    match ty {
        Type::Vector2 | Type::Vector3 | Type::Vector4 | Type::Quaternion => dot(parts, parts),
        Type::Rotation => parts[3],
        Type::Matrix3 | Type::Matrix4 => determinant(parts),
        Type::Color => dot(parts, &BRIGHTNESS.map(Expr::from)) * parts[3],
        Type::Boolean => parts[0].to_int(),
        _ => parts[0],
    }
}

/// Whether every component is within `epsilon`.
pub fn are_equal<'b>(ty: Type, first: &[Expr<'b>], second: &[Expr<'b>], epsilon: Expr<'b>) -> Expr<'b> {
    if ty == Type::Rotation {
        return are_same_turn(first, second, epsilon);
    }
    all(zip(first, second, |first, second| is_near(ty, first, second, epsilon)))
}

/// A quaternion and its opposite are the same turn.
fn are_same_turn<'b>(first: &[Expr<'b>], second: &[Expr<'b>], epsilon: Expr<'b>) -> Expr<'b> {
    let first = Quaternion::from_rotation(first).to_vec();
    let second = Quaternion::from_rotation(second).to_vec();
    let opposite: Vec<Expr> = second.iter().map(|&part| -part).collect();
    are_equal(Type::Quaternion, &first, &second, epsilon) | are_equal(Type::Quaternion, &first, &opposite, epsilon)
}

/// Compares one component of a value of type `ty`.
fn is_near<'b>(ty: Type, first: Expr<'b>, second: Expr<'b>, epsilon: Expr<'b>) -> Expr<'b> {
    if ty.is_float() {
        // Equal infinities have no difference to measure.
        first.equals(second) | (first - second).abs().at_most(epsilon)
    } else if ty == Type::Integer {
        // The distance may not fit a signed integer, so it is compared as an unsigned one.
        let distance = first.larger(second) - first.lesser(second);
        distance.indexes(epsilon.limit(0.0, 2e9).to_int() + 1)
    } else {
        first.equals(second)
    }
}
