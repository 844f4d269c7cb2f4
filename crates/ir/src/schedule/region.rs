//! Orders the IR into steps, fusing into one kernel all passes over the same elements that need not wait for each other.
//!
//! Only what the results depend on is reached, which is how dead values are dropped.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::emit::{Source, emit};
use super::ir::{Arena, Kind, Op, Primitive, X};
use super::plan::{Action, Interface, Plan, Slot, Step};

/// Work per element above which a value that two kernels need is stored by the first, rather than computed twice.
const WORTH_STORING: u16 = 64;

pub(super) fn schedule(arena: &Arena, roots: &[X], interface: Interface) -> Plan {
    let mut slot_count = 0;
    let (steps, results) = Region::schedule(arena, roots, &[], 0, &mut slot_count);
    Plan { interface, steps, results, slot_count }
}

/// The passes that become one kernel.
#[derive(Default)]
struct Group {
    level: usize,
    kept: bool,
    count: Option<X>,
    outputs: Vec<(X, Option<Primitive>, Slot)>,
    /// The length, the token and the slots of the columns.
    fill: Option<(X, X, Vec<Slot>)>,
    /// Per-element values that it reads from an earlier kernel.
    reads: FxHashMap<X, Slot>,
}

/// The plan itself, or the body of a loop that the host drives.
struct Region<'a> {
    arena: &'a Arena,
    arguments: &'a [Slot],
    slot_count: &'a mut usize,
    slots: FxHashMap<X, Slot>,
    /// Uniform values that kernels work out for themselves, because they come from a reduction that need not be read back.
    on_device: FxHashSet<X>,
    /// How many results each tuple has in use.
    widths: FxHashMap<X, usize>,
}

impl<'a> Region<'a> {
    /// The steps and the slots of the roots. Slots below `first_own` belong to the regions around this one.
    fn schedule(
        arena: &'a Arena,
        roots: &[X],
        arguments: &'a [Slot],
        first_own: Slot,
        slot_count: &'a mut usize,
    ) -> (Vec<Step>, Vec<Slot>) {
        let values = reachable(arena, roots.iter().copied(), |_| true);
        let mut region = Self {
            arena,
            arguments,
            slot_count,
            slots: Default::default(),
            on_device: Default::default(),
            widths: Default::default(),
        };
        region.survey(&values, roots);
        let mut levels: FxHashMap<X, usize> = FxHashMap::default();
        for &value in &values {
            let level = arena[value].arguments.iter().map(|argument| levels[argument]).max().unwrap_or(0);
            levels.insert(value, level + usize::from(region.is_kernel(value)));
        }
        let mut groups = region.group(&values, &levels);
        region.share_work(&mut groups);
        let mut needed = roots.to_vec();
        let mut steps: Vec<(usize, Option<X>, Step)> =
            groups.iter().map(|group| (group.level, None, region.kernel_step(group, &mut needed))).collect();
        for value in reachable(arena, needed, |value| !region.is_kernel(value)) {
            steps.extend(region.host_step(value).map(|step| (levels[&value], Some(value), step)));
        }
        steps.sort_by_key(|(level, value, _)| (*level, *value));
        let results: Vec<Slot> = roots.iter().map(|&root| region.slot(root)).collect();
        let mut steps: Vec<Step> = steps.into_iter().map(|(.., step)| step).collect();
        let mut live: FxHashSet<Slot> = results.iter().copied().collect();
        for step in steps.iter_mut().rev() {
            step.released = step
                .outputs
                .iter()
                .chain(&step.inputs)
                .copied()
                .filter(|&slot| slot >= first_own && live.insert(slot))
                .collect();
        }
        (steps, results)
    }

    fn is_kernel(&self, value: X) -> bool {
        let node = &self.arena[value];
        let is_one_word =
            || self.arena[node.arguments[0]].op == Op::Constant(1) && self.arena[node.arguments[1]].free == 0;
        matches!(node.op, Op::Reduce(_) | Op::Fill { .. }) || matches!(node.op, Op::Map { .. }) && !is_one_word()
    }

