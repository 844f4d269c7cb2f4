//! The public types. Each wraps one of an inner crate, so that only what is written here is promised.

mod attribute;
mod curve;
mod device;
mod files;
mod frame;
mod graph;
mod object;
mod program;
mod scene;
mod sequence;

pub use attribute::Attribute;
pub use curve::Curve;
pub use device::Device;
pub use files::{Files, frame_path};
pub use frame::Frame;
pub use graph::{Graph, Input};
pub use object::Object;
pub use program::Program;
pub use scene::Scene;
pub use sequence::Sequence;
