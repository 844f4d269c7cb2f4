//! glTF 2.0, as `.gltf` and `.glb`.

mod accessor;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
