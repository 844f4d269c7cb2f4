//! Gathers passes into groups, each of which becomes one kernel. No group reads what one of its own level writes.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::placement::needs_kernel;
use super::slots::Slots;
use crate::plan::Slot;
use crate::{Dataflow, Kind, Lifetime, Op, Primitive, ValueId};

/// Work per element above which a value that two kernels need is stored by the first, rather than computed twice.
const WORTH_STORING: u16 = 64;

/// The passes that become one kernel.
pub(super) struct Group {
    pub level: usize,
    pub lifetime: Lifetime,
    /// How many elements it runs over.
    pub count: ValueId,
    pub outputs: Vec<GroupOutput>,
    pub fills: Vec<GroupFill>,
    /// Per-element values that it reads from an earlier kernel.
    pub reads: FxHashMap<ValueId, Slot>,
}

/// A per-element value that is stored or reduced.
pub(super) struct GroupOutput {
    pub value: ValueId,
    pub reduction: Option<Primitive>,
    pub slot: Slot,
}

/// Columns that are written by puts.
pub(super) struct GroupFill {
    pub length: ValueId,
    pub token: ValueId,
    pub slots: Vec<Slot>,
}

impl Group {
    /// The per-element values that it must compute.
    pub fn roots(&self) -> impl Iterator<Item = ValueId> + '_ {
        self.outputs.iter().map(|output| output.value).chain(self.fills.iter().map(|fill| fill.token))
    }
}

/// The groups, earliest first. A fill has one to itself.
pub(super) fn group(
    dataflow: &Dataflow,
    values: &[ValueId],
    levels: &FxHashMap<ValueId, usize>,
    slots: &mut Slots,
) -> Vec<Group> {
    let mut groups = BTreeMap::new();
    for &pass in values.iter().filter(|&&value| needs_kernel(dataflow, value)) {
        let entry = &dataflow[pass];
        let lifetime = match entry.op {
            Op::Map(lifetime) | Op::Fill { lifetime, .. } => lifetime,
            _ => Lifetime::Frame,
        };
        let level = levels[&pass];
        let count = entry.arguments[0];
        let alone = matches!(entry.op, Op::Fill { .. }).then_some(pass);
        let empty =
            || Group { level, lifetime, count, outputs: Vec::new(), fills: Vec::new(), reads: FxHashMap::default() };
        let group = groups.entry((level, count, lifetime, alone)).or_insert_with(empty);
        match (&entry.op, &*entry.arguments) {
            (Op::Fill { .. }, &[_, length, token]) => {
                group.fills.push(GroupFill { length, token, slots: slots.outputs_of(pass) });
            }
            (op, arguments) => {
                let reduction = if let Op::Reduce(primitive) = op { Some(*primitive) } else { None };
                group.outputs.push(GroupOutput { value: arguments[1], reduction, slot: slots.of(pass) });
            }
        }
    }
    groups.into_values().collect()
}

/// A per-element value, over one count of elements.
type PerElement = (ValueId, ValueId);

/// Where a per-element value can be read.
#[derive(Clone, Copy)]
struct Stored {
    level: usize,
    slot: Slot,
}

/// Has each kernel read, rather than compute, what an earlier one over the same elements stores or finds costly.
pub(super) fn share_work(dataflow: &Dataflow, groups: &mut [Group], slots: &mut Slots) {
    let mut sharing = Sharing { dataflow, first_computed_in: FxHashMap::default(), stored: FxHashMap::default() };
    for at in 0..groups.len() {
        // An index that read a frame's own columns could never be reused.
        if groups[at].lifetime == Lifetime::Frame {
            sharing.find_reads(groups, at, slots);
        }
        let Group { level, count, outputs, .. } = &groups[at];
        for output in outputs.iter().filter(|output| output.reduction.is_none()) {
            sharing.stored.entry((*count, output.value)).or_insert(Stored { level: *level, slot: output.slot });
        }
    }
}

struct Sharing<'a> {
    dataflow: &'a Dataflow,
    first_computed_in: FxHashMap<PerElement, usize>,
    stored: FxHashMap<PerElement, Stored>,
}

impl Sharing<'_> {
    fn find_reads(&mut self, groups: &mut [Group], reader: usize, slots: &mut Slots) {
        let Group { level, count, .. } = groups[reader];
        let mut pending: Vec<ValueId> = groups[reader].roots().collect();
        let mut seen = FxHashSet::default();
        while let Some(value) = pending.pop() {
            let entry = &self.dataflow[value];
            if entry.is_uniform() || !seen.insert(value) {
                continue;
            }
            // One result of a loop is as good as computed where another is.
            let work = if matches!(entry.op, Op::Pick(_)) { entry.arguments[0] } else { value };
            let home = &mut groups[*self.first_computed_in.entry((count, work)).or_insert(reader)];
            let is_costly = entry.weight > WORTH_STORING && entry.kind != Kind::Tuple;
            if is_costly && home.level < level && home.fills.is_empty() {
                self.store_in(home, value, slots);
            }
            match self.stored.get(&(count, value)) {
                Some(stored) if stored.level < level && entry.weight > 1 => {
                    groups[reader].reads.insert(value, stored.slot);
                }
                _ => pending.extend(&entry.arguments),
            }
        }
    }

    fn store_in(&mut self, home: &mut Group, value: ValueId, slots: &mut Slots) {
        self.stored.entry((home.count, value)).or_insert_with(|| {
            let slot = slots.fresh(1)[0];
            home.outputs.push(GroupOutput { value, reduction: None, slot });
            Stored { level: home.level, slot }
        });
    }
}
