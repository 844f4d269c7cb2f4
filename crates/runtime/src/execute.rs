//! Steps through a plan.
//!
//! Steps run in order, and a slot is emptied as soon as the plan releases it. So the memory in use is that of the live
//! columns, and a kernel is often the only holder of a column, which it can then overwrite.

use std::mem;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use icetree_data::{Amend, Column, Error, ErrorKind, IdVec, NodeId, Raise, Result};
use icetree_ir::interface::{ImportId, ResultId};
use icetree_ir::plan::{Action, HostLoop, Slot, Step};
use icetree_ir::{HostOp, Kernel, Order, Plan};
use rustc_hash::FxHashMap;

use crate::ahead::{Ahead, SizeId, Sizes};
use crate::data::{Data, read_together};
use crate::deform::{Deformations, StandIn};
use crate::device::Device;
use crate::held::Held;
use crate::host::{self, Tables};
use crate::indices;
use crate::layout::{Reordering, Runner};
use crate::meter::Meter;
use crate::pass::Pass;
use crate::timings::{StepId, StepTimes};

/// What a plan keeps from one frame to the next.
#[derive(Default)]
pub(crate) struct Cache {
    runners: FxHashMap<StepId, Runner>,
    kept: FxHashMap<StepId, Kept>,
    sizes: Sizes,
    deformations: Deformations,
    reorderings: FxHashMap<StepId, Reordering>,
}

/// The outputs of a step, and the inputs that they are good for.
struct Kept {
    /// Each by its [`Held::identity`].
    inputs: Vec<u64>,
    outputs: Vec<Held>,
    /// Whether it is right even if the run that made it guessed wrong.
    is_sure: bool,
}

/// What a plan runs in.
pub(crate) struct Surroundings<'a> {
    pub device: &'a Device,
    pub interrupt: &'a AtomicBool,
    pub cache: &'a mut Cache,
    pub tables: &'a mut Tables,
    pub meter: &'a mut Meter,
    /// Places an error at a node.
    pub blame: &'a dyn Fn(NodeId, Error) -> Error,
    /// Whether steps are timed. The device is then waited for after every one.
    pub profiling: bool,
}

/// What a plan gave.
pub(crate) struct Finished {
    pub results: IdVec<ResultId, Held>,
    pub upload_time: Duration,
    /// Empty unless it was profiled.
    pub step_times: StepTimes,
}

/// Runs a plan, and waits until the device has finished.
pub(crate) fn execute(plan: &Plan, imports: IdVec<ImportId, Held>, mut around: Surroundings) -> Result<Finished> {
    if let Some(ahead) = Ahead::new(around.device, around.interrupt) {
        around.cache.sizes.start_frame();
        let log_length = around.tables.log.len();
        let mut execution = Execution::new(plan, imports.clone(), around.lend(), Some(ahead));
        let outcome = execution.finish(plan);
        let is_settled = execution.ahead.as_ref().is_some_and(Ahead::is_settled);
        drop(execution);
        if !is_settled {
            around.cache.kept.retain(|_, kept| kept.is_sure);
        }
        match outcome {
            // Any other error may come of a wrong guess.
            Err(error) if !is_settled && !matches!(error.kind(), ErrorKind::Device | ErrorKind::Interrupted) => {
                around.tables.log.truncate(log_length);
            }
            outcome => return outcome,
        }
    }
    Execution::new(plan, imports, around, None).finish(plan)
}

impl Surroundings<'_> {
    fn lend(&mut self) -> Surroundings<'_> {
        Surroundings { cache: self.cache, tables: self.tables, meter: self.meter, ..*self }
    }
}

struct Execution<'a> {
    around: Surroundings<'a>,
    /// Without it, the host waits for each word as it needs it.
    ahead: Option<Ahead<'a>>,
    imports: IdVec<ImportId, Held>,
    slots: IdVec<Slot, Held>,
    /// Is there while a loop runs its points in another order.
    reordering: Option<Reordering>,
    upload_time: Duration,
    step_times: StepTimes,
}

impl<'a> Execution<'a> {
    fn new(plan: &Plan, imports: IdVec<ImportId, Held>, around: Surroundings<'a>, ahead: Option<Ahead<'a>>) -> Self {
        let slots = IdVec::from_vec(vec![Held::Nothing; plan.slot_count]);
        Self {
            around,
            ahead,
            imports,
            slots,
            reordering: None,
            upload_time: Duration::ZERO,
            step_times: StepTimes::default(),
        }
    }

