//! Constants as JSON: literals, profiles and gradients. An error is a bare cause, which the caller places.

use icetree_data::literal::{Literal, list, number, numbers};
use icetree_data::names::fold;
use jsonc_parser::ast::{Object, Value as Json};

use crate::curves::{Extrapolation, Gradient, Key, Marker, Profile, Segment};
use crate::definition::Constant;

/// Reads a constant. `in_graph` says that text which starts with `@` or `$` has that sign doubled.
pub fn constant(json: &Json, in_graph: bool) -> Result<Constant, String> {
    if let Json::Object(object) = json {
        if let Some(keys) = object.get("profile") {
            return profile(object, &keys.value).map(Constant::Profile);
        }
        if let Some(markers) = object.get("gradient") {
            return gradient(object, &markers.value).map(Constant::Gradient);
        }
    }
    Literal::from_json(json, in_graph).map(Constant::Value)
}

/// The value of the one optional key that may stand beside `main`.
fn option<'a, 'b>(object: &'a Object<'b>, main: &str, name: &str) -> Result<Option<&'a Json<'b>>, String> {
    for entry in &object.properties {
        let key = entry.name.as_str();
        if ![main, name, "comment"].contains(&key) {
            return Err(format!("unknown key `{key}`; a {main} may have `{name}`"));
        }
    }
    Ok(object.get(name).map(|entry| &entry.value))
}

fn profile(object: &Object, keys: &Json) -> Result<Profile, String> {
    let extrapolation = match option(object, "profile", "extrapolation")? {
        Some(json) => extrapolation(json)?,
        None => Extrapolation::Constant,
    };
    let keys = list(keys)?.iter().map(key).collect::<Result<_, _>>()?;
    Profile::new(keys, extrapolation)
}

fn extrapolation(json: &Json) -> Result<Extrapolation, String> {
    match json.as_string_lit().map(|name| &*name.value) {
        Some("constant") => Ok(Extrapolation::Constant),
        Some("linear") => Ok(Extrapolation::Linear),
        Some("periodic") => Ok(Extrapolation::Periodic),
        _ => Err("`extrapolation` is \"constant\", \"linear\" or \"periodic\"".to_owned()),
    }
}

fn key(json: &Json) -> Result<Key, String> {
    let (fields, ending) = match list(json)? {
        [fields @ .., Json::StringLit(name)] => (fields, Some(fold(&name.value))),
        fields => (fields, None),
    };
    let fields: Vec<f32> = fields.iter().map(number).collect::<Result<_, _>>()?;
    let mut key = match *fields {
        [x, y] => Key::linear(x, y),
        [x, y, left_x, left_y, right_x, right_y] => {
            Key { at: [x, y], left: [left_x, left_y], right: [right_x, right_y], segment: Segment::Bezier }
        }
        _ => return Err("a key is [x, y] or [x, y, left dx, left dy, right dx, right dy]".to_owned()),
    };
    match ending.as_deref() {
        None => {}
        Some("step") => key.segment = Segment::Step,
        Some("linear") => key.segment = Segment::Linear,
        Some(other) => return Err(format!("a key ends in \"step\" or \"linear\", not \"{other}\"")),
    }
    Ok(key)
}

fn gradient(object: &Object, markers: &Json) -> Result<Gradient, String> {
    let smooth = match option(object, "gradient", "smooth")? {
        Some(json) => json.as_boolean_lit().ok_or("`smooth` is true or false")?.value,
        None => false,
    };
    let markers = list(markers)?.iter().map(marker).collect::<Result<_, _>>()?;
    Gradient::new(markers, smooth)
}

fn marker(json: &Json) -> Result<Marker, String> {
    match *numbers(json)? {
        [position, red, green, blue, alpha] => Ok(Marker { position, color: [red, green, blue, alpha], middle: 0.5 }),
        [position, red, green, blue, alpha, middle] => {
            Ok(Marker { position, color: [red, green, blue, alpha], middle })
        }
        _ => Err("a marker is [position, r, g, b, a], or that and a midpoint".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use icetree_data::literal::parse_json;

    use super::*;

    fn read(text: &str) -> Result<Constant, String> {
        constant(&parse_json(text).unwrap().unwrap(), true)
    }

    #[test]
    fn keys_are_sorted() {
        let keys = vec![Key { segment: Segment::Step, ..Key::linear(0.0, 3.0) }, Key::linear(1.0, 2.0)];
        let sorted = Profile { keys, extrapolation: Extrapolation::Constant };
        assert_eq!(read(r#"{"profile": [[1, 2], [0, 3, "Step"]]}"#), Ok(Constant::Profile(sorted)));
    }

    #[test]
    fn faulty_curves_are_refused() {
        for (text, cause) in [
            (r#"{"profile": []}"#, "a profile needs a key"),
            (r#"{"profile": [[1]]}"#, "a key is [x, y] or"),
            (r#"{"profile": [[1, 2, "cubic"]]}"#, "a key ends in"),
            (r#"{"profile": [[1, 2]], "extrapolation": 1}"#, "`extrapolation` is"),
            (r#"{"profile": [[1, 2]], "smooth": true}"#, "unknown key `smooth`"),
            (r#"{"gradient": []}"#, "a gradient needs a marker"),
            (r#"{"gradient": [[0, 1, 1, 1]]}"#, "a marker is"),
        ] {
            assert!(read(text).unwrap_err().starts_with(cause), "{text}");
        }
    }
}
