//! Arithmetic on numbers, and on whatever else has it.

use super::declare::{NodeType, Types, node};
use crate::Type;
use crate::compile::ir::maths::{all, dot, zip};
use crate::compile::ir::turns::Quaternion;
use crate::compile::ir::vector::{inverse, product};
use crate::compile::ir::{Op, Primitive, X};
use crate::compile::lower::{Arguments, default_parts};

pub(super) const BLENDABLE: Types = Types::ARITHMETIC.or(Types::of(&[Type::Color]));
const BOUNDED: Types = Types::LINEAR.or(Types::of(&[Type::Boolean]));

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node("Add", "value#: T -> result: T", "The sum. Rotations compose, the first applying first.")
            .types(Types::ARITHMETIC)
            .formula(|a| combine_all(a, |x, y| add(a.ty, x, y))),
        node("Subtract", "first: T, second: T -> result: T", "The difference. For rotations, `first` and then the inverse of `second`.")
            .types(Types::ARITHMETIC)
            .formula(|a| {
                let (first, second) = (a.parts("first"), a.parts("second"));
                vec![if a.ty == Type::Rotation { add(a.ty, first, &negate(a.ty, second)) } else { zip(first, second, |x, y| x - y) }]
            }),
        node(
            "Multiply",
            "value#: T -> result: T",
            "The product; of vectors, per component. Of rotations and matrices, the first applies first. Of quaternions it is Hamilton's, so the last does.",
        )
        .types(Types::ARITHMETIC)
        .formula(|a| combine_all(a, |x, y| multiply(a.ty, x, y))),
        node("Multiply by Scalar", "value: T, factor: scalar = 1 -> result: T", "Scales each component, or a rotation's angle. An integer is truncated.")
            .types(Types::ARITHMETIC)
            .formula(|a| vec![scale(a.ty, a.parts("value"), a.x("factor"), |x, y| x * y)]),
        node(
            "Divide by Scalar",
            "value: T, divide_by: scalar = 1 -> result: T, valid: bool",
            "Divides each component, or a rotation's angle. An integer is truncated. Division by zero gives 0 and is not valid.",
        )
        .types(Types::ARITHMETIC)
        .formula(|a| {
            let divide = |x: X, y: X| if x.is_float() { x.over(y) } else { x / y };
            vec![scale(a.ty, a.parts("value"), a.x("divide_by"), divide), vec![!a.x("divide_by").equals(0.0)]]
        }),
        node("Modulo", "value: T, modulo_by: T = 1 -> result: T, valid: bool", "The remainder, with the sign of `value`. Modulo zero gives 0 and is not valid.")
            .types(Types::LINEAR)
            .formula(|a| vec![zip(a.parts("value"), a.parts("modulo_by"), X::remainder), vec![none_is_zero(a.parts("modulo_by"))]]),
        node("Negate", "value: T -> result: T", "The opposite.").types(Types::ARITHMETIC).formula(|a| vec![negate(a.ty, a.parts("value"))]),
        node("Absolute Value", "value: T -> result: T", "Each component without its sign.")
            .types(Types::LINEAR)
            .formula(|a| vec![a.parts("value").iter().map(|part| part.abs()).collect()]),
        node(
            "Invert",
            "value: T -> result: T, valid: bool",
            "The inverse; of a vector, per component. Where there is none it gives 0, or the identity, and is not valid.",
        )
        .types(Types(Types::ARITHMETIC.0 & !Types::of(&[Type::Integer]).0))
        .formula(invert),
        node("Minimum", "value#: T -> min/result: T", "The least, per component.")
            .types(BOUNDED)
            .formula(|a| combine_all(a, |x, y| zip(x, y, |x, y| if a.ty == Type::Boolean { x & y } else { x.lesser(y) }))),
        node("Maximum", "value#: T -> max/result: T", "The greatest, per component.")
            .types(BOUNDED)
            .formula(|a| combine_all(a, |x, y| zip(x, y, |x, y| if a.ty == Type::Boolean { x | y } else { x.larger(y) }))),
        node("Clamp", "value: T, limit1: T, limit2: T = 1 -> result: T", "Holds each component between two limits, given in either order.")
            .types(Types::LINEAR)
            .formula(|a| vec![(0..a.ty.width()).map(|at| clamp(a.parts("value")[at], a.parts("limit1")[at], a.parts("limit2")[at])).collect()]),
        node(
            "Rescale",
            "value: T, source_start: T, source_end: T = 1, target_start: T, target_end: T = 1, clamp: bool -> result: T",
            "Maps one range onto another. A source of no width gives `target_start`, and an integer is rounded.",
        )
        .types(Types::LINEAR)
        .formula(|a| vec![(0..a.ty.width()).map(|at| rescale(a, at)).collect()]),
        node(
            "Linear Interpolate",
            "first: T, second: T, blend: scalar = 0.5, clamp: bool -> result: T",
            "From `first` at 0 to `second` at 1, and beyond them unless clamped. An integer is rounded, and a rotation takes the shorter arc.",
        )
        .types(BLENDABLE)
        .formula(|a| vec![interpolate(a.ty, a.parts("first"), a.parts("second"), blend_of(a))]),
        node("Square Root", "value: T -> result: T, valid: bool", "The root; of an integer, rounded down. A negative value gives 0 and is not valid.")
            .types(Types::NUMBERS)
            .prefers(Type::Scalar)
            .formula(square_root),
        node("Exponent", "base: scalar, power: scalar = 1 -> result: scalar, valid: bool", "`base` to the `power`. Where that is no real number it gives 0 and is not valid.")
            .formula(|a| <[X; 2]>::from(a.x("base").pow(a.x("power"))).map(|part| vec![part]).into()),
        node("Logarithm", "value: scalar = 1, base: scalar = 10 -> result: scalar, valid: bool", "The logarithm. Where there is none it gives 0 and is not valid.")
            .formula(|a| {
                let (value, base) = (a.x("value"), a.x("base"));
                let valid = value.greater(0.0) & base.greater(0.0) & !base.equals(1.0);
                let logarithm = valid.select(value.log2().over(base.log2()), 0.0);
                // An exact power gives a whole number, which Round and Floor then agree on.
                let is_exact = valid & base.pow(logarithm.round()).0.equals(value);
                vec![vec![is_exact.select(logarithm.round(), logarithm)], vec![valid]]
            }),
        node(
            "Trigonometry",
            "value: degrees, function: one of sin|cos|tan|asin|acos|atan -> result: scalar, valid: bool",
            "Angles go in and come out in degrees. The tangent of 90 is 0, and an arc beyond 1 is that of 1; neither is valid.",
        )
        .formula(trigonometry),
        node("ArcTan2", "x: scalar, y: scalar -> result: degrees", "The angle of the point (x, y), from -180 to 180.")
            .formula(|a| vec![vec![a.x("y").atan2(a.x("x"))]]),
    ]
}

