//! Steps through a plan.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::Device;
use super::data::Data;
use super::device::Backend;
use super::host::{self, Tables};
use crate::compile::plan::{Action, Kernel, Plan, Step};
use crate::graph::tree::Tree;
use crate::memory::{MAX_ITEMS, too_many_items};
use crate::scene::Column;
use crate::{Error, Result, cpu, gpu};

#[derive(Clone, Default)]
pub(super) enum Held {
    #[default]
    Nothing,
    Word(u32),
    Column(Data),
}

/// A step's first output slot, which no other step has.
type StepId = usize;

/// What a plan keeps from one frame to the next.
#[derive(Default)]
pub(super) struct Cache {
    programs: FxHashMap<StepId, cpu::Program>,
    /// The inputs, as words and column ids, and the outputs.
    kept: FxHashMap<StepId, (Vec<u64>, Vec<Held>)>,
}

pub(super) struct Execution<'a> {
    pub plan: &'a Plan,
    pub tree: &'a Tree,
    pub device: &'a Device,
    pub interrupt: &'a AtomicBool,
    pub cache: &'a mut Cache,
    pub tables: &'a mut Tables,
    pub imports: Vec<Held>,
    pub slots: Vec<Held>,
    pub upload_time: Duration,
    /// The runs and the time of each step, if they are wanted. The device is then waited for after every step.
    pub profile: Option<FxHashMap<StepId, (usize, Duration)>>,
}

impl Held {
    pub fn word(&self) -> u32 {
        if let Self::Word(word) = self { *word } else { 0 }
    }

    /// A word becomes a column of one.
    pub fn data(&self) -> Data {
        if let Self::Column(data) = self { data.clone() } else { Data::on_host(vec![self.word()]) }
    }

    fn identity(&self) -> u64 {
        if let Self::Column(data) = self { data.id() } else { self.word().into() }
    }
}

