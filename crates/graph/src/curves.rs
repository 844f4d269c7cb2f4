//! Profile curves and colour gradients: the parameters that are drawn rather than typed.
//!
//! Whichever format they come from, they are sorted and never empty.

/// How a profile runs from a key to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Segment {
    /// It holds the key's value.
    Step,
    /// In a straight line.
    Linear,
    /// Along the handles.
    Bezier,
}

/// How a profile runs beyond its first and last keys.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Extrapolation {
    /// It holds the value at the end.
    Constant,
    /// It keeps the slope at the end.
    Linear,
    /// It starts again.
    Periodic,
}

/// A point that a profile passes through.
#[derive(Debug, Clone, PartialEq)]
pub struct Key {
    /// Its x and y.
    pub at: [f32; 2],
    /// The handle before it, as an offset from `at`.
    pub left: [f32; 2],
    /// The handle after it, as an offset from `at`.
    pub right: [f32; 2],
    /// How the profile leaves it.
    pub segment: Segment,
}

impl Key {
    /// A key without handles.
    pub fn linear(x: f32, y: f32) -> Self {
        Self { at: [x, y], left: [0.0; 2], right: [0.0; 2], segment: Segment::Linear }
    }
}

/// A function of one number.
#[derive(Debug, Clone, PartialEq)]
pub struct Profile {
    /// At least one, in order of x.
    pub keys: Vec<Key>,
    /// What it gives outside them.
    pub extrapolation: Extrapolation,
}

impl Profile {
    /// Sorts the keys. Fails if there is none.
    pub fn new(mut keys: Vec<Key>, extrapolation: Extrapolation) -> Result<Self, String> {
        if keys.is_empty() {
            return Err("a profile needs a key".to_owned());
        }
        keys.sort_by(|left, right| left.at[0].total_cmp(&right.at[0]));
        Ok(Self { keys, extrapolation })
    }
}

/// A colour that a gradient passes through.
#[derive(Debug, Clone, PartialEq)]
pub struct Marker {
    /// Where along the gradient.
    pub position: f32,
    /// Red, green, blue, alpha.
    pub color: [f32; 4],
    /// The fraction of the way to the next marker at which the two colours weigh the same.
    pub middle: f32,
}

/// A colour for each number.
#[derive(Debug, Clone, PartialEq)]
pub struct Gradient {
    /// At least one, in order of position.
    pub markers: Vec<Marker>,
    /// Whether it eases in and out of each marker.
    pub smooth: bool,
}

impl Gradient {
    /// Sorts the markers. Fails if there is none.
    pub fn new(mut markers: Vec<Marker>, smooth: bool) -> Result<Self, String> {
        if markers.is_empty() {
            return Err("a gradient needs a marker".to_owned());
        }
        markers.sort_by(|left, right| left.position.total_cmp(&right.position));
        Ok(Self { markers, smooth })
    }
}
