//! Interpolation between two values of one type. A blend of 1 gives the second number exactly.

use icetree_compile::ports::Numbered;
use icetree_data::Type;
use icetree_graph::Types;
use icetree_ir::Expr;
use icetree_ir::maths::turns::Quaternion;
use icetree_ir::maths::zip;

/// The types that [`interpolate`] takes.
pub const BLENDABLE: Types = Types::ARITHMETIC.or(Types::of(&[Type::Color]));

/// From `first` at 0 to `second` at 1: a rotation along the shorter arc, and all else per component.
pub fn interpolate<'b>(ty: Type, first: &[Expr<'b>], second: &[Expr<'b>], blend: Expr<'b>) -> Vec<Expr<'b>> {
    if ty == Type::Rotation {
        let first = Quaternion::from_rotation(first);
        let second = Quaternion::from_rotation(second);
        return first.slerp(second, blend).to_rotation();
    }
    zip(first, second, |first, second| mix(first, second, blend))
}

/// The same for one number. An integer moves by a rounded step, so that a large one keeps its last digits.
pub fn mix<'b>(first: Expr<'b>, second: Expr<'b>, blend: Expr<'b>) -> Expr<'b> {
    if first.is_float() {
        return first.mix(second, blend);
    }
    let is_at_end = blend.equals(1.0);
    let step = (second - first).to_float() * blend;
    is_at_end.select(second, first + step.round().to_int())
}

/// The blend, held from 0 to 1 where `clamp` is true.
pub fn clamped_if<'b>(clamp: Expr<'b>, blend: Expr<'b>) -> Expr<'b> {
    clamp.select(blend.limit(0.0, 1.0), blend)
}

/// The sum of each value times the weight of its number, or once if there is none. Each has `width` components.
pub fn weighted_sum<'b>(
    width: usize,
    values: &Numbered<Vec<Expr<'b>>>,
    weights: &Numbered<Expr<'b>>,
    normalize: Expr<'b>,
) -> Vec<Expr<'b>> {
    let mut sum = vec![Expr::from(0.0); width];
    let mut total = Expr::from(0.0);
    for (value, number) in values.values.iter().zip(&values.numbers) {
        let weight = weights.numbers.iter().position(|own| own == number).map_or(1.0.into(), |at| weights.values[at]);
        sum = zip(&sum, value, |sum, part| sum + part * weight);
        total = total + weight;
    }
    sum.iter().map(|part| part.over(normalize.select(total, 1.0))).collect()
}
