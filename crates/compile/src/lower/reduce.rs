//! Combines the items of an array. A stream is followed where it is, so reducing a search stores nothing.

use icetree_ir::{Builder, Expr, Lifetime, Primitive, Variables};

use super::lowering::Lowering;
use super::value::{Candidates, Items, Stream, Value};
use crate::analysis::Domain;

/// A per-object array of at most this fixed length is reduced in place, not by a pass.
const SHORT: u32 = 32;

/// What is combined: for each result, an associative primitive and each item's term.
struct Terms<'b> {
    primitives: Vec<Primitive>,
    /// The identity where an item is filtered.
    values: Vec<Expr<'b>>,
    identities: Vec<Expr<'b>>,
}

impl<'b> Terms<'b> {
    fn new(terms: &[(Primitive, Expr<'b>)], counts: Expr<'b>) -> Self {
        let identities: Vec<Expr> =
            terms.iter().map(|(primitive, term)| Expr::word(term.kind(), primitive.identity())).collect();
        let (primitives, values): (Vec<_>, Vec<_>) = terms.iter().copied().unzip();
        Self { primitives, values: counts.select_each(&values, &identities), identities }
    }

    /// By a loop over the stream.
    fn folded(&self, build: &'b Builder, stream: &Stream<'b>) -> Vec<Expr<'b>> {
        stream.fold(build, self.identities.clone(), |item, kept, mut totals| {
            let terms = kept.select_each(&build.at_item(&self.values, item), &self.identities);
            for ((total, &primitive), term) in totals.iter_mut().zip(&self.primitives).zip(terms) {
                *total = total.combine(primitive, term);
            }
            totals
        })
    }

    /// By a pass over the items.
    fn in_parallel(&self, build: &'b Builder, length: Expr<'b>) -> Vec<Expr<'b>> {
        let values = build.at_item(&self.values, build.element());
        self.primitives.iter().zip(values).map(|(&primitive, value)| build.reduce(primitive, value, length)).collect()
    }
}

impl<'b> Lowering<'b> {
    /// Combines, over the valid items of an array, each term by its associative primitive.
    pub fn reduce_items(&mut self, array: &Value<'b>, terms: &[(Primitive, Expr<'b>)]) -> Vec<Expr<'b>> {
        let build = self.build;
        let stream = array.stream();
        let order = match &stream.candidates {
            &Candidates::Below(length) => return self.reduce_indexed(array, terms, length, stream.keep),
            Candidates::Grid(search) => search.order,
            Candidates::Nearest(search) => search.order,
        };
        let results = Terms::new(terms, array.item_valid).folded(build, &stream);
        let searches_itself = array.domain != Domain::Object && self.count(array.domain) == order.length();
        if searches_itself && self.can_store(&results) { in_order(build, &results, order) } else { results }
    }

    fn reduce_indexed(
        &mut self,
        array: &Value<'b>,
        terms: &[(Primitive, Expr<'b>)],
        length: Expr<'b>,
        keep: Expr<'b>,
    ) -> Vec<Expr<'b>> {
        let is_short = length.constant().is_some_and(|length| length <= SHORT);
        let length = array.valid.select(length, 0);
        let kept_terms = Terms::new(terms, array.item_valid & keep);
        let inputs = [&kept_terms.values[..], &[length]].concat();
        let is_uniform = !inputs.iter().any(|input| input.depends_on(Variables::ELEMENT));
        if is_uniform && !is_short && self.can_store(&inputs) {
            return kept_terms.in_parallel(self.build, length);
        }
        Terms::new(terms, array.item_valid).folded(self.build, &Stream { candidates: Candidates::Below(length), keep })
    }

    /// The number of items, filtered ones included.
    pub fn size(&mut self, array: &Value<'b>) -> Expr<'b> {
        if !matches!(array.items, Items::Streamed(_)) {
            return array.length();
        }
        self.reduce_items(&Value { item_valid: true.into(), ..array.clone() }, &[(Primitive::AddI, 1.into())])[0]
    }
}

/// The same per-element values, computed in a spatial order, so that elements that run together search together.
fn in_order<'b>(build: &'b Builder, values: &[Expr<'b>], order: Expr<'b>) -> Vec<Expr<'b>> {
    let element = build.element();
    let count = order.length();
    let places = element.put(true.into(), order.int_at(element), &[element]).fill(count, count, 1, Lifetime::Kept)[0];
    let sorted = build.at_element(values, order.int_at(element));
    sorted.iter().map(|&value| build.store(value, count).load(value.kind(), places.int_at(element))).collect()
}
