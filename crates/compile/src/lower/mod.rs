//! Turns an analysed tree into IR, by running it once over symbolic values.
//!
//! [`Lowering`] holds what the objects have at the point that the run has reached. Each file adds one group of its methods.

mod arrays;
mod bounds;
mod branching;
mod call;
mod carrying;
mod changes;
mod control;
mod evaluate;
mod exports;
mod faults;
mod files;
mod frame;
mod imports;
mod lists;
mod loops;
mod lowering;
mod points;
mod reduce;
mod state;
mod storage;
mod value;
mod wanted;

pub use arrays::Reads;
pub use bounds::most_items;
pub use branching::conditions;
pub use call::{Call, FromWire, Numbered, Site, Wire};
pub use control::GuardedBranch;
pub use evaluate::as_array;
pub(crate) use frame::{Lowered, Roots, lower};
pub use lists::Lists;
pub use loops::Repetition;
pub use lowering::{Behaviour, Cell, Lowering};
pub use storage::Flat;
pub use value::{Candidates, Item, Items, Stream, Value, constant_parts, default_parts, kind_of, load_parts};
