//! Sums, products and their inverses. Integers wrap around, and a division by zero gives 0 and is not valid.

use icetree_compile::Declaration;
use icetree_compile::lower::default_parts;
use icetree_compile::ports::{Bool, Numbered, Rotation, Scalar, Site, T};
use icetree_data::Type;
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::maths::turns::Quaternion;
use icetree_ir::maths::vector::{inverse, product};
use icetree_ir::maths::{all, dot, zip};
use icetree_ir::{Expr, Op, Primitive};

const INVERTIBLE: Types = Types::ARITHMETIC.except(Types::of(&[Type::Integer]));

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        Add::declaration(),
        Subtract::declaration(),
        Multiply::declaration(),
        MultiplyByScalar::declaration(),
        DivideByScalar::declaration(),
        Modulo::declaration(),
        Negate::declaration(),
        AbsoluteValue::declaration(),
        Invert::declaration(),
    ]
}

/// The sum. Rotations compose, the first applying first.
#[derive(Node)]
#[node("Add", formula, T = Types::ARITHMETIC)]
#[output(result: T)]
struct Add<'b> {
    site: Site<'b>,
    value: Numbered<T<'b>>,
}

impl<'b> Add<'b> {
    fn formula(self) -> T<'b> {
        let ty = self.site.ty;
        let sum = self.value.values.into_iter().reduce(|sum, next| add(ty, &sum, &next));
        sum.unwrap_or_else(|| default_parts(ty))
    }
}

/// The difference. For rotations, `first` and then the inverse of `second`.
#[derive(Node)]
#[node("Subtract", formula, T = Types::ARITHMETIC)]
#[output(result: T)]
struct Subtract<'b> {
    site: Site<'b>,
    first: T<'b>,
    second: T<'b>,
}

impl<'b> Subtract<'b> {
    fn formula(self) -> T<'b> {
        match self.site.ty {
            Type::Rotation => compose(&self.first, &reversed(&self.second)),
            _ => zip(&self.first, &self.second, |first, second| first - second),
        }
    }
}

/// The product; of vectors, per component. Of rotations and matrices, the first applies first. Of quaternions it is
/// Hamilton's, so the last does.
#[derive(Node)]
#[node("Multiply", formula, T = Types::ARITHMETIC)]
#[output(result: T)]
struct Multiply<'b> {
    site: Site<'b>,
    value: Numbered<T<'b>>,
}

impl<'b> Multiply<'b> {
    fn formula(self) -> T<'b> {
        let ty = self.site.ty;
        let product = self.value.values.into_iter().reduce(|product, next| multiply(ty, &product, &next));
        product.unwrap_or_else(|| default_parts(ty))
    }
}

/// Scales each component, or a rotation's angle. An integer is truncated.
#[derive(Node)]
#[node("Multiply by Scalar", formula, T = Types::ARITHMETIC)]
#[output(result: T)]
struct MultiplyByScalar<'b> {
    site: Site<'b>,
    value: T<'b>,
    #[port(default = 1)]
    factor: Scalar<'b>,
}

impl<'b> MultiplyByScalar<'b> {
    fn formula(self) -> T<'b> {
        scale(self.site.ty, &self.value, self.factor, |part, factor| part * factor)
    }
}

/// Divides each component, or a rotation's angle. An integer is truncated. Division by zero gives 0 and is not valid.
#[derive(Node)]
#[node("Divide by Scalar", formula, T = Types::ARITHMETIC)]
#[output(result: T)]
#[output(valid: Bool)]
struct DivideByScalar<'b> {
    site: Site<'b>,
    value: T<'b>,
    #[port(default = 1)]
    divide_by: Scalar<'b>,
}

impl<'b> DivideByScalar<'b> {
    fn formula(self) -> (T<'b>, Bool<'b>) {
        // The integer primitive gives 0 for a zero divisor by itself.
        let divide = |part: Expr<'b>, divisor| if part.is_float() { part.over(divisor) } else { part / divisor };
        let quotient = scale(self.site.ty, &self.value, self.divide_by, divide);
        (quotient, !self.divide_by.equals(0.0))
    }
}

/// The remainder, with the sign of `value`. Modulo zero gives 0 and is not valid.
#[derive(Node)]
#[node("Modulo", formula, T = Types::LINEAR)]
#[output(result: T)]
#[output(valid: Bool)]
struct Modulo<'b> {
    value: T<'b>,
    #[port(default = 1)]
    modulo_by: T<'b>,
}

impl<'b> Modulo<'b> {
    fn formula(self) -> (T<'b>, Bool<'b>) {
        let remainder = zip(&self.value, &self.modulo_by, Expr::remainder);
        (remainder, none_is_zero(&self.modulo_by))
    }
}

/// The opposite.
#[derive(Node)]
#[node("Negate", formula, T = Types::ARITHMETIC)]
#[output(result: T)]
struct Negate<'b> {
    site: Site<'b>,
    value: T<'b>,
}