impl Execution<'_> {
    /// The plan's results, once the device has finished.
    pub fn run(&mut self) -> Result<Vec<Held>> {
        self.slots = vec![Held::Nothing; self.plan.slot_count];
        self.block(&self.plan.steps)?;
        self.device.gpu().map(gpu::Gpu::finish).transpose()?;
        let results = self.plan.results.iter().map(|&slot| self.slots[slot].clone()).collect();
        self.slots.clear();
        Ok(results)
    }

    fn check_interrupt(&self) -> Result<()> {
        if self.interrupt.load(Ordering::Relaxed) { Err(Error::new("interrupted")) } else { Ok(()) }
    }

    fn block(&mut self, steps: &[Step]) -> Result<()> {
        for step in steps {
            let word = |at: usize| step.inputs.get(at).map_or(0, |&slot| self.slots[slot].word());
            match step.action {
                Action::Constant(bits) => self.slots[step.outputs[0]] = Held::Word(bits),
                Action::Primitive(primitive) => {
                    self.slots[step.outputs[0]] = Held::Word(primitive.evaluate([0, 1, 2].map(word)))
                }
                Action::Import(import) => self.slots[step.outputs[0]] = std::mem::take(&mut self.imports[import]),
                _ => self.step(step)?,
            }
            step.released.iter().for_each(|&slot| self.slots[slot] = Held::Nothing);
        }
        Ok(())
    }

    fn step(&mut self, step: &Step) -> Result<()> {
        let (id, inputs): (StepId, Vec<Held>) =
            (step.outputs[0], step.inputs.iter().map(|&slot| self.slots[slot].clone()).collect());
        let key: Option<Vec<u64>> = step.kept.then(|| inputs.iter().map(Held::identity).collect());
        let outputs =
            match key.as_ref().and_then(|key| self.cache.kept.remove(&id).filter(|(kept_for, _)| kept_for == key)) {
                Some((_, outputs)) => outputs,
                None => {
                    // Letting go first leaves a kernel the only holder of a spent column, which it can then overwrite.
                    if !matches!(step.action, Action::Loop { .. }) {
                        step.released.iter().for_each(|&slot| self.slots[slot] = Held::Nothing);
                    }
                    let started = self.profile.is_some().then(Instant::now);
                    let outputs = self.perform(step, inputs).map_err(|cause| self.blame(step, cause))?;
                    self.check_interrupt()?;
                    if let Some((profile, started)) = self.profile.as_mut().zip(started) {
                        self.device.gpu().map(gpu::Gpu::finish).transpose()?;
                        let (runs, time) = profile.entry(id).or_default();
                        (*runs, *time) = (*runs + 1, *time + started.elapsed());
                    }
                    outputs
                }
            };
        self.cache.kept.extend(key.map(|key| (id, (key, outputs.clone()))));
        step.outputs.iter().zip(outputs).for_each(|(&slot, output)| self.slots[slot] = output);
        Ok(())
    }

    /// Names the last node that a failed step works for, unless the error names one already.
    fn blame(&self, step: &Step, cause: Error) -> Error {
        match step.nodes.last().filter(|_| !cause.is_placed() && self.check_interrupt().is_ok()) {
            Some(&node) => self.tree.nodes[node].error(cause),
            None => cause,
        }
    }

    fn perform(&mut self, step: &Step, inputs: Vec<Held>) -> Result<Vec<Held>> {
        let (device, pool) = (self.device, &self.device.pool);
        let on_host = |inputs: &[Held]| {
            inputs.iter().map(|input| input.data().host(device).cloned()).collect::<Result<Vec<Column>>>()
        };
        let column = match (&step.action, device.gpu()) {
            (Action::Load, _) => return Ok(vec![Held::Word(inputs[0].data().word(device, inputs[1].word())?)]),
            (Action::Length, _) => return Ok(vec![Held::Word(inputs[0].data().len() as u32)]),
            (Action::Kernel(kernel), _) => return self.kernel(step.outputs[0], kernel, inputs),
            (Action::Loop { .. }, _) => return self.repeat(step, inputs),
            (&Action::Host(op), _) => {
                let columns = host::perform(op, &on_host(&inputs)?, self.tables, &self.plan.interface.faults)?;
                return Ok(columns.into_iter().map(|column| Held::Column(Data::on_host(column))).collect());
            }
            (Action::Scan, Some(gpu)) => {
                let (sums, total) = gpu.scan(inputs[0].data().buffer(gpu)?)?;
                Data::on_device(sums, Some(total))
            }
            (Action::Scan, None) => Data::pooled(cpu::scan(&on_host(&inputs)?[0], pool)?, pool),
            (Action::Owners, _) => Data::pooled(cpu::owners(&on_host(&inputs)?[0], pool)?, pool),
            (&Action::Sort(order), _) => {
                let keys = on_host(&inputs)?;
                Data::pooled(cpu::sort(order, &keys.iter().map(|key| &**key).collect::<Vec<_>>(), pool)?, pool)
            }
            (Action::Concatenate, _) => self.concatenate(inputs[0].data(), inputs[1].data())?,
            _ => inputs[1].data(),
        };
        Ok(vec![Held::Column(column)])
    }

    fn concatenate(&self, first: Data, second: Data) -> Result<Data> {
        let (length, pool) = (first.len() + second.len(), &self.device.pool);
        Ok(match self.device.gpu() {
            _ if length > MAX_ITEMS => return Err(too_many_items(Some(length as u64))),
            _ if first.len() == 0 => second,
            _ if second.len() == 0 => first,
            Some(gpu) => Data::on_device(gpu.concatenate(&[first.buffer(gpu)?, second.buffer(gpu)?])?, None),
            None => Data::pooled(cpu::concatenate(first.host(self.device)?, second.host(self.device)?, pool)?, pool),
        })
    }

    fn repeat(&mut self, step: &Step, mut values: Vec<Held>) -> Result<Vec<Held>> {
        let Action::Loop { body, carried, next, .. } = &step.action else { return Ok(values) };
        values.truncate(carried.len());
        while values[0].word() != 0 {
            self.check_interrupt()?;
            carried.iter().zip(values.drain(..)).for_each(|(&slot, value)| self.slots[slot] = value);
            self.block(body)?;
            values.extend(next.iter().map(|&slot| self.slots[slot].clone()));
            next.iter()
                .chain(carried)
                .filter(|&&slot| slot >= carried[0])
                .for_each(|&slot| self.slots[slot] = Held::Nothing);
        }
        Ok(values)
    }

    fn kernel(&mut self, id: StepId, kernel: &std::sync::Arc<Kernel>, mut inputs: Vec<Held>) -> Result<Vec<Held>> {
        let mut columns: Vec<Data> = inputs.drain(2 + kernel.parameters.len()..).map(|input| input.data()).collect();
        let words: Vec<u32> = inputs.iter().map(Held::word).collect();
        let (count, filled_length, parameters, interrupt) =
            (words[0] as usize, words[1] as usize, &words[2..], self.interrupt);
        if count.max(filled_length) > MAX_ITEMS {
            return Err(too_many_items(Some(count.max(filled_length) as u64)));
        }
        if let Some(first) = kernel.counts_from(parameters) {
            return Ok(vec![Held::Column(Data::counting(kernel, parameters, first, count, &self.device.pool))]);
        }
        // Lowering never lets what lies past a column's end be seen, but a kernel reads it.
        for (column, _) in
            columns.iter_mut().zip(&kernel.gathered).filter(|(column, gathered)| !**gathered && column.len() < count)
        {
            *column = self.concatenate(column.clone(), Data::on_host(crate::memory::zeroed(count - column.len())?))?;
        }
        let outputs: Vec<Data> = match &self.device.backend {
            &Backend::Cpu(set) => {
                let program = self.cache.programs.entry(id).or_insert_with(|| cpu::Program::new(kernel, set));
                let inputs = columns.into_iter().map(|column| column.into_input(self.device)).collect::<Result<_>>()?;
                let outputs = cpu::run(
                    kernel,
                    program,
                    &cpu::Job { count, filled_length, parameters, interrupt },
                    inputs,
                    &self.device.pool,
                )?;
                outputs.into_iter().map(|column| Data::pooled(column, &self.device.pool)).collect()
            }
            Backend::Gpu(gpu) => {
                let started = columns.iter().any(|column| !column.is_on_device()).then(Instant::now);
                let buffers = columns.iter().map(|column| column.buffer(gpu)).collect::<Result<Vec<_>>>()?;
                self.upload_time += started.map_or(Duration::ZERO, |started| started.elapsed());
                let outputs = gpu.run(kernel, &gpu::Job { count, filled_length, parameters, interrupt }, &buffers)?;
                outputs.into_iter().map(|buffer| Data::on_device(buffer, None)).collect()
            }
        };
        Ok(outputs.into_iter().map(Held::Column).collect())
    }
}
