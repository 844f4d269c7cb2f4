//! Lines arrays up, reduces them, and stores values where they must be read out of order.

use std::rc::Rc;

use super::{Candidates, Items, Lowering, Stream, Value, default_parts, kind_of, load_parts};
use crate::Type;
use crate::compile::analysis::Domain;
use crate::compile::ir::{
    ELEMENT, ITEM, Kind, Op, Order, Primitive, X, count_dependent, fold, repeat_on_host, rewrite, substitute,
};
use crate::compile::queries::{GridSearch, NearestSearch};

/// Work per element above which storing a value beats computing it again for each item.
const WORTH_STORING: u16 = 32;
/// A per-object array of at most this fixed length is reduced in place, not by a pass.
const SHORT: u32 = 32;

/// A value with all items of all elements in a row, so that `Element` counts items.
pub(crate) struct Flat {
    pub count: X,
    pub parts: Vec<X>,
    pub item_valid: X,
    /// Of a per-element array.
    pub offsets: Option<X>,
    /// The element that each item came from.
    pub owner: X,
    /// Where in the row the original `Element` and `Item` are.
    pub index: X,
}

impl Flat {
    pub fn columns(&self) -> Vec<X> {
        self.parts.iter().map(|part| part.stored(self.count)).collect()
    }

    /// Offsets for any value: a single one is an array of one item.
    pub fn all_offsets(&self, value: &Value) -> X {
        match (self.offsets, value.is_array()) {
            (Some(offsets), _) => offsets,
            (None, true) => (X::element() * self.count).stored(2.into()),
            (None, false) => X::element().stored(self.count + 1),
        }
    }
}

