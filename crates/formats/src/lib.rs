//! Data files and scene files: one module per format, behind [`Files`].
//!
//! A reader trusts no count or offset in its file, and a writer warns of all that it leaves out.

mod binary;
mod fault;
mod fields;
mod files;
mod flatten;
mod format;
mod gltf;
mod group;
mod icecache;
mod las;
mod number;
mod numbering;
mod obj;
mod output;
mod ply;
mod reading;
mod scene_file;
mod sequence;
mod stl;
mod strands;
mod table;
mod usd;
mod values;
mod world;
mod writing;

pub use files::{Files, read, write};
pub use numbering::frame_path;
pub use sequence::Sequence;
