//! The public face of a device. It hides the ways of holding one back that tests use.

use std::fmt;

use icetree_data::Result;
use icetree_runtime::DeviceKind;

/// An open back end. Clones share its compiled shaders and its spare memory.
#[derive(Clone)]
pub struct Device(pub(crate) icetree_runtime::Device);

impl Device {
    /// Opens one. It fails only for [`DeviceKind::Gpu`], where there is no adapter.
    pub fn new(kind: DeviceKind) -> Result<Self> {
        icetree_runtime::Device::new(kind).map(Self)
    }

    /// The name of each GPU adapter, in the order that they are preferred.
    pub fn adapters() -> Vec<String> {
        icetree_runtime::Device::adapters()
    }

    /// The adapter, or the instruction set and the number of threads.
    pub fn name(&self) -> String {
        self.0.name()
    }

    /// [`DeviceKind::Gpu`] or [`DeviceKind::Cpu`].
    pub fn kind(&self) -> DeviceKind {
        self.0.kind()
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
