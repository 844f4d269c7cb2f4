//! Between booleans, integers and scalars. A scalar beyond the integers becomes the nearest of them.

use icetree_compile::Declaration;
use icetree_compile::ports::{Bool, Choice, Int, Scalar};
use icetree_derive::{Choice, Node};

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        IntegerToScalar::declaration(),
        BooleanToInteger::declaration(),
        IntegerToBoolean::declaration(),
        Round::declaration(),
    ]
}

/// The nearest scalar.
#[derive(Node)]
#[node("Integer to Scalar", formula)]
#[output(scalar: Scalar, also = "result")]
struct IntegerToScalar<'b> {
    integer: Int<'b>,
}

impl<'b> IntegerToScalar<'b> {
    fn formula(self) -> Scalar<'b> {
        self.integer.to_float()
    }
}

/// 1 or 0.
#[derive(Node)]
#[node("Boolean to Integer", formula)]
#[output(integer: Int, also = "result")]
struct BooleanToInteger<'b> {
    boolean: Bool<'b>,
}

impl<'b> BooleanToInteger<'b> {
    fn formula(self) -> Int<'b> {
        self.boolean.to_int()
    }
}

/// True unless it is 0.
#[derive(Node)]
#[node("Integer to Boolean", formula)]
#[output(boolean: Bool, also = "result")]
struct IntegerToBoolean<'b> {
    integer: Int<'b>,
}

impl<'b> IntegerToBoolean<'b> {
    fn formula(self) -> Bool<'b> {
        !self.integer.equals(0)
    }
}

#[derive(Clone, Copy, Choice)]
enum Rounding {
    Round,
    Ceiling,
    Floor,
}

/// A whole number. `round` takes ties away from zero.
#[derive(Node)]
#[node("Round", formula)]
#[output(integer: Int)]
#[output(scalar: Scalar)]
struct Round<'b> {
    value: Scalar<'b>,
    function: Choice<Rounding>,
}

impl<'b> Round<'b> {
    fn formula(self) -> (Int<'b>, Scalar<'b>) {
        let whole = match self.function {
            Rounding::Round => self.value.round(),
            // Unlike negating, subtracting from 0 never gives -0.
            Rounding::Ceiling => 0.0 - (-self.value).floor(),
            Rounding::Floor => self.value.floor(),
        };
        (whole.to_int(), whole)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn integer_to_scalar() {
        check("Integer to Scalar", json!({"integer": 16777217}), json!({"scalar": 16777216}));
    }

    #[test]
    fn boolean_to_integer() {
        check("Boolean to Integer", json!({"boolean": {"array": [true, false]}}), json!({"integer": [1, 0]}));
    }

    #[test]
    fn integer_to_boolean() {
        check("Integer to Boolean", json!({"integer": {"array": [-2, 0]}}), json!({"boolean": [true, false]}));
    }

    #[test]
    fn round() {
        check(
            "Round",
            json!({"value": {"array": [0.5, -2.5, 0.49999997, 8388609, 3000000000.0]}}),
            json!({"integer": [1, -3, 0, 8388609, 2147483647]}),
        );
        check(
            "Round",
            json!({"function": "ceiling", "value": {"array": [-0.5, 1.25]}}),
            json!({"integer": [0, 2], "scalar": [0, 2]}),
        );
        check(
            "Round",
            json!({"function": "floor", "value": {"array": [-0.5, -3000000000.0]}}),
            json!({"integer": [-1, -2147483648]}),
        );
    }
}
