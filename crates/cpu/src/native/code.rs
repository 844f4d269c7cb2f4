//! A compiled kernel, and what it sets up once for a pass.

use icetree_data::Result;
use icetree_ir::Kernel;
use icetree_ir::kernel::ColumnId;

use super::emit::assemble;
use super::frame::{Content, Frame, Grouping, Layout};
use super::interleave::{best_grouping, interleave};
use super::lower::{Lowered, lower};
use super::machine::{Machine, Wiring};
use super::routine::Routine;
use super::shape::{Crowd, Shape};
use super::sharing::Sharing;
use super::width::Width;
use crate::instruction_set::{Family, InstructionSet};
use crate::pass::{Chunk, Pass};
use crate::uniforms::Uniforms;

/// What an empty column is read as.
static ZERO: [u32; 1] = [0];

pub(crate) struct Code {
    routine: Routine,
    wiring: Wiring,
    layout: Layout,
    uniforms: Uniforms,
}

impl Code {
    /// Compiles a kernel whose reductions have `running` results each. Gives nothing where such code cannot run.
    pub fn new(kernel: &Kernel, set: InstructionSet, crowd: Crowd, running: usize) -> Option<Self> {
        let width = match (set.family(), crowd) {
            (Family::Baseline, _) => return None,
            (Family::Avx512, Crowd::Many) => Width::Avx512,
            _ => Width::Avx2,
        };
        let sharing = Sharing::of(kernel);
        let shape = Shape::new(kernel, &sharing, crowd, width, running);
        let Lowered { listing, layout, uniforms } = lower(kernel, shape, sharing);
        let routine = Routine::map(assemble(&listing, shape, layout.end())?)?;
        Some(Self { routine, wiring: Wiring::new(kernel, shape, &layout), layout, uniforms })
    }

    pub fn run(&self, pass: &Pass, chunks: &mut [Chunk]) -> Result<()> {
        let mut copies = Vec::new();
        let frame = self.set_up(pass, &mut copies);
        // SAFETY: the frame is the routine's own, and its spans are those of this pass and of `copies`.
        let new_machine = || unsafe { Machine::new(&self.routine, &self.wiring, pass, frame.clone()) };
        let outcome = pass.share_out(chunks, new_machine, Machine::run);
        for copy in copies {
            pass.pool.give(copy);
        }
        outcome
    }

    /// Fills the cells that are the same for all threads. Some point into `copies`.
    fn set_up(&self, pass: &Pass, copies: &mut Vec<Vec<u32>>) -> Frame {
        let uniforms = self.uniforms.evaluate(pass);
        let lanes = self.layout.width().lanes();
        let mut frame = self.routine.new_frame();
        frame.header().interrupt = pass.job.interrupt.as_ptr().expose_provenance() as u64;
        for (cell, content) in self.layout.contents() {
            match *content {
                Content::Uniform(uniform) => frame.words_from(cell)[..lanes].fill(uniforms[uniform]),
                Content::LaneNumbers(part) => {
                    for (word, number) in frame.words_from(cell)[..lanes].iter_mut().zip(part * lanes..) {
                        *word = number as u32;
                    }
                }
                Content::Gathered(column) => {
                    let words = readable(pass, column);
                    frame.point(cell, words.as_ptr(), (words.len() - 1).min(u32::MAX as usize));
                }
                Content::Group { ref columns, indices, is_in_loop } => {
                    let columns: Vec<&[u32]> = columns.iter().map(|&column| readable(pass, column)).collect();
                    let indices = indices.map(|indices| pass.gathered(indices));
                    let grouping = best_grouping(&columns, indices, is_in_loop, pass.job.count);
                    if grouping < Grouping::Interleaved {
                        frame.point(cell, std::ptr::null(), grouping as usize);
                    } else if let Ok(rows) = interleave(&columns, pass.pool) {
                        frame.point(cell, rows.as_ptr(), grouping as usize);
                        copies.push(rows);
                    } else {
                        frame.point(cell, std::ptr::null(), Grouping::Even as usize);
                    }
                }
                Content::Fill(fill, column) => {
                    let cells = &pass.fills[fill][column];
                    frame.point(cell, cells.as_ptr().cast(), cells.len());
                }
                // The rest are each thread's own.
                _ => {}
            }
        }
        frame
    }
}

fn readable<'a>(pass: &Pass<'a>, column: ColumnId) -> &'a [u32] {
    let words = pass.gathered(column);
    if words.is_empty() { &ZERO } else { words }
}
