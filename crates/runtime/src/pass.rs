//! Runs one kernel on a device. This is where the two back ends meet.
//!
//! A back end is given only what it can take: counts within the limit, and columns long enough for every element.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use icetree_cpu::InstructionSet;
use icetree_data::Result;
use icetree_data::memory::{MAX_ITEMS, too_many_items, zeroed};
use icetree_gpu::{Buffer, Gpu, Late};
use icetree_ir::Kernel;
use icetree_ir::kernel::Access;
use icetree_ir::plan::KernelInputs;

use crate::data::{Counting, Data};
use crate::device::{Backend, Device};
use crate::held::Held;

/// A kernel with its inputs.
pub(crate) struct Pass<'a> {
    kernel: &'a Arc<Kernel>,
    device: &'a Device,
    interrupt: &'a AtomicBool,
    count: usize,
    fill_lengths: Vec<usize>,
    parameters: Vec<u32>,
    columns: Vec<Data>,
    alarm: Option<&'a Buffer>,
    late: &'a [Late<'a>],
}

impl<'a> Pass<'a> {
    /// It takes the inputs over, so that a column that nothing else holds can be overwritten.
    pub fn new(kernel: &'a Arc<Kernel>, inputs: Vec<Held>, device: &'a Device, interrupt: &'a AtomicBool) -> Self {
        let inputs = KernelInputs::of(kernel, &inputs);
        Self {
            kernel,
            device,
            interrupt,
            count: inputs.count.word() as usize,
            fill_lengths: inputs.fill_lengths.iter().map(|length| length.word() as usize).collect(),
            parameters: inputs.parameters.iter().map(Held::word).collect(),
            columns: inputs.columns.iter().map(Held::data).collect(),
            alarm: None,
            late: &[],
        }
    }

    /// For a GPU that the host is not to wait for. [`icetree_gpu::Job`] tells what these are.
    pub fn ahead(self, alarm: Option<&'a Buffer>, late: &'a [Late<'a>]) -> Self {
        Self { alarm, late, ..self }
    }

    /// Gives the kernel's columns. `program` is its code for the CPU, made on first use.
    pub fn run(mut self, program: &mut Option<icetree_cpu::Program>, upload_time: &mut Duration) -> Result<Vec<Data>> {
        let longest = self.fill_lengths.iter().copied().fold(self.count, usize::max);
        if longest > MAX_ITEMS {
            return Err(too_many_items(Some(longest as u64)));
        }
        if let Some(first) = self.kernel.counts_from(&self.parameters)
            && self.late.is_empty()
        {
            let counting = Counting { first, kernel: self.kernel.clone(), parameters: self.parameters };
            return Ok(vec![Data::counting(counting, self.count, self.device)]);
        }
        self.pad_short_columns()?;
        match &self.device.backend {
            Backend::Cpu(instructions) => self.run_on_cpu(*instructions, program),
            Backend::Gpu(gpu) => self.run_on_gpu(gpu, upload_time),
        }
    }

    /// Lowering never lets what lies past a column's end be seen, but a kernel reads it.
    fn pad_short_columns(&mut self) -> Result<()> {
        for (column, &access) in self.columns.iter_mut().zip(&self.kernel.columns) {
            if access == Access::Own && column.len() < self.count {
                let padding = Data::on_host(zeroed(self.count - column.len())?);
                *column = column.clone().followed_by(padding, self.device)?;
            }
        }
        Ok(())
    }

    fn run_on_cpu(self, instructions: InstructionSet, program: &mut Option<icetree_cpu::Program>) -> Result<Vec<Data>> {
        let Self { kernel, device, interrupt, count, .. } = self;
        let program = program.get_or_insert_with(|| icetree_cpu::Program::new(kernel, instructions));
        let inputs = self.columns.into_iter().map(|column| column.into_input(device)).collect::<Result<_>>()?;
        let job = icetree_cpu::Job { count, fill_lengths: &self.fill_lengths, parameters: &self.parameters, interrupt };
        let outputs = icetree_cpu::run(kernel, program, &job, inputs, &device.pool)?;
        Ok(outputs.into_iter().map(|column| Data::pooled(column, device)).collect())
    }

    fn run_on_gpu(self, gpu: &Gpu, upload_time: &mut Duration) -> Result<Vec<Data>> {
        let Self { kernel, interrupt, count, alarm, late, .. } = self;
        let uploads = self.columns.iter().any(Data::needs_upload);
        let started = Instant::now();
        let buffers = self.columns.iter().map(|column| column.buffer(gpu)).collect::<Result<Vec<_>>>()?;
        if uploads {
            *upload_time += started.elapsed();
        }
        let job = icetree_gpu::Job {
            alarm,
            late,
            ..icetree_gpu::Job::new(count, &self.fill_lengths, &self.parameters, interrupt)
        };
        let outputs = gpu.run(kernel, &job, &buffers)?;
        Ok(outputs.into_iter().map(Data::on_device).collect())
    }
}