impl<'b> Negate<'b> {
    fn formula(self) -> T<'b> {
        match self.site.ty {
            Type::Rotation => reversed(&self.value),
            _ => self.value.iter().map(|&part| -part).collect(),
        }
    }
}

/// Each component without its sign.
#[derive(Node)]
#[node("Absolute Value", formula, T = Types::LINEAR)]
#[output(result: T)]
struct AbsoluteValue<'b> {
    value: T<'b>,
}

impl<'b> AbsoluteValue<'b> {
    fn formula(self) -> T<'b> {
        self.value.iter().map(|part| part.abs()).collect()
    }
}

/// The inverse; of a vector, per component. Where there is none it gives 0, or the identity, and is not valid.
#[derive(Node)]
#[node("Invert", formula, T = INVERTIBLE)]
#[output(result: T)]
#[output(valid: Bool)]
struct Invert<'b> {
    site: Site<'b>,
    value: T<'b>,
}

impl<'b> Invert<'b> {
    fn formula(self) -> (T<'b>, Bool<'b>) {
        let value = &self.value;
        match self.site.ty {
            Type::Rotation => (reversed(value), true.into()),
            Type::Matrix3 | Type::Matrix4 => inverse(value),
            Type::Quaternion => {
                let norm = dot(value, value);
                let conjugate = Quaternion::of(value).conjugate().to_vec();
                (conjugate.iter().map(|part| part.over(norm)).collect(), norm.greater(0.0))
            }
            _ => {
                let reciprocals = value.iter().map(|&part| Expr::from(1.0).over(part)).collect();
                (reciprocals, none_is_zero(value))
            }
        }
    }
}

fn none_is_zero<'b>(parts: &[Expr<'b>]) -> Expr<'b> {
    all(parts.iter().map(|part| !part.equals(part.zero())))
}

/// One rotation and then another.
fn compose<'b>(first: &[Expr<'b>], second: &[Expr<'b>]) -> Rotation<'b> {
    (Quaternion::from_rotation(second) * Quaternion::from_rotation(first)).to_rotation()
}

/// The rotation back, about the same axis.
fn reversed<'b>(rotation: &[Expr<'b>]) -> Rotation<'b> {
    with_angle(rotation, -rotation[3])
}

fn with_angle<'b>(rotation: &[Expr<'b>], angle: Expr<'b>) -> Rotation<'b> {
    [&rotation[..3], &[angle]].concat()
}

fn add<'b>(ty: Type, first: &[Expr<'b>], second: &[Expr<'b>]) -> Vec<Expr<'b>> {
    match ty {
        Type::Rotation => compose(first, second),
        _ => zip(first, second, |first, second| first + second),
    }
}

pub(super) fn multiply<'b>(ty: Type, first: &[Expr<'b>], second: &[Expr<'b>]) -> Vec<Expr<'b>> {
    match ty {
        Type::Rotation => compose(first, second),
        Type::Quaternion => (Quaternion::of(first) * Quaternion::of(second)).to_vec(),
        Type::Matrix3 | Type::Matrix4 => product(first, second),
        _ => zip(first, second, |first, second| first * second),
    }
}

/// Multiplies or divides two numbers of the same kind.
type Scaling<'b> = fn(Expr<'b>, Expr<'b>) -> Expr<'b>;

pub(super) fn scale<'b>(ty: Type, value: &[Expr<'b>], scalar: Expr<'b>, apply: Scaling<'b>) -> Vec<Expr<'b>> {
    match ty {
        Type::Integer => vec![scale_integer(value[0], scalar, apply)],
        Type::Rotation => with_angle(value, apply(value[3], scalar)),
        _ => value.iter().map(|&part| apply(part, scalar)).collect(),
    }
}

