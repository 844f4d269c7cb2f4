//! Runs machine code over a chunk of elements, and serves its requests.
//!
//! The code runs whole steps only. The last few elements of a job run on a padded copy of their words.

use std::ops::Range;

use icetree_data::memory::too_many_items;
use icetree_data::{IdVec, Result};
use icetree_ir::kernel::{ColumnId, ListId, Output};
use icetree_ir::{Kernel, Primitive};

use super::frame::{Cell, Content, Frame, Layout};
use super::routine::{Request, Routine, SearchRequest};
use super::shape::{Crowd, Shape};
use crate::arrays::ArrayPart;
use crate::lists::{List, Lists};
use crate::pass::{Chunk, Pass, Source, interrupted};
use crate::reduction::combine_pairwise;
use crate::search::{Cursors, Operands, Searcher};

/// A list starts a step with at most this many rows, so that one long list does not slow every later copy.
const USUAL_ROWS: usize = 64;
const FEWEST_ROWS: usize = 8;

/// The cells that each thread points to words of its own.
pub(super) struct Wiring {
    shape: Shape,
    own: Vec<OwnColumn>,
    stored: Vec<Cell>,
    reductions: Vec<Reduction>,
    arrays: Vec<Arrays>,
    /// A list that no instruction names has none.
    lists: IdVec<ListId, Option<Cell>>,
}

struct OwnColumn {
    column: ColumnId,
    cell: Cell,
}

struct Reduction {
    primitive: Primitive,
    running: Cell,
}

struct Arrays {
    lists: Vec<ListId>,
    lengths: Cell,
}

impl Wiring {
    pub fn new(kernel: &Kernel, shape: Shape, layout: &Layout) -> Self {
        let mut wiring = Self {
            shape,
            own: Vec::new(),
            stored: Vec::new(),
            reductions: Vec::new(),
            arrays: Vec::new(),
            lists: vec![None; kernel.list_count].into(),
        };
        // Each output has one cell, and they are in the kernel's order.
        let mut outputs = kernel.outputs.iter();
        for (cell, content) in layout.contents() {
            match *content {
                Content::Own(column) => wiring.own.push(OwnColumn { column, cell }),
                Content::List(list) => wiring.lists[list] = Some(cell),
                Content::Stored(_) | Content::Running(_) | Content::Lengths(_) => match outputs.next() {
                    Some(&Output::Reduced(primitive, _)) => {
                        wiring.reductions.push(Reduction { primitive, running: cell })
                    }
                    Some(Output::Arrays { lists, .. }) => {
                        wiring.arrays.push(Arrays { lists: lists.clone(), lengths: cell })
                    }
                    _ => wiring.stored.push(cell),
                },
                _ => {}
            }
        }
        wiring
    }
}

/// One thread's memory for a pass.
pub(super) struct Machine<'a> {
    routine: &'a Routine,
    wiring: &'a Wiring,
    pass: &'a Pass<'a>,
    frame: Frame,
    lists: Lists,
    cursors: Cursors,
    /// For each reduction, the running result of each lane.
    running: Vec<Vec<u32>>,
    /// For each output of arrays, the latest lengths.
    lengths: Vec<Vec<u32>>,
}

impl<'a> Machine<'a> {
    /// # Safety
    ///
    /// The wiring and the frame are the routine's own. Every cell that the wiring does not name is set up, with spans
    /// that outlive the machine.
    pub unsafe fn new(routine: &'a Routine, wiring: &'a Wiring, pass: &'a Pass<'a>, frame: Frame) -> Self {
        let shape = wiring.shape;
        Self {
            routine,
            wiring,
            pass,
            frame,
            lists: wiring.lists.iter().map(|_| List::new(shape.list_lanes())).collect(),
            cursors: Cursors::default(),
            running: vec![vec![0; shape.running]; wiring.reductions.len()],
            lengths: vec![vec![0; shape.running]; wiring.arrays.len()],
        }
    }

    pub fn run(&mut self, chunk: &mut Chunk) -> Result<()> {
        self.pass.check_interrupt()?;
        for (running, reduction) in self.running.iter_mut().zip(&self.wiring.reductions) {
            running.fill(reduction.primitive.identity());
        }
        for list in self.lists.indices() {
            self.fit_list(list, 0)?;
        }
        let Range { start, end } = chunk.elements;
        let middle = end - (end - start) % self.wiring.shape.step();
        if start < middle {
            self.run_in_place(chunk, start..middle)?;
        }
        if middle < end {
            self.run_padded(chunk, middle..end)?;
        }
        for (running, reduction) in self.running.iter_mut().zip(&self.wiring.reductions) {
            chunk.reduced.push(combine_pairwise(reduction.primitive, running));
        }
        Ok(())
    }

    /// Runs whole steps from the start of the chunk.
    fn run_in_place(&mut self, chunk: &mut Chunk, elements: Range<usize>) -> Result<()> {
        let stored: Vec<*mut u32> = chunk.stored.iter_mut().map(|words| words[..elements.len()].as_mut_ptr()).collect();
        for (&cell, &words) in self.wiring.stored.iter().zip(&stored) {
            self.point_from(cell, words, elements.start);
        }
        for own in &self.wiring.own {
            let words = match self.pass.sources[own.column] {
                Source::Column(words) => words[elements.clone()].as_ptr(),
                Source::Output(output) => stored[output],
            };
            self.point_from(own.cell, words, elements.start);
        }
        self.run_steps(&mut chunk.arrays, elements)
    }

