//! Eight values at a time, with AVX2 or without. Both ways give the same bits.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod operations;
mod path;
mod portable;
mod vector;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2;
pub(crate) use operations::{Lanes, WIDTH, Words};
pub(crate) use path::{Path, with_lanes};
pub(crate) use portable::Portable;
pub(crate) use vector::Vector;
