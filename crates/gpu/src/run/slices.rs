//! Binds a kernel's columns, a slice of the elements at a time, in the order of [`Layout::groups`].

use std::ops::Range;
use std::sync::Arc;

use icetree_data::Result;
use icetree_ir::Kernel;
use icetree_ir::kernel::{Access, ParameterId};

use super::job::{Job, Role};
use super::pace::{Appetite, Pace};
use super::packing::choose_layout;
use crate::buffer::{Buffer, Span};
use crate::gpu::Gpu;
use crate::layout::{Counts, Form, Layout};
use crate::limits::{ALIGNMENT, WORKGROUP, floor_power_of_two};
use crate::pipelines::{Key, Pipeline};
use crate::queue::{Dispatch, Patch, Workgroups};
use crate::transfer::At;
use crate::uniforms::{Positions, Uniforms, Word};
use crate::wgsl;
use crate::work::Work;

/// The buffers that a kernel writes.
pub struct Targets {
    /// One for each output that is not a flag.
    pub outputs: Vec<Buffer>,
    /// The columns of each fill in turn.
    pub filled: Vec<Buffer>,
    /// A word for each flag, if there are any.
    pub flags: Option<Buffer>,
}

/// A job with its columns laid out.
pub struct Pass<'a> {
    pub gpu: &'a Gpu,
    pub kernel: &'a Arc<Kernel>,
    pub job: &'a Job<'a>,
    pub layout: Layout,
    /// That of its first form.
    pace: Pace,
    work: Work,
    /// A power of two.
    pub slice_length: usize,
    inputs: Vec<&'a Buffer>,
    tables: Vec<&'a Buffer>,
    targets: &'a Targets,
    table_heap: Option<Buffer>,
    fill_heap: Option<Buffer>,
    uniforms: Uniforms,
    /// The late words, but for the count.
    patches: Vec<Patch<'a>>,
}

/// What a dispatch of one slice binds, but for its lists and its status.
pub struct Slice<'a> {
    /// The index of its first element.
    start: usize,
    pub length: usize,
    pub uniforms: Uniforms,
    spans: Vec<Span<'a>>,
}

