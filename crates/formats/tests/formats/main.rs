//! Data files, scene files and pictures, through the public API.

mod damage;
mod gltf;
mod icecache;
mod kinds;
mod las;
mod obj;
mod output;
mod picture;
mod ply;
mod release;
mod scene;
mod sequence;
mod stl;
mod support;
mod table;
