//! The sets of elements that values are given for.

use icetree_data::{Context, NodeId, ObjectId};

/// The set of elements that a value is given for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub enum Domain {
    /// One value, which goes with any other.
    #[default]
    Object,
    /// Whichever elements it is used with. Inference leaves none.
    Any,
    /// The points, edges, polygons or samples of an object. The context is never [`Context::Object`].
    Elements(ObjectId, Context),
    /// The elements that this node makes.
    Generated(NodeId),
}

impl Domain {
    /// That of an attribute of `object`.
    pub fn of(object: ObjectId, context: Context) -> Self {
        if context == Context::Object { Self::Object } else { Self::Elements(object, context) }
    }

    pub(super) fn points(object: ObjectId) -> Self {
        Self::Elements(object, Context::Point)
    }

    /// Whether it is tied to elements, so that it mixes with no other such domain.
    pub(super) fn is_bound(self) -> bool {
        !matches!(self, Self::Object | Self::Any)
    }
}
