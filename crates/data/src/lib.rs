//! The data that graphs read and write, and the errors and limits that every crate shares.

mod attribute;
mod column;
pub mod components;
mod curve;
mod error;
pub mod ids;
pub mod kept;
pub mod known;
pub mod literal;
pub mod memory;
pub mod names;
mod object;
mod packing;
mod printing;
mod scene;
pub mod spans;
pub mod text;
mod transform;
mod types;

pub use attribute::Attribute;
pub use column::Column;
pub use curve::Curve;
pub use error::{Amend, Error, ErrorKind, Raise, Result};
pub use ids::{IdSlice, IdVec, InputId, NodeId, ObjectId};
pub use object::{Object, POSITION, Polygons, TRANSFORM};
pub use scene::{SELF, Scene};
pub use transform::stored_transform;
pub use types::{ALL_TYPES, Context, Type, default_words};
