//! Gathers passes into groups, each of which becomes one kernel. No group reads what one of its own level writes.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::demand::Condition;
use super::placement::{Home, Placement};
use super::slots::Slots;
use crate::plan::Slot;
use crate::{Dataflow, Lifetime, Op, Primitive, ValueId};

/// What the passes of one group have in common.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Circumstances {
    pub level: usize,
    /// How many elements it runs over; `None` for one.
    pub count: Option<ValueId>,
    pub lifetime: Lifetime,
    /// It is skipped unless they hold.
    pub conditions: Vec<Condition>,
}

/// The passes that become one kernel.
pub(super) struct Group {
    pub when: Circumstances,
    pub products: Vec<Product>,
    pub fills: Vec<GroupFill>,
    /// The values that it reads from an earlier kernel.
    pub reads: FxHashMap<ValueId, Stored>,
}

/// What a kernel keeps of each element.
pub(super) enum Product {
    /// The value, stored or reduced.
    Column { value: ValueId, reduction: Option<Primitive>, slot: Slot },
    /// A uniform word, which the host then loads from the column.
    Lone { value: ValueId, column: Slot },
    /// Offsets, and a column for each list.
    Arrays { length: ValueId, lists: Vec<ValueId>, slots: Vec<Slot> },
    /// The list that a search gives: offsets and a column.
    Found { list: ValueId, slots: Vec<Slot> },
}

/// Columns that are written by puts.
pub(super) struct GroupFill {
    pub length: ValueId,
    pub token: ValueId,
    pub slots: Vec<Slot>,
}

/// Where an earlier kernel has left a per-element value.
#[derive(Clone, Copy)]
pub(super) enum Stored {
    Word(Slot),
    List { offsets: Slot, items: Slot },
}

impl Product {
    pub fn values(&self) -> Vec<ValueId> {
        match self {
            Self::Column { value, .. } | Self::Lone { value, .. } | Self::Found { list: value, .. } => vec![*value],
            Self::Arrays { length, lists, .. } => [&[*length], &lists[..]].concat(),
        }
    }

    pub fn slots(&self) -> &[Slot] {
        match self {
            Self::Column { slot, .. } | Self::Lone { column: slot, .. } => std::slice::from_ref(slot),
            Self::Arrays { slots, .. } | Self::Found { slots, .. } => slots,
        }
    }
}

impl Group {
    /// The values that it must compute.
    pub fn roots(&self) -> Vec<ValueId> {
        self.products.iter().flat_map(Product::values).chain(self.fills.iter().map(|fill| fill.token)).collect()
    }

    fn add(&mut self, dataflow: &Dataflow, value: ValueId, slots: &mut Slots) {
        let entry = &dataflow[value];
        let product = match (&entry.op, &*entry.arguments) {
            (Op::Fill { .. }, &[_, length, token]) => {
                self.fills.push(GroupFill { length, token, slots: slots.outputs_of(value) });
                return;
            }
            (Op::Map(_), &[_, stored]) => Product::Column { value: stored, reduction: None, slot: slots.of(value) },
            (&Op::Reduce(primitive), &[_, term]) => {
                Product::Column { value: term, reduction: Some(primitive), slot: slots.of(value) }
            }
            (Op::Collect, [_, length, lists @ ..]) => {
                Product::Arrays { length: *length, lists: lists.to_vec(), slots: slots.outputs_of(value) }
            }
            _ => Product::Lone { value, column: slots.fresh(1)[0] },
        };
        self.products.push(product);
    }
}

/// The groups, earliest first.
pub(super) fn group(dataflow: &Dataflow, values: &[ValueId], placement: &Placement, slots: &mut Slots) -> Vec<Group> {
    let mut groups = BTreeMap::new();
    let mut fill_of_token = FxHashMap::default();
    for &value in values {
        let entry = &dataflow[value];
        let count = match placement.home(value) {
            Home::Pass => Some(entry.arguments[0]).filter(|&count| dataflow.constant(count) != Some(1)),
            Home::Lone => None,
            Home::Host | Home::Inside => continue,
        };
        let lifetime = match entry.op {
            Op::Map(lifetime) | Op::Fill { lifetime, .. } => lifetime,
            _ => Lifetime::Frame,
        };
        let level = placement.level(value);
        let when = Circumstances { level, count, lifetime, conditions: placement.step_conditions(value, level) };
        // A put writes to one fill, so two fills with the same puts need a kernel each.
        let shares_puts =
            matches!(entry.op, Op::Fill { .. }) && *fill_of_token.entry(entry.arguments[2]).or_insert(value) != value;
        let key = (when.clone(), (shares_puts || only_counts(dataflow, value)).then_some(value));
        let empty = || Group { when, products: Vec::new(), fills: Vec::new(), reads: FxHashMap::default() };
        groups.entry(key).or_insert_with(empty).add(dataflow, value, slots);
    }
    groups.into_values().collect()
}

/// Whether a pass only numbers its elements, as for new IDs. In a kernel of its own, that takes no memory until it is read.
fn only_counts(dataflow: &Dataflow, pass: ValueId) -> bool {
    let (Op::Map(Lifetime::Frame), &[_, stored]) = (&dataflow[pass].op, &*dataflow[pass].arguments) else {
        return false;
    };
    match (&dataflow[stored].op, &*dataflow[stored].arguments) {
        (Op::Primitive(Primitive::AddI), &[element, first]) => {
            dataflow[element].op == Op::Element && matches!(dataflow[first].op, Op::Import(_))
        }
        _ => false,
    }
}
