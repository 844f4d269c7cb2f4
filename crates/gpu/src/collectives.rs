//! Reductions and running sums, a level of blocks at a time. The order of combining depends only on the length.

use icetree_data::memory::{MAX_ITEMS, too_many_items};
use icetree_data::{ErrorKind, Raise, Result};
use icetree_ir::Primitive;

use crate::buffer::{Buffer, Span};
use crate::gpu::Gpu;
use crate::layout::Usage::{self, Read, Write};
use crate::pipelines::Key;
use crate::queue::{Dispatch, Patch};
use crate::wgsl::Shader;

/// The invocations that share a block.
const THREADS: usize = 64;
/// It divides every page size.
const BLOCK: usize = 2048;
/// Counts are below 2^31, so a sum that is held there cannot wrap.
const SATURATING_SUM: &str = "select(a + b, 0x80000000u, a >= 0x80000000u - b)";

impl Gpu {
    /// The running sums from 0, one more than there are counts; and the last of them.
    pub fn scan(&self, counts: &Buffer) -> Result<(Buffer, u32)> {
        let sums = self.running_sums(counts)?;
        let total = self.read(&sums, counts.len(), 1)?[0];
        if total as usize > MAX_ITEMS { Err(too_many_items(None)) } else { Ok((sums, total)) }
    }

    /// A column of one word. With a count on the device, only that many values are combined.
    pub(crate) fn reduce(&self, mut values: Buffer, primitive: Primitive, mut count: Option<Span>) -> Result<Buffer> {
        if values.is_empty() {
            return self.upload(&[primitive.identity()]);
        }
        loop {
            values = self.block_totals(&values, combination(primitive)?, primitive.identity(), count.take())?;
            if values.len() == 1 {
                return Ok(values);
            }
        }
    }

    /// The same without waiting. A sum above the limit on items stays above it.
    pub fn running_sums(&self, counts: &Buffer) -> Result<Buffer> {
        let block_starts = if counts.len() < BLOCK {
            self.zeroed(1)?
        } else {
            self.running_sums(&self.block_totals(counts, SATURATING_SUM, 0, None)?)?
        };
        let write = || Ok(shader(icetree_shaders::SCAN, SATURATING_SUM, &[Read, Read, Write]));
        let pipeline = self.pipelines.get(&self.device, Key::Scan, write)?;
        let sums = self.allocate(counts.len() + 1)?;
        let step = self.words_per_dispatch();
        for start in (0..sums.len()).step_by(step) {
            let input = counts.span(start, step);
            let output = sums.span(start, step);
            let (starts, first_block) = block_starts.page_of(start / BLOCK);
            let uniforms = [input.length as u32, first_block as u32, output.length as u32];
            let blocks = output.length.div_ceil(BLOCK);
            self.queue.dispatch(&Dispatch::new(&pipeline, &uniforms, &[input, starts, output], blocks))?;
        }
        Ok(sums)
    }

    /// A word for each block of the values.
    fn block_totals(
        &self,
        values: &Buffer,
        combine: &'static str,
        identity: u32,
        count: Option<Span>,
    ) -> Result<Buffer> {
        let write = || Ok(shader(icetree_shaders::REDUCE, combine, &[Read, Write]));
        let pipeline = self.pipelines.get(&self.device, Key::Reduce(combine), write)?;
        let totals = self.allocate(values.len().div_ceil(BLOCK))?;
        let step = self.words_per_dispatch();
        for start in (0..values.len()).step_by(step) {
            let input = values.span(start, step);
            let (output, first_block) = totals.page_of(start / BLOCK);
            let uniforms = [input.length as u32, first_block as u32, identity];
            let extent = count.map(|count| self.extent(count, start, input.length)).transpose()?;
            let patch = extent.as_ref().map(|extent| Patch { position: 0, word: extent.lanes() });
            self.queue.dispatch(&Dispatch {
                patches: patch.as_slice(),
                ..Dispatch::new(&pipeline, &uniforms, &[input, output], input.length.div_ceil(BLOCK))
            })?;
        }
        Ok(totals)
    }

    fn words_per_dispatch(&self) -> usize {
        self.device.limits.dispatch_elements.max(BLOCK)
    }
}

/// The expression that combines the words `a` and `b`.
fn combination(primitive: Primitive) -> Result<&'static str> {
    Ok(match primitive {
        Primitive::AddF => "bitcast<u32>(bitcast<f32>(a) + bitcast<f32>(b))",
        Primitive::MulF => "bitcast<u32>(bitcast<f32>(a) * bitcast<f32>(b))",
        Primitive::MinF => "select(a, b, bitcast<f32>(b) < bitcast<f32>(a))",
        Primitive::MaxF => "select(a, b, bitcast<f32>(b) > bitcast<f32>(a))",
        Primitive::AddI => "a + b",
        Primitive::MulI => "a * b",
        Primitive::MinI => "select(a, b, bitcast<i32>(b) < bitcast<i32>(a))",
        Primitive::MaxI => "select(a, b, bitcast<i32>(b) > bitcast<i32>(a))",
        _ => return Err(ErrorKind::Internal.because(format_args!("the GPU has no reduction by {primitive:?}"))),
    })
}

/// A hand-written shader, below the definitions that it needs.
fn shader(body: &str, combine: &str, storage: &[Usage]) -> Shader {
    let sizes = format!("const BLOCK = {BLOCK}u;\nconst THREADS = {THREADS}u;");
    let source = format!("{sizes}\nfn combine(a: u32, b: u32) -> u32 {{ return {combine}; }}\n{body}");
    Shader { source, storage: storage.to_vec(), saved_words: 0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{TINY, gpus};

    #[test]
    fn running_sums_cross_blocks_and_pages() {
        for gpu in gpus() {
            for length in [0, 1, 2047, 2048, 8192, 20_001] {
                let counts: Vec<u32> = (0..length).map(|index| index % 7).collect();
                let mut expected = vec![0];
                for count in &counts {
                    expected.push(expected[expected.len() - 1] + count);
                }
                let (sums, total) = gpu.scan(&gpu.upload(&counts).unwrap()).unwrap();
                assert_eq!(gpu.read(&sums, 0, sums.len()).unwrap(), expected);
                assert_eq!(total, expected[counts.len()]);
            }
        }
    }

    #[test]
    fn a_total_that_would_wrap_is_refused() {
        let counts = TINY.upload(&[1 << 30; 4]).unwrap();
        assert_eq!(TINY.scan(&counts).err().map(|error| error.kind()), Some(ErrorKind::Limit));
    }
}
