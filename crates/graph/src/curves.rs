//! Profile curves and colour gradients: the parameters that are drawn rather than typed.

use jsonc_parser::ast::{Object, Value as Json};

use icetree_data::literal::{list, number, numbers};
use icetree_data::names::fold;

/// How a profile runs from a key to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Segment {
    Step,
    Linear,
    Bezier,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Extrapolation {
    Constant,
    Linear,
    Periodic,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Key {
    pub at: [f32; 2],
    /// Handles, as offsets from `at`.
    pub left: [f32; 2],
    pub right: [f32; 2],
    pub segment: Segment,
}

/// At least one key, in order of x.
#[derive(Debug, Clone, PartialEq)]
pub struct Profile {
    pub keys: Vec<Key>,
    pub extrapolation: Extrapolation,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Marker {
    pub position: f32,
    pub color: [f32; 4],
    /// The fraction of the way to the next marker at which the two colours weigh the same.
    pub middle: f32,
}

/// At least one marker, in order of position.
#[derive(Debug, Clone, PartialEq)]
pub struct Gradient {
    pub markers: Vec<Marker>,
    pub smooth: bool,
}

impl Key {
    pub fn linear(x: f32, y: f32) -> Self {
        Self { at: [x, y], left: [0.0; 2], right: [0.0; 2], segment: Segment::Linear }
    }

    fn from_json(json: &Json) -> Result<Self, String> {
        let (fields, named) = match list(json)? {
            [fields @ .., Json::StringLit(name)] => (fields, Some(fold(&name.value))),
            fields => (fields, None),
        };
        let key = match *fields.iter().map(number).collect::<Result<Vec<_>, _>>()? {
            [x, y] => Self::linear(x, y),
            [x, y, a, b, c, d] => Self { at: [x, y], left: [a, b], right: [c, d], segment: Segment::Bezier },
            _ => return Err("a key is [x, y] or [x, y, left dx, left dy, right dx, right dy]".to_owned()),
        };
        let segment = match named.as_deref() {
            None => key.segment,
            Some("step") => Segment::Step,
            Some("linear") => Segment::Linear,
            Some(other) => return Err(format!("a key ends in \"step\" or \"linear\", not \"{other}\"")),
        };
        Ok(Self { segment, ..key })
    }
}

/// The value of the one optional key that may stand beside `main`.
fn option<'a, 'b>(object: &'a Object<'b>, main: &str, name: &str) -> Result<Option<&'a Json<'b>>, String> {
    match object.properties.iter().find(|entry| ![main, name, "comment"].contains(&entry.name.as_str())) {
        Some(entry) => Err(format!("unknown key `{}`; a {main} may have `{name}`", entry.name.as_str())),
        None => Ok(object.get(name).map(|entry| &entry.value)),
    }
}

impl Profile {
    pub fn new(mut keys: Vec<Key>, extrapolation: Extrapolation) -> Result<Self, String> {
        keys.sort_by(|a, b| a.at[0].total_cmp(&b.at[0]));
        if keys.is_empty() { Err("a profile needs a key".to_owned()) } else { Ok(Self { keys, extrapolation }) }
    }

    pub fn from_json(object: &Object, keys: &Json) -> Result<Self, String> {
        let named = option(object, "profile", "extrapolation")?;
        let extrapolation = match named.map(|json| json.as_string_lit().map(|name| &*name.value)) {
            None | Some(Some("constant")) => Extrapolation::Constant,
            Some(Some("linear")) => Extrapolation::Linear,
            Some(Some("periodic")) => Extrapolation::Periodic,
            _ => return Err("`extrapolation` is \"constant\", \"linear\" or \"periodic\"".to_owned()),
        };
        Self::new(list(keys)?.iter().map(Key::from_json).collect::<Result<_, _>>()?, extrapolation)
    }
}

impl Gradient {
    pub fn new(mut markers: Vec<Marker>, smooth: bool) -> Result<Self, String> {
        markers.sort_by(|a, b| a.position.total_cmp(&b.position));
        if markers.is_empty() { Err("a gradient needs a marker".to_owned()) } else { Ok(Self { markers, smooth }) }
    }

    pub fn from_json(object: &Object, markers: &Json) -> Result<Self, String> {
        let smooth = match option(object, "gradient", "smooth")? {
            Some(json) => json.as_boolean_lit().ok_or("`smooth` is true or false")?.value,
            None => false,
        };
        let marker = |json: &Json| match *numbers(json)? {
            [position, r, g, b, a] => Ok(Marker { position, color: [r, g, b, a], middle: 0.5 }),
            [position, r, g, b, a, middle] => Ok(Marker { position, color: [r, g, b, a], middle }),
            _ => Err("a marker is [position, r, g, b, a], or that and a midpoint".to_owned()),
        };
        Self::new(list(markers)?.iter().map(marker).collect::<Result<_, _>>()?, smooth)
    }
}
