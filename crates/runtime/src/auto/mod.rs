//! Programs that may change their device: from the CPU to a GPU once a job proves large, and back if the GPU fails.
//!
//! They wrap those that stay on one device. A failed GPU loses no frame, since each keeps a journal to make it again from.

mod choice;
mod frame;
mod journal;
mod program;

pub use choice::Choice;
pub use frame::Frame;
pub use program::Program;
