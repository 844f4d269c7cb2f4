//! The operations of the dataflow graph. Each variant's comment starts with the arguments that it takes.

use icetree_data::ids;

use crate::interface::ImportId;
use crate::kernel::Query;
use crate::{HostOp, Primitive};

ids! {
    /// A value of a [`Dataflow`](crate::Dataflow). Its arguments have lower ids than it has.
    pub struct ValueId;
}

/// How a sort compares its keys.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Order {
    /// By the first key as a signed integer, then by the next.
    Lexicographic,
    /// Three float keys along a Z-order curve of unlimited range and precision.
    Spatial,
}

/// How long the result of a pass lasts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Lifetime {
    /// It is computed on every frame.
    Frame,
    /// It is part of an index, and is reused on later frames for as long as its inputs are the same.
    Kept,
}

/// What makes a value from its arguments.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Op {
    /// These bits.
    Constant(u32),
    /// A word or a column from the scene.
    Import(ImportId),
    /// The index of the element that the enclosing pass is at.
    Element,
    /// The index into an array that is not stored. None is left in a finished graph.
    Item,
    /// A carried value of a loop that is still being built. None is left in a finished graph.
    Open(OpenVariable),
    /// In a loop's body: that argument of the loop, or its current value if it is carried.
    Argument(u32),
    /// Operands.
    Primitive(Primitive),
    /// Column, index. The index is taken as unsigned and held to the last word. An empty column gives 0.
    Load,
    /// Tuple.
    Pick(u32),
    /// The first values of what it carries, then all else that its body uses; gives the last carried values.
    Loop {
        /// The body: the carried values after a round. It runs while the first is true.
        next: Box<[ValueId]>,
        /// A bound on the rounds, where one is known.
        most_rounds: Option<u32>,
    },
    /// Token, condition, index, a value for each column of the fill; gives the token.
    Put,
    /// A list with no item set.
    NewList,
    /// List, condition, index, value; gives the list with that item set, if the condition holds.
    SetItem,
    /// List, index. An item that is not set is an arbitrary word, which lowering never lets be seen.
    ItemOf,
    /// The columns of an index, then the operands; gives the query's words, and then its list if it has one.
    Search(Query),
    /// Count, length, lists; gives offsets, and for each list a column with that many items of every element.
    Collect,
    /// Count, value; gives the value of each element.
    Map(Lifetime),
    /// Count, value; gives a column of one word. The primitive is associative, and `Or` takes booleans.
    Reduce(Primitive),
    /// Count, length of the columns, token; gives the columns that the token's puts write.
    Fill {
        /// How many columns.
        columns: u32,
        /// How long they last.
        lifetime: Lifetime,
    },
    /// Counts; gives their running sums from 0, one more than there are counts.
    Scan(Lifetime),
    /// Running sums; gives, for each counted item, the index of the count that it belongs to.
    Owners(Lifetime),
    /// Key columns; gives the indices in stable ascending order.
    Sort(Order, Lifetime),
    /// Two columns; gives them end to end.
    Concatenate,
    /// Column.
    Length,
    /// Columns and uniform values; gives columns.
    Host(HostOp),
}

/// Tells one carried value of an open loop from all others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct OpenVariable {
    /// How many loops are open around its own.
    pub depth: u32,
    /// No other open variable has it.
    pub serial: u32,
    /// Whether it differs between elements.
    pub varying: bool,
}

impl Op {
    /// Whether it works on whole columns, and so cannot stand inside a kernel.
    pub fn is_pass(&self) -> bool {
        use Op::*;
        matches!(
            self,
            Map(_) | Reduce(_) | Fill { .. } | Collect | Scan(_) | Owners(_) | Sort(..) | Concatenate | Host(_)
        )
    }
}
