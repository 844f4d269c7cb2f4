//! The public face of an attribute. It hides the columns, so that their layout is free to change.

use std::fmt;

use icetree_data::{Context, Result, Type};
use ref_cast::{RefCastCustom, ref_cast_custom};

/// A value, or an array of values, for each element of a context. Cloning copies no data.
///
/// Values go in and come out flat: x, y, z of the first, then of the second, and array after array.
#[derive(Clone, PartialEq, RefCastCustom)]
#[repr(transparent)]
pub struct Attribute(pub(crate) icetree_data::Attribute);

impl Attribute {
    #[ref_cast_custom]
    pub(crate) fn from_ref(inner: &icetree_data::Attribute) -> &Self;

    /// Scalars, vectors, quaternions, rotations, matrices or colours.
    pub fn from_f32(ty: Type, context: Context, values: &[f32]) -> Result<Self> {
        icetree_data::Attribute::from_f32(ty, context, values).map(Self)
    }

    /// Integers or shapes.
    pub fn from_i32(ty: Type, context: Context, values: &[i32]) -> Result<Self> {
        icetree_data::Attribute::from_i32(ty, context, values).map(Self)
    }

    /// Booleans.
    pub fn from_bools(context: Context, values: &[bool]) -> Self {
        Self(icetree_data::Attribute::from_bools(context, values))
    }

    /// Strings.
    pub fn from_strings<S: AsRef<str>>(context: Context, values: &[S]) -> Self {
        Self(icetree_data::Attribute::from_strings(context, values))
    }

    /// Groups the values into one array per element: element `i` has values `offsets[i]..offsets[i + 1]`.
    pub fn with_offsets(self, offsets: Vec<u32>) -> Result<Self> {
        self.0.with_offsets(offsets).map(Self)
    }

    /// The type of each value.
    pub fn value_type(&self) -> Type {
        self.0.value_type()
    }

    /// What its elements are.
    pub fn context(&self) -> Context {
        self.0.context()
    }

    /// The number of elements.
    pub fn element_count(&self) -> usize {
        self.0.element_count()
    }

    /// Where each element's array starts and the last one ends; `None` if elements hold single values.
    pub fn offsets(&self) -> Option<&[u32]> {
        self.0.offsets()
    }

    /// The values, if the type is made of floats.
    pub fn to_f32(&self) -> Option<Vec<f32>> {
        self.0.to_f32()
    }

    /// The values, if they are integers or shapes.
    pub fn to_i32(&self) -> Option<Vec<i32>> {
        self.0.to_i32()
    }

    /// The values, if they are booleans.
    pub fn to_bools(&self) -> Option<Vec<bool>> {
        self.0.to_bools()
    }

    /// The values, if they are strings.
    pub fn to_strings(&self) -> Option<Vec<&str>> {
        self.0.to_strings()
    }

    /// Whether a graph's output has no value for this element. It then holds its type's default.
    pub fn is_filtered(&self, element: usize) -> bool {
        self.0.is_filtered(element)
    }

    /// Whether this item of an array output, counted across all elements, has no value.
    pub fn is_item_filtered(&self, item: usize) -> bool {
        self.0.is_item_filtered(item)
    }

    /// A per-object value bare, and a per-element one as a list. An array, a vector and a colour are lists, a matrix is
    /// a list of rows, a filtered value is `null`, and a number that is not finite is `"nan"`, `"inf"` or `"-inf"`.
    pub fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// As [`Attribute::to_json`], for writing out without holding the text.
    pub fn json(&self) -> impl fmt::Display + '_ {
        self.0.json()
    }

    /// The elements where a boolean attribute is true, as Softimage selects them: `cube.pnt[2,4-9]`.
    pub fn to_component_string(&self, object_name: &str) -> Result<String> {
        self.0.to_component_string(object_name)
    }
}

impl fmt::Debug for Attribute {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
