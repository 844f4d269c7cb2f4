//! What a formula's `*`, `/` and `.x` are. Each does what one other node does, and the operands' types decide which.

use icetree_compile::Declaration;
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{Choice, Site, T, U, V, Whole};
use icetree_data::{Result, Type};
use icetree_derive::{Choice, Node};
use icetree_graph::Types;
use icetree_ir::Expr;
use icetree_ir::maths::zip;

use super::arithmetic::{multiply, scale};
use crate::matrices::transforms::transformed;

const WITH_AXES: Types = Types::VECTORS.or(Types::of(&[Type::Quaternion]));

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![Product::declaration(), Quotient::declaration(), Component::declaration()]
}

/// A formula's `*`: Multiply for two of a type, Multiply by Scalar if one is a number, and else Multiply Vector by Matrix.
#[derive(Node)]
#[node("Formula Product", compute, aligned, T = Types::ARITHMETIC, U = Types::ARITHMETIC, V = Types::ARITHMETIC, role = Product)]
#[output(result: T)]
struct Product<'b> {
    site: Site<'b>,
    first: Whole<U<'b>>,
    second: Whole<V<'b>>,
}

impl<'b> Product<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let Self { site, first, second } = self;
        let scaled = |value: &Value<'b>, factor: &Value<'b>| {
            scale(site.ty, &floats(value), factor.word().to_float(), |part, factor| part * factor)
        };
        let parts = if first.ty == second.ty {
            multiply(site.ty, &first.parts, &second.parts)
        } else if Types::NUMBERS.has(second.ty) {
            scaled(&first, &second)
        } else if Types::NUMBERS.has(first.ty) {
            scaled(&second, &first)
        } else {
            transformed(first.parts, &second.parts)
        };
        Ok([site.itemwise(site.ty, parts)])
    }
}

/// A formula's `/`: Divide by Scalar, but an integer over a scalar is a scalar, and two vectors divide per component.
#[derive(Node)]
#[node("Formula Quotient", compute, aligned, T = Types::ARITHMETIC, U = Types::ARITHMETIC, V = Types::LINEAR, role = Quotient)]
#[output(result: T)]
struct Quotient<'b> {
    site: Site<'b>,
    first: Whole<U<'b>>,
    second: Whole<V<'b>>,
}

impl<'b> Quotient<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let Self { site, first, second } = self;
        let parts = if site.ty == Type::Integer {
            vec![first.word() / second.word()]
        } else if Types::NUMBERS.has(second.ty) {
            scale(site.ty, &floats(&first), second.word().to_float(), Expr::over)
        } else {
            zip(&first.parts, &second.parts, Expr::over)
        };
        Ok([site.itemwise(site.ty, parts)])
    }
}

fn floats<'b>(value: &Value<'b>) -> T<'b> {
    value.parts.iter().map(|part| part.to_float()).collect()
}

#[derive(Clone, Copy, Choice)]
enum Axis {
    X,
    Y,
    Z,
    W,
}

/// A formula's `.x`: one component of a vector of any size, or of a quaternion.
#[derive(Node)]
#[node("Formula Component", compute, aligned, T = WITH_AXES)]
#[output(result: Scalar)]
struct Component<'b> {
    site: Site<'b>,
    vector: T<'b>,
    axis: Choice<Axis>,
}

impl<'b> Component<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let Self { site, vector, axis } = self;
        // A quaternion has its w first.
        let position = if site.ty == Type::Quaternion { (axis as usize + 1) % 4 } else { axis as usize };
        let Some(&part) = vector.get(position) else {
            return Err(site.error(format!("a {} has no component {}", site.ty, ["x", "y", "z", "w"][position])));
        };
        Ok([site.itemwise(Type::Scalar, vec![part])])
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn a_product_goes_by_its_operands() {
        let shift = json!({"matrix": [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [5, 6, 7, 1]]});
        for (first, second, result) in [
            (json!(3), json!(4), json!(12)),
            (json!(3), json!(0.5), json!(1.5)),
            (json!([1, 2]), json!(3), json!([3, 6])),
            (json!(0.5), json!({"rotation": [0, 1, 0, 90]}), json!([0, 1, 0, 45])),
            (json!([1, 2, 3]), json!([4, 5, 6]), json!([4, 10, 18])),
            (json!([1, 2, 3]), shift, json!([6, 8, 10])),
            (json!([1, 2]), json!({"array": [1, -1]}), json!([[1, 2], [-1, -2]])),
        ] {
            check("Formula Product", json!({"first": first, "second": second}), json!({"result": result}));
        }
    }

    #[test]
    fn only_two_integers_divide_to_an_integer() {
        for (first, second, result) in [
            (json!(-7), json!(2), json!(-3)),
            (json!(7), json!(0), json!(0)),
            (json!(7), json!(2.0), json!(3.5)),
            (json!([1, 3]), json!(2), json!([0.5, 1.5])),
            (json!([1, 3]), json!([4, 0]), json!([0.25, 0])),
        ] {
            check("Formula Quotient", json!({"first": first, "second": second}), json!({"result": result}));
        }
    }

    #[test]
    fn a_component_goes_by_its_letter() {
        check("Formula Component", json!({"vector": [1, 2], "axis": "y"}), json!({"result": 2}));
        check("Formula Component", json!({"vector": [1, 2, 3, 4], "axis": "w"}), json!({"result": 4}));
        check("Formula Component", json!({"vector": {"quaternion": [1, 2, 3, 4]}, "axis": "w"}), json!({"result": 1}));
    }
}
