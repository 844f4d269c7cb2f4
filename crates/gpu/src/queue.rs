//! Records commands, submits them together, and proves that they ran before anything read back is trusted.

use std::mem;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use icetree_data::Result;
use wgpu::BufferUsages;

use crate::buffer::Span;
use crate::device::Device;
use crate::limits::{ALIGNMENT, bytes};
use crate::lock::lock;
use crate::pipelines::Pipeline;
use crate::work::MOST_OPERATIONS;

/// A loop on the host waits for the device after this many dispatches or submissions, to bound what is queued.
const MOST_RECORDED: u32 = 1024;
const MOST_SUBMITTED: u32 = 64;
/// Each has two timestamps: its start and its end.
const MOST_TIMED: u32 = MOST_RECORDED + 1;
/// The uniforms of one submission.
const UNIFORM_WORDS: usize = 1 << 17;
const MARKER: u32 = 0x1ce_7ee5;
const MAPPING_TIMEOUT: Duration = Duration::from_secs(10);

/// One run of a shader.
pub struct Dispatch<'a> {
    pub pipeline: &'a Pipeline,
    /// The first binding.
    pub uniforms: &'a [u32],
    pub patches: &'a [Patch<'a>],
    /// The further bindings.
    pub spans: &'a [Span<'a>],
    pub workgroups: Workgroups<'a>,
    /// A bound on the work of all its lanes together.
    pub operations: u64,
}

/// A uniform that is taken from the device's memory.
#[derive(Clone, Copy)]
pub struct Patch<'a> {
    pub position: usize,
    pub word: Span<'a>,
}

#[derive(Clone, Copy)]
pub enum Workgroups<'a> {
    Count(usize),
    /// As many as these three words say.
    Indirect(Span<'a>),
}

impl<'a> Dispatch<'a> {
    /// One whose work is too little to count.
    pub fn new(pipeline: &'a Pipeline, uniforms: &'a [u32], spans: &'a [Span<'a>], workgroups: usize) -> Self {
        Self { pipeline, uniforms, patches: &[], spans, workgroups: Workgroups::Count(workgroups), operations: 0 }
    }
}

pub struct Queue {
    device: Arc<Device>,
    /// Each submission overwrites it, once those before it are done with it.
    uniforms: wgpu::Buffer,
    recording: Mutex<Recording>,
}

#[derive(Default)]
struct Recording {
    /// The commands that are not yet submitted.
    encoder: Option<wgpu::CommandEncoder>,
    /// Their uniforms, and a bound on their work.
    uniforms: Vec<u32>,
    operations: u64,
    /// How many there have been since the last wait.
    dispatches: u32,
    submissions: u32,
    waits: u64,
    /// Present while dispatches are being timed.
    timestamps: Option<wgpu::QuerySet>,
    /// How many have been timed since the clock was last read.
    timed: u32,
    busy: Duration,
}

impl Queue {
    pub fn new(device: Arc<Device>) -> Self {
        let uniforms = device.new_buffer(UNIFORM_WORDS, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        Self { device, uniforms, recording: Mutex::default() }
    }

    pub fn record(&self, commands: impl FnOnce(&mut wgpu::CommandEncoder)) {
        commands(lock(&self.recording).encoder.get_or_insert_with(|| self.new_encoder()));
    }

    /// A watchdog times each submission, so none holds more work than one dispatch may.
    pub fn dispatch(&self, dispatch: &Dispatch) -> Result<()> {
        let mut recording = lock(&self.recording);
        let uniform_words = dispatch.uniforms.len().next_multiple_of(ALIGNMENT);
        let has_room = recording.uniforms.len() + uniform_words <= UNIFORM_WORDS;
        if !has_room || recording.operations.saturating_add(dispatch.operations) > MOST_OPERATIONS {
            self.submit(&mut recording);
        }
        let first_uniform = recording.uniforms.len();
        recording.uniforms.extend(dispatch.uniforms);
        recording.uniforms.resize(first_uniform + uniform_words, 0);
        recording.operations = recording.operations.saturating_add(dispatch.operations);
        self.record_pass(&mut recording, dispatch, first_uniform);
        let is_full = recording.dispatches >= MOST_RECORDED || recording.submissions >= MOST_SUBMITTED;
        drop(recording);
        if is_full { self.finish() } else { Ok(()) }
    }

    /// Waits until the device has done all that is recorded.
    pub fn finish(&self) -> Result<()> {
        let mut recording = lock(&self.recording);
        let is_idle = recording.encoder.is_none() && recording.submissions == 0;
        let timed = mem::take(&mut recording.timed);
        let timestamps = recording.timestamps.clone();
        drop(recording);
        match timestamps {
            Some(timestamps) if timed > 0 => {
                let busy = self.read_time(&timestamps, timed)?;
                lock(&self.recording).busy += busy;
                Ok(())
            }
            _ if is_idle => self.device.check(),
            _ => self.wait(),
        }
    }

    pub fn wait_count(&self) -> u64 {
        lock(&self.recording).waits
    }

    /// Starts or stops timing. Gives the time in dispatches since it was started, if it was.
    pub fn time_dispatches(&self, on: bool) -> Option<Duration> {
        let handle = &self.device.handle;
        let mut recording = lock(&self.recording);
        let was_on = recording.timestamps.take().is_some();
        if on && handle.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            let ty = wgpu::QueryType::Timestamp;
            let descriptor = wgpu::QuerySetDescriptor { label: None, ty, count: 2 * MOST_TIMED };
            recording.timestamps = Some(handle.create_query_set(&descriptor));
        }
        recording.timed = 0;
        was_on.then_some(mem::take(&mut recording.busy))
    }

