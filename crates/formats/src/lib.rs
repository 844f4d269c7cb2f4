//! Data files and scene files: one module per format, behind [`Files`].
//!
//! A reader trusts no count or offset in its file, and a writer warns of all that it leaves out. What no graph
//! has set is saved as it was read: see `exact`, `settle` and [`icetree_data::kept`].

mod binary;
mod exact;
mod fault;
mod fields;
mod files;
mod flatten;
mod format;
mod gltf;
mod group;
mod guard;
mod icecache;
mod las;
mod links;
mod number;
mod numbering;
mod obj;
mod output;
mod placement;
mod ply;
mod reading;
mod scene_file;
mod sequence;
mod settle;
mod stl;
mod strands;
mod table;
mod twins;
mod usd;
mod values;
mod world;
mod writing;

pub use files::{Files, read, read_frame, write};
pub use numbering::frame_path;
pub use sequence::Sequence;
