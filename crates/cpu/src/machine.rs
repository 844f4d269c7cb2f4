//! Runs a program over one chunk of elements, a block at a time.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use super::program::{Call, IN_RANGE, Program, Step};
use super::simd::prefetch;
use crate::compile::ir::Primitive;

pub(super) enum Source<'a> {
    Column(&'a [u32]),
    /// It lies in the memory of this output, which each block reads before it writes.
    Output(usize),
}

pub(super) struct Chunk<'a> {
    elements: Range<usize>,
    pub outputs: Vec<&'a mut [u32]>,
    pub reduced: Vec<u32>,
}

/// Aligns blocks with cache lines.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u32; 16]);

pub(super) struct Machine<'a> {
    program: &'a Program,
    sources: &'a [Source<'a>],
    filled: &'a [Vec<AtomicU32>],
    interrupt: &'a AtomicBool,
    memory: Vec<CacheLine>,
    /// The scalar operands of each step.
    scalars: Vec<[u32; 3]>,
}

impl Source<'_> {
    pub fn words(&self) -> &[u32] {
        if let Self::Column(words) = self { words } else { &[] }
    }
}

impl Chunk<'_> {
    pub fn new(elements: Range<usize>) -> Self {
        Self { elements, outputs: Vec::new(), reduced: Vec::new() }
    }
}

/// In a balanced tree, which loses fewer digits of a sum than a row does.
pub(super) fn combine_pairwise(primitive: Primitive, values: &mut [u32]) -> u32 {
    let mut count = values.len();
    while count > 1 {
        let half = count.div_ceil(2);
        (0..count - half).for_each(|at| values[at] = primitive.apply::<false>(values[at], values[at + half], 0));
        count = half;
    }
    values.first().copied().unwrap_or(primitive.identity())
}

/// Calls a loop, with a column in place of its second operand if one is given.
#[inline(always)]
fn call(memory: &mut [u32], width: usize, call: &Call, column: Option<&[u32]>, scalars: &[u32; 3]) -> bool {
    let (below, rest) = memory.split_at_mut(call.out * width);
    let (out, above) = rest.split_at_mut(width);
    let block = |at: usize| match call.blocks[at].checked_sub(call.out + 1) {
        Some(index) => &above[index * width..],
        None => &below[call.blocks[at] * width..],
    };
    call.function.call(out, block(0), column.unwrap_or_else(|| block(1)), block(2), scalars)
}

impl<'a> Machine<'a> {
    pub fn new(
        program: &'a Program,
        scalars: &[u32],
        sources: &'a [Source],
        filled: &'a [Vec<AtomicU32>],
        interrupt: &'a AtomicBool,
    ) -> Self {
        let mut memory = vec![CacheLine([0; 16]); program.block_count * program.width / 16];
        for &(block, scalar) in &program.broadcasts {
            bytemuck::cast_slice_mut(&mut memory)[block * program.width..][..program.width].fill(scalars[scalar]);
        }
        let of_step =
            |step: &Step| if let Step::Call(call) = step { call.scalars.map(|at| scalars[at]) } else { [0; 3] };
        Self { program, sources, filled, interrupt, memory, scalars: program.steps.iter().map(of_step).collect() }
    }

    /// False if it was interrupted.
    pub fn run(&mut self, chunk: &mut Chunk) -> bool {
        let (program, width) = (self.program, self.program.width);
        let lanes = |block: usize| block * width..(block + 1) * width;
        let memory: &mut [u32] = bytemuck::cast_slice_mut(&mut self.memory);
        memory[lanes(IN_RANGE)].fill(1);
        program.reductions.iter().for_each(|&(primitive, _, _, own)| memory[lanes(own)].fill(primitive.identity()));
        for first in chunk.elements.clone().step_by(width) {
            let (count, offset) = (width.min(chunk.elements.end - first), first - chunk.elements.start);
            if count < width {
                memory[lanes(IN_RANGE)][count..].fill(0);
            }
            let mut at = 0;
            while let (Some(step), Some(scalars)) = (program.steps.get(at), self.scalars.get(at)) {
                at += 1;
                match step {
                    Step::Call(step) => _ = call(memory, width, step, None, scalars),
                    Step::Gather { call: step, column } => {
                        _ = call(memory, width, step, Some(self.sources[*column].words()), scalars)
                    }
                    Step::Branch { call: step, when, to } => {
                        if call(memory, width, step, None, scalars) == *when {
                            at = *to;
                            if self.interrupt.load(Relaxed) {
                                return false;
                            }
                        }
                    }
                    Step::Count(function, out) => {
                        _ = function.call(&mut memory[lanes(*out)], &[], &[], &[], &[first as u32, 0, 0])
                    }
                    Step::Read { column, out } => {
                        let words = match self.sources[*column] {
                            Source::Column(words) => &words[first..],
                            Source::Output(output) => &chunk.outputs[output][offset..],
                        };
                        memory[lanes(*out)][..count].copy_from_slice(&words[..count]);
                        prefetch(words.get(2 * width..3 * width).unwrap_or_default());
                    }
                    Step::Put { mask, condition, index, values } => {
                        let word = |block: usize, lane: usize| memory[block * width + lane];
                        for lane in (0..width).filter(|&lane| word(*mask, lane) & word(*condition, lane) != 0) {
                            for (column, &value) in self.filled.iter().zip(values) {
                                column
                                    .get(word(*index, lane) as usize)
                                    .iter()
                                    .for_each(|cell| cell.store(word(value, lane), Relaxed));
                            }
                        }
                    }
                }
            }
            for (output, &block) in chunk.outputs.iter_mut().zip(&program.stored) {
                output[offset..][..count].copy_from_slice(&memory[lanes(block)][..count]);
                prefetch(output.get(offset + 2 * width..offset + 3 * width).unwrap_or_default());
            }
            for &(primitive, function, values, own) in &program.reductions {
                if count == width {
                    call(
                        memory,
                        width,
                        &Call { function, out: own, blocks: [values, 0, 0], scalars: [0; 3] },
                        None,
                        &[0; 3],
                    );
                    continue;
                }
                for (from, to) in lanes(values).zip(lanes(own)).take(count) {
                    memory[to] = primitive.apply::<false>(memory[to], memory[from], 0);
                }
            }
        }
        chunk.reduced = program
            .reductions
            .iter()
            .map(|&(primitive, _, _, own)| combine_pairwise(primitive, &mut memory[lanes(own)]))
            .collect();
        true
    }
}
