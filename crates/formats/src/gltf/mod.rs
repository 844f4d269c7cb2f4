//! glTF 2.0, as `.gltf` and `.glb`.

mod accessor;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
