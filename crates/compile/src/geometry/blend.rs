//! The weighted sum of the values at a triangle's corners.
//!
//! Integers and booleans are rounded, and what cannot be summed comes from the heaviest corner.

use icetree_data::Type;
use icetree_ir::Expr;
use icetree_ir::maths::dot;
use icetree_ir::maths::turns::Quaternion;

use crate::lower::{Items, Value};

pub(super) fn blend<'b>(values: &[Value<'b>; 3], weights: [Expr<'b>; 3]) -> Value<'b> {
    let mut blended = heaviest(values, weights);
    let Some(parts) = blend_parts(blended.ty, values.each_ref().map(|value| &value.parts[..]), weights) else {
        return blended;
    };
    blended.parts = parts;
    if blended.is_array() {
        let [first, second, third] = values.each_ref().map(Value::length);
        blended.items = Items::Indexed(first.lesser(second).lesser(third));
    }
    blended
}

/// The first wins a tie.
fn heaviest<'b>(values: &[Value<'b>; 3], weights: [Expr<'b>; 3]) -> Value<'b> {
    let of_first_two = values[0].or_else(weights[0].at_least(weights[1]), &values[1]);
    of_first_two.or_else(weights[0].larger(weights[1]).at_least(weights[2]), &values[2])
}

/// `None` for a type that cannot be summed.
fn blend_parts<'b>(ty: Type, corners: [&[Expr<'b>]; 3], weights: [Expr<'b>; 3]) -> Option<Vec<Expr<'b>>> {
    let sum = |terms: [Expr<'b>; 3]| dot(&terms.map(Expr::to_float), &weights);
    let component = |at: usize| corners.map(|parts| parts[at]);
    match ty {
        Type::Boolean => Some(vec![sum(component(0)).at_least(0.5)]),
        Type::Integer => {
            // Differences from one value keep large integers exact where all are equal.
            let base = corners[0][0];
            Some(vec![base + sum(component(0).map(|own| own - base)).round().to_int()])
        }
        Type::Rotation => {
            let turns = corners.map(|parts| Quaternion::from_rotation(parts).to_vec());
            let is_opposed = turns.each_ref().map(|turn| dot(turn, &turns[0]).less(0.0));
            let aligned =
                |at: usize| [0, 1, 2].map(|corner| is_opposed[corner].select(-turns[corner][at], turns[corner][at]));
            Some(Quaternion::of(&[0, 1, 2, 3].map(|at| sum(aligned(at)))).unit().to_rotation())
        }
        _ if ty.is_float() => Some((0..ty.width()).map(|at| sum(component(at))).collect()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Domain;

    fn blended<'b, T: Into<Expr<'b>>>(ty: Type, corners: [T; 3]) -> Expr<'b> {
        let values = corners.map(|corner| Value::single(ty, Domain::Object, vec![corner.into()]));
        blend(&values, [0.25, 0.5, 0.25].map(Expr::from)).word()
    }

    #[test]
    fn numbers_are_summed_and_integers_rounded() {
        assert_eq!(blended(Type::Scalar, [4.0, 1.0, 0.0]), 1.5.into());
        assert_eq!(blended(Type::Integer, [4, 1, 1]), 2.into());
        assert_eq!(blended(Type::Integer, [i32::MAX - 1; 3]), (i32::MAX - 1).into());
        assert!(blended(Type::Boolean, [true, false, false]).is_false());
    }

    #[test]
    fn a_string_comes_from_the_heaviest_corner() {
        assert_eq!(blended(Type::String, [7, 3, 9]), 3.into());
    }
}
