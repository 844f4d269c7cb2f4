//! Reads a stage at a moment, through the `openusd` crate, which parses layers and composes them.
//!
//! That crate trusts its files, so each layer is checked before it gets it. Its stages cannot leave their thread, so each
//! has a thread of its own, which lasts while there are frames to read.

mod counts;
mod geometry;
mod layers;
mod opened;
mod text_layer;
mod transform;
mod values;
mod walk;

pub(crate) use opened::read;
