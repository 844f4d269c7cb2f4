//! Data files and scene files: one module per format, behind [`Files`].
//!
//! A reader trusts no count or offset in its file, and a writer warns of all that it leaves out. What no graph
//! has set is saved as it was read: see `exact`, `settle` and [`icetree_data::kept`].

mod alembic;
mod binary;
#[cfg(feature = "e57")]
mod e57;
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
mod pcd;
mod placement;
mod ply;
mod point_cache;
mod reading;
mod rotations;
mod scene_file;
mod scenery;
mod sequence;
mod settle;
mod stl;
mod strands;
mod table;
mod timing;
mod twins;
mod usd;
mod values;
mod world;
mod writing;

pub use files::{Files, read, read_frame, write};
pub use numbering::frame_path;
pub use sequence::Sequence;
