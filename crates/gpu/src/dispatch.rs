//! Runs a kernel within the adapter's limits on bindings, their size, and the length of a dispatch.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::queue::Binding;
use super::wgsl::{self, DRIVER_ROUNDS, FIXED_WORDS, Layout, WORKGROUP, Word};
use super::{Buffer, Gpu, Pipeline, PipelineKey};
use crate::Result;
use crate::compile::plan::Kernel;

/// With the fuel below, this keeps a dispatch of a kernel with open-ended loops short of Windows' watchdog.
const LOOPING_ELEMENTS: usize = 1 << 16;
const HARDWARE_FUEL: u32 = 1 << 15;
/// The operations in one dispatch of any other kernel: a fraction of a second on a small GPU.
const MOST_OPERATIONS: u64 = 1 << 33;
/// Bindings start at multiples of 256 bytes.
const ALIGNMENT: usize = 64;

pub(crate) struct Job<'a> {
    pub count: usize,
    pub filled_length: usize,
    pub parameters: &'a [u32],
    pub interrupt: &'a AtomicBool,
}

struct Launch<'a> {
    gpu: &'a Gpu,
    job: &'a Job<'a>,
    layout: Layout,
    /// Elements per dispatch.
    slice: usize,
    uniforms: Vec<u32>,
    streams: Vec<&'a Buffer>,
    /// The gathered and the filled columns, or the pages that hold them; the flags follow the latter.
    tables: Vec<Binding<'a>>,
    filled: Vec<Binding<'a>>,
    outputs: &'a [Buffer],
}

impl Gpu {
    /// Packs as little as will fit: streams first, since only a slice of them is copied at a time.
    fn layout(&self, kernel: &Kernel, tables: &[&Buffer], filled_length: usize) -> Result<Layout> {
        let pages = |words: usize| words.div_ceil(self.page_words).max(1);
        let (table_words, fill_words) =
            (tables.iter().map(|table| table.len().max(1)).sum(), kernel.filled * filled_length);
        let streams = [kernel.gathered.len() - tables.len(), kernel.outputs.len() - kernel.flag_count()];
        let mut needed = 0;
        for packing in 0..4 {
            let packs_tables = packing >= 2 && !tables.is_empty() || tables.iter().any(|table| table.page_count() > 1);
            let packs_filled = kernel.filled > 0 && (packing >= 3 || filled_length > self.page_words);
            let (gather_pages, fill_pages) =
                (usize::from(packs_tables) * pages(table_words), usize::from(packs_filled) * pages(fill_words));
            needed = streams.iter().map(|&count| if packing >= 1 { count.min(1) } else { count }).sum::<usize>()
                + if packs_tables { gather_pages } else { tables.len() }
                + if packs_filled { fill_pages } else { kernel.filled }
                + usize::from(kernel.flag_count() > 0)
                + usize::from(wgsl::needs_fuel(kernel));
            if needed <= self.storage_buffers && table_words.max(fill_words) <= u32::MAX as usize {
                let page_bits = if packs_tables || packs_filled { self.page_words.ilog2() } else { 0 };
                return Ok(Layout {
                    packs_streams: packing >= 1,
                    gather_pages,
                    fill_pages,
                    page_bits,
                    resumable: false,
                    corrects_division: self.corrects_division,
                });
            }
        }
        let (most, megabytes) = (self.storage_buffers, self.page_words >> 18);
        Err(self.error(format!("a pass reads out of order from so much memory that it needs {needed} bindings of {megabytes} MB, and the limit is {most}; use --device cpu")))
    }

    fn kernel_pipeline(&self, kernel: &Arc<Kernel>, layout: Layout) -> Result<Arc<Pipeline>> {
        self.pipeline(PipelineKey::Kernel(kernel.clone(), layout), || wgsl::write(kernel, layout))
    }

