//! Runs a script over a chunk of elements, a block at a time.
//!
//! The body of a loop or a branch runs only on the groups of lanes between the first and the last that take it. Where
//! only a few lanes are left, each runs alone, a word at a time.

use std::ops::Range;

use icetree_data::{IdSlice, Result};
use icetree_ir::kernel::ColumnId;

use super::script::{Block, Call, Script, SearchStep, Step, Target};
use super::simd::{GROUP, prefetch};
use crate::lists::{CacheLine, List, Lists, copy_list};
use crate::pass::{Chunk, Pass, Source, gather};
use crate::reduction::combine_pairwise;
use crate::search::{Cursors, Operands, Searcher};
use crate::uniforms::UniformId;

/// A lane that runs alone costs as much as this many in a SIMD loop.
const COST_ALONE: usize = 32;

/// One thread's memory for a pass.
pub(crate) struct Machine<'a> {
    script: &'a Script,
    pass: &'a Pass<'a>,
    uniforms: &'a IdSlice<UniformId, [u32]>,
    memory: Vec<CacheLine>,
    /// How many lanes a block has in memory. A job of one element has one.
    stride: usize,
    lists: Lists,
    cursors: Cursors,
    /// For each reduction, the running result of each lane.
    running: Vec<Vec<u32>>,
}

/// The machine while it runs one block of elements.
struct Running<'a> {
    script: &'a Script,
    pass: &'a Pass<'a>,
    uniforms: &'a IdSlice<UniformId, [u32]>,
    memory: &'a mut [u32],
    stride: usize,
    lists: &'a mut Lists,
    cursors: &'a mut Cursors,
    chunk: &'a Chunk<'a>,
    elements: Range<usize>,
}

/// The lanes that steps run on: whole groups, or one lane alone.
trait Lanes: Clone {
    const IS_ALONE: bool;
    fn range(&self) -> Range<usize>;
}

impl Lanes for Range<usize> {
    const IS_ALONE: bool = false;
    fn range(&self) -> Range<usize> {
        self.clone()
    }
}

impl Lanes for usize {
    const IS_ALONE: bool = true;
    fn range(&self) -> Range<usize> {
        *self..*self + 1
    }
}

impl<'a> Machine<'a> {
    pub fn new(script: &'a Script, pass: &'a Pass<'a>, uniforms: &'a IdSlice<UniformId, [u32]>) -> Self {
        let stride = if pass.job.count == 1 { 1 } else { script.width.min(pass.job.count.next_multiple_of(GROUP)) };
        let mut memory = vec![CacheLine::default(); (script.block_count * stride).div_ceil(CacheLine::WORDS)];
        let words: &mut [u32] = bytemuck::cast_slice_mut(&mut memory);
        for broadcast in &script.broadcasts {
            words[broadcast.block.index() * stride..][..stride].fill(uniforms[broadcast.uniform]);
        }
        let lists = (0..script.list_count).map(|_| List::new(stride.min(pass.job.count))).collect();
        let running = vec![vec![0; script.width]; script.reductions.len()];
        Self { script, pass, uniforms, memory, stride, lists, cursors: Cursors::default(), running }
    }

    pub fn run(&mut self, chunk: &mut Chunk) -> Result<()> {
        self.pass.check_interrupt()?;
        let script = self.script;
        for (running, reduction) in self.running.iter_mut().zip(&script.reductions) {
            running.fill(reduction.primitive.identity());
        }
        for first in chunk.elements.clone().step_by(script.width) {
            let elements = first..chunk.elements.end.min(first + script.width);
            self.run_block(chunk, elements.clone())?;
            self.keep_outputs(chunk, elements)?;
        }
        for (running, reduction) in self.running.iter_mut().zip(&script.reductions) {
            chunk.reduced.push(combine_pairwise(reduction.primitive, running));
        }
        Ok(())
    }

    fn run_block(&mut self, chunk: &Chunk, elements: Range<usize>) -> Result<()> {
        for list in &mut self.lists {
            list.truncate(0);
        }
        let count = elements.len();
        let mut running = Running {
            script: self.script,
            pass: self.pass,
            uniforms: self.uniforms,
            memory: bytemuck::cast_slice_mut(&mut self.memory),
            stride: self.stride,
            lists: &mut self.lists,
            cursors: &mut self.cursors,
            chunk,
            elements,
        };
        let is_first = running.elements.start == chunk.elements.start;
        if is_first || count < self.stride {
            running.words_mut(Block::IN_RANGE, 0..count).fill(1);
            running.words_mut(Block::IN_RANGE, count..self.stride).fill(0);
        }
        if count == 1 {
            running.steps(&self.script.steps, 0)
        } else {
            running.steps(&self.script.steps, 0..count.next_multiple_of(GROUP))
        }
    }

