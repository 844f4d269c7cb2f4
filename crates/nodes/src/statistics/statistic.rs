//! What the statistics of arrays and of sets share. They skip what is filtered, and of nothing give the type's default.

use icetree_compile::analysis::Domain;
use icetree_compile::lower::{Lowering, default_parts};
use icetree_data::Type;
use icetree_graph::Types;
use icetree_ir::{Expr, Primitive};

/// What has a sum and a mean.
pub const SUMMABLE: Types = Types::LINEAR.or(Types::MATRICES).or(Types::of(&[Type::Quaternion, Type::Color]));
/// What has a minimum and a maximum.
pub const BOUNDED: Types = Types::LINEAR.or(Types::of(&[Type::Boolean, Type::Color]));

/// A word, and the associative primitive that combines it with its like.
pub type Term<'b> = (Primitive, Expr<'b>);

#[derive(Clone, Copy, PartialEq)]
pub enum Statistic {
    Sum,
    Product,
    Average,
    Minimum,
    Maximum,
}

/// The term whose total is how many there are.
pub fn counting<'b>() -> Term<'b> {
    (Primitive::AddI, 1.into())
}

impl Statistic {
    fn term(self, part: Expr<'_>) -> Term<'_> {
        let (float, int) = match self {
            Self::Sum | Self::Average => (Primitive::AddF, Primitive::AddI),
            Self::Product => (Primitive::MulF, Primitive::MulI),
            Self::Minimum => (Primitive::MinF, Primitive::MinI),
            Self::Maximum => (Primitive::MaxF, Primitive::MaxI),
        };
        if part.is_float() { (float, part) } else { (int, part.to_int()) }
    }

    fn is_plain_sum(self, ty: Type) -> bool {
        // Of nothing, such a sum is already the default.
        self == Self::Sum && Types::LINEAR.has(ty)
    }

    /// What to total, over all that is not filtered, for values with these parts.
    pub fn terms<'b>(self, ty: Type, parts: &[Expr<'b>]) -> Vec<Term<'b>> {
        let mut terms: Vec<Term> = parts.iter().map(|&part| self.term(part)).collect();
        if self == Self::Average && ty == Type::Integer {
            terms.push((Primitive::AddF, parts[0].to_float()));
        }
        if !self.is_plain_sum(ty) {
            terms.push(counting());
        }
        terms
    }

    /// The statistic, from the total of each of its terms.
    pub fn of<'b>(self, ty: Type, totals: Vec<Expr<'b>>) -> Vec<Expr<'b>> {
        if self.is_plain_sum(ty) {
            return totals;
        }
        let (totals, extras) = totals.split_at(ty.width());
        let count = extras[extras.len() - 1];
        let finish = |&total: &Expr<'b>| match (ty, self) {
            (Type::Boolean, _) => total.greater(0),
            (Type::Integer, Self::Average) => integer_mean(total, extras[0], count),
            (_, Self::Average) => total / count.to_float(),
            _ => total,
        };
        count.greater(0).choose(&totals.iter().map(finish).collect(), &default_parts(ty))
    }
}

/// The integer sum may have wrapped. The float sum says roughly what it was, and the wrapped one gives the rest.
pub fn integer_mean<'b>(wrapped: Expr<'b>, rough: Expr<'b>, count: Expr<'b>) -> Expr<'b> {
    let estimate = rough.over(count.to_float()).to_int();
    let residue = wrapped - estimate * count;
    let mean = estimate + residue / count;
    // A rest of the other sign means that the mean has been rounded away from zero.
    let rest = residue.remainder(count);
    let is_too_high = mean.greater(0) & rest.less(0);
    let is_too_low = mean.less(0) & rest.greater(0);
    mean - is_too_high.to_int() + is_too_low.to_int()
}

/// The total of a term over the elements for which `keep` holds.
pub fn reduce_elements<'b>(lowering: &mut Lowering<'b>, domain: Domain, keep: Expr<'b>, term: Term<'b>) -> Expr<'b> {
    let (primitive, word) = term;
    let count = lowering.count(domain);
    let kept = keep.select(word, Expr::word(word.kind(), primitive.identity()));
    if domain == Domain::Object {
        kept
    } else if keep.is_true() && term == counting() {
        count
    } else {
        lowering.build.reduce(primitive, kept, count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_integer_mean_is_exact_although_the_sum_wraps() {
        for values in [[i32::MAX, i32::MAX, i32::MAX - 4], [-2_000_000_001, -2_000_000_000, 7], [1, 1, -4]] {
            let sum: i64 = values.iter().copied().map(i64::from).sum();
            let mean = integer_mean((sum as i32).into(), (sum as f32).into(), 3.into());
            assert_eq!(mean, ((sum / 3) as i32).into(), "{values:?}");
        }
    }
}
