//! The scene file: objects with their data, transforms, parameters and clusters. See `docs/scene-files.md`.

mod json;
mod parts;
mod read;