fn combine_all(a: &Arguments, combine: impl Fn(&[X], &[X]) -> Vec<X>) -> Vec<Vec<X>> {
    let values = a.each("value").into_iter().map(|value| value.parts.clone());
    vec![values.reduce(|all, next| combine(&all, &next)).unwrap_or_else(|| default_parts(a.ty))]
}

fn none_is_zero(parts: &[X]) -> X {
    all(parts.iter().map(|part| !part.equals(part.zero())))
}

fn add(ty: Type, first: &[X], second: &[X]) -> Vec<X> {
    if ty == Type::Rotation { multiply(ty, first, second) } else { zip(first, second, |x, y| x + y) }
}

fn negate(ty: Type, value: &[X]) -> Vec<X> {
    value.iter().enumerate().map(|(at, &part)| if ty == Type::Rotation && at < 3 { part } else { -part }).collect()
}

fn multiply(ty: Type, first: &[X], second: &[X]) -> Vec<X> {
    match ty {
        Type::Rotation => (Quaternion::from_rotation(second) * Quaternion::from_rotation(first)).to_rotation(),
        Type::Quaternion => (Quaternion::of(first) * Quaternion::of(second)).to_vec(),
        Type::Matrix3 | Type::Matrix4 => product(first, second),
        _ => zip(first, second, |x, y| x * y),
    }
}

