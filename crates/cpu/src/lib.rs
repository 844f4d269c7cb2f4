//! The CPU back end. A kernel runs one operation at a time over a block of elements that stays in the L1 cache,
//! with the widest SIMD instructions that the processor has, on all cores.

mod columns;
mod machine;
mod pool;
mod program;
mod simd;
mod sort;

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use rayon::prelude::*;

pub(crate) use columns::{concatenate, count_from, owners, scan};
pub(crate) use pool::Pool;
pub(crate) use program::Program;
pub(crate) use simd::InstructionSet;
pub(crate) use sort::sort;

use machine::{Chunk, Machine, Source};

use crate::Result;
use crate::compile::plan::Kernel;
use crate::scene::Column;

/// A column for a kernel to read. One that is `Spent` is needed no longer, so an output may overwrite it.
pub(crate) enum Input {
    Shared(Column),
    Spent(Vec<u32>),
}

pub(crate) struct Job<'a> {
    pub count: usize,
    pub filled_length: usize,
    pub parameters: &'a [u32],
    pub interrupt: &'a AtomicBool,
}

/// Below this many operations, waking the other cores costs more than it saves.
const PARALLEL_WORK: usize = 400_000;

/// Gives the kernel's outputs, then its filled columns. If it is interrupted, they are not complete.
pub(crate) fn run(
    kernel: &Kernel,
    program: &Program,
    job: &Job,
    mut inputs: Vec<Input>,
    pool: &Pool,
) -> Result<Vec<Column>> {
    let stored_count = kernel.outputs.iter().filter(|output| output.reduction.is_none()).count();
    let (mut stored, mut overwritten): (Vec<Vec<u32>>, _) = (Vec::new(), vec![None; inputs.len()]);
    for (at, input) in inputs.iter_mut().enumerate() {
        if let Input::Spent(words) = input
            && !kernel.gathered[at]
            && words.len() == job.count
            && stored.len() < stored_count
        {
            overwritten[at] = Some(stored.len());
            stored.push(std::mem::take(words));
        }
    }
    stored.extend(pool.take(stored_count - stored.len(), job.count)?);
    let atomic = |words: Vec<u32>| words.into_iter().map(AtomicU32::new).collect::<Vec<_>>();
    let filled: Vec<Vec<AtomicU32>> = pool.take(kernel.filled, job.filled_length)?.into_iter().map(atomic).collect();
    let sources = inputs
        .iter()
        .zip(overwritten)
        .map(|(input, output)| output.map_or(Source::Column(input.words()), Source::Output));
    let sources: Vec<Source> = sources.collect();
    let scalars = program.scalars(job.parameters, &sources);

    // Chunks do not depend on the number of threads, so neither does the order of any sum.
    let size = program.chunk_size();
    let mut chunks: Vec<Chunk> =
        (0..job.count).step_by(size).map(|start| Chunk::new(start..job.count.min(start + size))).collect();
    for column in &mut stored {
        chunks.iter_mut().zip(column.chunks_mut(size)).for_each(|(chunk, words)| chunk.outputs.push(words));
    }
    let machine = || Machine::new(program, &scalars, &sources, &filled, job.interrupt);
    let work =
        |machine: &mut Machine, chunk: &mut Chunk| _ = job.interrupt.load(Ordering::Relaxed) || machine.run(chunk);
    if chunks.len() > 1 && job.count * program.work() > PARALLEL_WORK {
        chunks.par_iter_mut().for_each_init(machine, work);
    } else if !chunks.is_empty() {
        let mut machine = machine();
        chunks.iter_mut().for_each(|chunk| work(&mut machine, chunk));
    }
    let partials: Vec<Vec<u32>> = chunks.into_iter().map(|chunk| chunk.reduced).collect();

    let (mut stored, mut reductions) = (stored.into_iter(), 0..);
    let mut outputs: Vec<Column> = Vec::new();
    for output in &kernel.outputs {
        let words = match output.reduction.and_then(|primitive| Some((primitive, reductions.next()?))) {
            Some((primitive, at)) => vec![machine::combine_pairwise(
                primitive,
                &mut partials.iter().filter_map(|own| own.get(at).copied()).collect::<Vec<_>>(),
            )],
            None => stored.next().unwrap_or_default(),
        };
        outputs.push(words.into());
    }
    outputs.extend(
        filled.into_iter().map(|words| words.into_iter().map(AtomicU32::into_inner).collect::<Vec<u32>>().into()),
    );
    inputs.into_iter().for_each(|input| {
        if let Input::Spent(words) = input {
            pool.give(words)
        }
    });
    Ok(outputs)
}

impl Input {
    fn words(&self) -> &[u32] {
        match self {
            Self::Shared(column) => column,
            Self::Spent(words) => words,
        }
    }
}