    fn survey(&mut self, values: &[X], roots: &[X]) {
        let (arena, mut on_host) = (self.arena, roots.to_vec());
        for &value in values {
            let node = &arena[value];
            let mut arguments = node.arguments.iter();
            match node.op {
                Op::Pick(index) => {
                    _ = self
                        .widths
                        .entry(node.arguments[0])
                        .and_modify(|n| *n = (*n).max(index as usize + 1))
                        .or_insert(index as usize + 1)
                }
                _ if node.free != 0 => {}
                Op::Load if matches!(arena[node.arguments[0]].op, Op::Reduce(_)) => _ = self.on_device.insert(value),
                Op::Primitive(_) if arguments.any(|argument| self.on_device.contains(argument)) => {
                    _ = self.on_device.insert(value)
                }
                Op::Primitive(_) => {}
                _ => on_host.extend(arguments.rev().skip(usize::from(self.is_kernel(value)))),
            }
        }
        // What the host works out anyway, kernels take from it, so that the two agree to the bit.
        for value in reachable(arena, on_host, |value| matches!(arena[value].op, Op::Primitive(_))) {
            self.on_device.remove(&value);
        }
    }

    fn new_slots(&mut self, count: usize) -> Slot {
        *self.slot_count += count;
        *self.slot_count - count
    }

    fn width(&self, value: X) -> usize {
        match &self.arena[value].op {
            Op::Loop { next, .. } => next.len(),
            Op::Fill { columns, .. } => *columns as usize,
            _ => self.widths.get(&value).copied().unwrap_or(1),
        }
    }

    fn slot(&mut self, value: X) -> Slot {
        match self.arena[value].op {
            Op::Argument(index) => self.arguments[index as usize],
            Op::Pick(index) => self.slot(self.arena[value].arguments[0]) + index as usize,
            _ => self.slots.get(&value).copied().unwrap_or_else(|| {
                let first = self.new_slots(self.width(value));
                self.slots.insert(value, first);
                first
            }),
        }
    }

    fn output_slots(&mut self, value: X) -> Vec<Slot> {
        let first = self.slot(value);
        (first..first + self.width(value)).collect()
    }

    fn group(&mut self, values: &[X], levels: &FxHashMap<X, usize>) -> Vec<Group> {
        let mut groups: BTreeMap<(usize, X, bool, Option<X>), Group> = BTreeMap::new();
        for &value in values {
            let node = &self.arena[value];
            let (kept, reduction) = match node.op {
                _ if !self.is_kernel(value) => continue,
                Op::Map { kept } | Op::Fill { kept, .. } => (kept, None),
                Op::Reduce(primitive) => (false, Some(primitive)),
                _ => continue,
            };
            let (level, count, alone) =
                (levels[&value], node.arguments[0], (node.kind == Kind::Tuple).then_some(value));
            let group = groups.entry((level, count, kept, alone)).or_insert_with(|| Group {
                level,
                kept,
                count: Some(count),
                ..Group::default()
            });
            match alone {
                Some(_) => group.fill = Some((node.arguments[1], node.arguments[2], self.output_slots(value))),
                None => group.outputs.push((node.arguments[1], reduction, self.slot(value))),
            }
        }
        groups.into_values().collect()
    }

    /// Has each kernel read, rather than compute, what an earlier one over the same elements stores or finds costly.
    fn share_work(&mut self, groups: &mut [Group]) {
        let arena = self.arena;
        let mut computed_in: FxHashMap<(Option<X>, X), usize> = FxHashMap::default();
        let mut stored: FxHashMap<(Option<X>, X), (usize, Slot)> = FxHashMap::default();
        for at in (0..groups.len()).filter(|_| arena.optimise) {
            let Group { level, count, kept, .. } = groups[at];
            let (mut pending, mut seen): (Vec<X>, _) = (groups[at].roots().collect(), FxHashSet::default());
            while let Some(value) = pending.pop().filter(|_| !kept) {
                let node = &arena[value];
                if node.free == 0 || !seen.insert(value) {
                    continue;
                }
                // One result of a loop is as good as computed where another is.
                let work = if matches!(node.op, Op::Pick(_)) { node.arguments[0] } else { value };
                let home = *computed_in.entry((count, work)).or_insert(at);
                let is_costly = node.weight > WORTH_STORING && node.kind != Kind::Tuple && groups[home].fill.is_none();
                if groups[home].level < level && is_costly && !stored.contains_key(&(count, value)) {
                    let slot = self.new_slots(1);
                    groups[home].outputs.push((value, None, slot));
                    stored.insert((count, value), (groups[home].level, slot));
                }
                match stored.get(&(count, value)).filter(|(made_at, _)| *made_at < level && node.weight > 1) {
                    Some(&(_, slot)) => _ = groups[at].reads.insert(value, slot),
                    None => pending.extend(&node.arguments),
                }
            }
            for &(value, _, slot) in groups[at].outputs.iter().filter(|output| output.1.is_none()) {
                stored.entry((count, value)).or_insert((level, slot));
            }
        }
    }

