//! Records commands, submits them together, and proves that they ran before anything read back is trusted.

use std::time::Duration;

use super::{Gpu, Pipeline, lock};
use crate::Result;

/// A loop on the host waits for the device after this many dispatches, to bound what is queued.
const MOST_RECORDED: usize = 512;
const TIMESTAMPS: u32 = 2 * MOST_RECORDED as u32 + 2;
const MARKER: u32 = 0x1ce_7ee5;

#[derive(Default)]
pub(super) struct Recording {
    encoder: Option<wgpu::CommandEncoder>,
    dispatches: usize,
    /// Present while dispatches are being timed.
    timestamps: Option<wgpu::QuerySet>,
    busy: Duration,
}

/// A range of words in a buffer.
pub(super) type Binding<'a> = (&'a wgpu::Buffer, usize, usize);

impl Gpu {
    pub(super) fn record(&self, commands: impl FnOnce(&mut wgpu::CommandEncoder)) {
        commands(
            lock(&self.recording)
                .encoder
                .get_or_insert_with(|| self.device.create_command_encoder(&Default::default())),
        );
    }

    pub(super) fn buffer_with(&self, words: &[u32], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: 4 * words.len() as u64,
            usage: usage | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(words));
        buffer
    }

    pub(super) fn dispatch(
        &self,
        pipeline: &Pipeline,
        uniforms: &[u32],
        bindings: &[Binding],
        workgroups: usize,
    ) -> Result<()> {
        let mut words = uniforms.to_vec();
        words.resize(words.len().next_multiple_of(4), 0);
        let uniforms = self.buffer_with(&words, wgpu::BufferUsages::UNIFORM);
        let all = [(&uniforms, 0, words.len())].into_iter().chain(bindings.iter().copied());
        let entries = all.zip(0..).map(|((buffer, start, length), binding)| {
            let range = wgpu::BufferBinding {
                buffer,
                offset: 4 * start as u64,
                size: wgpu::BufferSize::new(4 * length.max(1) as u64),
            };
            wgpu::BindGroupEntry { binding, resource: wgpu::BindingResource::Buffer(range) }
        });
        let descriptor =
            wgpu::BindGroupDescriptor { label: None, layout: &pipeline.layout, entries: &entries.collect::<Vec<_>>() };
        let group = self.device.create_bind_group(&descriptor);
        let mut recording = lock(&self.recording);
        let Recording { encoder, dispatches, timestamps, .. } = &mut *recording;
        let first = 2 * *dispatches as u32;
        let timestamp_writes =
            timestamps.as_ref().filter(|_| first + 2 <= TIMESTAMPS).map(|query_set| wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(first),
                end_of_pass_write_index: Some(first + 1),
            });
        let encoder = encoder.get_or_insert_with(|| self.device.create_command_encoder(&Default::default()));
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        pass.set_pipeline(&pipeline.pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(workgroups as u32, 1, 1);
        drop(pass);
        *dispatches += 1;
        let is_full = *dispatches >= MOST_RECORDED;
        drop(recording);
        if is_full { self.finish() } else { Ok(()) }
    }

    /// Hands what is recorded to the device, which a watchdog then times on its own.
    pub(super) fn submit(&self) {
        let mut recording = lock(&self.recording);
        self.queue.submit(recording.encoder.take().map(wgpu::CommandEncoder::finish));
    }

    /// Waits until the device has done all that is recorded.
    pub fn finish(&self) -> Result<()> {
        let (count, timestamps) = {
            let mut recording = lock(&self.recording);
            ((2 * std::mem::take(&mut recording.dispatches) as u32).min(TIMESTAMPS), recording.timestamps.clone())
        };
        let Some(timestamps) = timestamps.filter(|_| count > 0) else { return self.wait() };
        let usage = wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC;
        let resolved = self.buffer_with(&vec![0; 2 * count as usize], usage);
        self.record(|encoder| encoder.resolve_query_set(&timestamps, 0..count, &resolved, 0));
        let mut words = vec![0; 2 * count as usize];
        self.read_into((&resolved, 0, words.len()), &mut words)?;
        let tick = |words: &[u32]| u64::from(words[1]) << 32 | u64::from(words[0]);
        let ticks: u64 = words.chunks(4).map(|pair| tick(&pair[2..]).saturating_sub(tick(pair))).sum();
        lock(&self.recording).busy +=
            Duration::from_nanos((ticks as f64 * f64::from(self.queue.get_timestamp_period())) as u64);
        Ok(())
    }

    fn wait(&self) -> Result<()> {
        self.submit();
        let polled = self.device.poll(wgpu::PollType::wait_indefinitely());
        self.check()?;
        polled.map(drop).map_err(|cause| self.error(cause))
    }

    /// Starts or stops timing dispatches by the device's own clock. Gives their total since it was started, if it has one.
    pub fn time_dispatches(&self, on: bool) -> Option<Duration> {
        let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: TIMESTAMPS };
        let new = (on && self.device.features().contains(wgpu::Features::TIMESTAMP_QUERY))
            .then(|| self.device.create_query_set(&descriptor));
        let mut recording = lock(&self.recording);
        recording.dispatches = 0;
        std::mem::replace(&mut recording.timestamps, new).map(|_| std::mem::take(&mut recording.busy))
    }

    /// Some drivers drop a long submission without a word, so a marker is copied last and checked.
    pub(super) fn read_into(&self, (buffer, start, length): Binding, words: &mut [u32]) -> Result<()> {
        let (size, usage) = (4 * length as u64, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
        let staging = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: size + 4,
            usage,
            mapped_at_creation: false,
        });
        let marker = self.buffer_with(&[MARKER], wgpu::BufferUsages::COPY_SRC);
        self.record(|encoder| {
            encoder.copy_buffer_to_buffer(buffer, 4 * start as u64, &staging, 0, size);
            encoder.copy_buffer_to_buffer(&marker, 0, &staging, size, 4);
        });
        self.submit();
        self.check()?;
        let (sender, mapped) = std::sync::mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
        self.wait()?;
        let outcome =
            mapped.recv_timeout(Duration::from_secs(10)).map_err(|_| self.error("a result was never read back"))?;
        outcome.map_err(|cause| self.error(cause))?;
        let view = staging.get_mapped_range(..).map_err(|cause| self.error(cause))?;
        let (data, end) = view.split_at(size as usize);
        if end != MARKER.to_ne_bytes() {
            return Err(self.error("it did not finish its work"));
        }
        bytemuck::cast_slice_mut(words).copy_from_slice(data);
        Ok(())
    }
}
