//! What the readers of whole scenes share. Each describes its file's parts, and they are merged here, in world space.

mod curves;
mod harmony;
mod merging;
mod part;

pub(crate) use curves::{Basis, curves, nurbs};
pub(crate) use merging::{OWNER, Scenery};
pub(crate) use part::{Data, Part, Primvar, Scope, Shape, map_vectors};
