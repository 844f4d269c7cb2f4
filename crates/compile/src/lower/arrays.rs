//! Lines arrays up, filters them, and reads values out of order. It stores a value only where computing it again would cost more.

use std::rc::Rc;

use icetree_data::Type;
use icetree_derive::State;
use icetree_ir::{Expr, Op, Variables};

use super::bounds::most_items;
use super::lowering::Lowering;
use super::storage::Flat;
use super::value::{Items, Stream, Value, default_parts};
use crate::analysis::Domain;

/// Operations, beyond one for each component, that are repeated rather than stored when another element's value is read.
const CHEAP_TO_GATHER: usize = 8;

/// Operations per item above which an array that changes in a kernel's loop is listed before it is read many times.
const CHEAP_IN_A_LOOP: usize = 100;
/// The same before it is read at all.
const MOST_IN_A_LOOP: usize = 2000;
/// An array of no more items is stored even for elements that do not use it.
const FEW_ITEMS: usize = 64;

/// How often each item of an array is about to be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reads {
    /// Once or so.
    Few,
    /// By many items or elements.
    Many,
}

impl Reads {
    /// [`Reads::Many`] if the condition holds.
    pub fn many_if(condition: bool) -> Self {
        if condition { Self::Many } else { Self::Few }
    }

    /// The operations per item above which the array is stored first.
    fn most_repeated_work(self) -> usize {
        match self {
            Self::Few => 400,
            Self::Many => 24,
        }
    }
}

/// Items in a row, of which some may be filtered.
#[derive(State)]
struct Row<'b> {
    has_gaps: Expr<'b>,
    count: Expr<'b>,
    columns: Vec<Expr<'b>>,
}

impl<'b> Lowering<'b> {
    /// Makes the item mean the same in all values. The value returned has their common items and filtering.
    pub fn align(&mut self, mut values: Vec<Value<'b>>, domain: Domain) -> (Vec<Value<'b>>, Value<'b>) {
        let mut shape = Value::boolean(domain, true.into());
        if let Some(first) = values.iter().find(|value| value.is_array()) {
            shape.items = first.items.clone();
        }
        if values.iter().any(|value| value.is_array() && value.items != shape.items) {
            values = values.iter().map(|value| self.indexed(value)).collect();
            let lengths = values.iter().filter(|value| value.is_array()).map(Value::length);
            shape.items = lengths.reduce(Expr::lesser).map_or(Items::Single, Items::Indexed);
        }
        for value in &values {
            shape.valid = shape.valid & value.valid;
            shape.item_valid = shape.item_valid & value.item_valid;
        }
        (values, shape)
    }

