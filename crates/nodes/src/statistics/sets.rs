//! Statistics over all items of all elements. Each gives one value for the object, which is never filtered.

use icetree_compile::Declaration;
use icetree_compile::analysis::Domain;
use icetree_compile::lower::{Lowering, Value, default_parts};
use icetree_compile::ports::{Bool, T, Whole};
use icetree_data::{Result, Type};
use icetree_derive::Node;
use icetree_ir::{Expr, Lifetime, Order};

use super::statistic::{BOUNDED, SUMMABLE, Statistic, Term, integer_mean, reduce_elements};
use crate::ordering::magnitude;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        GetSetSum::declaration(),
        GetSetAverage::declaration(),
        GetMinimumInSet::declaration(),
        GetMaximumInSet::declaration(),
        GetSetAnd::declaration(),
        GetSetOr::declaration(),
        GetSetMedian::declaration(),
    ]
}

fn over_set<'b>(lowering: &mut Lowering<'b>, value: &Value<'b>, statistic: Statistic) -> Value<'b> {
    let parts = statistic.of(value.ty, totals(lowering, value, &statistic.terms(value.ty, &value.parts)));
    Value::single(value.ty, Domain::Object, parts)
}

/// Reduces each element's items first, and then the elements.
fn totals<'b>(lowering: &mut Lowering<'b>, value: &Value<'b>, terms: &[Term<'b>]) -> Vec<Expr<'b>> {
    let per_element = if value.is_array() {
        lowering.reduce_items(value, terms)
    } else {
        terms.iter().map(|&(_, word)| word).collect()
    };
    let mut totals = Vec::new();
    for (&(primitive, _), word) in terms.iter().zip(per_element) {
        totals.push(reduce_elements(lowering, value.domain, value.valid, (primitive, word)));
    }
    totals
}

/// The sum over all elements.
#[derive(Node)]
#[node("Get Set Sum", compute, T = SUMMABLE, role = SetReduction)]
#[output(result: Single<T>)]
struct GetSetSum<'b> {
    value: Whole<T<'b>>,
}

impl<'b> GetSetSum<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([over_set(lowering, &self.value, Statistic::Sum)])
    }
}

/// The mean over all elements; of integers, truncated.
#[derive(Node)]
#[node("Get Set Average", compute, T = SUMMABLE, role = SetReduction)]
#[output(result: Single<T>)]
struct GetSetAverage<'b> {
    value: Whole<T<'b>>,
}

impl<'b> GetSetAverage<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([over_set(lowering, &self.value, Statistic::Average)])
    }
}

/// The least over all elements, per component.
#[derive(Node)]
#[node("Get Minimum in Set", compute, T = BOUNDED, role = SetReduction)]
#[output(min: Single<T>, also = "result", also = "min_value")]
struct GetMinimumInSet<'b> {
    value: Whole<T<'b>>,
}

impl<'b> GetMinimumInSet<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([over_set(lowering, &self.value, Statistic::Minimum)])
    }
}

/// The greatest over all elements, per component.
#[derive(Node)]
#[node("Get Maximum in Set", compute, T = BOUNDED, role = SetReduction)]
#[output(max: Single<T>, also = "result", also = "max_value")]
struct GetMaximumInSet<'b> {
    value: Whole<T<'b>>,
}

impl<'b> GetMaximumInSet<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([over_set(lowering, &self.value, Statistic::Maximum)])
    }
}

/// Whether no element is false.
#[derive(Node)]
#[node("Get Set And", compute, role = SetReduction)]
#[output(result: Single<Bool>)]
struct GetSetAnd<'b> {
    value: Whole<Bool<'b>>,
}

impl<'b> GetSetAnd<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let is_false = self.value.with(Type::Boolean, vec![!self.value.word()]);
        let any_is_false = over_set(lowering, &is_false, Statistic::Maximum).word();
        Ok([Value::boolean(Domain::Object, !any_is_false)])
    }
}

/// Whether any element is true.
#[derive(Node)]
#[node("Get Set Or", compute, role = SetReduction)]
#[output(result: Single<Bool>)]
struct GetSetOr<'b> {
    value: Whole<Bool<'b>>,
}

impl<'b> GetSetOr<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([over_set(lowering, &self.value, Statistic::Maximum)])
    }
}

/// The middle value, in the order that Compare gives; of an even count, the mean of the middle two.
#[derive(Node)]
#[node("Get Set Median", compute, T = SUMMABLE, role = SetReduction)]
#[output(result: Single<T>)]
struct GetSetMedian<'b> {
    value: Whole<T<'b>>,
}

impl<'b> GetSetMedian<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let flat = lowering.compact(&self.value);
        let (build, ty, count) = (lowering.build, self.value.ty, flat.count);
        let keys = build.store(magnitude(ty, &flat.parts).to_sort_key(), count);
        let order = build.sort(Order::Lexicographic, &[keys], Lifetime::Frame);
        let middle = [(count - 1) / 2, count / 2].map(|rank| order.int_at(rank));
        let median = |&part: &Expr<'b>| {
            let column = build.store(part, count);
            mean_of_two(middle.map(|item| column.load(part.kind(), item)))
        };
        let parts = count.greater(0).choose(&flat.parts.iter().map(median).collect(), &default_parts(ty));
        Ok([Value::single(ty, Domain::Object, parts)])
    }
}

fn mean_of_two<'b>([low, high]: [Expr<'b>; 2]) -> Expr<'b> {
    if low.is_float() {
        low * 0.5 + high * 0.5
    } else {
        integer_mean(low + high, low.to_float() + high.to_float(), 2.into())
    }
}
