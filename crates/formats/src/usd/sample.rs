//! What one frame gives to a stage.

/// The prim that the others are children of.
pub(super) const ROOT: Prim = ("Xform", "Object");

/// A prim's type and name.
pub(super) type Prim = (&'static str, &'static str);

/// One property on one frame.
pub(super) struct Sample {
    pub prim: Prim,
    pub name: String,
    /// What stands before the name, such as `uniform token`.
    pub ty: String,
    pub interpolation: Option<&'static str>,
    pub value: String,
}
