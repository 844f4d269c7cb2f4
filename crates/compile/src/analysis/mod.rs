//! Works out what each reference names, and each value's type, structure and context.
//!
//! [`prepare`] settles what needs no scene. [`analyse`] does the rest from a scene's schema, and never sees a value.

mod access;
mod analyse;
mod assumptions;
mod catalogue;
mod contexts;
mod creation;
mod customary;
mod domain;
mod findings;
pub mod known;
mod overwriting;
mod prepare;
mod references;
mod structures;
#[cfg(test)]
mod testing;
mod types;
mod vertex;

pub use access::{Access, Part};
pub use analyse::analyse;
pub use catalogue::{AttributeId, AttributeInfo, Catalogue, MAY_HAVE_LOOSE_POINTS, ObjectInfo, Provenance};
pub use domain::Domain;
pub use findings::{Analysis, NodeInfo};
pub use icetree_data::ObjectId;
pub use prepare::{CacheFile, InputValue, Paths, Prepared, prepare};
