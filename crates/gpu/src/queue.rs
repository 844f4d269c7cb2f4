//! Records commands, submits them together, and proves that they ran before anything read back is trusted.

use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use icetree_data::Result;
use wgpu::BufferUsages;

use crate::buffer::Span;
use crate::device::Device;
use crate::limits::bytes;
use crate::lock::lock;
use crate::pipelines::Pipeline;

/// A loop on the host waits for the device after this many dispatches, to bound what is queued.
const MOST_RECORDED: u32 = 512;
/// Each has two timestamps: its start and its end.
const MOST_TIMED: u32 = MOST_RECORDED + 1;
const MARKER: u32 = 0x1ce_7ee5;
const MAPPING_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Queue {
    device: Arc<Device>,
    recording: Mutex<Recording>,
}

#[derive(Default)]
struct Recording {
    /// The commands that are not yet submitted.
    encoder: Option<wgpu::CommandEncoder>,
    /// How many there have been since the last wait.
    dispatches: u32,
    /// Present while dispatches are being timed.
    timestamps: Option<wgpu::QuerySet>,
    busy: Duration,
}

impl Queue {
    pub fn new(device: Arc<Device>) -> Self {
        Self { device, recording: Mutex::default() }
    }

    pub fn record(&self, commands: impl FnOnce(&mut wgpu::CommandEncoder)) {
        commands(lock(&self.recording).encoder.get_or_insert_with(|| self.new_encoder()));
    }

    /// Binds the uniforms first, and then each span as storage.
    pub fn dispatch(&self, pipeline: &Pipeline, uniforms: &[u32], spans: &[Span], workgroups: usize) -> Result<()> {
        let group = self.bind_group(pipeline, uniforms, spans);
        let recorded = self.record_pass(pipeline, &group, workgroups);
        if recorded >= MOST_RECORDED { self.finish() } else { Ok(()) }
    }

    /// Hands what is recorded to the device, which a watchdog then times on its own.
    pub fn submit(&self) {
        let mut recording = lock(&self.recording);
        self.device.queue.submit(recording.encoder.take().map(wgpu::CommandEncoder::finish));
    }

    /// Waits until the device has done all that is recorded.
    pub fn finish(&self) -> Result<()> {
        let mut recording = lock(&self.recording);
        let timed = std::mem::take(&mut recording.dispatches).min(MOST_TIMED);
        let timestamps = recording.timestamps.clone();
        drop(recording);
        match timestamps {
            Some(timestamps) if timed > 0 => {
                let busy = self.read_time(&timestamps, timed)?;
                lock(&self.recording).busy += busy;
                Ok(())
            }
            _ => self.wait(),
        }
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
        recording.dispatches = 0;
        was_on.then_some(std::mem::take(&mut recording.busy))
    }

    /// Some drivers drop a long submission without a word, so a marker is copied last and checked.
    pub fn read_into(&self, span: Span, words: &mut [u32]) -> Result<()> {
        let device = &self.device;
        let staging = device.new_buffer(span.length + 1, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        let marker = device.buffer_with(&[MARKER], BufferUsages::COPY_SRC);
        let size = bytes(span.length);
        self.record(|encoder| {
            encoder.copy_buffer_to_buffer(span.page, bytes(span.start), &staging, 0, size);
            encoder.copy_buffer_to_buffer(&marker, 0, &staging, size, bytes(1));
        });
        self.map(&staging)?;
        let view = staging.get_mapped_range(..).map_err(|cause| device.error(cause))?;
        let (data, end) = view.split_at(size as usize);
        if end != MARKER.to_ne_bytes() {
            return Err(device.error("it did not finish its work"));
        }
        bytemuck::cast_slice_mut(words).copy_from_slice(data);
        Ok(())
    }

    fn new_encoder(&self) -> wgpu::CommandEncoder {
        self.device.handle.create_command_encoder(&Default::default())
    }

    fn bind_group(&self, pipeline: &Pipeline, uniforms: &[u32], spans: &[Span]) -> wgpu::BindGroup {
        // A uniform buffer holds whole vectors.
        let mut words = uniforms.to_vec();
        words.resize(words.len().next_multiple_of(4), 0);
        let uniforms = self.device.buffer_with(&words, BufferUsages::UNIFORM);
        let mut entries = vec![wgpu::BindGroupEntry { binding: 0, resource: uniforms.as_entire_binding() }];
        for (binding, span) in (1..).zip(spans) {
            let size = wgpu::BufferSize::new(bytes(span.length.max(1)));
            let range = wgpu::BufferBinding { buffer: span.page, offset: bytes(span.start), size };
            entries.push(wgpu::BindGroupEntry { binding, resource: wgpu::BindingResource::Buffer(range) });
        }
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &pipeline.bindings, entries: &entries };
        self.device.handle.create_bind_group(&descriptor)
    }

    /// Gives the number of dispatches since the last wait.
    fn record_pass(&self, pipeline: &Pipeline, group: &wgpu::BindGroup, workgroups: usize) -> u32 {
        let Recording { encoder, dispatches, timestamps, .. } = &mut *lock(&self.recording);
        let timestamp_writes = match timestamps {
            Some(query_set) if *dispatches < MOST_TIMED => Some(wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(2 * *dispatches),
                end_of_pass_write_index: Some(2 * *dispatches + 1),
            }),
            _ => None,
        };
        let encoder = encoder.get_or_insert_with(|| self.new_encoder());
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        pass.set_pipeline(&pipeline.compiled);
        pass.set_bind_group(0, group, &[]);
        pass.dispatch_workgroups(workgroups as u32, 1, 1);
        *dispatches += 1;
        *dispatches
    }

    /// The time that the first dispatches took together.
    fn read_time(&self, timestamps: &wgpu::QuerySet, dispatches: u32) -> Result<Duration> {
        let mut times = vec![[0u64; 2]; dispatches as usize];
        let words: &mut [u32] = bytemuck::cast_slice_mut(&mut times);
        let resolved = self.device.buffer_with(words, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
        self.record(|encoder| encoder.resolve_query_set(timestamps, 0..2 * dispatches, &resolved, 0));
        self.read_into(Span { page: &resolved, start: 0, length: words.len() }, words)?;
        let ticks: u64 = times.iter().map(|&[start, end]| end.saturating_sub(start)).sum();
        let nanoseconds = ticks as f64 * f64::from(self.device.queue.get_timestamp_period());
        Ok(Duration::from_nanos(nanoseconds as u64))
    }

    /// Runs all that is recorded, and then lets the host read the buffer.
    fn map(&self, staging: &wgpu::Buffer) -> Result<()> {
        self.submit();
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
        self.submit();
        let polled = self.device.handle.poll(wgpu::PollType::wait_indefinitely());
        self.device.check()?;
        polled.map_err(|cause| self.device.error(cause))?;
        Ok(())
    }
}
