//! Lays values out in columns, and reads them back. A stored array is its offsets and a column for each component.

use icetree_data::Type;
use icetree_ir::{Builder, Expr, Kind, Lifetime, Variables};

use super::lists::Lists;
use super::lowering::Lowering;
use super::value::{Candidates, Item, Items, Stream, Value, load_parts};
use crate::analysis::Domain;
use crate::queries::{Listing, PointSearch};

/// Work per element above which storing a value beats computing it again for each item.
const WORTH_STORING: u16 = 32;

/// A value with all items of all elements in a row, so that the element counts items.
#[derive(Clone)]
pub struct Flat<'b> {
    pub(super) build: &'b Builder,
    /// How many items there are.
    pub count: Expr<'b>,
    /// The components of each.
    pub parts: Vec<Expr<'b>>,
    /// False where it is filtered.
    pub item_valid: Expr<'b>,
    /// Of a per-element array.
    pub offsets: Option<Expr<'b>>,
    /// The element that each item came from.
    pub owner: Expr<'b>,
    /// Where in the row the original element and item are.
    pub index: Expr<'b>,
}

impl<'b> Flat<'b> {
    /// A column for each component.
    pub fn columns(&self) -> Vec<Expr<'b>> {
        self.parts.iter().map(|&part| self.build.store(part, self.count)).collect()
    }

    /// Offsets for the value that it was made from: a single one is an array of one item.
    pub fn all_offsets(&self, value: &Value<'b>) -> Expr<'b> {
        let element = self.build.element();
        match self.offsets {
            Some(offsets) => offsets,
            None if value.is_array() => self.build.store(element * self.count, 2.into()),
            None => self.build.store(element, self.count + 1),
        }
    }

    /// The offsets, if it has any, and then the columns.
    fn stored(&self) -> Vec<Expr<'b>> {
        self.offsets.into_iter().chain(self.columns()).collect()
    }
}

fn is_costly(value: Expr) -> bool {
    value.kind().is_word() && value.weight() > WORTH_STORING
}

