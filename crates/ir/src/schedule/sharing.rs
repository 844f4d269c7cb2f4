//! Has each kernel read, rather than compute, what an earlier one over the same elements stores or finds costly.
//!
//! So a loop or a search runs once for each element, however many kernels need its results.

use rustc_hash::{FxHashMap, FxHashSet};

use super::fusion::{Group, Product, Stored};
use super::placement::Placement;
use super::slots::Slots;
use crate::{Dataflow, Kind, Lifetime, Op, ValueId};

/// Work per element above which a value that two kernels need is stored by the first, rather than computed twice.
const WORTH_STORING: u16 = 64;

/// A per-element value, over one count of elements.
type PerElement = (Option<ValueId>, ValueId);

struct Sharing<'a> {
    dataflow: &'a Dataflow,
    placement: &'a Placement<'a>,
    groups: &'a mut [Group],
    /// The groups that compute each value, earliest first.
    computed_in: FxHashMap<PerElement, Vec<usize>>,
    /// Each with the group that stores it.
    stored: FxHashMap<PerElement, (usize, Stored)>,
}

pub(super) fn share_work(dataflow: &Dataflow, placement: &Placement, groups: &mut [Group], slots: &mut Slots) {
    let mut sharing =
        Sharing { dataflow, placement, groups, computed_in: FxHashMap::default(), stored: FxHashMap::default() };
    for group in 0..sharing.groups.len() {
        // An index that read a frame's own columns could never be reused.
        if sharing.groups[group].when.lifetime == Lifetime::Frame {
            sharing.find_reads(group, slots);
        }
        sharing.offer_products(group);
    }
}

impl Sharing<'_> {
    fn offer_products(&mut self, group: usize) {
        let Group { when, products, .. } = &self.groups[group];
        for product in products {
            if let &Product::Column { value, reduction: None, slot } = product {
                self.stored.entry((when.count, value)).or_insert((group, Stored::Word(slot)));
            }
        }
    }

    /// Whether one group is sure to have run when another starts.
    fn precedes(&self, earlier: usize, later: usize) -> bool {
        let [earlier, later] = [earlier, later].map(|group| &self.groups[group].when);
        earlier.level < later.level && earlier.conditions.iter().all(|condition| later.conditions.contains(condition))
    }

    fn find_reads(&mut self, reader: usize, slots: &mut Slots) {
        let when = self.groups[reader].when.clone();
        let mut pending = self.groups[reader].roots();
        let mut seen = FxHashSet::default();
        while let Some(value) = pending.pop() {
            let entry = &self.dataflow[value];
            if entry.is_uniform() || !seen.insert(value) {
                continue;
            }
            if let Some(stored) = self.readable(value, reader, slots) {
                self.groups[reader].reads.insert(value, stored);
                continue;
            }
            if entry.weight > WORTH_STORING {
                self.computed_in.entry((when.count, value)).or_default().push(reader);
            }
            pending.extend(&entry.arguments);
            let conditions = self.placement.kernel_conditions(value, when.level, &when.conditions);
            pending.extend(conditions.iter().map(|condition| condition.value));
        }
    }

    /// Where the reader can get the value. If an earlier group computes it, and that is costly, it is made to store it.
    fn readable(&mut self, value: ValueId, reader: usize, slots: &mut Slots) -> Option<Stored> {
        let count = self.groups[reader].when.count;
        let entry = &self.dataflow[value];
        if let Some(&(home, stored)) = self.stored.get(&(count, value))
            && self.precedes(home, reader)
        {
            return (entry.weight > 1).then_some(stored);
        }
        // One result of a loop or a search is as good as computed where another is.
        let work = if matches!(entry.op, Op::Pick(_)) { entry.arguments[0] } else { value };
        let home = *self.computed_in.get(&(count, work))?.iter().find(|&&home| self.precedes(home, reader))?;
        let (product, stored) = if entry.kind.is_word() {
            let slot = slots.fresh(1)[0];
            (Product::Column { value, reduction: None, slot }, Stored::Word(slot))
        } else if entry.kind == Kind::List && matches!(self.dataflow[work].op, Op::Search(_)) {
            let slots = slots.fresh(2);
            let stored = Stored::List { offsets: slots[0], items: slots[1] };
            (Product::Found { list: value, slots }, stored)
        } else {
            return None;
        };
        self.groups[home].products.push(product);
        self.stored.insert((count, value), (home, stored));
        Some(stored)
    }
}