    /// Waits once, and hands `take` the bytes of each span in turn.
    ///
    /// Some drivers drop a long submission without a word, so a marker is copied last and checked.
    pub fn read(&self, spans: &[Span], mut take: impl FnMut(&[u8])) -> Result<()> {
        let device = &self.device;
        let length: usize = spans.iter().map(|span| span.length).sum();
        let staging = device.new_buffer(length + 1, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        let marker = device.buffer_with(&[MARKER], BufferUsages::COPY_SRC);
        device.check()?;
        self.record(|encoder| {
            let mut start = 0;
            for span in spans {
                encoder.copy_buffer_to_buffer(span.page, bytes(span.start), &staging, start, bytes(span.length));
                start += bytes(span.length);
            }
            encoder.copy_buffer_to_buffer(&marker, 0, &staging, start, bytes(1));
        });
        self.map(&staging)?;
        let view = staging.get_mapped_range(..).map_err(|cause| device.error(cause))?;
        let (mut rest, end) = view.split_at(bytes(length) as usize);
        if end != MARKER.to_ne_bytes() {
            return Err(device.error("it did not finish its work"));
        }
        for span in spans {
            let (own, after) = rest.split_at(bytes(span.length) as usize);
            take(own);
            rest = after;
        }
        Ok(())
    }

    fn new_encoder(&self) -> wgpu::CommandEncoder {
        self.device.handle.create_command_encoder(&Default::default())
    }

    fn submit(&self, recording: &mut Recording) {
        let Some(encoder) = recording.encoder.take() else { return };
        if !recording.uniforms.is_empty() {
            self.device.queue.write_buffer(&self.uniforms, 0, bytemuck::cast_slice(&recording.uniforms));
        }
        self.device.queue.submit([encoder.finish()]);
        recording.uniforms.clear();
        recording.operations = 0;
        recording.submissions += 1;
    }

    fn bind_group(&self, dispatch: &Dispatch, first_uniform: usize) -> wgpu::BindGroup {
        // A uniform buffer holds whole vectors.
        let length = dispatch.uniforms.len().next_multiple_of(4);
        let uniforms = Span { page: &self.uniforms, start: first_uniform, length };
        let mut entries = Vec::new();
        for (binding, span) in (0..).zip([&uniforms].into_iter().chain(dispatch.spans)) {
            let size = wgpu::BufferSize::new(bytes(span.length.max(1)));
            let range = wgpu::BufferBinding { buffer: span.page, offset: bytes(span.start), size };
            entries.push(wgpu::BindGroupEntry { binding, resource: wgpu::BindingResource::Buffer(range) });
        }
        let layout = &dispatch.pipeline.bindings;
        self.device.handle.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    fn record_pass(&self, recording: &mut Recording, dispatch: &Dispatch, first_uniform: usize) {
        let Recording { encoder, dispatches, timestamps, timed, .. } = recording;
        let encoder = encoder.get_or_insert_with(|| self.new_encoder());
        for Patch { position, word } in dispatch.patches {
            let target = bytes(first_uniform + position);
            encoder.copy_buffer_to_buffer(word.page, bytes(word.start), &self.uniforms, target, bytes(1));
        }
        let mut timestamp_writes = None;
        if let Some(query_set) = timestamps
            && *timed < MOST_TIMED
        {
            timestamp_writes = Some(wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(2 * *timed),
                end_of_pass_write_index: Some(2 * *timed + 1),
            });
            *timed += 1;
        }
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        pass.set_pipeline(&dispatch.pipeline.compiled);
        pass.set_bind_group(0, &self.bind_group(dispatch, first_uniform), &[]);
        match dispatch.workgroups {
            Workgroups::Count(count) => pass.dispatch_workgroups(count as u32, 1, 1),
            Workgroups::Indirect(words) => pass.dispatch_workgroups_indirect(words.page, bytes(words.start)),
        }
        *dispatches += 1;
    }

    /// The time that the first dispatches took together.
    fn read_time(&self, timestamps: &wgpu::QuerySet, dispatches: u32) -> Result<Duration> {
        let mut times = vec![[0u64; 2]; dispatches as usize];
        let words: &mut [u32] = bytemuck::cast_slice_mut(&mut times);
        let resolved = self.device.buffer_with(words, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
        self.record(|encoder| encoder.resolve_query_set(timestamps, 0..2 * dispatches, &resolved, 0));
        let all = Span { page: &resolved, start: 0, length: words.len() };
        self.read(&[all], |read| bytemuck::cast_slice_mut(words).copy_from_slice(read))?;
        let ticks: u64 = times.iter().map(|&[start, end]| end.saturating_sub(start)).sum();
        let nanoseconds = ticks as f64 * f64::from(self.device.queue.get_timestamp_period());
        Ok(Duration::from_nanos(nanoseconds as u64))
    }

    /// Runs all that is recorded, and then lets the host read the buffer.
    fn map(&self, staging: &wgpu::Buffer) -> Result<()> {
        self.submit(&mut lock(&self.recording));
        self.device.check()?;
        let (sender, receiver) = mpsc::channel();
        // The send fails only once the reader has given up.
        staging.map_async(wgpu::MapMode::Read, .., move |outcome| sender.send(outcome).unwrap_or(()));
        self.wait()?;
        match receiver.recv_timeout(MAPPING_TIMEOUT) {
            Ok(outcome) => outcome.map_err(|cause| self.device.error(cause)),
            Err(_) => Err(self.device.error("a result was never read back")),
        }
    }

    fn wait(&self) -> Result<()> {
        let mut recording = lock(&self.recording);
        self.submit(&mut recording);
        recording.dispatches = 0;
        recording.submissions = 0;
        recording.waits += 1;
        drop(recording);
        self.device.wait()
    }
}