impl Lowering<'_> {
    /// Whether passes over these values would leave every open loop inside its kernel.
    pub fn can_store(&self, values: &[X]) -> bool {
        values.iter().all(|value| value.free() & self.kernel_loops == 0)
    }

    /// Makes `Item` mean the same in all values. The value returned has their common items and filtering.
    pub fn align(&mut self, mut values: Vec<Value>, domain: Domain) -> (Vec<Value>, Value) {
        let arrays: Vec<Items> =
            values.iter().filter(|value| value.is_array()).map(|value| value.items.clone()).collect();
        let mut items = arrays.first().cloned().unwrap_or(Items::Single);
        if arrays.iter().any(|other| *other != items) {
            values = values.iter().map(|value| self.indexed(value)).collect();
            let lengths = values.iter().filter(|value| value.is_array()).map(Value::length);
            items = lengths.reduce(X::lesser).map_or(Items::Single, Items::Indexed);
        }
        let mut shape = Value { items, ..Value::single(Type::Boolean, domain, vec![true.into()]) };
        for value in &values {
            (shape.valid, shape.item_valid) = (shape.valid & value.valid, shape.item_valid & value.item_valid);
        }
        (values, shape)
    }

    /// The array with only the items for which `keep` holds.
    pub fn kept_items(&self, value: &Value, keep: X) -> Value {
        let stream = match &value.items {
            _ if keep.is_true() => return value.clone(),
            Items::Streamed(stream) => Stream { keep: stream.keep & keep, candidates: stream.candidates.clone() },
            _ => Stream { candidates: Candidates::Below(value.length()), keep },
        };
        Value { items: Items::Streamed(Rc::new(stream)), ..value.clone() }
    }

    /// The same value, with a stream's items listed so that they can be indexed.
    pub fn indexed(&mut self, value: &Value) -> Value {
        let Items::Streamed(stream) = &value.items else { return value.clone() };
        let (count, element) = (self.count(value.domain), X::element());
        let (offsets, listed) = match &stream.candidates {
            Candidates::Below(length) => {
                let flat = self.flatten(&Value::array(
                    Type::Integer,
                    value.domain,
                    *length,
                    vec![stream.keep.to_int(), X::item()],
                ));
                let sums = flat.parts[0].stored(flat.count).scan(false);
                let start = flat.offsets.map_or(element * flat.count, |offsets| offsets.int_at(element));
                let chosen = substitute(&flat.parts[1..], &[(element, sums.owners().int_at(element))])[0];
                (sums.int_at(start).stored(count + 1), chosen.stored(sums.int_at(flat.count)))
            }
            _ => list_search(stream, count),
        };
        let items = self.restore_by_offsets(Type::Integer, value.domain, offsets, &[listed]);
        let (parts, item_valid) = value.at(items.x());
        Value { parts, item_valid, items: items.items, ..value.clone() }
    }

    pub fn flatten(&mut self, value: &Value) -> Flat {
        let value = self.indexed(value);
        let (element, item, count) = (X::element(), X::item(), self.count(value.domain));
        let roots = [&value.parts[..], &[value.item_valid]].concat();
        let flat = |mut parts: Vec<X>, count: X, offsets: Option<X>, owner: X, index: X| Flat {
            item_valid: parts.remove(value.parts.len()),
            parts,
            count,
            offsets,
            owner,
            index,
        };
        let length = value.valid.select(value.length(), 0);
        match (value.is_array(), value.domain == Domain::Object) {
            (false, is_object) => flat(roots, count, None, element, if is_object { 0.into() } else { element }),
            (true, true) => flat(substitute(&roots, &[(item, element)]), length, None, 0.into(), item),
            (true, false) => {
                let offsets =
                    *self.known_offsets.entry((length, count)).or_insert_with(|| length.stored(count).scan(false));
                let (owner, index) = (offsets.owners().int_at(element), offsets.int_at(element) + item);
                let once_per_element = |x: X| match (x.free() & ITEM != 0, x.kind()) {
                    (true, _) => None,
                    (false, Kind::Float | Kind::Int | Kind::Bool) if x.weight() > WORTH_STORING => {
                        Some(x.stored(count).load(x.kind(), element))
                    }
                    _ => Some(x),
                };
                let pairs = [(index, element), (element, owner), (item, element - offsets.int_at(owner))];
                flat(
                    substitute(&rewrite(&roots, once_per_element), &pairs),
                    offsets.int_at(count),
                    Some(offsets),
                    owner,
                    index,
                )
            }
        }
    }

    /// The value as it lies in memory, without its filtering: offsets, for a per-element array, then each component.
    pub fn store(&mut self, value: &Value) -> Vec<X> {
        if value.domain == Domain::Object && !value.is_array() {
            return value.parts.clone();
        }
        let flat = self.flatten(value);
        flat.offsets.into_iter().chain(flat.columns()).collect()
    }

    pub fn restore(&mut self, ty: Type, domain: Domain, array: bool, stored: &[X]) -> Value {
        let sized = |length: X| stored.iter().map(|column| column.of_length(length)).collect::<Vec<X>>();
        match (array, domain == Domain::Object) {
            (false, true) => Value::single(ty, domain, stored.to_vec()),
            (false, false) => Value::single(ty, domain, load_parts(ty, &sized(self.count(domain)), X::element())),
            (true, true) => {
                Value::array(ty, domain, stored[0].length(), load_parts(ty, &sized(stored[0].length()), X::item()))
            }
            (true, false) => self.restore_by_offsets(ty, domain, stored[0], &stored[1..]),
        }
    }

    /// An array for each element, or for the object, from offsets and columns.
    pub fn restore_by_offsets(&mut self, ty: Type, domain: Domain, offsets: X, columns: &[X]) -> Value {
        if domain == Domain::Object {
            return self.restore(ty, domain, true, columns);
        }
        let (count, start) = (self.count(domain), offsets.int_at(X::element()));
        let length = offsets.int_at(X::element() + 1) - start;
        self.known_offsets.insert((length, count), offsets);
        let columns: Vec<X> = columns.iter().map(|column| column.of_length(offsets.int_at(count))).collect();
        Value::array(ty, domain, length, load_parts(ty, &columns, start + X::item()))
    }

    /// The same value, read from memory.
    pub fn settled(&mut self, value: &Value) -> Value {
        if value.domain == Domain::Object && !value.is_array() {
            return value.clone();
        }
        let flat = self.flatten(value);
        let reload =
            |x: X, count: X, index: X| if x.constant().is_some() { x } else { x.stored(count).load(x.kind(), index) };
        let stored: Vec<X> = flat.offsets.into_iter().chain(flat.columns()).collect();
        let mut settled = self.restore(value.ty, value.domain, value.is_array(), &stored);
        for (part, original) in settled.parts.iter_mut().zip(&value.parts).filter(|(_, part)| part.constant().is_some())
        {
            *part = *original;
        }
        settled.item_valid = reload(flat.item_valid, flat.count, flat.index);
        let is_object = value.domain == Domain::Object;
        settled.valid =
            if is_object { value.valid } else { reload(value.valid, self.count(value.domain), X::element()) };
        settled
    }

    /// The value that element `index` has. The caller gives the result its domain.
    pub fn gather(&mut self, value: &Value, index: X) -> Value {
        let (value, element) = (self.indexed(value), X::element());
        if value.domain == Domain::Object {
            return value;
        }
        // Neighbours in space are then neighbours in memory.
        if let Some(&[order, slot]) = index.made_by(&Op::Load).as_deref().filter(|_| !value.is_array())
            && self.sorted_copies.contains_key(&order)
            && value.valid.is_true()
        {
            let in_order = self.gather_unsorted(&value, order.int_at(element));
            let copies = self.sorted_copies.entry(order).or_default();
            let mut copy = |(&part, sorted): (&X, X)| {
                copies.entry(part).or_insert_with(|| sorted.stored(order.length())).load(part.kind(), slot)
            };
            return value.with(value.ty, value.parts.iter().zip(in_order.parts).map(&mut copy).collect());
        }
        self.gather_unsorted(&value, index)
    }

    fn gather_unsorted(&mut self, value: &Value, index: X) -> Value {
        let is_cheap = count_dependent(&value.roots(), ELEMENT) <= value.parts.len() + 8;
        let value = if is_cheap { value.clone() } else { self.settled(value) };
        value.with_roots(&substitute(&value.roots(), &[(X::element(), index)]))
    }

    /// The array, stored first if reading it at many indices would repeat much work.
    pub fn for_indexing(&mut self, array: &Value, is_read_often: bool) -> Value {
        let array = self.indexed(array);
        let (work, limit) = (count_dependent(&array.parts, ITEM), if is_read_often { 24 } else { 400 });
        if work > limit + array.parts.len() && self.can_store(&array.roots()) { self.settled(&array) } else { array }
    }

    /// Combines, over the valid items of an array, each term by its associative primitive.
    pub fn reduce_items(&mut self, array: &Value, terms: &[(Primitive, X)]) -> Vec<X> {
        let identities: Vec<X> =
            terms.iter().map(|(primitive, term)| X::word(term.kind(), primitive.identity())).collect();
        let masked = |keep: X| keep.select_each(&terms.iter().map(|term| term.1).collect::<Vec<_>>(), &identities);
        let combine = |state: &[X], item: X, kept: X| -> Vec<X> {
            let values = kept.select_each(&substitute(&masked(array.item_valid), &[(X::item(), item)]), &identities);
            (0..terms.len()).map(|at| state[at].combine(terms[at].0, values[at])).collect()
        };
        let stream = match &array.items {
            Items::Streamed(stream) => (**stream).clone(),
            _ => Stream { candidates: Candidates::Below(array.length()), keep: true.into() },
        };
        match &stream.candidates {
            Candidates::Below(length) => {
                let (values, is_short) =
                    (masked(array.item_valid & stream.keep), length.constant().is_some_and(|n| n <= SHORT));
                let length = array.valid.select(*length, 0);
                let is_uniform = values.iter().chain([&length]).all(|value| value.free() & ELEMENT == 0);
                if is_uniform && !is_short && self.can_store(&values) && self.can_store(&[length]) {
                    let values = substitute(&values, &[(X::item(), X::element())]);
                    return values.iter().zip(terms).map(|(value, term)| value.reduced(term.0, length)).collect();
                }
                fold(0, length, &identities, |item, state| {
                    combine(state, item, substitute(&[stream.keep], &[(X::item(), item)])[0])
                })
            }
            Candidates::Grid(GridSearch { order, .. }) | Candidates::Nearest(NearestSearch { order, .. }) => {
                let results = stream.fold(&identities, combine);
                let is_coherent = self.count(array.domain) == order.length() && array.domain != Domain::Object;
                if is_coherent && self.can_store(&results) { in_order(&results, *order) } else { results }
            }
        }
    }

    /// The number of items, filtered ones included.
    pub fn size(&mut self, array: &Value) -> X {
        match array.items {
            Items::Streamed(_) => self
                .reduce_items(&Value { item_valid: true.into(), ..array.clone() }, &[(Primitive::AddI, 1.into())])[0],
            _ => array.length(),
        }
    }

    /// The valid items of the valid elements, in a row.
    pub fn compact(&mut self, value: &Value) -> Flat {
        if value.domain == Domain::Object && matches!(value.items, Items::Indexed(_)) && !value.item_valid.is_true() {
            return without_filtered(self.flatten(value));
        }

        let list = match value.items {
            Items::Single if value.valid.is_true() => value.clone(),
            Items::Single => Value { items: Items::Indexed(1.into()), ..value.clone() },
            _ => self.kept_items(value, value.item_valid),
        };
        self.flatten(&list)
    }

    /// Runs a host operation on each item of aligned values, and gives the columns that it reads and where the items are.
    pub fn host_columns(&mut self, values: &[&Value], shape: &Value) -> (Vec<X>, Flat) {
        let parts = values.iter().flat_map(|value| value.parts.iter().copied()).collect();
        let flat = self.flatten(&shape.with(Type::Integer, parts));
        (flat.columns(), flat)
    }

    /// `value` where it is valid and `mask` holds, else `old`. A filtered item keeps the old item at its index.
    pub fn overwritten(&mut self, old: &Value, value: &Value, mask: X) -> Value {
        let value = self.indexed(value);
        let before = X::item().less(old.length()).select_each(&old.parts, &default_parts(old.ty));
        let parts =
            if value.is_array() { value.item_valid.select_each(&value.parts, &before) } else { value.parts.clone() };
        debug_assert!(parts.iter().enumerate().all(|(at, part)| part.kind() == kind_of(old.ty, at)));
        let new = Value { parts, items: value.items.clone(), ..old.clone() };
        Value { valid: true.into(), item_valid: true.into(), ..new.or_else(mask & value.valid, old) }
    }
}

