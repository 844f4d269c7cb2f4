//! The intermediate representation: one pure dataflow graph for a whole frame.
//!
//! # Evaluation order
//!
//! There is none beyond data dependence. Every value is a function of its arguments and never fails, so it may be
//! computed early, twice or not at all. An attribute write makes a new value, which is how reads are versioned, and
//! equal values are one node.
//!
//! - A value that depends on [`Op::Element`] exists once per element, and is computed inside a *pass*: [`Op::Map`],
//!   [`Op::Reduce`] or [`Op::Fill`], which bind `Element`. Any other value is *uniform*.
//! - An array that is not stored is a length and a value that depends on [`Op::Item`]. Lowering replaces every `Item`.
//! - [`Op::Loop`] takes its carried values and then all that its body uses, which sees them as [`Op::Argument`]s. The
//!   body runs while the first carried value is true. A uniform loop runs on the host and may hold passes; any other
//!   runs inside a kernel and may not.
//! - [`Op::Load`] clamps its index, taken as unsigned, to the last item, and reads 0 from an empty column.
//! - [`Op::Put`] is the one effect. It is ordered by the token that it passes on to its `Fill`, and no two elements
//!   put to the same index.

mod build;
pub(crate) mod host;
mod loops;
pub(crate) mod maths;
mod operators;
pub(crate) mod primitive;
mod rewrite;
mod sorting;
pub(crate) mod turns;
mod validate;
pub(crate) mod vector;

pub(crate) use build::{Arena, build, is_for_gpu, passes_depend_on, set_source};
pub(crate) use loops::{MAX_LOOP_DEPTH, OpenLoop, fold, repeat_on_host, repeat_while};
pub(crate) use primitive::Primitive;
pub(crate) use rewrite::{count_dependent, rewrite, substitute};
pub(crate) use sorting::sorts_before;
pub(crate) use validate::validate;
pub(crate) use vector::V3;

use host::HostOp;

/// A value in the arena that [`build`] has made current.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct X(u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Float,
    Int,
    Bool,
    /// 32-bit words of any kind.
    Column,
    /// Several results, each reached by [`Op::Pick`].
    Tuple,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Order {
    /// By the first key as a signed integer, then by the next.
    Lexicographic,
    /// Three float keys along a Z-order curve of unlimited range and precision.
    Spatial,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Constant(u32),
    Import(u32),
    Element,
    Item,
    /// A carried value of a loop that is still being built.
    Open {
        depth: u32,
        serial: u32,
        varying: bool,
    },
    Argument(u32),
    Primitive(Primitive),
    /// Column, index.
    Load,
    Pick(u32),
    /// `next` are the new carried values. `most_rounds` bounds the rounds, where that is known.
    Loop {
        next: Box<[X]>,
        most_rounds: Option<u32>,
    },
    /// Token, condition, index, a value for each column of the `Fill`.
    Put,
    /// Count, value. A `kept` result is reused on later frames for as long as its inputs are the same.
    Map {
        kept: bool,
    },
    /// Count, value; gives a column of one item. The primitive is associative, and `Or` takes booleans.
    Reduce(Primitive),
    /// Count, length of the columns, token; gives that many columns.
    Fill {
        columns: u32,
        kept: bool,
    },
    /// Counts; gives their running sums from 0, one more than there are counts.
    Scan {
        kept: bool,
    },
    /// Running sums; gives, for each counted item, the index of the count that it belongs to.
    Owners {
        kept: bool,
    },
    /// Key columns; gives the indices in stable ascending order.
    Sort {
        order: Order,
        kept: bool,
    },
    /// Two columns, end to end.
    Concatenate,
    Length,
    /// Columns and uniform values; gives columns.
    Host(HostOp),
}

/// The variables that a value depends on, a bit each.
pub(crate) type Free = u64;
pub(crate) const ELEMENT: Free = 1;
pub(crate) const ITEM: Free = 2;

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub op: Op,
    pub kind: Kind,
    pub arguments: Box<[X]>,
    pub free: Free,
    /// Roughly the work per element, with shared values counted at each use.
    pub weight: u16,
    /// The graph node whose lowering first made it.
    pub source: u32,
}

impl Op {
    /// Whether it works on whole columns, and so cannot stand inside a kernel.
    pub fn is_pass(&self) -> bool {
        use Op::*;
        matches!(
            self,
            Map { .. } | Reduce(_) | Fill { .. } | Scan { .. } | Owners { .. } | Sort { .. } | Concatenate | Host(_)
        )
    }
}
