//! Comparisons and boolean logic. A result is filtered where an input that decides it is.

use icetree_compile::Declaration;
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{Bool, Choice, Numbered, Scalar, Site, T, Whole};
use icetree_data::{Result, Type};
use icetree_derive::{Choice, Node};
use icetree_ir::{Expr, HostOp};

use crate::ordering::{are_equal, magnitude};
use crate::strings::on_host;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![Compare::declaration(), CombineLogic::declaration(), ExclusiveOr::declaration(), Not::declaration()]
}

#[derive(Clone, Copy, Choice)]
enum Relation {
    #[choice("==")]
    Equal,
    #[choice("!=")]
    Unequal,
    #[choice("<")]
    Less,
    #[choice("<=")]
    AtMost,
    #[choice(">")]
    Greater,
    #[choice(">=")]
    AtLeast,
}

/// Compares two values; `epsilon` applies to == and != of floats. Vectors order by length, rotations by angle, matrices
/// by determinant and colors by brightness times alpha.
#[derive(Node)]
#[node("Compare", compute, aligned)]
#[output(result: Bool)]
struct Compare<'b> {
    site: Site<'b>,
    first: Whole<T<'b>>,
    second: Whole<T<'b>>,
    #[port(name = "type")]
    relation: Choice<Relation>,
    #[port(default = 0.001)]
    epsilon: Scalar<'b>,
}

impl<'b> Compare<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let result = match self.relation {
            Relation::Equal => self.site.itemwise(Type::Boolean, vec![self.is_equal()]),
            Relation::Unequal => self.site.itemwise(Type::Boolean, vec![!self.is_equal()]),
            Relation::Less => self.order(lowering, Expr::less),
            Relation::AtMost => self.order(lowering, Expr::at_most),
            Relation::Greater => self.order(lowering, Expr::greater),
            Relation::AtLeast => self.order(lowering, Expr::at_least),
        };
        Ok([result])
    }

    fn is_equal(&self) -> Expr<'b> {
        are_equal(self.site.ty, &self.first.parts, &self.second.parts, self.epsilon)
    }

    fn order(self, lowering: &mut Lowering<'b>, holds: fn(Expr<'b>, Expr<'b>) -> Expr<'b>) -> Value<'b> {
        let Self { site, first, second, .. } = self;
        if site.ty == Type::String {
            // Only the host has the letters.
            let sign = on_host(lowering, &site, &[first, second], HostOp::CompareStrings, Type::Integer);
            return sign.with(Type::Boolean, vec![holds(sign.word(), 0.into())]);
        }
        let first = magnitude(site.ty, &first.parts);
        let second = magnitude(site.ty, &second.parts);
        site.itemwise(Type::Boolean, vec![holds(first, second)])
    }
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum Connective {
    And,
    Or,
}

/// And or Or, taken in port order: an input after the deciding one may be filtered.
#[derive(Node)]
#[node("Combine Logic", compute, aligned)]
#[output(result: Bool)]
struct CombineLogic<'b> {
    site: Site<'b>,
    value: Numbered<Whole<Bool<'b>>>,
    #[port(name = "type")]
    connective: Choice<Connective>,
}

impl<'b> CombineLogic<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let is_and = self.connective == Connective::And;
        let mut result = self.site.itemwise(Type::Boolean, vec![is_and.into()]);
        let is_array = result.is_array();

        let mut so_far = result.word();
        let mut valid = Expr::from(true);
        for input in &self.value.values {
            let is_decided = if is_and { !so_far } else { so_far };
            let is_there = if is_array { input.item_valid } else { input.valid };
            valid = valid & (is_there | is_decided);
            so_far = if is_and { so_far & input.word() } else { so_far | input.word() };
        }

        result.parts = vec![so_far];
        if is_array {
            result.item_valid = valid;
        } else {
            result.valid = valid;
        }
        Ok([result])
    }
}

/// True if exactly one input is.
#[derive(Node)]
#[node("Exclusive Or", formula)]
#[output(result: Bool)]
struct ExclusiveOr<'b> {
    first: Bool<'b>,
    second: Bool<'b>,
}

impl<'b> ExclusiveOr<'b> {
    fn formula(self) -> Bool<'b> {
        self.first ^ self.second
    }
}

/// The opposite.
#[derive(Node)]
#[node("Not", formula)]
#[output(result: Bool)]
struct Not<'b> {
    value: Bool<'b>,
}

impl<'b> Not<'b> {
    fn formula(self) -> Bool<'b> {
        !self.value
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn compare() {
        check("Compare", json!({"first": 1.0, "second": {"array": [1.0005, 1.002]}}), json!({"result": [true, false]}));
        check(
            "Compare",
            json!({"type": "<", "first": 1.0, "second": {"array": [1.0005, 1]}}),
            json!({"result": [true, false]}),
        );
        check("Compare", json!({"type": ">", "first": [0, -3, 0], "second": [1, 1, 1]}), json!({"result": true}));
        check("Compare", json!({"first": 2147483647, "second": -2147483648}), json!({"result": false}));
        check(
            "Compare",
            json!({"first": {"rotation": [0, 0, 1, 90]}, "second": {"rotation": [0, 0, -1, 270]}}),
            json!({"result": true}),
        );
        check(
            "Compare",
            json!({"type": "!=", "first": "a", "second": {"array": ["a", "A"]}}),
            json!({"result": [false, true]}),
        );
        check(
            "Compare",
            json!({"type": "<=", "first": "b", "second": {"array": ["a", "b", "c"]}}),
            json!({"result": [false, true, true]}),
        );
        check("Compare", json!({"type": ">=", "first": true, "second": false}), json!({"result": true}));
    }

    #[test]
    fn combine_logic() {
        check(
            "Combine Logic",
            json!({"value1": true, "value2": {"array": [true, false]}}),
            json!({"result": [true, false]}),
        );
        check(
            "Combine Logic",
            json!({"value1": false, "value2": {"node": "Filter", "keep": false, "value": true}}),
            json!({"result": false}),
        );
        check(
            "Combine Logic",
            json!({"value1": {"node": "Filter", "keep": false, "value": true}, "value2": false}),
            json!({"result": null}),
        );
        check(
            "Combine Logic",
            json!({"type": "or", "value1": false, "value2": {"node": "Filter", "keep": false, "value": true}}),
            json!({"result": null}),
        );
        check(
            "Combine Logic",
            json!({"type": "or", "value1": true, "value2": {"node": "Filter", "keep": false, "value": false}}),
            json!({"result": true}),
        );
    }

    #[test]
    fn exclusive_or() {
        check(
            "Exclusive Or",
            json!({"first": true, "second": {"array": [true, false]}}),
            json!({"result": [false, true]}),
        );
    }

    #[test]
    fn not() {
        check("Not", json!({"value": false}), json!({"result": true}));
    }
}