    fn finish(&mut self, plan: &Plan) -> Result<Finished> {
        self.run_steps(&plan.steps)?;
        self.settle(&mut [], &[])?;
        self.around.device.finish()?;
        Ok(Finished {
            results: IdVec::from_vec(self.read(&plan.results.raw)),
            upload_time: self.upload_time + self.ahead.as_ref().map_or(Duration::ZERO, |ahead| ahead.upload_time),
            step_times: mem::take(&mut self.step_times),
        })
    }

    /// Catches up with the device, so that nothing in a slot or in hand is pending. The `columns` come back too.
    fn settle(&mut self, in_hand: &mut [Held], columns: &[Data]) -> Result<()> {
        let Some(ahead) = &mut self.ahead else { return Ok(()) };
        let words = ahead.settle(columns, &mut self.around.cache.sizes)?;
        for held in self.slots.iter_mut().chain(in_hand) {
            held.settle(&words);
        }
        Ok(())
    }

    fn is_wanted(&mut self, step: &Step) -> Result<bool> {
        for test in &step.only_if {
            if let Held::Pending(word) = self.slots[test.slot] {
                let inputs = self.read(&step.inputs);
                let sizes = &self.around.cache.sizes;
                if self.ahead.as_mut().is_some_and(|ahead| ahead.assumes(*test, word, step, &inputs, sizes)) {
                    continue;
                }
                self.settle(&mut [], &[])?;
                // The tests that were assumed are known too by now.
                return self.is_wanted(step);
            }
            let word = self.slots[test.slot].word();
            if self.ahead.is_some() {
                self.around.cache.sizes.note(SizeId::Test(test.slot), word as usize);
            }
            if (word != 0) != test.expected {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_settled(&self, slots: &[Slot]) -> bool {
        self.ahead.is_none() || slots.iter().all(|&slot| self.slots[slot].is_settled())
    }

    fn read(&self, slots: &[Slot]) -> Vec<Held> {
        slots.iter().map(|&slot| self.slots[slot].clone()).collect()
    }

    fn write(&mut self, slots: &[Slot], values: Vec<Held>) {
        for (&slot, value) in slots.iter().zip(values) {
            self.slots[slot] = value;
        }
    }

    fn release(&mut self, slots: &[Slot]) {
        for &slot in slots {
            self.slots[slot] = Held::Nothing;
        }
    }

    fn is_interrupted(&self) -> bool {
        self.around.interrupt.load(Ordering::Relaxed)
    }

    fn check_interrupt(&self) -> Result<()> {
        if self.is_interrupted() { Err(ErrorKind::Interrupted.because("interrupted")) } else { Ok(()) }
    }

    fn run_steps(&mut self, steps: &[Step]) -> Result<()> {
        for step in steps {
            let is_wanted = self.is_wanted(step)?;
            match self.evaluate_in_place(step) {
                _ if !is_wanted => self.release(&step.outputs),
                Some(value) => self.slots[step.outputs[0]] = value,
                None => {
                    let may_keep = step.kept && self.is_settled(&step.inputs);
                    let outputs = if may_keep { self.reuse_or_run(step)? } else { self.run_step(step, &[])? };
                    self.write(&step.outputs, outputs);
                }
            }
            self.release(&step.released);
        }
        Ok(())
    }

    /// The value of a step that takes no time and cannot fail. A loop may run millions, so they allocate nothing.
    fn evaluate_in_place(&mut self, step: &Step) -> Option<Held> {
        let operand = |place: usize| step.inputs.get(place).map_or(0, |&slot| self.slots[slot].word());
        match step.action {
            Action::Constant(bits) => Some(Held::Word(bits)),
            Action::Primitive(primitive) if self.is_settled(&step.inputs) => {
                Some(Held::Word(primitive.evaluate([0, 1, 2].map(operand))))
            }
            Action::Import(import) => Some(mem::take(&mut self.imports[import])),
            _ => None,
        }
    }

    fn reuse_or_run(&mut self, step: &Step) -> Result<Vec<Held>> {
        let id = StepId::of(step);
        let inputs: Vec<u64> = step.inputs.iter().map(|&slot| self.slots[slot].identity()).collect();
        let outputs = match self.around.cache.kept.remove(&id) {
            Some(kept) if kept.inputs == inputs => kept.outputs,
            Some(kept) if matches!(step.action, Action::Host(HostOp::TriangleTree)) => {
                self.run_step(step, &kept.outputs)?
            }
            outdated => {
                // Dropped first, so that the new outputs can have its memory.
                drop(outdated);
                self.run_step(step, &[])?
            }
        };
        if outputs.iter().all(Held::is_settled) {
            let is_sure = matches!(step.action, Action::Host(_)) && outputs.iter().all(Held::is_on_host);
            self.around.cache.kept.insert(id, Kept { inputs, outputs: outputs.clone(), is_sure });
        }
        Ok(outputs)
    }

    /// `outdated` are earlier outputs of the step, which it may start from.
    fn run_step(&mut self, step: &Step, outdated: &[Held]) -> Result<Vec<Held>> {
        let inputs = self.read(&step.inputs);
        // A loop's body still reads the slots around it.
        if !matches!(step.action, Action::Loop(_)) {
            self.release(&step.released);
        }
        let started = self.around.profiling.then(Instant::now);
        let outputs = self.perform(step, inputs, outdated).map_err(|cause| self.blame(step, cause))?;
        self.check_interrupt()?;
        if let Some(started) = started {
            self.around.device.finish()?;
            self.step_times.record(step, started.elapsed());
        }
        Ok(outputs)
    }

    /// Names the last node that a failed step works for, unless the error names one already.
    fn blame(&self, step: &Step, cause: Error) -> Error {
        match step.nodes.last() {
            Some(&node) if !cause.is_placed() && !self.is_interrupted() => (self.around.blame)(node, cause),
            _ => cause,
        }
    }

    /// The outputs of a step that is taken without waiting. For any other step, the inputs are made ready.
    fn perform_ahead(&mut self, step: &Step, inputs: &mut [Held]) -> Result<Option<Vec<Held>>> {
        let Some(ahead) = &self.ahead else { return Ok(None) };
        let cache = &mut *self.around.cache;
        let is_host = matches!(step.action, Action::Host(_));
        if is_host && let Some(stand_in) = cache.deformations.stand_in(StepId::of(step), inputs, self.around.device)? {
            return self.run_stand_in(StepId::of(step), stand_in).map(Some);
        }
        if ahead.must_settle(step, inputs, &cache.sizes) {
            let whole = inputs.iter().filter(|input| is_host && input.is_settled());
            let columns: Vec<Data> = whole.map(Held::data).collect();
            self.settle(inputs, &columns)?;
        }
        self.ahead.as_mut().map_or(Ok(None), |ahead| ahead.perform(step, inputs, &mut self.around.cache.sizes))
    }

    /// Its plan reads nothing back.
    fn run_stand_in(&mut self, step: StepId, StandIn { plan, imports }: StandIn) -> Result<Vec<Held>> {
        let cache = &mut Cache::default();
        let around = Surroundings { cache, profiling: false, ..self.around.lend() };
        let mut execution = Execution::new(plan, imports, around, None);
        execution.run_steps(&plan.steps)?;
        let results = execution.read(&plan.results.raw);
        let outcome = self.around.cache.deformations.outcome(step, results);
        if let Some(ahead) = &mut self.ahead
            && let Some((column, most)) = outcome.limit
        {
            ahead.require_at_most(column, most);
        }
        Ok(outcome.outputs)
    }

    fn perform(&mut self, step: &Step, mut inputs: Vec<Held>, outdated: &[Held]) -> Result<Vec<Held>> {
        if let Some(outputs) = self.perform_ahead(step, &mut inputs)? {
            return Ok(outputs);
        }
        let device = self.around.device;
        let output = match (&step.action, &inputs[..]) {
            (Action::Loop(repeated), _) => return self.run_loop(step, repeated, inputs),
            (Action::Kernel(kernel), _) => {
                return Ok(self.run_kernel(step, kernel, inputs)?.into_iter().map(Held::Column).collect());
            }
            (Action::Host(op), inputs) if op.builds_native_index() => {
                let index = indices::build(*op, &on_host(inputs, device)?, &on_host(outdated, device)?, device)?;
                return Ok(index.into_iter().map(Held::Column).collect());
            }
            (Action::Host(op), inputs) => {
                let columns = host::perform(*op, &on_host(inputs, device)?, self.around.tables)?;
                let outputs: Vec<Data> = columns.into_iter().map(Data::on_host).collect();
                if device.gpu().is_some() {
                    self.around.cache.deformations.note(StepId::of(step), *op, inputs, &outputs, device)?;
                }
                return Ok(outputs.into_iter().map(Held::Column).collect());
            }
            (Action::Load, [column, index]) => Held::Word(column.data().word(device, index.word())?),
            (Action::Length, [column]) => Held::Word(column.data().len() as u32),
            (Action::Wrap, [_count, word]) => Held::Column(word.data()),
            (Action::Scan, [sizes]) => Held::Column(scan(&sizes.data(), device)?),
            (Action::Owners, [offsets, ..]) => Held::Column(owners(&offsets.data(), device)?),
            (Action::Sort(order), keys) => Held::Column(sort(*order, keys, device)?),
            (Action::Concatenate, [first, second]) => Held::Column(first.data().followed_by(second.data(), device)?),
            (action, _) => return Err(host::wrong_inputs(action, inputs.len())),
        };
        Ok(vec![output])
    }

    fn run_kernel(&mut self, step: &Step, kernel: &Arc<Kernel>, inputs: Vec<Held>) -> Result<Vec<Data>> {
        let Surroundings { device, interrupt, .. } = self.around;
        let cache = &mut *self.around.cache;
        self.around.meter.admit(kernel, inputs[0].word() as usize)?;
        if device.gpu().is_some() {
            cache.sizes.note_all(StepId::of(step), inputs[..=kernel.fills.len()].iter().map(Held::word));
            return Pass::new(kernel, inputs, device, interrupt).run(&mut None, &mut self.upload_time);
        }
        match &mut self.reordering {
            Some(reordering) => reordering.run(step, kernel, inputs, device, interrupt),
            None => cache.runners.entry(StepId::of(step)).or_default().run(kernel, inputs, device, interrupt),
        }
    }

    fn run_loop(&mut self, step: &Step, repeated: &HostLoop, mut values: Vec<Held>) -> Result<Vec<Held>> {
        let device = self.around.device;
        values.truncate(repeated.carried.len());
        if device.gpu().is_some() {
            return self.repeat(repeated, values, &mut 0);
        }
        let mut reordering = self.around.cache.reorderings.remove(&StepId::of(step)).unwrap_or_default();
        let mut rounds = 0;
        if reordering.enter(repeated, &mut values, &self.slots, device)? {
            self.reordering = Some(reordering);
            values = self.repeat(repeated, values, &mut rounds)?;
            reordering = self.reordering.take().unwrap_or_default();
            reordering.leave(&mut values, device)?;
        } else {
            values = self.repeat(repeated, values, &mut rounds)?;
            reordering.count_rounds(rounds);
        }
        self.around.cache.reorderings.insert(StepId::of(step), reordering);
        Ok(values)
    }

    fn repeat(&mut self, repeated: &HostLoop, mut values: Vec<Held>, rounds: &mut usize) -> Result<Vec<Held>> {
        let HostLoop { body, carried, next, .. } = repeated;
        loop {
            if values[0].is_pending_word() || self.ahead.as_ref().is_some_and(Ahead::is_far_ahead) {
                self.settle(&mut values, &[])?;
            }
            if values[0].word() == 0 {
                return Ok(values);
            }
            self.check_interrupt()?;
            *rounds += 1;
            self.write(carried, values);
            self.run_steps(body)?;
            values = self.read(next);
            // Only `values` holds the columns between rounds. A slot from outside the loop is not the loop's to empty.
            let first_own = carried[0];
            for &slot in next.iter().chain(carried).filter(|&&slot| slot >= first_own) {
                self.slots[slot] = Held::Nothing;
            }
        }
    }
}

fn on_host(values: &[Held], device: &Device) -> Result<Vec<Column>> {
    let columns: Vec<Data> = values.iter().map(Held::data).collect();
    read_together(device, &columns, &[])?;
    columns.iter().map(|column| column.host(device).cloned()).collect()
}

fn scan(sizes: &Data, device: &Device) -> Result<Data> {
    if let Some(gpu) = device.gpu() {
        let (sums, total) = gpu.scan(sizes.buffer(gpu)?)?;
        let sums = Data::on_device(sums);
        sums.remember(sizes.len(), total);
        return Ok(sums);
    }
    Ok(Data::pooled(icetree_cpu::scan(sizes.host(device)?, &device.pool)?, device))
}

fn owners(offsets: &Data, device: &Device) -> Result<Data> {
    Ok(Data::pooled(icetree_cpu::owners(offsets.host(device)?, &device.pool)?, device))
}

fn sort(order: Order, keys: &[Held], device: &Device) -> Result<Data> {
    let keys = on_host(keys, device)?;
    let keys: Vec<&[u32]> = keys.iter().map(|key| &key[..]).collect();
    Ok(Data::pooled(icetree_cpu::sort(order, &keys, &device.pool)?, device))
}

#[cfg(test)]
mod tests;
