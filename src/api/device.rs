//! The public face of a device. It hides the ways of holding one back that tests use.

use std::fmt;

use icetree_data::Result;
use icetree_runtime::DeviceKind;
use icetree_runtime::auto::Choice;

/// Where programs run. Clones share its compiled shaders and its spare memory.
#[derive(Clone)]
pub struct Device(pub(crate) Choice);

impl Device {
    /// Opens one. It fails only for [`DeviceKind::Gpu`], where there is no adapter.
    ///
    /// [`DeviceKind::Auto`] opens its GPU when a job, [`Device::name`] or [`Device::kind`] first needs it.
    pub fn new(kind: DeviceKind) -> Result<Self> {
        Choice::new(kind, None).map(Self)
    }

    /// Opens the first of [`Device::adapters`] whose name holds `adapter`, in any letter case; `NAME #2` is the second.
    ///
    /// With [`DeviceKind::Auto`], every job starts on it, and goes on on the CPU if it fails.
    pub fn with_adapter(kind: DeviceKind, adapter: &str) -> Result<Self> {
        Choice::new(kind, Some(adapter)).map(Self)
    }

    /// The name of each GPU adapter, in the order that they are preferred.
    pub fn adapters() -> Vec<String> {
        icetree_runtime::Device::adapters()
    }

    /// The adapter, or the instruction set and the number of threads. Under `auto`, those that a large job gets.
    pub fn name(&self) -> String {
        self.0.for_large_jobs().name()
    }

    /// [`DeviceKind::Gpu`] or [`DeviceKind::Cpu`]. Under `auto`, that which a large job gets.
    pub fn kind(&self) -> DeviceKind {
        self.0.for_large_jobs().kind()
    }

    /// Gives the warnings since the last call: one for each time that `auto` had to leave a failed GPU for the CPU.
    pub fn take_warnings(&self) -> Vec<String> {
        self.0.take_warnings()
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.for_large_jobs().fmt(out)
    }
}
