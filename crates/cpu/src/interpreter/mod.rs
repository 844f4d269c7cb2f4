//! The block interpreter. It runs one operation at a time over a block of elements that stays in the L1 cache.
//!
//! `translate` turns a kernel into a [`Script`], `blocks` makes its values share as few blocks as they can, and a
//! [`Machine`] runs it with the loops of `simd`.

mod blocks;
mod fusion;
mod machine;
mod operation;
mod script;
mod simd;
mod translate;

pub(crate) use machine::Machine;
pub(crate) use script::Script;
