//! Makes the steps of one region: the plan itself, or the body of a loop that the host drives.
//!
//! Each level has its kernels first, and then the host's steps in the order of their values.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::emit::{Source, emit};
use super::fusion::{Group, group, share_work};
use super::placement::{kept_on_device, levels, needs_kernel};
use super::slots::Slots;
use crate::plan::{Action, HostLoop, Plan, Slot, Step};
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

struct Region<'a> {
    dataflow: &'a Dataflow,
    options: Options,
    slots: Slots<'a>,
    on_device: FxHashSet<ValueId>,
    /// The uniform values that the results and the kernels take.
    needed: Vec<ValueId>,
}

/// The steps, and the slots of the roots. It calls itself once for each level of the host's loops.
fn schedule_region(
    dataflow: &Dataflow,
    roots: &[ValueId],
    options: Options,
    outside: Outside,
) -> (Vec<Step>, Vec<Slot>) {
    let values = dataflow.reachable(roots.iter().copied(), |_| true);
    let levels = levels(dataflow, &values);
    let mut slots = Slots::new(dataflow, &values, outside.arguments, outside.slot_count);
    let mut groups = group(dataflow, &values, &levels, &mut slots);
    if options.optimise {
        share_work(dataflow, &mut groups, &mut slots);
    }

    let on_device = kept_on_device(dataflow, &values, roots);
    let mut region = Region { dataflow, options, slots, on_device, needed: roots.to_vec() };
    let mut placed: Vec<(usize, Step)> = groups.iter().map(|group| (group.level, region.kernel_step(group))).collect();
    let needed = std::mem::take(&mut region.needed);
    for value in dataflow.reachable(needed, |value| !needs_kernel(dataflow, value)) {
        placed.extend(region.host_step(value).map(|step| (levels[&value], step)));
    }
    placed.sort_by_key(|&(level, _)| level);

    let mut steps: Vec<Step> = placed.into_iter().map(|(_, step)| step).collect();
    let results: Vec<Slot> = roots.iter().map(|&root| region.slots.of(root)).collect();
    release_after_last_use(&mut steps, &results, outside.first_own);
    (steps, results)
}

fn release_after_last_use(steps: &mut [Step], results: &[Slot], first_own: Slot) {
    let mut used_later: FxHashSet<Slot> = results.iter().copied().collect();
    for step in steps.iter_mut().rev() {
        for &slot in step.outputs.iter().chain(&step.inputs) {
            if slot >= first_own && used_later.insert(slot) {
                step.released.push(slot);
            }
        }
    }
}

impl Region<'_> {
    fn uniform(&mut self, value: ValueId) -> Slot {
        self.needed.push(value);
        self.slots.of(value)
    }

    fn kernel_step(&mut self, group: &Group) -> Step {
        let dataflow = self.dataflow;
        let mut inputs = vec![self.uniform(group.count)];
        inputs.extend(group.fills.iter().map(|fill| self.uniform(fill.length)));
        let emitted = emit(dataflow, group, |value| match group.reads.get(&value) {
            Some(&slot) => Source::Stored(slot),
            None if dataflow[value].is_uniform() && !self.on_device.contains(&value) => {
                Source::Uniform(self.uniform(value))
            }
            None => Source::Computed,
        });
        inputs.extend(emitted.slots);
        let mut outputs: Vec<Slot> = group.outputs.iter().map(|output| output.slot).collect();
        outputs.extend(group.fills.iter().flat_map(|fill| &fill.slots));
        let action = Action::Kernel(Arc::new(emitted.kernel));
        Step {
            action,
            inputs,
            outputs,
            released: Vec::new(),
            kept: group.lifetime == Lifetime::Kept,
            nodes: emitted.nodes,
        }
    }

    /// The step that makes a uniform value, unless another step does.
    fn host_step(&mut self, value: ValueId) -> Option<Step> {
        let entry = &self.dataflow[value];
        if needs_kernel(self.dataflow, value) || matches!(entry.op, Op::Argument(_) | Op::Pick(_)) {
            return None;
        }
        let inputs: Vec<Slot> = entry.arguments.iter().map(|&argument| self.slots.of(argument)).collect();
        let action = match entry.op {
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
            Op::Loop { ref next, most_rounds } => Action::Loop(self.host_loop(next, most_rounds, &inputs)),
            _ => unreachable!("validation leaves no {:?} uniform", entry.op),
        };
        let kept = match (&entry.op, &action) {
            (Op::Scan(lifetime) | Op::Owners(lifetime) | Op::Sort(_, lifetime), _) => *lifetime == Lifetime::Kept,
            (Op::Host(op), _) => op.is_kept(),
            (_, Action::Loop(repeated)) => only_builds_an_index(&repeated.body),
            _ => false,
        };
        let outputs = self.slots.outputs_of(value);
        Some(Step { action, inputs, outputs, released: Vec::new(), kept, nodes: Vec::from_iter(entry.source) })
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
