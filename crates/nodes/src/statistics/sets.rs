//! Statistics over all items of all elements. Each gives one value for the object, which is never filtered.

use icetree_compile::Declaration;
use icetree_compile::analysis::Domain;
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{Bool, T, Whole};
use icetree_data::{Result, Type};
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::{Builder, Expr, Lifetime, Order};

use super::statistic::{BOUNDED, SUMMABLE, Statistic, Term, integer_mean, reduce_elements};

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
#[output(min: Single<T>, also = "result")]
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
#[output(max: Single<T>, also = "result")]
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

/// The middle value, per component; of an even count, the mean of the middle two.
#[derive(Node)]
#[node("Get Set Median", compute, T = Types::LINEAR, role = SetReduction)]
#[output(result: Single<T>)]
struct GetSetMedian<'b> {
    value: Whole<T<'b>>,
}

impl<'b> GetSetMedian<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let flat = lowering.compact(&self.value);
        let parts = flat.parts.iter().map(|&part| median(lowering.build, part, flat.count)).collect();
        Ok([Value::single(self.value.ty, Domain::Object, parts)])
    }
}

fn median<'b>(build: &'b Builder, word: Expr<'b>, count: Expr<'b>) -> Expr<'b> {
    let order = build.sort(Order::Lexicographic, &[build.store(word.to_sort_key(), count)], Lifetime::Frame);
    let column = build.store(word, count);
    let ranked = |rank| column.load(word.kind(), order.int_at(rank));
    let low = ranked((count - 1) / 2);
    let high = ranked(count / 2);
    if word.is_float() {
        low * 0.5 + high * 0.5
    } else {
        integer_mean(low + high, low.to_float() + high.to_float(), 2.into())
    }
}
