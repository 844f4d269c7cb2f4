//! The choice of back end.

use std::str::FromStr;
use std::sync::Arc;

use crate::cpu::{InstructionSet, Pool};
use crate::gpu::{self, Gpu};
use crate::{Error, Result};

/// Which back end to evaluate on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum DeviceKind {
    /// A hardware GPU if there is one, else the CPU.
    #[default]
    Auto,
    /// Any adapter, a software one included. It never falls back on the CPU.
    Gpu,
    /// SIMD on all cores.
    Cpu,
}

#[derive(Clone)]
pub(super) enum Backend {
    Cpu(InstructionSet),
    Gpu(Arc<Gpu>),
}

/// An open back end. Clones share its compiled shaders and its spare memory.
#[derive(Clone)]
pub struct Device {
    pub(super) backend: Backend,
    pub(super) pool: Arc<Pool>,
}

impl Device {
    /// Opens one. It fails only for [`DeviceKind::Gpu`], where there is no adapter.
    pub fn new(kind: DeviceKind) -> Result<Self> {
        let cpu = || Backend::Cpu(InstructionSet::available()[0]);
        Ok(Self::with(match kind {
            DeviceKind::Auto => Gpu::open(false, None).map_or_else(|_| cpu(), |gpu| Backend::Gpu(Arc::new(gpu))),
            DeviceKind::Gpu => Backend::Gpu(Arc::new(Gpu::open(true, None)?)),
            DeviceKind::Cpu => cpu(),
        }))
    }

    pub(super) fn with(backend: Backend) -> Self {
        Self { backend, pool: Arc::default() }
    }

    /// The name of each GPU adapter, in the order that they are preferred.
    pub fn adapters() -> Vec<String> {
        gpu::adapter_names()
    }

    /// The adapter, or the instruction set and the number of threads.
    pub fn name(&self) -> String {
        match &self.backend {
            Backend::Cpu(set) => format!("CPU ({}, {} threads)", set.name(), rayon::current_num_threads()),
            Backend::Gpu(gpu) => gpu.name(),
        }
    }

    /// [`DeviceKind::Gpu`] or [`DeviceKind::Cpu`].
    pub fn kind(&self) -> DeviceKind {
        if self.gpu().is_some() { DeviceKind::Gpu } else { DeviceKind::Cpu }
    }

    pub(super) fn gpu(&self) -> Option<&Gpu> {
        if let Backend::Gpu(gpu) = &self.backend { Some(gpu) } else { None }
    }
}

impl std::fmt::Debug for Device {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.name())
    }
}

impl FromStr for DeviceKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "gpu" => Ok(Self::Gpu),
            "cpu" => Ok(Self::Cpu),
            _ => Err(Error::new(format!("a device is auto, gpu or cpu, not `{name}`"))),
        }
    }
}