/// An integer and a whole scalar are combined as integers, which is exact.
fn scale_integer<'b>(integer: Expr<'b>, scalar: Expr<'b>, apply: Scaling<'b>) -> Expr<'b> {
    if let Some(converted) = scalar.made_by(&Op::Primitive(Primitive::ToFloat)) {
        return apply(integer, converted[0]);
    }
    let is_whole = scalar.floor().equals(scalar) & scalar.abs().less(2_147_483_648.0);
    let exact = apply(integer, scalar.to_int());
    let truncated = apply(integer.to_float(), scalar).to_int();
    is_whole.select(exact, truncated)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn add() {
        check("Add", json!({"value1": 2147483647, "value2": 1}), json!({"result": -2147483648}));
        check("Add", json!({"value1": 1, "value2": 0.5, "value3": -4}), json!({"result": -2.5}));
        check(
            "Add",
            json!({"value1": {"array": [1, 2, 3]}, "value2": {"array": [10, 20]}, "value3": 100}),
            json!({"result": [111, 122]}),
        );
        check(
            "Add",
            json!({"value1": {"rotation": [0, 0, 1, 90]}, "value2": {"rotation": [1, 0, 0, 90]}}),
            json!({"result": [0.57735027, -0.57735027, 0.57735027, 120]}),
        );
        check("Add", json!({"value1": 3e38, "value2": 3e38}), json!({"result": "inf"}));
    }

    #[test]
    fn subtract() {
        check("Subtract", json!({"first": [1, 2], "second": [0.5, 4]}), json!({"result": [0.5, -2]}));
        check(
            "Subtract",
            json!({"first": {"rotation": [0, 1, 0, 100]}, "second": {"rotation": [0, 1, 0, 30]}}),
            json!({"result": [0, 1, 0, 70]}),
        );
    }

    #[test]
    fn multiply() {
        check("Multiply", json!({"value1": [1, 2, 3], "value2": [4, 5, -6]}), json!({"result": [4, 10, -18]}));
        check(
            "Multiply",
            json!({"value1": {"quaternion": [0, 1, 0, 0]}, "value2": {"quaternion": [0, 0, 1, 0]}}),
            json!({"result": [0, 0, 0, 1]}),
        );
        check(
            "Multiply",
            json!({
                "value1": {"matrix": [[1, 2, 3], [0, 1, 4], [5, 6, 0]]},
                "value2": {"matrix": [[0, 1, 0], [1, 0, 0], [0, 0, 2]]},
            }),
            json!({"result": [[2, 1, 6], [1, 0, 8], [6, 5, 0]]}),
        );
    }

    #[test]
    fn multiply_by_scalar() {
        check("Multiply by Scalar", json!({"value": -7, "factor": 0.5}), json!({"result": -3}));
        check("Multiply by Scalar", json!({"value": 16777217, "factor": 3.0}), json!({"result": 50331651}));
        check(
            "Multiply by Scalar",
            json!({"value": {"rotation": [0, 1, 0, 200]}, "factor": 3}),
            json!({"result": [0, 1, 0, 600]}),
        );
    }

    #[test]
    fn divide_by_scalar() {
        check("Divide by Scalar", json!({"value": -7, "divide_by": 2}), json!({"result": -3, "valid": true}));
        check("Divide by Scalar", json!({"value": -2147483648, "divide_by": -1}), json!({"result": -2147483648}));
        check("Divide by Scalar", json!({"value": 2147483647, "divide_by": 49.0}), json!({"result": 43826196}));
        check("Divide by Scalar", json!({"value": 7, "divide_by": 2.5}), json!({"result": 2}));
        check("Divide by Scalar", json!({"value": 5, "divide_by": 0}), json!({"result": 0, "valid": false}));
        check(
            "Divide by Scalar",
            json!({"value": [1, -2, 3], "divide_by": 0.0}),
            json!({"result": [0, 0, 0], "valid": false}),
        );
    }

    #[test]
    fn modulo() {
        check("Modulo", json!({"value": -1, "modulo_by": 768}), json!({"result": -1, "valid": true}));
        check("Modulo", json!({"value": 5, "modulo_by": 0}), json!({"result": 0, "valid": false}));
        check("Modulo", json!({"value": -2147483648, "modulo_by": -1}), json!({"result": 0}));
        check("Modulo", json!({"value": -5.5, "modulo_by": 2}), json!({"result": -1.5}));
        check("Modulo", json!({"value": 1000000000.0, "modulo_by": -7.0}), json!({"result": 6}));
    }

    #[test]
    fn negate() {
        check("Negate", json!({"value": [1, -2]}), json!({"result": [-1, 2]}));
        check("Negate", json!({"value": {"rotation": [0, 1, 0, 30]}}), json!({"result": [0, 1, 0, -30]}));
    }

    #[test]
    fn absolute_value() {
        check("Absolute Value", json!({"value": -3}), json!({"result": 3}));
        check("Absolute Value", json!({"value": [-1.5, 2, 0]}), json!({"result": [1.5, 2, 0]}));
    }

    #[test]
    fn invert() {
        check("Invert", json!({"value": [2, 0, -4]}), json!({"result": [0.5, 0, -0.25], "valid": false}));
        check(
            "Invert",
            json!({"value": {"matrix": [[1, 2, 3], [0, 1, 4], [5, 6, 0]]}}),
            json!({"result": [[-24, 18, 5], [20, -15, -4], [-5, 4, 1]], "valid": true}),
        );
        check(
            "Invert",
            json!({"value": {"matrix": [[1, 2, 3], [2, 4, 6], [0, 0, 1]]}}),
            json!({"result": [[1, 0, 0], [0, 1, 0], [0, 0, 1]], "valid": false}),
        );
        check("Invert", json!({"value": {"quaternion": [0, 0, 2, 0]}}), json!({"result": [0, 0, -0.5, 0]}));
    }
}
