//! Makes the steps of one region: the plan itself, or the body of a loop that the host drives.
//!
//! Each level has its kernels first, and then the host's steps in the order of their values.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::demand::Condition;
use super::emit::emit;
use super::fusion::{Group, Product, group};
use super::placement::{Home, Placement};
use super::sharing::share_work;
use super::slots::Slots;
use crate::plan::{Action, HostLoop, Plan, Slot, Step, Test};
use crate::{Dataflow, Lifetime, Op, Options, ValueId};

/// The plan that gives these values of a valid graph.
pub fn schedule(dataflow: &Dataflow, roots: &[ValueId], options: Options) -> Plan {
    let mut slot_count = 0;
    let outermost = Outside { arguments: &[], first_own: Slot::new(0), slot_count: &mut slot_count };
    let (steps, results) = schedule_region(dataflow, roots, options, outermost);
    Plan { steps, results: results.into(), slot_count }
}

/// What a region has from those around it.
struct Outside<'a> {
    arguments: &'a [Slot],
    /// Slots below this belong to them.
    first_own: Slot,
    slot_count: &'a mut usize,
}

/// When a step runs. Steps of the same moment keep the order in which they were added.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Moment {
    /// Before all else, so that any step can be skipped by it.
    Start,
    Level(usize, Phase),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    Kernels,
    Host,
}

struct Region<'a> {
    dataflow: &'a Dataflow,
    options: Options,
    placement: &'a Placement<'a>,
    slots: Slots<'a>,
    /// The uniform values that the results and the steps so far take.
    needed: FxHashSet<ValueId>,
    steps: Vec<(Moment, Step)>,
}

/// The steps, and the slots of the roots. It calls itself once for each level of the host's loops.
fn schedule_region(
    dataflow: &Dataflow,
    roots: &[ValueId],
    options: Options,
    outside: Outside,
) -> (Vec<Step>, Vec<Slot>) {
    let values = dataflow.reachable(roots.iter().copied(), |_| true);
    let placement = &Placement::new(dataflow, &values, roots, options);
    let mut slots = Slots::new(dataflow, &values, outside.arguments, outside.slot_count);
    let mut groups = group(dataflow, &values, placement, &mut slots);
    if options.optimise {
        share_work(dataflow, placement, &mut groups, &mut slots);
    }

    let mut region = Region { dataflow, options, placement, slots, needed: FxHashSet::default(), steps: Vec::new() };
    let results: Vec<Slot> = roots.iter().map(|&root| region.need(root)).collect();
    // The last go first, so that it is known by a group's turn which of its words the host needs.
    for group in groups.into_iter().rev() {
        region.add_kernel(group);
    }
    region.steps.reverse();
    for &value in &values {
        if placement.home(value) == Home::Host && region.needed.contains(&value) {
            region.add_host_step(value);
        }
    }

    region.steps.sort_by_key(|&(moment, _)| moment);
    let mut steps: Vec<Step> = region.steps.into_iter().map(|(_, step)| step).collect();
    release_after_last_use(&mut steps, &results, outside.first_own);
    (steps, results)
}

fn release_after_last_use(steps: &mut [Step], results: &[Slot], first_own: Slot) {
    let mut used_later: FxHashSet<Slot> = results.iter().copied().collect();
    for step in steps.iter_mut().rev() {
        let tested = step.only_if.iter().map(|test| &test.slot);
        for &slot in step.outputs.iter().chain(&step.inputs).chain(tested) {
            if slot >= first_own && used_later.insert(slot) {
                step.released.push(slot);
            }
        }
    }
}

fn plain_step(action: Action, inputs: Vec<Slot>, outputs: Vec<Slot>) -> Step {
    Step { action, inputs, outputs, only_if: Vec::new(), released: Vec::new(), kept: false, nodes: Vec::new() }
}

