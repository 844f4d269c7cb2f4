//! Combines the items of an array. A stream is followed where it is, so reducing a search stores nothing.

use icetree_ir::{Builder, Expr, Lifetime, Primitive, Variables};

use super::bounds::{is_valence, most_items};
use super::lowering::Lowering;
use super::storage::costly_parts;
use super::value::{Candidates, Items, Stream, Value};
use crate::analysis::Domain;
use crate::queries::PointSearch;

/// A per-object array of at most this fixed length is reduced in place, not by a pass.
const SHORT: u32 = 32;
/// More floats than this are summed in blocks, because a long row of additions loses digits.
const SHORTEST_BLOCK: i32 = 256;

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

    fn combined(&self, totals: &[Expr<'b>], more: &[Expr<'b>]) -> Vec<Expr<'b>> {
        let pairs = totals.iter().zip(more);
        pairs.zip(&self.primitives).map(|((total, &term), &primitive)| total.combine(primitive, term)).collect()
    }

    /// By a loop over a stream.
    fn over_stream(&self, build: &'b Builder, stream: &Stream<'b>) -> Vec<Expr<'b>> {
        stream.fold(build, self.identities.clone(), |item, kept, totals| {
            self.combined(&totals, &kept.select_each(&build.at_item(&self.values, item), &self.identities))
        })
    }

    /// By a loop over indices.
    fn over_range(&self, build: &'b Builder, start: Expr<'b>, end: Expr<'b>) -> Vec<Expr<'b>> {
        build.fold(start, end, self.identities.clone(), |item, totals| {
            self.combined(&totals, &build.at_item(&self.values, item))
        })
    }

    /// By a loop over blocks of about the root of the length, so that no sum has many more terms than that.
    fn in_blocks(&self, build: &'b Builder, length: Expr<'b>) -> Vec<Expr<'b>> {
        let half_the_bits = (Expr::from(32) - length.leading_zeros()) >> 1;
        let block = (Expr::from(1) << half_the_bits).larger(SHORTEST_BLOCK);
        let add_block = |(start, totals): (Expr<'b>, Vec<Expr<'b>>)| {
            let end = start + block.lesser(length - start);
            (end, self.combined(&totals, &self.over_range(build, start, end)))
        };
        let (_, totals) =
            build.repeat_while((0.into(), self.identities.clone()), None, |(start, _)| start.less(length), add_block);
        totals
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
        self.reduce_items_then(array, terms, |totals| totals)
    }

    /// What `finish` makes of those totals. Where they would be stored, its results are stored instead.
    pub fn reduce_items_then(
        &mut self,
        array: &Value<'b>,
        terms: &[(Primitive, Expr<'b>)],
        finish: impl FnOnce(Vec<Expr<'b>>) -> Vec<Expr<'b>>,
    ) -> Vec<Expr<'b>> {
        let stream = array.stream();
        let counting = (Primitive::AddI, Expr::from(1));
        let search = match &stream.candidates {
            &Candidates::Below(length)
                if (array.item_valid & stream.keep).is_true() && terms.last() == Some(&counting) =>
            {
                let totals = self.reduce_indices(array, Terms::new(&terms[..terms.len() - 1], true.into()), length);
                return finish([totals, vec![length]].concat());
            }
            &Candidates::Below(length) => {
                return finish(self.reduce_indices(array, Terms::new(terms, array.item_valid & stream.keep), length));
            }
            Candidates::Found(search) => search,
        };
        let terms = Terms::new(terms, array.item_valid);
        let results = finish(terms.over_stream(self.build, &stream));
        let searches_itself = array.domain != Domain::Object && self.count(array.domain) == search.order().length();
        if !searches_itself || !self.can_store(&results) {
            return results;
        }
        self.in_spatial_order(&results, search, &[&terms.values[..], &[stream.keep]].concat())
    }

    fn reduce_indices(&mut self, array: &Value<'b>, terms: Terms<'b>, length: Expr<'b>) -> Vec<Expr<'b>> {
        let is_short = length.constant().is_some_and(|length| length <= SHORT);
        let may_be_long = most_items(length) > SHORTEST_BLOCK as usize && !is_valence(length);
        let inputs = [&terms.values[..], &[array.valid, length]].concat();
        if !is_short && !inputs.iter().any(|input| input.depends_on(Variables::ELEMENT)) {
            if self.can_store(&inputs) {
                return terms.in_parallel(self.build, array.valid.select(length, 0));
            }
            self.note_bulk_work(&inputs);
        }
        if may_be_long && terms.primitives.contains(&Primitive::AddF) {
            return terms.in_blocks(self.build, length);
        }
        terms.over_range(self.build, 0.into(), length)
    }

    /// The number of items, filtered ones included.
    pub fn size(&mut self, array: &Value<'b>) -> Expr<'b> {
        if !matches!(array.items, Items::Streamed(_)) {
            return array.length();
        }
        self.reduce_items(&Value { item_valid: true.into(), ..array.clone() }, &[(Primitive::AddI, 1.into())])[0]
    }

    /// The same per-element results, computed in the order of a search's index, so that elements that run together
    /// search together. What is costly in the search or in its `terms` is still computed once, in the elements' own order.
    fn in_spatial_order(
        &mut self,
        results: &[Expr<'b>],
        search: &PointSearch<'b>,
        terms: &[Expr<'b>],
    ) -> Vec<Expr<'b>> {
        let build = self.build;
        let place = build.element();
        let order = search.order();
        let count = order.length();
        let element = order.int_at(place);

        let mut replaced = vec![(build.element(), element)];
        for (&value, copy) in self.sorted_copies.get(&order).into_iter().flatten() {
            if value.depends_on(Variables::ELEMENT) {
                replaced.push((value, copy.load(value.kind(), place)));
            }
        }
        for value in costly_parts(build, &[terms, &search.operands()].concat()) {
            replaced.push((value, build.store(value, count).load(value.kind(), element)));
        }
        let sorted = build.substitute(results, &replaced);
        let columns = place.put(true.into(), element, &sorted).fill(count, count, sorted.len(), Lifetime::Frame);
        columns.iter().zip(results).map(|(column, result)| column.load(result.kind(), build.element())).collect()
    }
}