/// The largest parts of the values that are costly, and the same for all of an element's items.
pub(super) fn costly_parts<'b>(build: &'b Builder, values: &[Expr<'b>]) -> Vec<Expr<'b>> {
    let mut found = Vec::new();
    build.rewrite(values, |value| {
        let is_same_for_all_items = !value.depends_on(Variables::ITEM);
        if is_same_for_all_items && is_costly(value) {
            found.push(value);
        }
        is_same_for_all_items.then_some(value)
    });
    found
}

impl<'b> Lowering<'b> {
    /// Whether passes over these values would leave every open loop inside its kernel.
    pub fn can_store(&self, values: &[Expr<'b>]) -> bool {
        !values.iter().any(|value| value.depends_on(self.kernel_loops))
    }

    /// Puts all items of all elements in a row. A filtered element's array counts as empty.
    pub fn flatten(&mut self, value: &Value<'b>) -> Flat<'b> {
        let build = self.build;
        let value = self.indexed(value);
        let element = build.element();
        let as_it_is = Flat {
            build,
            count: self.count(value.domain),
            parts: value.parts.clone(),
            item_valid: value.item_valid,
            offsets: None,
            owner: element,
            index: if value.domain == Domain::Object { 0.into() } else { element },
        };
        if !value.is_array() {
            return as_it_is;
        }
        let length = value.valid.select(value.length(), 0);
        if value.domain == Domain::Object {
            let Item { parts, valid } = value.at(element);
            return Flat { count: length, parts, item_valid: valid, owner: 0.into(), index: build.item(), ..as_it_is };
        }
        self.flatten_per_element(as_it_is, length)
    }

    fn flatten_per_element(&mut self, arrays: Flat<'b>, length: Expr<'b>) -> Flat<'b> {
        let build = self.build;
        let count = arrays.count;
        let offsets = *self.known_offsets.entry((length, count)).or_insert_with(|| build.store(length, count).scan());
        let roots = self.with_costly_parts_stored(&[&arrays.parts[..], &[arrays.item_valid]].concat(), count);

        // Before, the element is one that has an array. After, it is a place in the row.
        let old_element = build.element();
        let old_place = offsets.int_at(old_element) + build.item();
        let place = build.element();
        let owner = offsets.owners().int_at(place);
        let item_of_place = place - offsets.int_at(owner);
        let renamed = [(old_place, place), (old_element, owner), (build.item(), item_of_place)];
        let mut parts = build.substitute(&roots, &renamed);

        let item_valid = parts.remove(arrays.parts.len());
        Flat { build, count: offsets.int_at(count), parts, item_valid, offsets: Some(offsets), owner, index: old_place }
    }

    /// What is costly and the same for all of an element's items is computed once, and read from a column.
    fn with_costly_parts_stored(&self, roots: &[Expr<'b>], count: Expr<'b>) -> Vec<Expr<'b>> {
        let build = self.build;
        let stored = |value: Expr<'b>| build.store(value, count).load(value.kind(), build.element());
        build.rewrite(roots, |value| {
            let is_same_for_all_items = !value.depends_on(Variables::ITEM);
            is_same_for_all_items.then(|| if is_costly(value) { stored(value) } else { value })
        })
    }

    /// The value as it lies in memory, without its filtering: offsets, for a per-element array, then each component.
    pub fn store(&mut self, value: &Value<'b>) -> Vec<Expr<'b>> {
        if value.domain == Domain::Object && !value.is_array() {
            return value.parts.clone();
        }
        self.flatten(value).stored()
    }

    /// The reverse of [`Lowering::store`].
    pub fn restore(&mut self, ty: Type, domain: Domain, array: bool, stored: &[Expr<'b>]) -> Value<'b> {
        let read = |length: Expr<'b>, index: Expr<'b>| {
            let columns: Vec<Expr> = stored.iter().map(|column| column.of_length(length)).collect();
            load_parts(ty, &columns, index)
        };
        match (domain, array) {
            (Domain::Object, false) => Value::single(ty, domain, stored.to_vec()),
            (Domain::Object, true) => {
                let length = stored[0].length();
                Value::array(ty, domain, length, read(length, self.build.item()))
            }
            (_, false) => Value::single(ty, domain, read(self.count(domain), self.build.element())),
            (_, true) => self.restore_by_offsets(ty, domain, stored[0], &stored[1..]),
        }
    }

    /// An array for each element, or for the object, from offsets and columns.
    pub fn restore_by_offsets(
        &mut self,
        ty: Type,
        domain: Domain,
        offsets: Expr<'b>,
        columns: &[Expr<'b>],
    ) -> Value<'b> {
        if domain == Domain::Object {
            return self.restore(ty, domain, true, columns);
        }
        let count = self.count(domain);
        let [start, length] = offsets.span_at(self.build.element());
        self.known_offsets.insert((length, count), offsets);
        let columns: Vec<Expr> = columns.iter().map(|column| column.of_length(offsets.int_at(count))).collect();
        Value::array(ty, domain, length, load_parts(ty, &columns, start + self.build.item()))
    }

    /// The same value, read from memory. What is constant stays so.
    pub fn settled(&mut self, value: &Value<'b>) -> Value<'b> {
        if value.domain == Domain::Object && !value.is_array() {
            return value.clone();
        }
        let build = self.build;
        let reload = |word: Expr<'b>, count: Expr<'b>, index: Expr<'b>| match word.constant() {
            Some(_) => word,
            None => build.store(word, count).load(word.kind(), index),
        };
        let flat = self.flatten(value);
        let mut settled = self.restore(value.ty, value.domain, value.is_array(), &flat.stored());
        for (part, &original) in settled.parts.iter_mut().zip(&value.parts) {
            if original.constant().is_some() {
                *part = original;
            }
        }
        settled.item_valid = reload(flat.item_valid, flat.count, flat.index);
        settled.valid = match value.domain {
            Domain::Object => value.valid,
            domain => reload(value.valid, self.count(domain), build.element()),
        };
        settled
    }

    /// The same value, with a stream's items listed so that they can be indexed.
    pub fn indexed(&mut self, value: &Value<'b>) -> Value<'b> {
        let Items::Streamed(stream) = &value.items else { return value.clone() };
        let candidates = self.list_candidates(value, stream);
        Value { items: candidates.items.clone(), ..value.with_item(value.at(candidates.word())) }
    }

    /// The array of a stream's kept candidates, in order.
    fn list_candidates(&mut self, value: &Value<'b>, stream: &Stream<'b>) -> Value<'b> {
        let build = self.build;
        let domain = value.domain;
        let keep_from = |length: Expr<'b>, candidate: &dyn Fn(Expr<'b>) -> Expr<'b>| {
            build.fold(0, length, Lists::empty(build, 1), |at, kept| {
                kept.pushed_if(build.at_item(&[stream.keep], candidate(at))[0], &[candidate(at)])
            })
        };
        let (offsets, items) = match &stream.candidates {
            &Candidates::Below(length) if self.can_store(&[length, stream.keep]) => {
                let length = self.wanted(domain, &[length, stream.keep]).select(length, 0);
                self.list_kept_indices(domain, length, stream.keep)
            }
            &Candidates::Below(length) => {
                self.note_bulk_work(&[length, stream.keep]);
                return self.array_of(Type::Integer, domain, &keep_from(length, &|at| at));
            }
            Candidates::Found(search) => match search.nearest_first() {
                Some(Listing { count, items }) if stream.keep.is_true() => {
                    return self.array_of(Type::Integer, domain, &Lists { length: count, components: vec![items] });
                }
                Some(Listing { count, items }) => {
                    return self.array_of(Type::Integer, domain, &keep_from(count, &|at| items.item_of(Kind::Int, at)));
                }
                None => list_and_sort(build, stream, search, self.count(domain)),
            },
        };
        self.restore_by_offsets(Type::Integer, domain, offsets, &[items])
    }

    /// The offsets and the items of arrays of the indices below `length` that have `keep`.
    fn list_kept_indices(&mut self, domain: Domain, length: Expr<'b>, keep: Expr<'b>) -> (Expr<'b>, Expr<'b>) {
        let build = self.build;
        let element = build.element();
        let flat = self.flatten(&Value::array(Type::Integer, domain, length, vec![keep.to_int(), build.item()]));
        let kept_before = build.store(flat.parts[0], flat.count).scan();
        let first_place = flat.offsets.map_or(element * flat.count, |offsets| offsets.int_at(element));
        let offsets = build.store(kept_before.int_at(first_place), self.count(domain) + 1);
        let kept_index = build.at_element(&flat.parts[1..], kept_before.owners().int_at(element))[0];
        (offsets, build.store(kept_index, kept_before.int_at(flat.count)))
    }
}

/// The offsets and the items of a search, nearest first: it counts them, writes them and sorts them.
fn list_and_sort<'b>(
    build: &'b Builder,
    stream: &Stream<'b>,
    search: &PointSearch<'b>,
    count: Expr<'b>,
) -> (Expr<'b>, Expr<'b>) {
    let element = build.element();
    let found = stream.fold(build, Expr::from(0), |_, kept, found| found + kept.to_int());
    let offsets = build.store(found, count).scan();
    let total = offsets.int_at(count);

    let (token, _) = stream.fold(build, (element, offsets.int_at(element)), |item, kept, (token, place)| {
        (token.put(kept, place, &search.sort_keys(item)), place + kept.to_int())
    });
    let keys = token.fill(count, total, search.sort_keys(0.into()).len(), Lifetime::Frame);
    let sorted = build.sorted_segments(offsets, &keys);
    (offsets, build.store(search.item_of_key(sorted[keys.len() - 1].int_at(element)), total))
}
