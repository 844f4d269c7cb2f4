//! Compiles Softimage ICE node trees into fused passes over point clouds and meshes, and runs them as WGSL on any
//! GPU or as SIMD on all cores.
//!
//! ```
//! use icetree::{Device, DeviceKind, Graph, Object, Program, Scene};
//!
//! let mut scene = Scene::new();
//! scene.insert("self", Object::from_points(&[[1.0, 2.0, 0.0]]));
//! let mut program = Program::new(&Graph::example("twist")?, &Device::new(DeviceKind::Cpu)?);
//! program.set_input_text("Rate", "45")?;
//! let frame = program.run(&scene, 1)?;
//! assert_eq!(frame.get("PointPosition")?.to_f32(), Some(vec![0.0, 2.0, 1.0]));
//! # Ok::<(), icetree::Error>(())
//! ```
#![warn(missing_docs)]

mod api;
mod embedded;
mod reference;
mod report;

pub use api::{Attribute, Curve, Device, Files, Frame, Graph, Input, Object, Program, Scene, Sequence, frame_path};
pub use reference::{graph_schema, node_help, node_names};
pub use report::Report;

// These are plain data with nothing to hide, so they need no wrapper.
#[doc(inline)]
pub use icetree_data::{Context, Error, ErrorKind, Result, Type};
#[doc(inline)]
pub use icetree_runtime::{DeviceKind, Explanation, Need, PassTime, Timings};