/// An integer and a whole scalar are combined as integers, which is exact.
fn scale(ty: Type, value: &[X], scalar: X, apply: impl Fn(X, X) -> X) -> Vec<X> {
    match ty {
        Type::Integer => vec![match scalar.made_by(&Op::Primitive(Primitive::ToFloat)) {
            Some(integer) => apply(value[0], integer[0]),
            None => {
                let is_whole = scalar.floor().equals(scalar) & scalar.abs().less(2_147_483_648.0);
                is_whole.select(apply(value[0], scalar.to_int()), apply(value[0].to_float(), scalar).to_int())
            }
        }],
        Type::Rotation => [&value[..3], &[apply(value[3], scalar)]].concat(),
        _ => value.iter().map(|&part| apply(part, scalar)).collect(),
    }
}

fn invert(a: &Arguments) -> Vec<Vec<X>> {
    let value = a.parts("value");
    let (result, valid) = match a.ty {
        Type::Rotation => (negate(a.ty, value), true.into()),
        Type::Matrix3 | Type::Matrix4 => inverse(value),
        Type::Quaternion => {
            let norm = dot(value, value);
            (Quaternion::of(value).conjugate().to_vec().iter().map(|part| part.over(norm)).collect(), norm.greater(0.0))
        }
        _ => (value.iter().map(|&part| X::from(1.0).over(part)).collect(), none_is_zero(value)),
    };
    vec![result, vec![valid]]
}

fn clamp(value: X, first: X, second: X) -> X {
    value.limit(first.lesser(second), first.larger(second))
}

/// Integers move by a rounded step, so that large ones keep their last digits.
fn mix(first: X, second: X, blend: X) -> X {
    match first.is_float() {
        true => first.mix(second, blend),
        false => blend.equals(1.0).select(second, first + ((second - first).to_float() * blend).round().to_int()),
    }
}

fn rescale(a: &Arguments, at: usize) -> X {
    let [value, from, to, start, end] =
        ["value", "source_start", "source_end", "target_start", "target_end"].map(|port| a.parts(port)[at]);
    let result = mix(start, end, (value - from).to_float().over((to - from).to_float()));
    a.x("clamp").select(clamp(result, start, end), result)
}

pub(super) fn blend_of(a: &Arguments) -> X {
    a.x("clamp").select(a.x("blend").limit(0.0, 1.0), a.x("blend"))
}

pub(super) fn interpolate(ty: Type, first: &[X], second: &[X], blend: X) -> Vec<X> {
    match ty {
        Type::Rotation => {
            Quaternion::from_rotation(first).slerp(Quaternion::from_rotation(second), blend).to_rotation()
        }
        _ => zip(first, second, |x, y| mix(x, y, blend)),
    }
}

fn square_root(a: &Arguments) -> Vec<Vec<X>> {
    let value = a.x("value");
    let valid = !value.less(value.zero());
    let mut root = valid.select(value.to_float(), 0.0).sqrt();
    if a.ty == Type::Integer {
        let near = root.round().to_int().lesser(46_340);
        root = near - (valid & (near * near).greater(value)).to_int();
    }
    vec![vec![root], vec![valid]]
}

fn trigonometry(a: &Arguments) -> Vec<Vec<X>> {
    let value = a.x("value");
    let (result, valid) = match a.choice("function") {
        0 => (value.sin(), true.into()),
        1 => (value.cos(), true.into()),
        2 => (value.sin().over(value.cos()), !value.cos().equals(0.0)),
        3 => (value.asin(), value.abs().at_most(1.0)),
        4 => (value.acos(), value.abs().at_most(1.0)),
        _ => (value.atan2(1.0.into()), true.into()),
    };
    vec![vec![result], vec![valid]]
}
