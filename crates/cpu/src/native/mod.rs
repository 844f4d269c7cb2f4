//! Machine code for kernels, with AVX2 or AVX-512. Each lane of a vector is one element; masks tell which are active.
//!
//! `lower` turns a kernel into a `listing` of vector instructions, `emit` gives their values registers and encodes
//! them, and a `machine` runs the result. Each stage takes time in proportion to the kernel's size.
//!
//! The code keeps all that it has in a `frame` on the heap. Whatever may allocate or fail, it leaves to Rust: it returns
//! with a request, and is then entered again where it stopped.

mod code;
mod emit;
mod frame;
mod interleave;
mod listing;
mod liveness;
mod lower;
mod machine;
mod routine;
mod shape;
mod sharing;
mod width;

pub(crate) use code::Code;
pub(crate) use shape::Crowd;