impl Region<'_> {
    /// Has the host work out a uniform value, and gives its slot.
    fn need(&mut self, wanted: ValueId) -> Slot {
        let mut pending = vec![wanted];
        while let Some(value) = pending.pop() {
            if self.needed.insert(value) && self.placement.home(value) == Home::Host {
                pending.extend(&self.dataflow[value].arguments);
                pending.extend(self.host_conditions(value).iter().map(|condition| condition.value));
            }
        }
        self.slots.of(wanted)
    }

    /// Only what takes time or can fail is ever skipped.
    fn host_conditions(&self, value: ValueId) -> Vec<Condition> {
        let op = &self.dataflow[value].op;
        if op.is_pass() || matches!(op, Op::Loop { .. }) {
            self.placement.step_conditions(value, self.placement.level(value))
        } else {
            Vec::new()
        }
    }

    fn tests(&mut self, conditions: &[Condition]) -> Vec<Test> {
        conditions
            .iter()
            .map(|condition| Test { slot: self.need(condition.value), expected: condition.expected })
            .collect()
    }

    fn constant_one(&mut self) -> Slot {
        let slot = self.slots.fresh(1)[0];
        self.steps.push((Moment::Start, plain_step(Action::Constant(1), Vec::new(), vec![slot])));
        slot
    }

    fn add_kernel(&mut self, mut group: Group) {
        group
            .products
            .retain(|product| !matches!(product, Product::Lone { value, .. } if !self.needed.contains(value)));
        if group.products.is_empty() && group.fills.is_empty() {
            return;
        }
        let level = group.when.level;
        let count = match group.when.count {
            Some(count) => self.need(count),
            None => self.constant_one(),
        };
        for product in &group.products {
            if let &Product::Lone { value, column } = product {
                // Any index reads the one word.
                let load = plain_step(Action::Load, vec![column, count], vec![self.slots.of(value)]);
                self.steps.push((Moment::Level(level, Phase::Host), load));
            }
        }

        let mut inputs = vec![count];
        inputs.extend(group.fills.iter().map(|fill| self.need(fill.length)));
        let emitted = emit(self.dataflow, self.options, self.placement, &group, |value| self.need(value));
        inputs.extend(emitted.slots);
        let filled = group.fills.iter().flat_map(|fill| &fill.slots);
        let outputs = group.products.iter().flat_map(Product::slots).chain(filled).copied().collect();
        let step = Step {
            only_if: self.tests(&group.when.conditions),
            kept: group.when.lifetime == Lifetime::Kept,
            nodes: emitted.nodes,
            ..plain_step(Action::Kernel(Arc::new(emitted.kernel)), inputs, outputs)
        };
        self.steps.push((Moment::Level(level, Phase::Kernels), step));
    }

    fn add_host_step(&mut self, value: ValueId) {
        let entry = &self.dataflow[value];
        if matches!(entry.op, Op::Argument(_) | Op::Pick(_)) {
            return;
        }
        let inputs: Vec<Slot> = entry.arguments.iter().map(|&argument| self.slots.of(argument)).collect();
        let action = self.action(&entry.op, &inputs);
        let kept = match (&entry.op, &action) {
            (Op::Scan(lifetime) | Op::Owners(lifetime) | Op::Sort(_, lifetime), _) => *lifetime == Lifetime::Kept,
            (Op::Host(op), _) => op.is_kept(),
            (_, Action::Loop(repeated)) => only_builds_an_index(&repeated.body),
            _ => false,
        };
        let step = Step {
            only_if: self.tests(&self.host_conditions(value)),
            kept,
            nodes: Vec::from_iter(entry.source),
            ..plain_step(action, inputs, self.slots.outputs_of(value))
        };
        let level = self.placement.level(value);
        let moment = if self.placement.is_plain(value) { Moment::Start } else { Moment::Level(level, Phase::Host) };
        self.steps.push((moment, step));
    }

    fn action(&mut self, op: &Op, inputs: &[Slot]) -> Action {
        match *op {
            Op::Constant(bits) => Action::Constant(bits),
            Op::Import(import) => Action::Import(import),
            Op::Primitive(primitive) => Action::Primitive(primitive),
            Op::Load => Action::Load,
            Op::Length => Action::Length,
            Op::Map(_) => Action::Wrap,
            Op::Scan(_) => Action::Scan,
            Op::Owners(_) => Action::Owners,
            Op::Sort(order, _) => Action::Sort(order),
            Op::Concatenate => Action::Concatenate,
            Op::Host(op) => Action::Host(op),
            Op::Loop { ref next, most_rounds } => Action::Loop(self.host_loop(next, most_rounds, inputs)),
            _ => unreachable!("{op:?} has no home on the host"),
        }
    }

    fn host_loop(&mut self, next: &[ValueId], most_rounds: Option<u32>, inputs: &[Slot]) -> HostLoop {
        let carried = self.slots.fresh(next.len());
        let arguments = [&carried, &inputs[next.len()..]].concat();
        let outside = Outside { arguments: &arguments, first_own: carried[0], slot_count: self.slots.count };
        let (body, next) = schedule_region(self.dataflow, next, self.options, outside);
        HostLoop { body, carried, next, most_rounds }
    }
}

fn only_builds_an_index(body: &[Step]) -> bool {
    let is_work = |step: &&Step| matches!(step.action, Action::Kernel(_) | Action::Loop(_) | Action::Host(_));
    let mut work = body.iter().filter(is_work).peekable();
    work.peek().is_some() && work.all(|step| step.kept)
}
