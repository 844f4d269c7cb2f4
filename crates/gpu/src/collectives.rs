//! Reductions and running sums, a level of blocks at a time.

use std::sync::Arc;

use super::{Buffer, Gpu, Pipeline, PipelineKey, wgsl::Shader};
use crate::Result;
use crate::compile::ir::Primitive;
use crate::memory::{MAX_ITEMS, too_many_items};

const THREADS: usize = 64;
/// It divides every page size.
const BLOCK: usize = 2048;
const REDUCE: &str = include_str!("../../shaders/reduce.wgsl");
const SCAN: &str = include_str!("../../shaders/scan.wgsl");
/// Counts are below 2^31, so a sum that is held there cannot wrap.
const SATURATING_SUM: &str = "select(a + b, 0x80000000u, a >= 0x80000000u - b)";

fn combination(primitive: Primitive) -> &'static str {
    match primitive {
        Primitive::AddF => "bitcast<u32>(bitcast<f32>(a) + bitcast<f32>(b))",
        Primitive::MulF => "bitcast<u32>(bitcast<f32>(a) * bitcast<f32>(b))",
        Primitive::MinF => "select(a, b, bitcast<f32>(b) < bitcast<f32>(a))",
        Primitive::MaxF => "select(a, b, bitcast<f32>(b) > bitcast<f32>(a))",
        Primitive::MinI => "select(a, b, bitcast<i32>(b) < bitcast<i32>(a))",
        Primitive::MaxI => "select(a, b, bitcast<i32>(b) > bitcast<i32>(a))",
        Primitive::MulI => "a * b",
        _ => "a + b",
    }
}

impl Gpu {
    fn collective(&self, body: &'static str, combine: &'static str) -> Result<Arc<Pipeline>> {
        self.pipeline(PipelineKey::Collective(body, combine), || Shader {
            source: format!("const BLOCK = {BLOCK}u;\nconst THREADS = {THREADS}u;\nfn combine(a: u32, b: u32) -> u32 {{ return {combine}; }}\n{body}"),
            writes: if body == SCAN { vec![false, false, true] } else { vec![false, true] },
            saved_words: 0,
        })
    }

    /// The start of each dispatch over this many words, and the most that one covers.
    fn spans(&self, length: usize) -> impl Iterator<Item = (usize, usize)> {
        let span = self.dispatch_elements.max(BLOCK);
        (0..length).step_by(span).map(move |start| (start, span))
    }

    /// The page that holds a block's own word, and where in it that is.
    fn block_word<'a>(&self, per_block: &'a Buffer, start: usize) -> (super::queue::Binding<'a>, u32) {
        let (block, within) = (start / BLOCK, start / BLOCK % self.page_words);
        (per_block.range(block - within, self.page_words), within as u32)
    }

    fn block_totals(&self, values: &Buffer, combine: &'static str, identity: u32) -> Result<Buffer> {
        let (pipeline, totals) = (self.collective(REDUCE, combine)?, self.allocate(values.len().div_ceil(BLOCK))?);
        for (start, span) in self.spans(values.len()) {
            let (input, (output, first)) = (values.range(start, span), self.block_word(&totals, start));
            self.dispatch(&pipeline, &[input.2 as u32, first, identity], &[input, output], input.2.div_ceil(BLOCK))?;
        }
        Ok(totals)
    }

    pub(super) fn reduce(&self, mut values: Buffer, primitive: Primitive) -> Result<Buffer> {
        if values.len() == 0 {
            return self.upload(&[primitive.identity()]);
        }
        loop {
            values = self.block_totals(&values, combination(primitive), primitive.identity())?;
            if values.len() == 1 {
                return Ok(values);
            }
        }
    }

    /// The running sums, and their total.
    pub fn scan(&self, counts: &Buffer) -> Result<(Buffer, u32)> {
        let mut levels: Vec<Buffer> = Vec::new();
        while levels.last().unwrap_or(counts).len() >= BLOCK {
            levels.push(self.block_totals(levels.last().unwrap_or(counts), SATURATING_SUM, 0)?);
        }
        let (pipeline, mut starts) = (self.collective(SCAN, SATURATING_SUM)?, self.upload(&[0])?);
        for level in levels.iter().rev().chain([counts]) {
            let sums = self.allocate(level.len() + 1)?;
            for (start, span) in self.spans(sums.len()) {
                let (input, output, (before, first)) =
                    (level.range(start, span), sums.range(start, span), self.block_word(&starts, start));
                self.dispatch(
                    &pipeline,
                    &[input.2 as u32, first, output.2 as u32],
                    &[input, before, output],
                    output.2.div_ceil(BLOCK),
                )?;
            }
            starts = sums;
        }
        let total = self.read(&starts, counts.len(), 1)?[0];
        if total as usize > MAX_ITEMS { Err(too_many_items(None)) } else { Ok((starts, total)) }
    }
}
