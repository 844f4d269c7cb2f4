//! Meshes, curves and locations as IR: the attributes that ICE computes, and reading data at a location.

mod curves;
mod locations;
mod mesh;
mod sampling;

pub(crate) use curves::{CurveColumns, SEGMENTS_PER_SPAN};
pub(crate) use locations::Place;
#[cfg(test)]
pub(crate) use locations::tag;
pub(crate) use sampling::Pieces;
