//! Roots, powers and trigonometry. Outside its domain a function gives a number that is not valid, rather than NaN.

use icetree_compile::Declaration;
use icetree_compile::ports::{Bool, Choice, Degrees, Scalar, Site, T};
use icetree_data::Type;
use icetree_derive::{Choice, Node};
use icetree_graph::Types;

/// The largest integer whose square is one too.
const LARGEST_ROOT: i32 = 46_340;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        SquareRoot::declaration(),
        Exponent::declaration(),
        Logarithm::declaration(),
        Trigonometry::declaration(),
        ArcTan2::declaration(),
    ]
}

/// The root; of an integer, rounded down. A negative value gives 0 and is not valid.
#[derive(Node)]
#[node("Square Root", formula, T = Types::NUMBERS, prefers = Scalar)]
#[output(result: T)]
#[output(valid: Bool)]
struct SquareRoot<'b> {
    site: Site<'b>,
    value: T<'b>,
}

impl<'b> SquareRoot<'b> {
    fn formula(self) -> (T<'b>, Bool<'b>) {
        let value = self.value[0];
        let valid = !value.less(value.zero());
        let root = valid.select(value.to_float(), 0.0).sqrt();
        if self.site.ty != Type::Integer {
            return (vec![root], valid);
        }
        // A float cannot tell large integers apart, so the nearest root is checked as an integer.
        let nearest = root.round().to_int().lesser(LARGEST_ROOT);
        let is_too_large = valid & (nearest * nearest).greater(value);
        (vec![nearest - is_too_large.to_int()], valid)
    }
}

/// `base` to the `power`. Where that is no real number it gives 0 and is not valid.
#[derive(Node)]
#[node("Exponent", formula)]
#[output(result: Scalar)]
#[output(valid: Bool)]
struct Exponent<'b> {
    base: Scalar<'b>,
    #[port(default = 1)]
    power: Scalar<'b>,
}

impl<'b> Exponent<'b> {
    fn formula(self) -> (Scalar<'b>, Bool<'b>) {
        self.base.pow(self.power)
    }
}

/// The logarithm. Where there is none it gives 0 and is not valid.
#[derive(Node)]
#[node("Logarithm", formula)]
#[output(result: Scalar)]
#[output(valid: Bool)]
struct Logarithm<'b> {
    #[port(default = 1)]
    value: Scalar<'b>,
    #[port(default = 10)]
    base: Scalar<'b>,
}

impl<'b> Logarithm<'b> {
    fn formula(self) -> (Scalar<'b>, Bool<'b>) {
        let Self { value, base } = self;
        let valid = value.greater(0.0) & base.greater(0.0) & !base.equals(1.0);
        let logarithm = valid.select(value.log2().over(base.log2()), 0.0);
        // An exact power gives a whole number, which Round and Floor then agree on.
        let whole = logarithm.round();
        let (power, _) = base.pow(whole);
        let is_exact = valid & power.equals(value);
        (is_exact.select(whole, logarithm), valid)
    }
}

#[derive(Clone, Copy, Choice)]
enum Function {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
}

/// Angles go in and come out in degrees. The tangent of 90 is 0, and an arc beyond 1 is that of 1; neither is valid.
#[derive(Node)]
#[node("Trigonometry", formula)]
#[output(result: Scalar)]
#[output(valid: Bool)]
struct Trigonometry<'b> {
    value: Degrees<'b>,
    function: Choice<Function>,
}

impl<'b> Trigonometry<'b> {
    fn formula(self) -> (Scalar<'b>, Bool<'b>) {
        let value = self.value;
        match self.function {
            Function::Sin => (value.sin(), true.into()),
            Function::Cos => (value.cos(), true.into()),
            Function::Tan => (value.sin().over(value.cos()), !value.cos().equals(0.0)),
            Function::Asin => (value.asin(), value.abs().at_most(1.0)),
            Function::Acos => (value.acos(), value.abs().at_most(1.0)),
            Function::Atan => (value.atan2(1.0.into()), true.into()),
        }
    }
}

/// The angle of the point (x, y), from -180 to 180.
#[derive(Node)]
#[node("ArcTan2", formula)]
#[output(result: Degrees)]
struct ArcTan2<'b> {
    x: Scalar<'b>,
    y: Scalar<'b>,
}

impl<'b> ArcTan2<'b> {
    fn formula(self) -> Degrees<'b> {
        self.y.atan2(self.x)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{check, check_within};

    #[test]
    fn square_root() {
        check("Square Root", json!({"value": 6.25}), json!({"result": 2.5, "valid": true}));
        check("Square Root", json!({"value": -1.0}), json!({"result": 0, "valid": false}));
    }

    #[test]
    fn exponent() {
        check_within(0.0, "Exponent", json!({"base": -2, "power": 3}), json!({"result": -8, "valid": true}));
        check_within(0.0, "Exponent", json!({"base": 0, "power": 0}), json!({"result": 1}));
        check("Exponent", json!({"base": -2, "power": 0.5}), json!({"result": 0, "valid": false}));
        check("Exponent", json!({"base": 0, "power": -1}), json!({"result": 0, "valid": false}));
        check_within(1e-7, "Exponent", json!({"base": -2, "power": 41}), json!({"result": -2199023255552_i64}));
        check("Exponent", json!({"base": 8, "power": 0.33333334}), json!({"result": 2}));
        check("Exponent", json!({"base": 10, "power": 50}), json!({"result": "inf"}));
    }

    #[test]
    fn logarithm() {
        check_within(0.0, "Logarithm", json!({"value": 1000, "base": 10}), json!({"result": 3, "valid": true}));
        check("Logarithm", json!({"value": 0, "base": 2}), json!({"result": 0, "valid": false}));
    }

    #[test]
    fn trigonometry() {
        check_within(
            0.0,
            "Trigonometry",
            json!({"function": "sin", "value": {"array": [0, 90, 180, -270, 30, 3600030]}}),
            json!({"result": [0, 1, 0, 1, 0.5, 0.5]}),
        );
        check_within(
            0.0,
            "Trigonometry",
            json!({"function": "cos", "value": {"array": [0, 90, 180, 270, 60]}}),
            json!({"result": [1, 0, -1, 0, 0.5]}),
        );
        check(
            "Trigonometry",
            json!({"function": "tan", "value": {"array": [45, 90]}}),
            json!({"result": [1, 0], "valid": [true, false]}),
        );
        check(
            "Trigonometry",
            json!({"function": "asin", "value": {"array": [0.5, -1, 2]}}),
            json!({"result": [30, -90, 90], "valid": [true, true, false]}),
        );
        check(
            "Trigonometry",
            json!({"function": "acos", "value": {"array": [0.5, -1, 1]}}),
            json!({"result": [60, 180, 0]}),
        );
        check(
            "Trigonometry",
            json!({"function": "atan", "value": {"array": [1, -1e30]}}),
            json!({"result": [45, -90]}),
        );
    }

    #[test]
    fn arc_tan2() {
        check_within(
            0.0,
            "ArcTan2",
            json!({"x": {"array": [0, -1, -1, 0]}, "y": {"array": [0, 0, -1, 2]}}),
            json!({"result": [0, 180, -135, 90]}),
        );
    }
}
