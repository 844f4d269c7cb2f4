//! Typed indices. A list made with an id's type takes no other kind of index.

pub use index_vec::{IndexSlice as IdSlice, IndexVec as IdVec};

#[doc(hidden)]
pub use index_vec;

/// Declares index types, each with `new(usize)` and `index()`, for use with [`IdVec`].
///
/// Unlike `index_vec`'s own macro, it implements nothing on `usize`. That would upset type inference in any program that
/// links icetree.
#[macro_export]
macro_rules! ids {
    ($($(#[$doc:meta])* $visibility:vis struct $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        #[allow(dead_code, reason = "not every id uses all three")]
        impl $name {
            /// The id at this place in its list.
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("no list has 2^32 items"))
            }

            /// The same, for a constant.
            pub const fn at(index: u32) -> Self {
                Self(index)
            }

            /// Its place in its list.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl $crate::ids::index_vec::Idx for $name {
            #[inline]
            fn from_usize(index: usize) -> Self {
                Self::new(index)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl ::std::ops::Add<usize> for $name {
            type Output = Self;

            #[inline]
            fn add(self, places: usize) -> Self {
                Self::new(self.index() + places)
            }
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, out: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                ::std::fmt::Display::fmt(&self.0, out)
            }
        }

        impl ::std::fmt::Debug for $name {
            fn fmt(&self, out: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                ::std::fmt::Display::fmt(&self.0, out)
            }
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
    pub const SELF: Self = Self::at(0);
}
