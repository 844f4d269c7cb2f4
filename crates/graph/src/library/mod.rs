//! Finds compounds by name: in the user's folders, beside the graph, then in the built-in library.

mod built_in;
mod listing;
mod reading;
mod search;

pub use built_in::{BuiltInCompound, BuiltIns};
pub use listing::files_in;
pub use reading::{load, parse};
pub(crate) use search::Library;
