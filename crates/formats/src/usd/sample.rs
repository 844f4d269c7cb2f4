//! What one frame gives to a stage.

/// A prim's type and name.
pub(super) type Prim = (&'static str, String);

/// The prim that the others are below.
pub(super) const ROOT: &str = "Object";

/// One property on one frame.
pub(super) struct Sample {
    /// The prims that lead to it from the root.
    pub path: Vec<Prim>,
    pub name: String,
    /// What stands before the name, such as `uniform token`.
    pub ty: String,
    /// What stands in brackets after its value.
    pub metadata: String,
    pub value: String,
}
