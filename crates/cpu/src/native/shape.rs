//! How many elements machine code runs side by side. One run of the kernel's body over them is a *step*.

use icetree_ir::Kernel;
use icetree_ir::kernel::Statement;

use super::sharing::Sharing;

/// The words of one vector register.
pub(super) const VECTOR: usize = 8;
/// The most vectors in a step.
pub(super) const MOST_PARTS: usize = 4;

/// How many elements a job has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Crowd {
    /// Every lane works out the same element, so nothing needs a mask and a list needs one word for an item.
    One,
    Many,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Shape {
    pub crowd: Crowd,
    /// How many vectors a step has. Their instructions alternate, so that each hides the latency of the others.
    pub parts: usize,
    /// How many running results a reduction has. It is a power of two, and a multiple of a step.
    pub width: usize,
}

impl Shape {
    pub fn new(kernel: &Kernel, sharing: &Sharing, crowd: Crowd, width: usize) -> Self {
        Self { crowd, parts: if crowd == Crowd::One { 1 } else { part_count(kernel, sharing) }, width }
    }

    /// How many words of a column a step reads or writes.
    pub fn step(self) -> usize {
        self.parts * VECTOR
    }

    /// How many words a row of a list has.
    pub fn list_lanes(self) -> usize {
        if self.crowd == Crowd::One { 1 } else { self.step() }
    }
}

fn part_count(kernel: &Kernel, sharing: &Sharing) -> usize {
    // Each lane has lists of its own, and they should stay in the cache.
    if kernel.list_count > 0 {
        return 1;
    }
    // The more lanes there are, the more of them idle where lanes go different ways.
    let diverges = |statement: &Statement| match statement {
        Statement::Loop(repeated) => sharing.varies(repeated.variables[0].register),
        Statement::If(_) => true,
        _ => false,
    };
    // Large code takes long to compile, and falls out of the cache.
    match kernel.statements().count() {
        ..1000 if !kernel.statements().any(diverges) => MOST_PARTS,
        ..10_000 => 2,
        _ => 1,
    }
}
