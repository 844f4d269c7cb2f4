//! The handle that the runtime holds: a device, and all that is kept for it between frames.

use std::sync::Arc;
use std::time::Duration;

use icetree_data::Result;

use crate::adapter::Wanted;
use crate::buffer::Pool;
use crate::device::Device;
use crate::history::History;
use crate::limits::Bounds;
use crate::pipelines::Pipelines;
use crate::queue::Queue;

/// An open adapter that runs kernels.
pub struct Gpu {
    pub(crate) device: Arc<Device>,
    pub(crate) queue: Queue,
    pub(crate) pipelines: Pipelines,
    pub(crate) pool: Arc<Pool>,
    pub(crate) history: History,
}

impl Gpu {
    /// The first adapter that opens. Where none does, the error is the first one's.
    pub fn open(wanted: Wanted, bounds: Option<Bounds>) -> Result<Self> {
        let mut first_error = None;
        for adapter in wanted.adapters() {
            match Device::open(&adapter, bounds) {
                Ok(device) => return Ok(Self::on(Arc::new(device))),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        Err(first_error.unwrap_or_else(|| wanted.not_found()))
    }

    fn on(device: Arc<Device>) -> Self {
        Self {
            queue: Queue::new(device.clone()),
            pipelines: Pipelines::default(),
            pool: Arc::new(Pool::new(device.limits.page_words)),
            history: History::default(),
            device,
        }
    }

    /// The adapter and its driver's API.
    pub fn name(&self) -> String {
        self.device.name()
    }

    /// The time spent so far in writing and compiling shaders.
    pub fn compile_time(&self) -> Duration {
        self.pipelines.compile_time()
    }

    /// Waits until the device has done all that is recorded.
    pub fn finish(&self) -> Result<()> {
        self.queue.finish()
    }

    /// Ends the device as a reset by the system would.
    pub fn lose(&self) {
        self.device.handle.destroy();
    }

    /// How often the host has waited for the device.
    pub fn wait_count(&self) -> u64 {
        self.queue.wait_count()
    }

    /// Starts or stops timing dispatches by the device's own clock.
    ///
    /// Gives their total since timing was started, if it was and the device has a clock.
    pub fn time_dispatches(&self, on: bool) -> Option<Duration> {
        self.queue.time_dispatches(on)
    }
}
