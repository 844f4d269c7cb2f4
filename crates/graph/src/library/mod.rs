//! Finds compounds by name: in the user's folders, beside the graph, then in the built-in library.

mod addon;
mod built_in;
mod listing;
mod reading;
mod search;

pub(crate) use addon::file_holding;
pub use built_in::{BuiltInCompound, BuiltIns};
pub use listing::files_in;
pub use reading::{load, parse};
pub(crate) use search::Library;
