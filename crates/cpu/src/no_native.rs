//! Stands in for `native` on processors that no machine code is generated for. The interpreter runs everything there.

use icetree_data::Result;
use icetree_ir::Kernel;

use crate::instruction_set::InstructionSet;
use crate::pass::{Chunk, Pass};

pub(crate) enum Crowd {
    One,
    Many,
}

/// There is no such value.
pub(crate) enum Code {}

impl Code {
    pub fn new(_: &Kernel, _: InstructionSet, _: Crowd, _: usize) -> Option<Self> {
        None
    }

    pub fn run(&self, _: &Pass, _: &mut [Chunk]) -> Result<()> {
        match *self {}
    }
}
