//! What goes into a rewrite, and what comes out.

use icetree_data::IdVec;
use icetree_ir::Kernel;
use icetree_ir::kernel::ColumnId;

/// What the caller knows of one of a kernel's columns.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Given {
    /// The first of the kernel's columns that has the same words.
    pub same_as: ColumnId,
    /// Whether it has one word for each point.
    pub is_per_point: bool,
    /// Whether its words differ from run to run. No copy is made of such a column, so the caller puts it in the new order.
    pub changes: bool,
}

/// How a column of the new kernel is made from those of the old.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Recipe {
    /// The column as it is given.
    Same(ColumnId),
    /// Its words in the new order.
    Moved(ColumnId),
    /// The point in each place.
    Points,
    /// The place of each point.
    Places,
    /// From offsets: those of the same arrays in the new order.
    Offsets(ColumnId),
    /// From offsets, and the items of their arrays: the items in the new order.
    Items(ColumnId, ColumnId),
    /// The same, where the items are points, with each replaced by its place.
    Neighbours(ColumnId, ColumnId),
    /// From offsets: the length of each array.
    Lengths(ColumnId),
    /// From offsets: where each array starts among sliced items.
    SliceStarts(ColumnId),
    /// From offsets, and the items of their arrays: the items in [slices](crate::locality::SLICE).
    Sliced(ColumnId, ColumnId),
}

impl Recipe {
    /// The offsets that it takes, which must be sound.
    pub fn offsets(self) -> Option<ColumnId> {
        match self {
            Self::Same(_) | Self::Moved(_) | Self::Points | Self::Places => None,
            Self::Offsets(offsets) | Self::Lengths(offsets) | Self::SliceStarts(offsets) => Some(offsets),
            Self::Items(offsets, _) | Self::Neighbours(offsets, _) | Self::Sliced(offsets, _) => Some(offsets),
        }
    }

    /// The column whose words it takes, other than offsets.
    pub fn words(self) -> Option<ColumnId> {
        match self {
            Self::Same(words) | Self::Moved(words) => Some(words),
            Self::Items(_, words) | Self::Neighbours(_, words) | Self::Sliced(_, words) => Some(words),
            _ => None,
        }
    }
}

/// A kernel that stands in for another.
pub struct Rewritten {
    /// It takes the same parameters, and gives the same outputs.
    pub kernel: Kernel,
    /// How each of its columns is made.
    pub recipes: IdVec<ColumnId, Recipe>,
}
