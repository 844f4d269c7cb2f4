//! The memory that machine code works in: a row of cells of 32 bytes. An AVX-512 vector takes two.
//!
//! First come the cells that all code has, then those that a machine sets up for this code, and last the values that
//! do not fit in registers.

use icetree_data::ids;
use icetree_ir::kernel::{ColumnId, FillId, ListId};
use rustc_hash::FxHashMap;

use super::width::{MOST_REGISTERS, Width};
use crate::lists::CacheLine;
use crate::uniforms::UniformId;

ids! {
    /// A place in the frame.
    pub(super) struct Cell;
}

const CELL_WORDS: usize = 8;

/// The contents of [`Cell::HEADER`].
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Header {
    /// The address at which the code goes on when it is entered.
    pub resume: u64,
    /// The address of the interrupt flag.
    pub interrupt: u64,
    /// The first element of the step.
    pub element: u32,
    /// How many elements are left to run, with those of the step.
    pub remaining: u32,
    /// The row that a list must grow to hold.
    pub wanted_row: u32,
    pub padding: u32,
}

/// The contents of a cell that points to words.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Span {
    pub address: u64,
    /// What an index is checked against. Each [`Content`] says what it is.
    pub bound: u64,
    /// For a list, the bytes of all its rows.
    pub size: u64,
    /// For a scattered group, the next of its indices whose row is to be prefetched.
    pub cursor: u64,
}

impl Cell {
    pub const HEADER: Self = Self::at(0);
    /// These two take vectors apart, within one instruction.
    pub const INDICES: Self = Self::at(2);
    pub const WORDS: Self = Self::at(4);
    const FIRST_SAVED: usize = 6;
    const FIRST_SET_UP: usize = Self::FIRST_SAVED + 2 * MOST_REGISTERS;

    /// Where a register waits while Rust serves a request.
    pub fn saved(register: u8) -> Self {
        Self::new(Self::FIRST_SAVED + 2 * usize::from(register))
    }

    /// The first after a vector that starts here.
    pub fn next(self, width: Width) -> Self {
        self + width.lanes() / CELL_WORDS
    }

    /// Where it starts, in bytes from the start of the frame.
    pub fn offset(self) -> i32 {
        (self.index() * CELL_WORDS * 4) as i32
    }

    /// Where the bound of its [`Span`] is.
    pub fn bound(self) -> i32 {
        self.offset() + std::mem::offset_of!(Span, bound) as i32
    }

    /// Where the cursor of its [`Span`] is.
    pub fn cursor(self) -> i32 {
        self.offset() + std::mem::offset_of!(Span, cursor) as i32
    }

    /// Where the size of its [`Span`] is.
    pub fn size(self) -> i32 {
        self.offset() + std::mem::offset_of!(Span, size) as i32
    }
}

/// What a machine puts in a cell.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Content {
    /// The uniform, in every lane.
    Uniform(UniformId),
    /// The numbers of the lanes of this part of a step.
    LaneNumbers(usize),
    /// A span that the element indexes.
    Own(ColumnId),
    /// The same, for the stored output of this number.
    Stored(usize),
    /// A span with the running results of the reduction of this number.
    Running(usize),
    /// The same, with the lengths of the arrays of this number.
    Lengths(usize),
    /// A span whose bound is the last index. An empty column is one zero.
    Gathered(ColumnId),
    /// A span for columns that are gathered together, perhaps at the words of another. Its bound is a [`Grouping`].
    Group { columns: Vec<ColumnId>, indices: Option<ColumnId>, is_in_loop: bool },
    /// A span for one column of a fill, whose bound is the length.
    Fill(FillId, usize),
    /// A vector that the code itself writes. The number only tells it from the others.
    Buffer(usize),
    /// A span whose bound is the last row.
    List(ListId),
}

/// How the columns of a group are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(super) enum Grouping {
    /// They differ in length, so each holds an index to its own last.
    Uneven,
    /// They have one length.
    Even,
    /// They have one length, and the span has a copy of them as rows of four words.
    Interleaved,
    /// The same, and the rows are read in no order, so it pays to prefetch them.
    Scattered,
}

/// The cells that a machine sets up.
pub(super) struct Layout {
    width: Width,
    contents: Vec<(Cell, Content)>,
    cells: FxHashMap<Content, Cell>,
}

impl Layout {
    pub fn new(width: Width) -> Self {
        Self { width, contents: Vec::new(), cells: FxHashMap::default() }
    }

    /// The cell with this content, which is added if there is none.
    pub fn cell(&mut self, content: Content) -> Cell {
        let next = self.end();
        *self.cells.entry(content).or_insert_with_key(|content| {
            self.contents.push((next, content.clone()));
            next
        })
    }

    /// The first of this many new vectors in a row.
    pub fn buffers(&mut self, count: usize) -> Cell {
        let first = self.end();
        for _ in 0..count {
            self.cell(Content::Buffer(self.contents.len()));
        }
        first
    }

    /// The first cell after them.
    pub fn end(&self) -> Cell {
        self.contents.last().map_or(Cell::new(Cell::FIRST_SET_UP), |(last, _)| last.next(self.width))
    }

    pub fn contents(&self) -> impl Iterator<Item = (Cell, &Content)> {
        self.contents.iter().map(|(cell, content)| (*cell, content))
    }

    pub fn width(&self) -> Width {
        self.width
    }
}

/// One thread's cells.
#[derive(Clone)]
pub(super) struct Frame(Vec<CacheLine>);

impl Frame {
    pub fn new(cell_count: usize) -> Self {
        Self(vec![CacheLine::default(); (cell_count * CELL_WORDS).div_ceil(CacheLine::WORDS)])
    }

    /// All its words from a cell on.
    pub fn words_from(&mut self, cell: Cell) -> &mut [u32] {
        &mut bytemuck::cast_slice_mut(&mut self.0)[cell.index() * CELL_WORDS..]
    }

    pub fn header(&mut self) -> &mut Header {
        self.contents(Cell::HEADER)
    }

    pub fn point(&mut self, cell: Cell, address: *const u32, bound: usize) {
        *self.contents(cell) =
            Span { address: address.expose_provenance() as u64, bound: bound as u64, ..Span::default() };
    }

    pub fn point_to_list(&mut self, cell: Cell, words: &mut [u32], rows: usize) {
        self.point(cell, words.as_mut_ptr(), rows - 1);
        self.contents::<Span>(cell).size = size_of_val(words) as u64;
    }

    fn contents<T: bytemuck::Pod>(&mut self, cell: Cell) -> &mut T {
        &mut bytemuck::cast_slice_mut(&mut self.words_from(cell)[..CELL_WORDS])[0]
    }
}