    fn keep_outputs(&mut self, chunk: &mut Chunk, elements: Range<usize>) -> Result<()> {
        let script = self.script;
        let count = elements.len();
        let offset = elements.start - chunk.elements.start;
        let memory: &[u32] = bytemuck::cast_slice(&self.memory);
        let words = |block: Block| &memory[block.index() * self.stride..][..count];
        for (column, &block) in chunk.stored.iter_mut().zip(&script.stored) {
            column[offset..][..count].copy_from_slice(words(block));
            prefetch(column.get(offset + 2 * script.width..offset + 3 * script.width).unwrap_or_default());
        }
        for (running, reduction) in self.running.iter_mut().zip(&script.reductions) {
            let values = words(reduction.values);
            if let Some(accumulate) = reduction.accumulate
                && count == script.width
            {
                accumulate.call(running, [values, &[], &[]], &[0; 3]);
                continue;
            }
            for (result, &value) in running.iter_mut().zip(values) {
                *result = reduction.primitive.apply::<false>(*result, value, 0);
            }
        }
        for (part, arrays) in chunk.arrays.iter_mut().zip(&script.arrays) {
            part.keep(&self.lists, &arrays.lists, words(arrays.lengths))?;
        }
        Ok(())
    }
}

impl Running<'_> {
    fn steps<L: Lanes>(&mut self, steps: &[Step], lanes: L) -> Result<()> {
        for step in steps {
            match *step {
                Step::Call(ref call) => {
                    self.call(call, &lanes);
                }
                Step::Element { out } => {
                    let first = (self.elements.start + lanes.range().start) as u32;
                    for (lane, word) in self.words_mut(out, lanes.range()).iter_mut().enumerate() {
                        *word = first.wrapping_add(lane as u32);
                    }
                }
                Step::Read { column, out } => self.read(column, out, self.with_elements(&lanes)),
                Step::Gather { column, index, out } => self.gather(column, index, out, &lanes),
                Step::Item { list, index, out } => {
                    for lane in self.with_elements(&lanes) {
                        *self.word_mut(out, lane) = self.lists[list].item(lane, self.word(index, lane));
                    }
                }
                Step::SetItem { list, ref target, value } => {
                    for lane in lanes.range() {
                        if let Some(index) = self.written_index(target, lane) {
                            let word = self.word(value, lane);
                            self.lists[list].set_item(lane, index, word)?;
                        }
                    }
                }
                Step::Put { fill, ref target, ref values } => {
                    for lane in lanes.range() {
                        if let Some(row) = self.written_index(target, lane) {
                            self.pass.put(fill, row, values.iter().map(|&value| self.word(value, lane)));
                        }
                    }
                }
                Step::CopyList { from, to, mask } => {
                    let range = lanes.range();
                    let mask = &self.memory[mask.index() * self.stride..][range.clone()];
                    copy_list(self.lists, from, to, range.start, mask)?;
                }
                Step::Search(ref search) => self.search(search, self.with_elements(&lanes))?,
                Step::Loop { ref enter, ref body, ref repeat } => {
                    let taking = self.call(enter, &lanes);
                    self.repeat(body, repeat, lanes.clone(), taking)?;
                }
                Step::If { ref enter, ref body } => {
                    let taking = self.call(enter, &lanes);
                    self.branch(body, enter.out, lanes.clone(), taking)?;
                }
            }
        }
        Ok(())
    }

    /// Runs a loop to its end. `taking` lanes are in it, and `repeat` writes their mask.
    fn repeat<L: Lanes>(&mut self, body: &[Step], repeat: &Call, lanes: L, mut taking: usize) -> Result<()> {
        if L::IS_ALONE {
            while self.word(repeat.out, lanes.range().start) != 0 {
                self.steps(body, lanes.clone())?;
                self.call(repeat, &lanes);
                self.pass.check_interrupt()?;
            }
            return Ok(());
        }
        let mut groups = lanes.range();
        while taking > 0 {
            groups = self.trim(groups, repeat.out);
            if taking * COST_ALONE <= groups.len() {
                return groups.try_for_each(|lane| self.repeat(body, repeat, lane, 1));
            }
            self.steps(body, groups.clone())?;
            taking = self.call(repeat, &groups);
            self.pass.check_interrupt()?;
        }
        Ok(())
    }

    fn branch<L: Lanes>(&mut self, body: &[Step], mask: Block, lanes: L, taking: usize) -> Result<()> {
        if taking == 0 {
            return Ok(());
        }
        if L::IS_ALONE {
            return self.steps(body, lanes);
        }
        let groups = self.trim(lanes.range(), mask);
        if taking * COST_ALONE > groups.len() {
            return self.steps(body, groups);
        }
        // The body may reuse the mask's block, but a lane that runs alone changes only its own word of it.
        for lane in groups {
            if self.word(mask, lane) != 0 {
                self.steps(body, lane)?;
            }
        }
        Ok(())
    }

    /// Leaves out the groups at either end in which the mask is false. It must be true somewhere.
    fn trim(&self, mut groups: Range<usize>, mask: Block) -> Range<usize> {
        let is_idle = |first: usize| {
            let words = &self.memory[mask.index() * self.stride + first..][..GROUP];
            words.iter().fold(0, |any, word| any | word) == 0
        };
        while is_idle(groups.start) {
            groups.start += GROUP;
        }
        while is_idle(groups.end - GROUP) {
            groups.end -= GROUP;
        }
        groups
    }

    /// For a call that narrows a mask, gives how many lanes are left.
    #[inline(always)]
    fn call<L: Lanes>(&mut self, call: &Call, lanes: &L) -> usize {
        // These arrays are spelled out because `map` is not inlined here.
        let [a, b, c] = call.uniforms;
        let uniforms = [self.uniforms[a], self.uniforms[b], self.uniforms[c]];
        if !L::IS_ALONE {
            let (out, blocks) = self.split(call.out, call.blocks, lanes.range());
            return call.function.call(out, blocks, &uniforms) as usize;
        }
        let lane = lanes.range().start;
        // One of an operand's block and its uniform is always 0.
        let [a, b, c] = call.blocks;
        let operands =
            [self.word(a, lane) | uniforms[0], self.word(b, lane) | uniforms[1], self.word(c, lane) | uniforms[2]];
        let has_fma = self.script.has_fma;
        let out = self.word_mut(call.out, lane);
        *out = if has_fma {
            call.operation.apply::<true>(*out, operands)
        } else {
            call.operation.apply::<false>(*out, operands)
        };
        *out as usize
    }

    fn read(&mut self, column: ColumnId, out: Block, lanes: Range<usize>) {
        let words = match self.pass.sources[column] {
            Source::Column(words) => &words[self.elements.start..],
            Source::Output(output) => &self.chunk.stored[output][self.elements.start - self.chunk.elements.start..],
        };
        self.words_mut(out, lanes.clone()).copy_from_slice(&words[lanes.clone()]);
        let ahead = 2 * self.script.width;
        prefetch(words.get(lanes.start + ahead..lanes.end + ahead).unwrap_or_default());
    }

    #[inline(always)]
    fn gather<L: Lanes>(&mut self, column: ColumnId, index: Block, out: Block, lanes: &L) {
        let column = self.pass.gathered(column);
        if L::IS_ALONE {
            let lane = lanes.range().start;
            *self.word_mut(out, lane) = gather(column, self.word(index, lane));
            return;
        }
        let function = self.script.gather;
        let (out, [indices]) = self.split(out, [index], lanes.range());
        function.call(out, [indices, column, &[]], &[0; 3]);
    }

    fn search(&mut self, search: &SearchStep, lanes: Range<usize>) -> Result<()> {
        let mut searcher = Searcher::new(&search.question, self.pass);
        for lane in lanes {
            let mut operands = Operands::default();
            for (word, &block) in operands.iter_mut().zip(&search.operands) {
                *word = self.word(block, lane);
            }
            operands[0] &= self.word(search.mask, lane);
            let results = searcher.answer(operands, lane, self.cursors, self.lists)?;
            for (&block, word) in search.results.iter().zip(results) {
                *self.word_mut(block, lane) = word;
            }
        }
        Ok(())
    }

    /// Those of the lanes that hold an element.
    fn with_elements(&self, lanes: &impl Lanes) -> Range<usize> {
        let range = lanes.range();
        range.start..range.end.min(self.elements.len())
    }

    #[inline(always)]
    fn written_index(&self, target: &Target, lane: usize) -> Option<u32> {
        let writes = self.word(target.mask, lane) & self.word(target.condition, lane) != 0;
        writes.then(|| self.word(target.index, lane))
    }

    /// Some lanes of one block to write, and other blocks from the same first lane on.
    #[inline(always)]
    fn split<const N: usize>(
        &mut self,
        out: Block,
        read: [Block; N],
        lanes: Range<usize>,
    ) -> (&mut [u32], [&[u32]; N]) {
        let start = |block: Block| block.index() * self.stride + lanes.start;
        let (below, rest) = self.memory.split_at_mut(start(out));
        let (written, above) = rest.split_at_mut(lanes.len());
        let above_start = start(out) + lanes.len();
        let mut blocks: [&[u32]; N] = [&[]; N];
        for (words, block) in blocks.iter_mut().zip(read) {
            *words = if block > out { &above[start(block) - above_start..] } else { &below[start(block)..] };
        }
        (written, blocks)
    }

    #[inline(always)]
    fn word(&self, block: Block, lane: usize) -> u32 {
        self.memory[block.index() * self.stride + lane]
    }

    #[inline(always)]
    fn word_mut(&mut self, block: Block, lane: usize) -> &mut u32 {
        &mut self.memory[block.index() * self.stride + lane]
    }

    fn words_mut(&mut self, block: Block, lanes: Range<usize>) -> &mut [u32] {
        &mut self.memory[block.index() * self.stride..][lanes]
    }
}
