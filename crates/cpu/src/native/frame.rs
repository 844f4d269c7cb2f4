//! The memory that machine code works in: a row of cells, each the size of a vector.
//!
//! First come the cells that all code has, then those that a machine sets up for this code, and last the values that
//! do not fit in registers.

use icetree_data::{IdVec, ids};
use icetree_ir::kernel::{ColumnId, FillId, ListId};
use rustc_hash::FxHashMap;

use super::shape::VECTOR;
use crate::uniforms::UniformId;

ids! {
    /// A place in the frame.
    pub(super) struct Cell;
}

/// How many vector registers hold values. The last two of the sixteen are scratch, within one instruction.
pub(super) const REGISTER_COUNT: usize = 14;

/// The contents of a cell.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(super) struct Vector(pub [u32; VECTOR]);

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
    /// For an interleaved group, the next of its indices whose row is to be prefetched.
    pub cursor: u64,
    pub padding: u64,
}

impl Cell {
    pub const HEADER: Self = Self::at(0);
    /// These two take vectors apart, within one instruction.
    pub const INDICES: Self = Self::at(1);
    pub const WORDS: Self = Self::at(2);
    const FIRST_SAVED: usize = 3;
    const FIRST_SET_UP: usize = Self::FIRST_SAVED + REGISTER_COUNT;

    /// Where a register waits while Rust serves a request.
    pub fn saved(register: u8) -> Self {
        Self::new(Self::FIRST_SAVED + usize::from(register))
    }

    /// Where it starts, in bytes from the start of the frame.
    pub fn offset(self) -> i32 {
        (self.index() * size_of::<Vector>()) as i32
    }

    /// Where the bound of its [`Span`] is.
    pub fn bound(self) -> i32 {
        self.offset() + std::mem::offset_of!(Span, bound) as i32
    }

    /// Where the cursor of its [`Span`] is.
    pub fn cursor(self) -> i32 {
        self.offset() + std::mem::offset_of!(Span, cursor) as i32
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
    /// A span of the shape's width, with the running results of the reduction of this number.
    Running(usize),
    /// The same, with the lengths of the arrays of this number.
    Lengths(usize),
    /// A span whose bound is the last index. An empty column is one zero.
    Gathered(ColumnId),
    /// A span for columns that are gathered together, perhaps at the words of another. Its bound is a [`Grouping`].
    Group { columns: Vec<ColumnId>, indices: Option<ColumnId> },
    /// A span for one column of a fill, whose bound is the length.
    Fill(FillId, usize),
    /// A span whose bound is the last row.
    List(ListId),
}

/// How the columns of a group are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Grouping {
    /// They differ in length, so each holds an index to its own last.
    Uneven,
    /// They have one length.
    Even,
    /// They have one length, and the span has a copy of them as rows of four words.
    Interleaved,
}

/// The cells that a machine sets up.
#[derive(Default)]
pub(super) struct Layout {
    contents: Vec<Content>,
    cells: FxHashMap<Content, Cell>,
}

impl Layout {
    /// The cell with this content, which is added if there is none.
    pub fn cell(&mut self, content: Content) -> Cell {
        let next = self.end();
        *self.cells.entry(content).or_insert_with_key(|content| {
            self.contents.push(content.clone());
            next
        })
    }

    /// The first cell after them.
    pub fn end(&self) -> Cell {
        Cell::new(Cell::FIRST_SET_UP + self.contents.len())
    }

    pub fn contents(&self) -> impl Iterator<Item = (Cell, &Content)> {
        (Cell::FIRST_SET_UP..).map(Cell::new).zip(&self.contents)
    }
}

/// One thread's cells.
#[derive(Clone)]
pub(super) struct Frame(pub IdVec<Cell, Vector>);

impl Frame {
    pub fn header(&mut self) -> &mut Header {
        bytemuck::cast_mut(&mut self.0[Cell::HEADER])
    }

    pub fn point(&mut self, cell: Cell, address: *const u32, bound: usize) {
        let span = Span { address: address.expose_provenance() as u64, bound: bound as u64, ..Span::default() };
        self.0[cell] = bytemuck::cast(span);
    }
}
