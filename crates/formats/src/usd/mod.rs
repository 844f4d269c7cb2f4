//! Writes USD as text. Frames become time samples, which wait in a spool because USD lists them by property.

mod prims;
mod sample;
mod stage;
mod values;

pub(crate) use stage::{Stage, write};