    /// Gives the kernel's outputs, then its filled columns. If it is interrupted, they are not complete.
    pub fn run(&self, kernel: &Arc<Kernel>, job: &Job, inputs: &[&Buffer]) -> Result<Vec<Buffer>> {
        let stored = kernel.outputs.len() - kernel.flag_count();
        self.check_room(stored * job.count + kernel.filled * job.filled_length)?;
        let outputs = (0..stored).map(|_| self.allocate(job.count)).collect::<Result<Vec<_>>>()?;
        let filled = (0..kernel.filled).map(|_| self.allocate(job.filled_length)).collect::<Result<Vec<_>>>()?;
        let flags = (kernel.flag_count() > 0).then(|| self.zeroed(kernel.flag_count())).transpose()?;
        if job.count > 0 {
            self.launch(kernel, job, inputs, &outputs, &filled, flags.as_ref())?;
        }
        let (mut outputs, mut flag_numbers, mut results) = (outputs.into_iter(), 0.., Vec::new());
        for output in &kernel.outputs {
            if let Some((flags, at)) =
                flags.as_ref().filter(|_| output.is_flag()).and_then(|flags| Some((flags, flag_numbers.next()?)))
            {
                results.push(self.allocate(1)?);
                self.copy((flags, at), (&results[results.len() - 1], 0), 1);
            } else if let Some(values) = outputs.next() {
                results.push(match output.reduction {
                    Some(primitive) => self.reduce(values, primitive)?,
                    None => values,
                });
            }
        }
        results.extend(filled);
        Ok(results)
    }

    fn launch(
        &self,
        kernel: &Arc<Kernel>,
        job: &Job,
        inputs: &[&Buffer],
        outputs: &[Buffer],
        filled: &[Buffer],
        flags: Option<&Buffer>,
    ) -> Result<()> {
        let chosen = |gathered: bool| {
            inputs.iter().zip(&kernel.gathered).filter(|(_, own)| **own == gathered).map(|(input, _)| *input).collect()
        };
        let (streams, tables): (Vec<&Buffer>, Vec<&Buffer>) = (chosen(false), chosen(true));
        let (layout, is_fuelled) = (self.layout(kernel, &tables, job.filled_length)?, wgsl::needs_fuel(kernel));
        let mut uniforms = [&[0; FIXED_WORDS], job.parameters].concat();
        let mut table_end = 0;
        for table in &tables {
            uniforms.extend([table.len().max(1) as u32 - 1, table_end as u32]);
            table_end += table.len().max(1);
        }
        let zero = self.upload(&[0])?;
        let padded: Vec<&Buffer> = tables.iter().map(|&table| if table.len() == 0 { &zero } else { table }).collect();
        let table_heap = (layout.gather_pages > 0).then(|| self.concatenate(&padded)).transpose()?;
        let fill_heap = (layout.fill_pages > 0).then(|| self.allocate(filled.len() * job.filled_length)).transpose()?;
        let affordable = (MOST_OPERATIONS / wgsl::most_work(kernel).1.max(1)).clamp(WORKGROUP as u64, 1 << 30);
        let most = if is_fuelled { LOOPING_ELEMENTS } else { 1 << affordable.ilog2() };
        let (mut slice, is_heavy) = (self.dispatch_elements.min(most), is_fuelled || most < self.dispatch_elements);
        if layout.packs_streams {
            slice = slice.min(1 << (self.page_words / streams.len().max(outputs.len()).max(1)).max(ALIGNMENT).ilog2());
        }
        uniforms[Word::Stride as usize] = slice.min(job.count) as u32;
        uniforms[Word::FilledLength as usize] = job.filled_length as u32;
        // Lanes that run together share the driver's budget, and may each spend it in a different loop.
        uniforms[Word::Fuel as usize] =
            if self.is_software() { DRIVER_ROUNDS / self.info.subgroup_max_size.max(8) } else { HARDWARE_FUEL };
        let tables =
            table_heap.as_ref().map_or(padded, |heap| vec![heap]).into_iter().flat_map(Buffer::whole_pages).collect();
        let filled_pages = fill_heap
            .as_ref()
            .map_or(filled, std::slice::from_ref)
            .iter()
            .chain(flags)
            .flat_map(Buffer::whole_pages)
            .collect();
        let mut launch =
            Launch { gpu: self, job, layout, slice, uniforms, streams, tables, filled: filled_pages, outputs };
        launch.run(kernel, is_fuelled, is_heavy)?;
        for (at, column) in filled.iter().enumerate() {
            fill_heap.iter().for_each(|heap| self.copy((heap, at * column.len()), (column, 0), column.len()));
        }
        Ok(())
    }
}

