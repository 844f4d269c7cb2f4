//! Meshes, curves and locations as IR: the attributes that ICE computes, and reading data at a location.
//!
//! All of it reads objects through a [`Lowering`](crate::lower::Lowering), as the writes so far have left them, and
//! writes nothing.

mod attributes;
mod axes;
mod blend;
mod curve_attributes;
mod locations;
mod members;
mod mesh;
mod mesh_attributes;
mod objects;
mod sampling;
mod shading;
mod vertices;

pub use attributes::{attribute, computed};
pub use locations::{position_at, read_at};
pub use members::{Member, members};
pub use objects::{curves, is_on, kind, location, matrix_into_self, query_positions, surface};
pub use sampling::{Pieces, inside};
pub use vertices::Vertices;

pub use crate::queries::{Place, tag};
