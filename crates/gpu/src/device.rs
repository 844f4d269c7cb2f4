//! An open adapter. What wgpu complains of is kept until the next check, which turns it into an error.
//!
//! A device that is lost stays lost: every later check fails.

use std::fmt::Display;
use std::sync::{Arc, Mutex};

use icetree_data::{Error, ErrorKind, Raise, Result};

use crate::adapter::{describe, is_software};
use crate::limits::{Bounds, Limits, bytes};
use crate::lock::lock;
use crate::unwind::caught;

const LOST: &str = "the device was lost";
const OUT_OF_MEMORY: &str = "it is out of memory";

#[derive(Default)]
struct Faults {
    /// The first since the last check.
    complaint: Option<String>,
    is_lost: bool,
}

pub struct Device {
    pub handle: wgpu::Device,
    pub queue: wgpu::Queue,
    pub info: wgpu::AdapterInfo,
    pub limits: Limits,
    /// A software adapter divides exactly. One with reduced limits stands in for hardware.
    pub corrects_division: bool,
    faults: Arc<Mutex<Faults>>,
}

impl Device {
    pub fn open(adapter: &wgpu::Adapter, bounds: Option<Bounds>) -> Result<Self> {
        let info = adapter.get_info();
        let required_limits = match bounds {
            Some(bounds) => bounds.lower(adapter.limits()),
            None => adapter.limits(),
        };
        let limits = Limits::new(&required_limits);
        let required_features = adapter.features() & wgpu::Features::TIMESTAMP_QUERY;
        let descriptor = wgpu::DeviceDescriptor { required_limits, required_features, ..Default::default() };
        let (handle, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|cause| ErrorKind::Device.in_file(describe(&info), cause))?;
        let faults = watch(&handle);
        let corrects_division = !is_software(&info) || bounds.is_some();
        Ok(Self { handle, queue, info, limits, corrects_division, faults })
    }

    pub fn name(&self) -> String {
        describe(&self.info)
    }

    pub fn is_software(&self) -> bool {
        is_software(&self.info)
    }

    /// A failure of the device.
    pub fn error(&self, cause: impl Display) -> Error {
        ErrorKind::Device.in_file(self.name(), cause)
    }

    /// A job that is too large for the device.
    pub fn limit(&self, cause: impl Display) -> Error {
        ErrorKind::Limit.in_file(self.name(), format_args!("{cause}; use --device cpu"))
    }

    /// Reports what wgpu has complained of since the last check.
    pub fn check(&self) -> Result<()> {
        let mut faults = lock(&self.faults);
        match faults.complaint.take() {
            // wgpu gives up a device that runs out of memory, and the cause is the more useful of the two.
            Some(cause) if cause == OUT_OF_MEMORY || !faults.is_lost => Err(self.error(cause)),
            _ if faults.is_lost => Err(self.error(LOST)),
            _ => Ok(()),
        }
    }

    /// Waits until all that is submitted is done.
    pub fn wait(&self) -> Result<()> {
        let polled = caught(|| self.handle.poll(wgpu::PollType::wait_indefinitely()));
        if let Err(cause) = &polled {
            let mut faults = lock(&self.faults);
            faults.is_lost = true;
            faults.complaint = cause.contains("memory").then(|| OUT_OF_MEMORY.to_owned());
        }
        self.check()?;
        polled.map_err(|cause| self.error(cause))?.map_err(|cause| self.error(cause))?;
        Ok(())
    }

    pub fn new_buffer(&self, words: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let descriptor = wgpu::BufferDescriptor { label: None, size: bytes(words), usage, mapped_at_creation: false };
        self.handle.create_buffer(&descriptor)
    }

    /// The words arrive before any command that is recorded but not yet submitted.
    pub fn buffer_with(&self, words: &[u32], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let buffer = self.new_buffer(words.len(), usage | wgpu::BufferUsages::COPY_DST);
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(words));
        buffer
    }
}

fn watch(device: &wgpu::Device) -> Arc<Mutex<Faults>> {
    let faults = Arc::new(Mutex::new(Faults::default()));
    let on_error = faults.clone();
    device.on_uncaptured_error(Arc::new(move |error| {
        lock(&on_error).complaint.get_or_insert(match error {
            wgpu::Error::OutOfMemory { .. } => OUT_OF_MEMORY.to_owned(),
            _ => error.to_string(),
        });
    }));
    let on_loss = faults.clone();
    device.set_device_lost_callback(move |_, _| lock(&on_loss).is_lost = true);
    faults
}
