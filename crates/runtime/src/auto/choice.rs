//! The devices that the user allows. Under `auto`, the GPU is opened only when it is first wanted.

use std::mem;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use icetree_data::{Error, ErrorKind, Raise, Result};
use icetree_gpu::Wanted;

use crate::device::{Device, DeviceKind};

/// Where programs may run. Clones share the devices and the warnings.
#[derive(Clone)]
pub struct Choice(Arc<Shared>);

struct Shared {
    /// Where a program starts.
    first: Device,
    /// Without it, a program stays on `first`.
    fallback: Option<Device>,
    gpu: OnceLock<Option<Device>>,
    has_gpu_failed: AtomicBool,
    warnings: Mutex<Vec<String>>,
}

impl Choice {
    /// `adapter` is a part of the name of the GPU to use, whatever the job's size.
    pub fn new(kind: DeviceKind, adapter: Option<&str>) -> Result<Self> {
        let cpu = Device::fastest_cpu();
        match (kind, adapter) {
            (DeviceKind::Cpu, None) => Ok(Self::only(cpu)),
            (DeviceKind::Cpu, Some(name)) => {
                Err(ErrorKind::Device.because(format!("the device is cpu, so the adapter `{name}` cannot be used")))
            }
            (DeviceKind::Gpu, _) => Device::open_gpu(adapter.map_or(Wanted::Any, Wanted::Named)).map(Self::only),
            (DeviceKind::Auto, None) => Ok(Self::of(cpu.clone(), Some(cpu), OnceLock::new())),
            (DeviceKind::Auto, Some(name)) => {
                let gpu = Device::open_gpu(Wanted::Named(name))?;
                Ok(Self::starting_on(gpu.clone(), gpu))
            }
        }
    }

    /// This device and no other.
    pub fn only(device: Device) -> Self {
        Self::of(device, None, OnceLock::from(None))
    }

    /// As `auto`, with a GPU that is open already.
    pub fn starting_on(first: Device, gpu: Device) -> Self {
        Self::of(first, Some(Device::fastest_cpu()), OnceLock::from(Some(gpu)))
    }

    fn of(first: Device, fallback: Option<Device>, gpu: OnceLock<Option<Device>>) -> Self {
        Self(Arc::new(Shared { first, fallback, gpu, has_gpu_failed: false.into(), warnings: Mutex::default() }))
    }

    /// The device that a large job runs on. Asking opens it.
    pub fn for_large_jobs(&self) -> &Device {
        self.gpu().or(self.fallback()).unwrap_or(&self.0.first)
    }

    /// Gives the warnings since the last call: one for each time that a job had to leave the GPU.
    pub fn take_warnings(&self) -> Vec<String> {
        mem::take(&mut self.warnings())
    }

    pub(super) fn first(&self) -> &Device {
        &self.0.first
    }

    pub(super) fn fallback(&self) -> Option<&Device> {
        self.0.fallback.as_ref()
    }

    /// The GPU to move to, if there is one that has not failed.
    pub(super) fn gpu(&self) -> Option<&Device> {
        let gpu = self.0.gpu.get_or_init(|| Device::open_gpu(Wanted::Hardware).ok());
        gpu.as_ref().filter(|_| !self.has_gpu_failed())
    }

    pub(super) fn has_gpu_failed(&self) -> bool {
        self.0.has_gpu_failed.load(Ordering::Relaxed)
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The CPU, if it may try a job that ended in this error on `device`.
    pub(super) fn fallback_after(&self, error: &Error, device: &Device) -> Option<&Device> {
        let is_the_gpus = device.gpu().is_some() && matches!(error.kind(), ErrorKind::Device | ErrorKind::Limit);
        self.fallback().filter(|_| is_the_gpus)
    }

    /// Takes note that the CPU has done a frame that the GPU could not. A limit says nothing of other jobs.
    pub(super) fn note_fallback(&self, error: &Error, frame: i32) {
        let is_broken = error.kind() == ErrorKind::Device;
        if is_broken && self.0.has_gpu_failed.swap(true, Ordering::Relaxed) {
            return;
        }
        let text = error.to_string();
        let cause = text.lines().next().unwrap_or_default().trim_end_matches("; use --device cpu");
        self.warnings().push(format!("the GPU failed on frame {frame}, so the run goes on on the CPU: {cause}"));
    }

    fn warnings(&self) -> MutexGuard<'_, Vec<String>> {
        self.0.warnings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
