//! Typed indices. A list made with an id's type takes no other kind of index.

pub use index_vec::{IndexSlice as IdSlice, IndexVec as IdVec};

#[doc(hidden)]
pub use index_vec;

/// Declares index types, each with `new(usize)` and `index()`, for use with [`IdVec`].
#[macro_export]
macro_rules! ids {
    ($($(#[$doc:meta])* $visibility:vis struct $name:ident;)*) => {$(
        $crate::ids::index_vec::define_index_type! {
            $(#[$doc])*
            $visibility struct $name = u32;
            DISPLAY_FORMAT = "{}";
        }
    )*};
}

ids! {
    /// A node of an expanded tree.
    pub struct NodeId;
    /// An object that one compilation deals with.
    pub struct ObjectId;
    /// One of a graph's exposed parameters.
    pub struct InputId;
}

impl ObjectId {
    /// The object that the graph runs on.
    pub const SELF: Self = Self::from_raw_unchecked(0);
}
