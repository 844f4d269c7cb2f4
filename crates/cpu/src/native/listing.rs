//! A kernel as a list of vector instructions on numbered values.
//!
//! Each value is given once: by an instruction, or by a cell that the machine sets up. A boolean is a *mask*, with all
//! bits of its lane set or none. Loops and branches nest.

use std::ops::Range;

use icetree_data::{IdVec, ids};
use icetree_ir::kernel::ListId;

use super::frame::Cell;
use crate::search::Question;

ids! {
    /// One vector.
    pub(super) struct Value;
    /// The number of an instruction.
    pub(super) struct Position;
}

#[derive(Default)]
pub(super) struct Listing {
    pub instructions: IdVec<Position, Instruction>,
    /// The inputs and the outputs of every instruction, end to end.
    pub operands: Vec<Value>,
    /// The cell of each value that no instruction gives.
    pub presets: IdVec<Value, Option<Cell>>,
}

pub(super) struct Instruction {
    pub op: Op,
    pub inputs: Range<usize>,
    pub outputs: Range<usize>,
}

/// A `part` tells which vector of the step an instruction works on. `->` parts its inputs from its outputs.
#[derive(Debug, Clone)]
pub(super) enum Op {
    Unary(Unary),
    Binary(Binary),
    /// a, b, c -> a * b + c, rounded once.
    MultiplyAdd,
    /// mask, where it is true, where it is false -> one of the two.
    Blend,
    /// -> the first element of the step.
    FirstElement,
    /// -> how many elements are left.
    Remaining,
    Load(Stream),
    Store(Stream),
    /// index, mask, and perhaps where the index was read -> a word of each column, in the lanes of the mask.
    Gather(Box<Gathering>),
    /// index, mask, round -> the column's word, and values that nothing reads. It runs in every round of its loop, the
    /// rounds count from 0, and the index grows by one in each.
    GatherRun(Run),
    /// An index that all lanes share -> the column's word.
    GatherShared(Cell),
    /// index, mask -> in its home, how many bytes into a list that row is. Unless all lanes of the mask have the same
    /// index, that is past the end of any list. An index that all lanes share needs no mask.
    Row,
    /// row, index -> item. The row is the index's `Row`.
    Item(ListPart),
    /// row, index, mask, item.
    SetItem(ListPart),
    /// The mask of each part.
    CopyList {
        from: Cell,
        to: ListPart,
    },
    /// mask, index, a word for each of these columns.
    Put(Box<[Cell]>),
    /// The operands of a search, the first as a mask -> its results.
    Search {
        question: Box<Question>,
        part: usize,
    },
    /// First values -> variables. The loop runs while any lane of the first variable is true.
    LoopStart {
        end: Position,
    },
    /// Next values, none of which is a variable of this loop -> the last values of the variables.
    LoopEnd {
        start: Position,
    },
    /// Skips to the matching end unless a lane of its mask is true.
    IfStart,
    IfEnd,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Unary {
    Copy,
    Sqrt,
    Floor,
    AbsI,
    ToFloat,
    /// Gives `i32::MIN` for whatever does not fit.
    Truncate,
    ShiftLeft(u8),
    ShiftRight(u8),
    /// These two shift pairs of lanes, as 64 bits.
    ShiftPairsLeft(u8),
    ShiftPairsRight(u8),
    /// Moves the upper half of the lanes down.
    UpperHalf,
    /// The lower half of the integers as doubles.
    ToDoubles,
    /// Doubles as the lower half of the integers.
    TruncateDoubles,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Binary {
    AddF,
    SubF,
    MulF,
    DivF,
    /// These two give their second operand unless the first compares beyond it.
    MinF,
    MaxF,
    LessF,
    LessEqualF,
    EqualF,
    AddI,
    SubI,
    MulI,
    MinI,
    MaxI,
    MaxUnsigned,
    GreaterI,
    EqualI,
    And,
    /// `!a & b`.
    AndNot,
    Or,
    Xor,
    /// These two give 0 for a count above 31.
    ShiftLeft,
    ShiftRight,
    /// `a` times the sign of `b`.
    WithSign,
    /// The unsigned 64-bit products of the even lanes.
    MulEvenLanes,
    /// The even lanes of `a` and the odd lanes of `b`.
    EvenAndOdd,
    DivDoubles,
    /// The lower half of `a`, then that of `b`.
    JoinHalves,
}

/// One vector of the words that a step has in a span.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stream {
    pub span: Cell,
    pub part: usize,
    pub indexing: Indexing,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Indexing {
    ByElement,
    /// By the element, modulo the shape's running results.
    Wrapping,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct ListPart {
    pub list: ListId,
    pub span: Cell,
    pub part: usize,
    pub lane_numbers: Cell,
}

/// How many rounds' words a [`Run`] fetches together.
pub(super) const ROUNDS_AT_ONCE: usize = 4;

/// A column that each lane reads from front to back, as it does its own array.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub span: Cell,
    /// The first of the vectors that hold the words of later rounds.
    pub later: Cell,
}

/// Up to four columns that are read at one index.
#[derive(Debug, Clone)]
pub(super) struct Gathering {
    pub columns: Vec<Cell>,
    /// Is there if they are more than one.
    pub group: Option<Cell>,
    /// The column that the index of a group was gathered from, if it was.
    pub indices: Option<Cell>,
    /// The numbers of the first part's lanes, if the lanes may well read consecutive words.
    pub lane_numbers: Option<Cell>,
}

impl Op {
    /// Whether it must run even if nothing takes its outputs.
    pub fn has_effect(&self) -> bool {
        use Op::*;
        let writes = matches!(self, Store(_) | SetItem(_) | CopyList { .. } | Put(_) | Search { .. });
        writes || matches!(self, LoopStart { .. } | LoopEnd { .. } | IfStart | IfEnd)
    }
}

impl Binary {
    pub fn commutes(self) -> bool {
        use Binary::*;
        matches!(self, AddF | MulF | EqualF | AddI | MulI | MinI | MaxI | MaxUnsigned | EqualI | And | Or | Xor)
    }
}

impl Listing {
    /// Adds an instruction, and gives its outputs. They have consecutive numbers.
    pub fn push(&mut self, op: Op, inputs: &[Value], output_count: usize) -> &[Value] {
        let start = self.operands.len();
        self.operands.extend_from_slice(inputs);
        let middle = self.operands.len();
        for _ in 0..output_count {
            self.operands.push(self.presets.push(None));
        }
        self.instructions.push(Instruction { op, inputs: start..middle, outputs: middle..self.operands.len() });
        &self.operands[middle..]
    }

    pub fn inputs(&self, position: Position) -> &[Value] {
        &self.operands[self.instructions[position].inputs.clone()]
    }

    pub fn outputs(&self, position: Position) -> &[Value] {
        &self.operands[self.instructions[position].outputs.clone()]
    }
}