    /// The array with only the items for which `keep` holds.
    pub fn kept_items(&self, value: &Value<'b>, keep: Expr<'b>) -> Value<'b> {
        if keep.is_true() {
            return value.clone();
        }
        let all = value.stream();
        Value { items: Items::Streamed(Rc::new(Stream { keep: all.keep & keep, ..all })), ..value.clone() }
    }

    /// The value that element `index` has. The caller gives the result its domain.
    pub fn gather(&mut self, value: &Value<'b>, index: Expr<'b>) -> Value<'b> {
        let value = self.indexed(value);
        if value.domain == Domain::Object {
            return value;
        }
        if let Some(&[order, place]) = index.made_by(&Op::Load).as_deref()
            && self.sorted_copies.contains_key(&order)
            && !value.is_array()
            && value.valid.is_true()
        {
            return self.gather_sorted(&value, order, place);
        }
        self.gather_unsorted(&value, index)
    }

    /// Reads a copy in a spatial order, in which neighbours in space are neighbours in memory.
    #[expect(clippy::mutable_key_type, reason = "an expression's hash is that of its id, which never changes")]
    fn gather_sorted(&mut self, value: &Value<'b>, order: Expr<'b>, place: Expr<'b>) -> Value<'b> {
        let build = self.build;
        let in_order = self.gather_unsorted(value, order.int_at(build.element()));
        let copies = self.sorted_copies.entry(order).or_default();
        let mut parts = Vec::new();
        for (&part, sorted) in value.parts.iter().zip(in_order.parts) {
            let copy = copies.entry(part).or_insert_with(|| build.store(sorted, order.length()));
            parts.push(copy.load(part.kind(), place));
        }
        value.with(value.ty, parts)
    }

    fn gather_unsorted(&mut self, value: &Value<'b>, index: Expr<'b>) -> Value<'b> {
        let work = self.build.dependent_work(&value.roots(), Variables::ELEMENT);
        let value = if work <= value.parts.len() + CHEAP_TO_GATHER { value.clone() } else { self.settled(value) };
        value.with_roots(&self.build.at_element(&value.roots(), index))
    }

    /// The array, stored first if reading it at other indices would repeat much work.
    pub fn for_indexing(&mut self, array: &Value<'b>, reads: Reads) -> Value<'b> {
        let array = self.indexed(array);
        let work = self.build.dependent_work(&array.parts, Variables::ITEM);
        let work = work.saturating_sub(array.parts.len());
        if !self.can_store(&array.roots()) {
            // An array that a loop edits is best left as it is, since only its changes are then written.
            let limit = if reads == Reads::Many { CHEAP_IN_A_LOOP } else { MOST_IN_A_LOOP };
            return if work > limit && array.is_array() { self.listed(&array) } else { array };
        }
        let reads = if self.kernel_loops == Variables::NONE { reads } else { Reads::Many };
        if work <= reads.most_repeated_work() {
            return array;
        }
        let is_known_to_fit = most_items(array.length()) <= FEW_ITEMS || self.has_offsets(&array);
        let wanted = if is_known_to_fit { array.clone() } else { self.where_wanted(&array) };
        Value { valid: array.valid, ..self.settled(&wanted) }
    }

    /// Whether an array of its length is in memory already.
    fn has_offsets(&mut self, array: &Value<'b>) -> bool {
        let count = self.count(array.domain);
        self.known_offsets.contains_key(&(array.length(), count))
    }

    /// The valid items of the valid elements, in a row.
    pub fn compact(&mut self, value: &Value<'b>) -> Flat<'b> {
        let list = match value.items {
            Items::Indexed(_) if value.domain == Domain::Object && !value.item_valid.is_true() => {
                return without_filtered(self.flatten(value));
            }
            Items::Single if value.valid.is_true() => value.clone(),
            Items::Single => Value { items: Items::Indexed(1.into()), ..value.clone() },
            _ => self.kept_items(value, value.item_valid),
        };
        self.flatten(&list)
    }

    /// For a host operation on each item of aligned values: the columns that it reads, and where the items are.
    pub fn host_columns(&mut self, values: &[&Value<'b>], shape: &Value<'b>) -> (Vec<Expr<'b>>, Flat<'b>) {
        let parts = values.iter().flat_map(|value| value.parts.iter().copied()).collect();
        let mut rows = self.where_wanted(&shape.with(Type::Integer, parts));
        if !rows.is_array() {
            // Zero is the empty string, the empty mesh and no copies.
            rows.parts = rows.parts.iter().map(|&part| rows.valid.select(part, part.zero())).collect();
        }
        let flat = self.flatten(&rows);
        (flat.columns(), flat)
    }

    /// `value` where it is valid and `mask` holds, else `old`. A filtered item keeps the old item at its index.
    pub fn overwritten(&mut self, old: &Value<'b>, value: &Value<'b>, mask: Expr<'b>) -> Value<'b> {
        let value = self.indexed(value);
        let mut parts = value.parts.clone();
        if value.is_array() {
            let before = self.build.item().less(old.length()).select_each(&old.parts, &default_parts(old.ty));
            parts = value.item_valid.select_each(&parts, &before);
        }
        let new = Value { parts, items: value.items.clone(), ..*old };
        Value { valid: true.into(), item_valid: true.into(), ..new.or_else(mask & value.valid, old) }
    }
}

/// Select in Array may filter any item and seldom does, so the items are stored first, and moved only if need be.
fn without_filtered<'b>(flat: Flat<'b>) -> Flat<'b> {
    let build = flat.build;
    let element = build.element();
    let close_gaps = |row: Row<'b>| {
        let kept_before = build.store(flat.item_valid.to_int(), row.count).scan();
        let count = kept_before.int_at(row.count);
        let source = kept_before.owners().int_at(element);
        let columns = row.columns.iter().map(|column| build.store(column.int_at(source), count)).collect();
        Row { has_gaps: false.into(), count, columns }
    };
    let all = Row { has_gaps: build.any(!flat.item_valid, flat.count), count: flat.count, columns: flat.columns() };
    let Row { count, columns, .. } = build.repeat_on_host(all, Some(1), |row| row.has_gaps, close_gaps);
    let parts =
        columns.iter().zip(&flat.parts).map(|(column, part)| column.of_length(count).load(part.kind(), element));
    Flat { count, parts: parts.collect(), item_valid: true.into(), ..flat }
}