    /// Adds the uniform values that the kernel takes to `needed`.
    fn kernel_step(&mut self, group: &Group, needed: &mut Vec<X>) -> Step {
        let arena = self.arena;
        let sizes = [group.count, group.fill.as_ref().map(|fill| fill.0).or(group.count)];
        needed.extend(sizes.iter().flatten());
        let mut inputs: Vec<Slot> = sizes.iter().flatten().map(|&size| self.slot(size)).collect();
        let outputs: Vec<(X, Option<Primitive>)> =
            group.outputs.iter().map(|&(value, reduction, _)| (value, reduction)).collect();
        let filled = group.fill.as_ref().map(|(_, token, slots)| (*token, slots.len()));
        let emitted = emit(arena, &outputs, filled, |value| match group.reads.get(&value) {
            Some(&slot) => Source::Stored(slot),
            None if arena[value].free != 0 || self.on_device.contains(&value) => Source::Computed,
            None => {
                needed.push(value);
                Source::Uniform(self.slot(value))
            }
        });
        inputs.extend(emitted.slots);
        let outputs = group
            .outputs
            .iter()
            .map(|output| output.2)
            .chain(group.fill.iter().flat_map(|fill| fill.2.clone()))
            .collect();
        Step {
            action: Action::Kernel(Arc::new(emitted.kernel)),
            inputs,
            outputs,
            released: Vec::new(),
            kept: group.kept,
            nodes: emitted.nodes,
        }
    }

    fn host_step(&mut self, value: X) -> Option<Step> {
        let node = &self.arena[value];
        if self.is_kernel(value) || matches!(node.op, Op::Argument(_) | Op::Pick(_)) {
            return None;
        }
        let inputs: Vec<Slot> = node.arguments.iter().map(|&argument| self.slot(argument)).collect();
        let (action, kept) = match node.op {
            Op::Constant(bits) => (Action::Constant(bits), false),
            Op::Import(index) => (Action::Import(index as usize), false),
            Op::Primitive(primitive) => (Action::Primitive(primitive), false),
            Op::Load => (Action::Load, false),
            Op::Length => (Action::Length, false),
            Op::Map { .. } => (Action::Wrap, false),
            Op::Scan { kept } => (Action::Scan, kept),
            Op::Owners { kept } => (Action::Owners, kept),
            Op::Sort { order, kept } => (Action::Sort(order), kept),
            Op::Concatenate => (Action::Concatenate, false),
            Op::Host(op) => (Action::Host(op), op.is_kept()),
            Op::Loop { ref next, most_rounds } => {
                let first_own = self.new_slots(next.len());
                let carried: Vec<Slot> = (first_own..first_own + next.len()).collect();
                let arguments = [&carried, &inputs[next.len()..]].concat();
                let (body, next) = Region::schedule(self.arena, next, &arguments, first_own, self.slot_count);
                let kernels = || {
                    body.iter()
                        .filter(|step| matches!(step.action, Action::Kernel(_) | Action::Loop { .. } | Action::Host(_)))
                };
                let kept = kernels().next().is_some() && kernels().all(|step| step.kept);
                (Action::Loop { body, carried, next, most_rounds }, kept)
            }
            _ => unreachable!("{node:?} is not uniform"),
        };

        let nodes = (node.source != u32::MAX).then_some(node.source as usize).into_iter().collect();
        Some(Step { action, inputs, outputs: self.output_slots(value), released: Vec::new(), kept, nodes })
    }
}

impl Group {
    fn roots(&self) -> impl Iterator<Item = X> + '_ {
        self.outputs.iter().map(|output| output.0).chain(self.fill.iter().map(|fill| fill.1))
    }
}

/// The roots and what they depend on through values that it `enters`, each after its arguments.
fn reachable(arena: &Arena, roots: impl IntoIterator<Item = X>, enters: impl Fn(X) -> bool) -> Vec<X> {
    let (mut seen, mut pending) = (FxHashSet::default(), Vec::from_iter(roots));
    while let Some(value) = pending.pop() {
        if seen.insert(value) && enters(value) {
            pending.extend(&arena[value].arguments);
        }
    }
    let mut values = Vec::from_iter(seen);
    values.sort_unstable();
    values
}
