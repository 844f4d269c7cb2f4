//! Data files, scene files and pictures, through the public API.

mod alembic;
mod damage;
#[cfg(feature = "e57")]
mod e57;
mod gltf;
mod icecache;
mod kinds;
mod las;
mod obj;
mod output;
mod pcd;
mod picture;
mod ply;
mod point_cache;
mod release;
mod scene;
mod sequence;
mod stl;
mod support;
mod table;
#[cfg(feature = "usd")]
mod usd;