    /// Runs less than a step.
    fn run_padded(&mut self, chunk: &mut Chunk, elements: Range<usize>) -> Result<()> {
        let wiring = self.wiring;
        let step = wiring.shape.step();
        let in_chunk = elements.start - chunk.elements.start..elements.end - chunk.elements.start;
        let mut inputs = vec![0; wiring.own.len() * step];
        let mut outputs = vec![0; wiring.stored.len() * step];
        for (own, padded) in wiring.own.iter().zip(inputs.chunks_mut(step)) {
            padded[..elements.len()].copy_from_slice(match self.pass.sources[own.column] {
                Source::Column(words) => &words[elements.clone()],
                Source::Output(output) => &chunk.stored[output][in_chunk.clone()],
            });
            self.point_from(own.cell, padded.as_ptr(), elements.start);
        }
        for (&cell, padded) in wiring.stored.iter().zip(outputs.chunks_mut(step)) {
            self.point_from(cell, padded.as_mut_ptr(), elements.start);
        }
        self.run_steps(&mut chunk.arrays, elements.clone())?;
        for (words, padded) in chunk.stored.iter_mut().zip(outputs.chunks(step)) {
            words[in_chunk.clone()].copy_from_slice(&padded[..elements.len()]);
        }
        Ok(())
    }

    /// Points a span that the element indexes, so that `first_element` has the first of these words.
    fn point_from(&mut self, cell: Cell, words: *const u32, first_element: usize) {
        self.frame.point(cell, words.wrapping_sub(first_element), 0);
    }

    /// The columns' spans must hold whole steps for these elements.
    fn run_steps(&mut self, arrays: &mut [ArrayPart], elements: Range<usize>) -> Result<()> {
        let wiring = self.wiring;
        for (running, reduction) in self.running.iter_mut().zip(&wiring.reductions) {
            self.frame.point(reduction.running, running.as_mut_ptr(), 0);
        }
        if wiring.lists.is_empty() && wiring.arrays.is_empty() {
            return self.enter(elements);
        }
        // Lists last for one step.
        for first in elements.clone().step_by(wiring.shape.step()) {
            let count = wiring.shape.step().min(elements.end - first);
            for (lengths, kept) in self.lengths.iter_mut().zip(&wiring.arrays) {
                self.frame.point(kept.lengths, lengths.as_mut_ptr(), 0);
            }
            self.enter(first..first + count)?;
            for ((part, kept), lengths) in arrays.iter_mut().zip(&wiring.arrays).zip(&self.lengths) {
                part.keep(&self.lists, &kept.lists, &lengths[first % wiring.shape.running..][..count])?;
            }
            for list in self.lists.indices() {
                if self.lists[list].rows() > USUAL_ROWS {
                    self.lists[list].truncate(USUAL_ROWS);
                    self.fit_list(list, 0)?;
                }
            }
        }
        Ok(())
    }

    fn enter(&mut self, elements: Range<usize>) -> Result<()> {
        let routine = self.routine;
        routine.rewind(&mut self.frame);
        self.frame.header().element = elements.start as u32;
        self.frame.header().remaining = elements.len() as u32;
        loop {
            // SAFETY: code is made only where the processor has its instructions. The maker of this machine vouches
            // for the shared cells. The callers have pointed the others to words of this thread's own, and whatever
            // moves a list points its cell again.
            match unsafe { routine.enter(&mut self.frame) } {
                Request::Done => return Ok(()),
                Request::Interrupted => return Err(interrupted()),
                &Request::Grow(list) => {
                    let wanted_row = self.frame.header().wanted_row as usize;
                    self.fit_list(list, wanted_row + 1)?;
                }
                Request::Search(search) => self.search(search)?,
            }
        }
    }

    /// Gives a list at least these rows, in a number that the code can work with, and points its cell to them.
    fn fit_list(&mut self, id: ListId, rows: usize) -> Result<()> {
        let Some(cell) = self.wiring.lists[id] else { return Ok(()) };
        let list = &mut self.lists[id];
        let rows = rows.max(list.rows()).max(FEWEST_ROWS).next_power_of_two();
        // The code numbers a list's words with 32 bits.
        if rows * self.wiring.shape.list_lanes() > 1 << 32 {
            return Err(too_many_items(None));
        }
        list.grow(rows)?;
        self.frame.point_to_list(cell, &mut list.words_mut()[..rows * self.wiring.shape.list_lanes()], rows);
        Ok(())
    }

    fn search(&mut self, search: &SearchRequest) -> Result<()> {
        let mut searcher = Searcher::new(&search.question, self.pass);
        let Shape { crowd, width, .. } = self.wiring.shape;
        let lanes = width.lanes();
        for lane in 0..if crowd == Crowd::One { 1 } else { lanes } {
            let mut operands = Operands::default();
            for (word, &cell) in operands.iter_mut().zip(&search.operands) {
                *word = self.frame.words_from(cell)[lane];
            }
            operands[0] >>= 31;
            let results = searcher.answer(operands, search.part * lanes + lane, &mut self.cursors, &mut self.lists)?;
            for (&cell, word) in search.results.iter().zip(results) {
                match crowd {
                    Crowd::One => self.frame.words_from(cell)[..lanes].fill(word),
                    Crowd::Many => self.frame.words_from(cell)[lane] = word,
                }
            }
        }
        search.question.list.map_or(Ok(()), |list| self.fit_list(list, 0))
    }
}
