//! glTF 2.0, as `.gltf` and `.glb`.

mod accessor;
mod buffers;
mod container;
mod document;
#[cfg(feature = "draco")]
mod draco;
mod json;
mod materials;
mod meshopt;
mod nodes;
mod primitives;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
