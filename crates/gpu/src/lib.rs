//! The GPU back end: the only code that knows wgpu and WGSL.
//!
//! [`wgsl`] writes a kernel as a shader, and [`Gpu::run`] dispatches it within the adapter's limits. Commands are
//! recorded in order, and reach the device when something is read back or [`Gpu::finish`] is called.

mod adapter;
mod buffer;
mod collectives;
mod device;
mod extent;
mod gpu;
mod history;
mod layout;
mod limits;
mod lock;
mod pipelines;
mod queue;
mod run;
#[cfg(test)]
mod testing;
mod transfer;
mod uniforms;
mod unwind;
pub mod wgsl;
mod work;

pub use adapter::{Wanted, adapter_names};
pub use buffer::Buffer;
pub use gpu::Gpu;
pub use limits::Bounds;
pub use run::{Job, Late, Role};
pub use transfer::Portion;
