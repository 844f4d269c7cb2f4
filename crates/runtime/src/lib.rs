//! Runs plans: binds a scene to them, steps through them on a device, and keeps the state between frames.

mod binding;
mod check;
mod data;
mod device;
mod execute;
mod frame;
mod host;
mod program;
mod state;
#[cfg(test)]
mod tests;

pub use check::{Explanation, Need};
pub use device::{Device, DeviceKind};
pub use frame::{Frame, PassTime, Timings};
pub use program::Program;