impl<'a> Pass<'a> {
    pub fn new(
        gpu: &'a Gpu,
        kernel: &'a Arc<Kernel>,
        job: &'a Job,
        columns: &[&'a Buffer],
        targets: &'a Targets,
    ) -> Result<Self> {
        let mut inputs = Vec::new();
        let mut tables = Vec::new();
        for (&column, access) in columns.iter().zip(&kernel.columns) {
            match access {
                Access::Own => inputs.push(column),
                Access::Gathered => tables.push(column),
            }
        }
        let counts = Counts::of(kernel);
        let work = Work::of(kernel);
        let layout = choose_layout(&gpu.device, Form::first_for(kernel, &work), &counts, &tables, &targets.filled)?;

        let limits = gpu.device.limits;
        let pace = Pace::new(&work, layout.form, Appetite::of(&gpu.device, layout.form), job.count);
        let mut slice_length = limits.dispatch_elements.min(pace.lanes);
        if layout.packs_streams {
            let packed_length = limits.page_words / counts.inputs.max(counts.outputs).max(1);
            slice_length = slice_length.min(floor_power_of_two(packed_length.max(ALIGNMENT)));
        }

        let filled_words = targets.filled.iter().map(Buffer::len).sum();
        let mut pass = Self {
            gpu,
            kernel,
            job,
            layout,
            pace,
            work,
            slice_length,
            table_heap: layout.table_heap.map(|_| pack_tables(gpu, &tables)).transpose()?,
            fill_heap: layout.fill_heap.map(|_| scratch(gpu, job, filled_words)).transpose()?,
            inputs,
            tables,
            targets,
            uniforms: Uniforms::new(Positions::new(kernel, &counts)),
            patches: Vec::new(),
        };
        pass.set_uniforms();
        pass.set_patches();
        Ok(pass)
    }

    pub fn slice_count(&self) -> usize {
        self.job.count.div_ceil(self.slice_length)
    }

    /// The form that it is tried in first.
    pub fn first_runner(&self) -> Result<Runner> {
        Ok(Runner { pipeline: self.pipeline(self.layout.form)?, pace: self.pace })
    }

    /// The resumable form, for that many lanes.
    pub fn resuming_runner(&self, lanes: usize) -> Result<Runner> {
        let pace = Pace::new(&self.work, Form::Resumable, Appetite::of(&self.gpu.device, Form::Resumable), lanes);
        Ok(Runner { pipeline: self.pipeline(Form::Resumable)?, pace })
    }

    fn pipeline(&self, form: Form) -> Result<Arc<Pipeline>> {
        let layout = Layout { form, ..self.layout };
        let key = Key::Kernel(self.kernel.clone(), layout);
        self.gpu.pipelines.get(&self.gpu.device, key, || wgsl::write(self.kernel, layout))
    }

    /// Binds one slice for `run`, which must leave every element's outputs written.
    pub fn with_slice(&self, number: usize, run: impl FnOnce(Slice) -> Result<()>) -> Result<()> {
        let start = number * self.slice_length;
        let length = self.slice_length.min(self.job.count - start);
        let outputs = &self.targets.outputs;
        let packed_inputs = self.packed_streams(self.inputs.len())?;
        let packed_outputs = self.packed_streams(outputs.len())?;
        if let Some(packed) = &packed_inputs {
            for (rank, input) in self.inputs.iter().enumerate() {
                self.gpu.copy(At(input, start), At(packed, rank * self.stride()), length);
            }
        }

        let mut spans = Vec::new();
        bind(&mut spans, &packed_inputs, self.inputs.iter().map(|input| input.span(start, length)));
        bind(&mut spans, &self.table_heap, self.tables.iter().flat_map(|table| table.pages()));
        bind(&mut spans, &packed_outputs, outputs.iter().map(|output| output.span(start, length)));
        bind(&mut spans, &self.fill_heap, self.targets.filled.iter().flat_map(Buffer::pages));
        spans.extend(self.targets.flags.iter().flat_map(Buffer::pages));
        let mut uniforms = self.uniforms.clone();
        uniforms.set(Word::FirstElement, start);
        run(Slice { start, length, uniforms, spans })?;

        if let Some(packed) = &packed_outputs {
            for (rank, output) in outputs.iter().enumerate() {
                self.gpu.copy(At(packed, rank * self.stride()), At(output, start), length);
            }
        }
        Ok(())
    }

    /// Copies the fills out of their heap, once every slice has run.
    pub fn unpack_fills(&self) {
        let Some(heap) = &self.fill_heap else { return };
        let mut start = 0;
        for column in &self.targets.filled {
            self.gpu.copy(At(heap, start), At(column, 0), column.len());
            start += column.len();
        }
    }

    /// The distance between packed streams.
    fn stride(&self) -> usize {
        self.slice_length.min(self.job.count)
    }

    /// Room for a slice of each stream, if they are packed.
    fn packed_streams(&self, count: usize) -> Result<Option<Buffer>> {
        if !self.layout.packs_streams || count == 0 {
            return Ok(None);
        }
        let words = count * self.stride();
        if words > self.gpu.device.limits.page_words {
            return Err(self
                .gpu
                .device
                .limit(format_args!("a pass has {count} columns, which one binding cannot hold")));
        }
        scratch(self.gpu, self.job, words).map(Some)
    }

    /// Sets the words that are the same for all slices.
    fn set_uniforms(&mut self) {
        let stride = self.stride();
        let uniforms = &mut self.uniforms;
        uniforms.set(Word::Stride, stride);
        for (parameter, &bits) in self.job.parameters.iter().enumerate() {
            uniforms.set(Word::Parameter(ParameterId::new(parameter)), bits as usize);
        }
        let mut table_start = 0;
        for (rank, table) in self.tables.iter().enumerate() {
            let length = table.len().max(1);
            uniforms.set(Word::TableLast(rank), length - 1);
            uniforms.set(Word::TableStart(rank), table_start);
            table_start += length;
        }
        let mut fill_start = 0;
        for ((fill, columns), &length) in self.kernel.fills.iter_enumerated().zip(self.job.fill_lengths) {
            uniforms.set(Word::FillLength(fill), length);
            uniforms.set(Word::FillStride(fill), length);
            uniforms.set(Word::FillStart(fill), fill_start);
            fill_start += columns * length;
        }
    }

    fn set_patches(&mut self) {
        for late in self.job.late {
            let word = match late.role {
                Role::Count => continue,
                Role::FillLength(fill) => Word::FillLength(fill),
                Role::Parameter(parameter) => Word::Parameter(parameter),
                Role::LastIndex(column) => {
                    let earlier = self.kernel.columns.iter().take(column.index());
                    Word::TableLast(earlier.filter(|&&access| access == Access::Gathered).count())
                }
            };
            self.patches.push(Patch { position: self.uniforms.position(word), word: late.word() });
        }
    }
}

/// One form of a kernel, ready to be dispatched.
pub struct Runner {
    pub pipeline: Arc<Pipeline>,
    pub pace: Pace,
}

impl Slice<'_> {
    /// Runs some of its lanes, with the bindings that follow the slice's own.
    pub fn dispatch(&mut self, pass: &Pass, runner: &Runner, lanes: Range<usize>, further: &[Span]) -> Result<()> {
        self.uniforms.set(Word::FirstLane, lanes.start);
        self.uniforms.set(Word::Count, lanes.len());
        self.uniforms.set(Word::Fuel, runner.pace.fuel as usize);
        let below = |count| pass.gpu.extent(count, self.start + lanes.start, lanes.len());
        let extent = pass.job.late_count().map(below).transpose()?;
        let mut patches = pass.patches.clone();
        let mut workgroups = Workgroups::Count(lanes.len().div_ceil(WORKGROUP));
        if let Some(extent) = &extent {
            patches.push(Patch { position: self.uniforms.position(Word::Count), word: extent.lanes() });
            workgroups = Workgroups::Indirect(extent.workgroups());
        }
        pass.gpu.queue.dispatch(&Dispatch {
            pipeline: &runner.pipeline,
            uniforms: self.uniforms.words(),
            patches: &patches,
            spans: &[&self.spans, further].concat(),
            workgroups,
            operations: runner.pace.operations(lanes.len()),
        })
    }
}

/// Room for packed columns. The first word of one that turns out to be empty must be 0.
fn scratch(gpu: &Gpu, job: &Job, words: usize) -> Result<Buffer> {
    if job.has_late_size() { gpu.zeroed(words) } else { gpu.allocate(words) }
}

/// The tables end to end, with a 0 for each that is empty.
fn pack_tables(gpu: &Gpu, tables: &[&Buffer]) -> Result<Buffer> {
    let zero = gpu.upload(&[0])?;
    let padded: Vec<&Buffer> = tables.iter().map(|&table| if table.is_empty() { &zero } else { table }).collect();
    gpu.concatenate(&padded)
}

/// Adds the pages of the packed copy if there is one, or else the columns themselves.
fn bind<'a>(spans: &mut Vec<Span<'a>>, packed: &'a Option<Buffer>, separate: impl Iterator<Item = Span<'a>>) {
    match packed {
        Some(packed) => spans.extend(packed.pages()),
        None => spans.extend(separate),
    }
}