impl Launch<'_> {
    /// Each slice of a kernel that `is_heavy` is submitted on its own.
    fn run(&mut self, kernel: &Arc<Kernel>, is_fuelled: bool, is_heavy: bool) -> Result<()> {
        let (gpu, slices) = (self.gpu, self.job.count.div_ceil(self.slice));
        let pipeline = gpu.kernel_pipeline(kernel, self.layout)?;
        let status = is_fuelled.then(|| gpu.zeroed(slices)).transpose()?;
        for slice in (0..slices).take_while(|_| !self.job.interrupt.load(Ordering::Relaxed)) {
            self.with_slice(slice, |uniforms, bindings, count| {
                let flag = status.iter().map(|status| status.range(slice - slice % gpu.page_words, gpu.page_words));
                (uniforms[Word::Count as usize], uniforms[Word::Slice as usize]) =
                    (count as u32, (slice % gpu.page_words) as u32);
                gpu.dispatch(
                    &pipeline,
                    uniforms,
                    &bindings.iter().copied().chain(flag).collect::<Vec<_>>(),
                    count.div_ceil(WORKGROUP),
                )
            })?;
            if is_heavy {
                gpu.submit();
            }
        }
        let ran_out = status.map(|status| gpu.read(&status, 0, slices)).transpose()?.unwrap_or_default();
        (0..ran_out.len()).filter(|&slice| ran_out[slice] != 0).try_for_each(|slice| self.resume(kernel, slice))
    }

    /// Runs a slice again in the form that saves its state when its fuel runs out, until every element is done.
    fn resume(&mut self, kernel: &Arc<Kernel>, slice: usize) -> Result<()> {
        let (gpu, interrupt) = (self.gpu, self.job.interrupt);
        let pipeline = gpu.kernel_pipeline(kernel, Layout { resumable: true, ..self.layout })?;
        let lanes = ((gpu.page_words - 1) / pipeline.saved_words).max(1);
        self.with_slice(slice, |uniforms, bindings, count| {
            uniforms[Word::Fuel as usize] = HARDWARE_FUEL.min(DRIVER_ROUNDS);
            for first in (0..count).step_by(lanes) {
                let lanes = lanes.min(count - first);
                let (state, zero) = (gpu.zeroed(1 + lanes * pipeline.saved_words)?, gpu.upload(&[0])?);
                (uniforms[Word::Count as usize], uniforms[Word::FirstLane as usize]) = (lanes as u32, first as u32);
                let bindings = [bindings, &[state.range(0, state.len())]].concat();
                while !interrupt.load(Ordering::Relaxed) {
                    gpu.dispatch(&pipeline, uniforms, &bindings, lanes.div_ceil(WORKGROUP))?;
                    if gpu.read(&state, 0, 1)?[0] == 0 {
                        break;
                    }
                    gpu.copy((&zero, 0), (&state, 0), 1);
                }
            }
            Ok(())
        })
    }

    /// Binds one slice of the elements for `dispatch`, through packed copies of its streams if need be.
    fn with_slice(
        &self,
        slice: usize,
        dispatch: impl FnOnce(&mut [u32], &[Binding], usize) -> Result<()>,
    ) -> Result<()> {
        let (gpu, start, stride) = (self.gpu, slice * self.slice, self.uniforms[Word::Stride as usize] as usize);
        let (count, mut uniforms) = (self.slice.min(self.job.count - start), self.uniforms.clone());
        uniforms[Word::FirstElement as usize] = start as u32;
        let packed = |columns: usize| {
            (self.layout.packs_streams && columns > 0).then(|| gpu.allocate(columns * stride)).transpose()
        };
        let (packed_inputs, packed_outputs) = (packed(self.streams.len())?, packed(self.outputs.len())?);
        let mut bindings: Vec<Binding> = Vec::new();
        match &packed_inputs {
            Some(packed) => {
                self.streams
                    .iter()
                    .enumerate()
                    .for_each(|(at, stream)| gpu.copy((stream, start), (packed, at * stride), count));
                bindings.extend(packed.whole_pages());
            }
            None => bindings.extend(self.streams.iter().map(|stream| stream.range(start, count))),
        }
        bindings.extend(&self.tables);
        match &packed_outputs {
            Some(packed) => bindings.extend(packed.whole_pages()),
            None => bindings.extend(self.outputs.iter().map(|output| output.range(start, count))),
        }
        bindings.extend(&self.filled);
        dispatch(&mut uniforms, &bindings, count)?;
        for (at, output) in self.outputs.iter().enumerate() {
            packed_outputs.iter().for_each(|packed| gpu.copy((packed, at * stride), (output, start), count));
        }
        Ok(())
    }
}
