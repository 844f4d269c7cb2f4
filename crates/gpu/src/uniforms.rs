//! The words that a dispatch passes to a kernel. The shader and the host both find them through [`Positions`].

use icetree_ir::Kernel;
use icetree_ir::kernel::{FillId, ListId, ParameterId};

use crate::layout::Counts;

/// The variants of [`Word`] that every kernel has once.
const FIXED_WORDS: usize = 7;

/// One word of the uniform buffer.
#[derive(Debug, Clone, Copy)]
pub enum Word {
    /// The index of the slice's first element.
    FirstElement,
    /// How many elements the dispatch runs.
    Count,
    /// The rounds of loops that an element may run in one dispatch.
    Fuel,
    /// Hides infinities and NaN from the shader compiler, which refuses them as constants.
    Zero,
    /// Which word of the status tells that an element did not finish.
    Report,
    /// The distance between packed columns.
    Stride,
    /// Where in the slice the dispatch starts.
    FirstLane,
    Parameter(ParameterId),
    /// The last index of a table, which is counted among the tables alone.
    TableLast(usize),
    /// Where a table starts in its heap.
    TableStart(usize),
    FillLength(FillId),
    /// The distance between a fill's columns in their heap.
    FillStride(FillId),
    /// Where a fill's first column starts in its heap.
    FillStart(FillId),
    /// How many items a list has room for.
    ListRows(ListId),
    /// A list's first row in the scratch buffer.
    ListStart(ListId),
}

/// Where each run of words starts. A table and a list have two words each, and a fill three.
#[derive(Debug, Clone, Copy)]
pub struct Positions {
    tables: usize,
    fills: usize,
    lists: usize,
    end: usize,
}

impl Positions {
    pub fn new(kernel: &Kernel, counts: &Counts) -> Self {
        let tables = FIXED_WORDS + kernel.parameters.len();
        let fills = tables + 2 * counts.tables;
        let lists = fills + 3 * kernel.fills.len();
        Self { tables, fills, lists, end: lists + 2 * counts.lists }
    }

    pub fn of(&self, word: Word) -> usize {
        match word {
            Word::FirstElement => 0,
            Word::Count => 1,
            Word::Fuel => 2,
            Word::Zero => 3,
            Word::Report => 4,
            Word::Stride => 5,
            Word::FirstLane => 6,
            Word::Parameter(parameter) => FIXED_WORDS + parameter.index(),
            Word::TableLast(table) => self.tables + 2 * table,
            Word::TableStart(table) => self.tables + 2 * table + 1,
            Word::FillLength(fill) => self.fills + 3 * fill.index(),
            Word::FillStart(fill) => self.fills + 3 * fill.index() + 1,
            Word::FillStride(fill) => self.fills + 3 * fill.index() + 2,
            Word::ListRows(list) => self.lists + 2 * list.index(),
            Word::ListStart(list) => self.lists + 2 * list.index() + 1,
        }
    }

    /// How many vectors of four words hold them all.
    pub fn vector_count(&self) -> usize {
        self.end.div_ceil(4)
    }
}

/// The host's copy of the words, which start as 0.
#[derive(Clone)]
pub struct Uniforms {
    positions: Positions,
    words: Vec<u32>,
}

impl Uniforms {
    pub fn new(positions: Positions) -> Self {
        Self { positions, words: vec![0; positions.end] }
    }

    pub fn set(&mut self, word: Word, value: usize) {
        self.words[self.positions.of(word)] = value as u32;
    }

    pub fn position(&self, word: Word) -> usize {
        self.positions.of(word)
    }

    pub fn words(&self) -> &[u32] {
        &self.words
    }
}
