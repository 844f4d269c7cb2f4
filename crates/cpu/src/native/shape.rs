//! How many elements machine code runs side by side. One run of the kernel's body over them is a *step*.

use icetree_ir::kernel::{Expression, Statement};
use icetree_ir::{Kernel, Primitive};

use super::sharing::Sharing;
use super::width::Width;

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
    pub width: Width,
    /// How many vectors a step has. Their instructions alternate, so that each hides the latency of the others.
    pub parts: usize,
    /// How many running results a reduction has. It is a power of two, and a multiple of a step.
    pub running: usize,
    /// Whether a step takes so long that the processor would not fetch the next one's words by itself.
    pub is_slow: bool,
}

impl Shape {
    pub fn new(kernel: &Kernel, sharing: &Sharing, crowd: Crowd, width: Width, running: usize) -> Self {
        let parts = if crowd == Crowd::One { 1 } else { part_count(kernel, sharing, width) };
        Self { crowd, width, parts: parts.min(running / width.lanes()), running, is_slow: kernel.loop_count() > 0 }
    }

    /// How many words of a column a step reads or writes.
    pub fn step(self) -> usize {
        self.parts * self.width.lanes()
    }

    /// How many words a row of a list has.
    pub fn list_lanes(self) -> usize {
        if self.crowd == Crowd::One { 1 } else { self.step() }
    }
}

fn part_count(kernel: &Kernel, sharing: &Sharing, width: Width) -> usize {
    // Each lane has lists of its own, and they should stay in the cache.
    if kernel.list_count > 0 && width == Width::Avx512 {
        return 1;
    }
    // The more lanes there are, the more of them idle where lanes go different ways.
    let has_uneven_rounds = |statement: &Statement| match statement {
        Statement::Loop(repeated) => sharing.varies(repeated.variables[0].register),
        _ => false,
    };
    let diverges = |statement: &Statement| has_uneven_rounds(statement) || matches!(statement, Statement::If(_));
    // Large code takes long to compile, and falls out of the cache.
    match kernel.statements().count() {
        ..1000 if kernel.list_count == 0 && !kernel.statements().any(diverges) => MOST_PARTS,
        ..300 if kernel.list_count == 0 && width == Width::Avx2 && waits_for_roots(kernel) => MOST_PARTS,
        ..10_000 if width == Width::Avx2 || !kernel.statements().any(has_uneven_rounds) => 2,
        _ => 1,
    }
}

/// Whether a loop takes square roots, and so has to wait long for each round's result.
fn waits_for_roots(kernel: &Kernel) -> bool {
    let is_root =
        |statement: &Statement| matches!(statement, Statement::Let(_, Expression::Primitive(Primitive::Sqrt, _)));
    kernel
        .statements()
        .any(|statement| matches!(statement, Statement::Loop(repeated) if repeated.body.iter().any(is_root)))
}
