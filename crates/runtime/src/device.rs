//! One back end, open. Choosing among several is for `auto`.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use icetree_cpu::{InstructionSet, Pool};
use icetree_data::{Error, ErrorKind, Raise, Result};
use icetree_gpu::{Bounds, Gpu, Wanted};
use icetree_ir::Target;

/// Which back end to evaluate on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum DeviceKind {
    /// The CPU, until a job proves large enough for a hardware GPU; and the CPU again if that fails.
    #[default]
    Auto,
    /// Any adapter, a software one included. It never falls back on the CPU.
    Gpu,
    /// SIMD on all cores.
    Cpu,
}

#[derive(Clone)]
pub(crate) enum Backend {
    Cpu(InstructionSet),
    Gpu(Arc<Gpu>),
}

/// An open back end. Clones share its compiled shaders and its spare memory.
#[derive(Clone)]
pub struct Device {
    pub(crate) backend: Backend,
    pub(crate) pool: Arc<Pool>,
}

impl Device {
    /// The CPU, with the best of its instruction sets.
    pub fn fastest_cpu() -> Self {
        Self::cpu(InstructionSet::available()[0])
    }

    pub(crate) fn open_gpu(wanted: Wanted) -> Result<Self> {
        Gpu::open(wanted, None).map(Self::on_gpu)
    }

    /// The CPU, held to one of the instruction sets that it has.
    pub fn cpu(instructions: InstructionSet) -> Self {
        Self { backend: Backend::Cpu(instructions), pool: Arc::default() }
    }

    /// Any adapter, held to limits below its own.
    pub fn bounded_gpu(bounds: Bounds) -> Result<Self> {
        Gpu::open(Wanted::Any, Some(bounds)).map(Self::on_gpu)
    }

    /// The CPU with each of its instruction sets, fastest first, and last a GPU held to WebGPU's limits.
    ///
    /// They are opened once for the process.
    ///
    /// # Panics
    ///
    /// If there is no adapter, since a test must not pass without having run.
    pub fn all_for_tests() -> Vec<Self> {
        static ALL: std::sync::LazyLock<Vec<Device>> = std::sync::LazyLock::new(|| {
            let gpu = Device::bounded_gpu(Bounds::webgpu()).expect("tests need a GPU adapter; tests/run installs one");
            InstructionSet::available().into_iter().map(Device::cpu).chain([gpu]).collect()
        });
        ALL.clone()
    }

    fn on_gpu(gpu: Gpu) -> Self {
        Self { backend: Backend::Gpu(Arc::new(gpu)), pool: Arc::default() }
    }

    /// The name of each GPU adapter, in the order that they are preferred.
    pub fn adapters() -> Vec<String> {
        icetree_gpu::adapter_names()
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
        match self.backend {
            Backend::Cpu(_) => DeviceKind::Cpu,
            Backend::Gpu(_) => DeviceKind::Gpu,
        }
    }

    /// How often the host has waited for a GPU.
    pub fn wait_count(&self) -> u64 {
        self.gpu().map_or(0, Gpu::wait_count)
    }

    /// Ends a GPU as a reset by the system would, so that tests can see what follows.
    pub fn lose(&self) {
        self.gpu().inspect(|gpu| gpu.lose());
    }

    pub(crate) fn target(&self) -> Target {
        match self.backend {
            Backend::Cpu(_) => Target::Cpu,
            Backend::Gpu(_) => Target::Gpu,
        }
    }

    pub(crate) fn gpu(&self) -> Option<&Gpu> {
        match &self.backend {
            Backend::Cpu(_) => None,
            Backend::Gpu(gpu) => Some(gpu),
        }
    }

    /// Whether it can read the columns that were made on `maker`.
    pub(crate) fn can_read_from(&self, maker: &Self) -> bool {
        maker.gpu().is_none() || Arc::ptr_eq(&maker.pool, &self.pool)
    }

    /// Waits until all the work that it was given is done.
    pub(crate) fn finish(&self) -> Result<()> {
        self.gpu().map_or(Ok(()), Gpu::finish)
    }

    /// All the time that the driver has spent compiling shaders.
    pub(crate) fn driver_time(&self) -> Duration {
        self.gpu().map_or(Duration::ZERO, Gpu::compile_time)
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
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
            _ => Err(ErrorKind::Device.because(format!("a device is auto, gpu or cpu, not `{name}`"))),
        }
    }
}