/// Select in Array may filter any item and seldom does, so the items are stored first, and moved only if need be.
fn without_filtered(flat: Flat) -> Flat {
    let element = X::element();
    let close_gaps = |state: &[X]| {
        let sums = flat.item_valid.to_int().stored(state[1]).scan(false);
        let (count, source) = (sums.int_at(state[1]), sums.owners().int_at(element));
        [false.into(), count]
            .into_iter()
            .chain(state[2..].iter().map(|column| column.int_at(source).stored(count)))
            .collect()
    };
    let initial = [vec![(!flat.item_valid).any(flat.count), flat.count], flat.columns()].concat();
    let state = repeat_on_host(&initial, Some(1), |state| state[0], close_gaps);
    let count = state[1];
    let parts =
        state[2..].iter().zip(&flat.parts).map(|(column, part)| column.of_length(count).load(part.kind(), element));
    Flat { count, parts: parts.collect(), item_valid: true.into(), ..flat }
}

/// The same per-element values, computed in a spatial order, so that elements that run together search together.
fn in_order(values: &[X], order: X) -> Vec<X> {
    let (element, count) = (X::element(), order.length());
    let slots = element.put(true.into(), order.int_at(element), &[element]).fill(count, count, 1, true)[0];
    let sorted = substitute(values, &[(element, order.int_at(element))]);
    sorted.iter().map(|value| value.stored(count).load(value.kind(), slots.int_at(element))).collect()
}

/// Offsets and items of a search, nearest first.
fn list_search(stream: &Stream, count: X) -> (X, X) {
    let element = X::element();
    let found = stream.fold(&[0.into()], |state, _, kept| vec![state[0] + kept.to_int()])[0];
    let offsets = found.stored(count).scan(false);
    let keys = |item: X| match &stream.candidates {
        Candidates::Grid(search) => search.sort_keys(item),
        Candidates::Nearest(search) => search.sort_keys(item),
        Candidates::Below(_) => Vec::new(),
    };
    let write = |state: &[X], item: X, kept: X| {
        vec![state[0].put(kept, state[1], &[vec![item], keys(item)].concat()), state[1] + kept.to_int()]
    };
    let token = stream.fold(&[element, offsets.int_at(element)], write)[0];
    let columns = token.fill(count, offsets.int_at(count), 1 + keys(0.into()).len(), false);
    if columns.len() == 1 {
        return (offsets, columns[0]);
    }
    let order = X::sort(Order::Lexicographic, &[&[offsets.owners()], &columns[1..]].concat(), false);
    (offsets, columns[0].int_at(order.int_at(element)).stored(offsets.int_at(count)))
}
