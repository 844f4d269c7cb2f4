//! The types and contexts of values.

use std::fmt;

/// What one value is. Each is stored as [`Type::width`] 32-bit numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Type {
    /// True or false.
    Boolean,
    /// A 32-bit signed integer.
    Integer,
    /// A 32-bit float.
    Scalar,
    /// x, y.
    Vector2,
    /// x, y, z.
    Vector3,
    /// x, y, z, w.
    Vector4,
    /// w, x, y, z.
    Quaternion,
    /// An axis x, y, z and an angle in degrees.
    Rotation,
    /// Nine scalars, row by row.
    Matrix3,
    /// Sixteen scalars, row by row, with the translation in the last row.
    Matrix4,
    /// Red, green, blue, alpha.
    Color,
    /// An integer: 0 point, 1 segment, 2 disc, 3 rectangle, 4 sphere, 5 box, 6 cylinder, 7 capsule, 8 cone,
    /// 9 blob, or 128 + n for an instance of member n of a group.
    Shape,
    /// Text.
    String,
    /// A place on an object. Its numbers mean something to icetree alone.
    Location,
    /// Objects to query. It exists only inside a graph.
    Geometry,
    /// A mesh under construction. It exists only inside a graph.
    Topology,
}

impl Type {
    /// How many numbers make one value.
    pub fn width(self) -> usize {
        match self {
            Self::Vector2 => 2,
            Self::Vector3 => 3,
            Self::Vector4 | Self::Quaternion | Self::Rotation | Self::Color => 4,
            Self::Location => 6,
            Self::Matrix3 => 9,
            Self::Matrix4 => 16,
            _ => 1,
        }
    }

    /// Whether the value is made of floats, and so is read with [`Attribute::to_f32`](crate::Attribute::to_f32).
    pub fn is_float(self) -> bool {
        (Self::Scalar..=Self::Color).contains(&self)
    }
}

/// Every type, in the order of their declaration.
pub const ALL_TYPES: [Type; 16] = {
    use Type::*;
    [
        Boolean, Integer, Scalar, Vector2, Vector3, Vector4, Quaternion, Rotation, Matrix3, Matrix4, Color, Shape,
        String, Location, Geometry, Topology,
    ]
};

/// What an element of this type holds before anything is written to it.
pub fn default_words(ty: Type) -> Vec<u32> {
    let is_one = |component: usize| match ty {
        Type::Quaternion | Type::Rotation => component == 0,
        Type::Matrix3 => component.is_multiple_of(4),
        Type::Matrix4 => component.is_multiple_of(5),
        Type::Color => component == 3,
        _ => false,
    };
    (0..ty.width()).map(|component| if is_one(component) { 1f32.to_bits() } else { 0 }).collect()
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Boolean => "boolean",
            Self::Integer => "integer",
            Self::Scalar => "scalar",
            Self::Vector2 => "2D vector",
            Self::Vector3 => "3D vector",
            Self::Vector4 => "4D vector",
            Self::Quaternion => "quaternion",
            Self::Rotation => "rotation",
            Self::Matrix3 => "3x3 matrix",
            Self::Matrix4 => "4x4 matrix",
            Self::Color => "color",
            Self::Shape => "shape",
            Self::String => "string",
            Self::Location => "location",
            Self::Geometry => "geometry",
            Self::Topology => "topology",
        })
    }
}

/// What an attribute has one value, or one array, for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Context {
    /// The whole object.
    Object,
    /// Each point.
    Point,
    /// Each edge, numbered in the order that the polygons first reach them.
    Edge,
    /// Each polygon.
    Polygon,
    /// Each corner of each polygon: ICE's polygon node.
    Sample,
}

impl fmt::Display for Context {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Object => "object",
            Self::Point => "point",
            Self::Edge => "edge",
            Self::Polygon => "polygon",
            Self::Sample => "sample",
        })
    }
}
