//! Binds a kernel's columns, a slice of the elements at a time, in the order of [`Layout::groups`].

use std::sync::Arc;

use icetree_data::Result;
use icetree_ir::Kernel;
use icetree_ir::kernel::{Access, ParameterId};

use super::job::Job;
use super::packing::choose_layout;
use crate::buffer::{Buffer, Span};
use crate::gpu::Gpu;
use crate::layout::{Counts, Form, Layout};
use crate::limits::{WORKGROUP, floor_power_of_two};
use crate::pipelines::{Key, Pipeline};
use crate::transfer::At;
use crate::uniforms::{Positions, Uniforms, Word};
use crate::wgsl;
use crate::work::{DRIVER_ROUNDS, Work};

/// With the fuel below, this keeps a dispatch of a kernel with open-ended loops short of Windows' watchdog.
const LOOPING_ELEMENTS: usize = 1 << 16;
pub const HARDWARE_FUEL: u32 = 1 << 15;
/// The operations in one dispatch of any other kernel: a fraction of a second on a small GPU.
const MOST_OPERATIONS: u64 = 1 << 33;
/// Bindings start at multiples of 256 bytes.
const ALIGNMENT: usize = 64;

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
    /// Whether a slice may take so long that it should be submitted on its own.
    pub is_heavy: bool,
    /// A power of two.
    slice_length: usize,
    inputs: Vec<&'a Buffer>,
    tables: Vec<&'a Buffer>,
    targets: &'a Targets,
    table_heap: Option<Buffer>,
    fill_heap: Option<Buffer>,
    uniforms: Uniforms,
}

/// What a dispatch of one slice binds, but for its lists and its status.
pub struct Slice<'a> {
    pub length: usize,
    pub uniforms: Uniforms,
    pub spans: Vec<Span<'a>>,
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
        let affordable = affordable_elements(layout.form, &work);
        let mut slice_length = limits.dispatch_elements.min(affordable);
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
            is_heavy: layout.form != Form::Plain || affordable < limits.dispatch_elements,
            slice_length,
            table_heap: layout.table_heap.map(|_| pack_tables(gpu, &tables)).transpose()?,
            fill_heap: layout.fill_heap.map(|_| gpu.allocate(filled_words)).transpose()?,
            inputs,
            tables,
            targets,
            uniforms: Uniforms::new(Positions::new(kernel, &counts)),
        };
        pass.set_uniforms();
        Ok(pass)
    }

    pub fn slice_count(&self) -> usize {
        self.job.count.div_ceil(self.slice_length)
    }

    pub fn pipeline(&self, form: Form) -> Result<Arc<Pipeline>> {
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
        uniforms.set(Word::Count, length);
        run(Slice { length, uniforms, spans })?;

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
        self.gpu.allocate(words).map(Some)
    }

    /// Sets the words that are the same for all slices.
    fn set_uniforms(&mut self) {
        let device = &self.gpu.device;
        // Lanes that run together share the driver's budget, and may each spend it in a different loop.
        let software_fuel = DRIVER_ROUNDS / device.info.subgroup_max_size.max(8);
        let fuel = if device.is_software() { software_fuel } else { HARDWARE_FUEL };
        let stride = self.stride();
        let uniforms = &mut self.uniforms;
        uniforms.set(Word::Fuel, fuel as usize);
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
            uniforms.set(Word::FillStart(fill), fill_start);
            fill_start += columns * length;
        }
    }
}

impl Slice<'_> {
    /// Runs this many lanes, with the bindings that follow the slice's own.
    pub fn dispatch(&self, gpu: &Gpu, pipeline: &Pipeline, lanes: usize, further: &[Span]) -> Result<()> {
        let spans = [&self.spans, further].concat();
        gpu.queue.dispatch(pipeline, self.uniforms.words(), &spans, lanes.div_ceil(WORKGROUP))
    }
}

/// How many elements one dispatch has time for: a power of two.
fn affordable_elements(form: Form, work: &Work) -> usize {
    if form != Form::Plain {
        return LOOPING_ELEMENTS;
    }
    let elements = MOST_OPERATIONS / work.operations.max(1);
    floor_power_of_two(elements.clamp(WORKGROUP as u64, 1 << 30) as usize)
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
