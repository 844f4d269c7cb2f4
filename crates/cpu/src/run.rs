//! Runs a kernel: finds memory for its outputs, shares its chunks among the threads, and joins what they give.

use std::sync::atomic::AtomicU32;

use icetree_data::{Column, IdVec, Result};
use icetree_ir::Kernel;
use icetree_ir::kernel::{Access, ColumnId, FillId, Output};

use crate::arrays::{self, ArrayPart};
use crate::interpreter::Machine;
use crate::job::{Input, Job};
use crate::pass::{Chunk, Pass, Source};
use crate::pool::Pool;
use crate::program::Program;
use crate::reduction::combine_pairwise;

/// Below this many operations, waking the other cores costs more than it saves.
const PARALLEL_WORK: usize = 400_000;

/// Gives the columns of each output, and then those of each fill. `program` must have been made from `kernel`.
///
/// A row of a fill that no element writes is an arbitrary word.
pub fn run(kernel: &Kernel, program: &Program, job: &Job, mut inputs: Vec<Input>, pool: &Pool) -> Result<Vec<Column>> {
    let stored_count = kernel.outputs.iter().filter(|output| matches!(output, Output::Column(_))).count();
    let mut stored = Vec::with_capacity(stored_count);
    let sources = reuse_spent_inputs(kernel, job, &mut inputs, &mut stored, stored_count);
    stored.extend(pool.take(stored_count - stored.len(), job.count)?);
    let fills = take_fills(kernel, job, pool)?;

    let is_parallel = job.count.saturating_mul(program.work()) > PARALLEL_WORK;
    let pass = Pass { job, sources, fills: &fills, pool, is_parallel };
    let mut chunks = divide(kernel, job.count, program.chunk_size(job.count), &mut stored);
    run_chunks(kernel, program, &pass, &mut chunks)?;

    let mut joined = join_chunks(kernel, chunks, pool)?.into_iter();
    let mut stored = stored.into_iter();
    let mut columns = Vec::new();
    for output in &kernel.outputs {
        match output {
            Output::Column(_) => columns.extend(stored.next().map(Column::from)),
            _ => columns.extend(joined.by_ref().take(output.column_count())),
        }
    }
    for cells in fills.into_iter().flatten() {
        let words: Vec<u32> = cells.into_iter().map(AtomicU32::into_inner).collect();
        columns.push(words.into());
    }
    for input in inputs {
        match input {
            Input::Spent(words) => pool.give(words),
            // A column that the kernel took twice is free once its last copy goes.
            Input::Shared(column) => column.into_unique().into_iter().for_each(|words| pool.give(words)),
        }
    }
    Ok(columns)
}

/// Moves the inputs that outputs can overwrite into `stored`, and tells where each input is then.
fn reuse_spent_inputs<'a>(
    kernel: &Kernel,
    job: &Job,
    inputs: &'a mut [Input],
    stored: &mut Vec<Vec<u32>>,
    stored_count: usize,
) -> IdVec<ColumnId, Source<'a>> {
    let mut sources = IdVec::with_capacity(inputs.len());
    for (input, &access) in inputs.iter_mut().zip(&kernel.columns) {
        let fits = access == Access::Own && input.words().len() == job.count && stored.len() < stored_count;
        match input {
            Input::Spent(words) if fits => {
                sources.push(Source::Output(stored.len()));
                stored.push(std::mem::take(words));
            }
            _ => {
                sources.push(Source::Column(input.words()));
            }
        }
    }
    sources
}

fn take_fills(kernel: &Kernel, job: &Job, pool: &Pool) -> Result<IdVec<FillId, Vec<Vec<AtomicU32>>>> {
    let shareable = |words: Vec<u32>| words.into_iter().map(AtomicU32::new).collect();
    let mut fills = IdVec::new();
    for (&column_count, &length) in kernel.fills.iter().zip(job.fill_lengths) {
        let columns = pool.take(column_count, length)?;
        fills.push(columns.into_iter().map(shareable).collect());
    }
    Ok(fills)
}

fn divide<'a>(kernel: &Kernel, count: usize, size: usize, stored: &'a mut [Vec<u32>]) -> Vec<Chunk<'a>> {
    let mut chunks = Vec::new();
    for start in (0..count).step_by(size) {
        let mut arrays = Vec::new();
        for output in &kernel.outputs {
            if let Output::Arrays { lists, .. } = output {
                arrays.push(ArrayPart::new(lists.len()));
            }
        }
        let elements = start..count.min(start + size);
        chunks.push(Chunk { elements, stored: Vec::with_capacity(stored.len()), reduced: Vec::new(), arrays });
    }
    for column in stored {
        for (chunk, words) in chunks.iter_mut().zip(column.chunks_mut(size)) {
            chunk.stored.push(words);
        }
    }
    chunks
}

fn run_chunks(kernel: &Kernel, program: &Program, pass: &Pass, chunks: &mut [Chunk]) -> Result<()> {
    if chunks.is_empty() {
        return Ok(());
    }
    match program.code_for_run(kernel, pass.job.count) {
        Some(code) => code.run(pass, chunks),
        None => {
            let uniforms = program.script.uniforms.evaluate(pass);
            pass.share_out(chunks, || Machine::new(&program.script, pass, &uniforms), Machine::run)
        }
    }
}

/// The columns of the reductions and the arrays, in the kernel's order.
fn join_chunks(kernel: &Kernel, mut chunks: Vec<Chunk>, pool: &Pool) -> Result<Vec<Column>> {
    let mut columns = Vec::new();
    let mut reduction = 0;
    let mut array = 0;
    for output in &kernel.outputs {
        match output {
            Output::Column(_) => {}
            Output::Reduced(primitive, _) => {
                let mut parts: Vec<u32> = chunks.iter().map(|chunk| chunk.reduced[reduction]).collect();
                columns.push(vec![combine_pairwise(*primitive, &mut parts)].into());
                reduction += 1;
            }
            Output::Arrays { lists, .. } => {
                let parts = chunks.iter_mut().map(|chunk| std::mem::take(&mut chunk.arrays[array])).collect();
                columns.extend(arrays::join(parts, lists.len(), pool)?);
                array += 1;
            }
        }
    }
    Ok(columns)
}
