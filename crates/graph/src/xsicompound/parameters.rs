//! Saved types and values: Softimage's numbers for types, and the `param` elements that together make one constant.
//!
//! Components are taken in document order, because files hold stale suffixes.

use icetree_data::literal::Literal;
use icetree_data::{ALL_TYPES, Type};

use super::xml::{Xml, attribute, float};
use crate::curves::{Extrapolation, Gradient, Key, Marker, Profile, Segment};
use crate::definition::{Constant, Hint};

/// What may follow a port's name and `_` in the name of one of its parameters.
const COMPONENTS: [&str; 10] = ["x", "y", "z", "w", "angle", "red", "green", "blue", "alpha", "reference"];

/// The type that a port was saved with.
pub fn saved_hint(portdef: Xml) -> Option<Hint> {
    let ty = match attribute(portdef, "type").parse::<u32>().ok()? {
        1 => Type::Boolean,
        2 => Type::Integer,
        4 => Type::Scalar,
        8 => Type::Vector2,
        16 => Type::Vector3,
        32 => Type::Vector4,
        64 => Type::Quaternion,
        128 => Type::Matrix3,
        256 => Type::Matrix4,
        512 => Type::Color,
        1024 => Type::Geometry,
        2048 => Type::Location,
        8192 => return Some(Hint::Reference),
        16384 => Type::Rotation,
        32768 => Type::Shape,
        131072 => Type::String,
        524288 => Type::Topology,
        _ => return None,
    };
    Some(Hint::Value { ty, array: attribute(portdef, "structure") == "2" })
}

/// The port that a parameter belongs to: `P` for `P.P_x`, and for the older `P_x` and for `P_Reference`.
pub fn port_of<'a>(param: &'a str, portdefs: &[Xml]) -> &'a str {
    if let Some((port, _)) = param.split_once('.') {
        return port;
    }
    let is_port = |name: &str| portdefs.iter().any(|&portdef| attribute(portdef, "name") == name);
    match param.rsplit_once('_') {
        Some((port, suffix)) if !is_port(param) && is_port(port) && is_component(suffix) => port,
        _ => param,
    }
}

fn is_component(suffix: &str) -> bool {
    let is_row_and_column = suffix.len() == 2 && suffix.parse::<u8>().is_ok();
    is_row_and_column || COMPONENTS.contains(&suffix.to_lowercase().as_str())
}

/// Whether the parameter is a curve over time.
pub fn is_animated(param: Xml) -> bool {
    attribute(param, "type") == "fcurve"
}

/// The constant that one port's parameters make, or `None` if no type has that many components.
pub fn constant(params: &[Xml], hint: Option<Hint>) -> Result<Option<Constant>, String> {
    let first = params[0];
    if attribute(first, "name").ends_with(".interp") {
        return Ok(Some(Constant::Gradient(gradient(params)?)));
    }
    if is_animated(first) || attribute(first, "type") == "buffer" {
        return Ok(Some(Constant::Profile(profile(first.text().unwrap_or(""))?)));
    }
    let hinted = match hint {
        Some(Hint::Value { ty, .. }) => Some(ty),
        _ => None,
    };
    Ok(literal(params, hinted)?.map(Constant::Value))
}

/// A parameter's `type` is a COM variant type: 8 and 31 are text, 11 is a boolean, and 4 and 5 are floats.
fn literal(params: &[Xml], hinted: Option<Type>) -> Result<Option<Literal>, String> {
    let value = attribute(params[0], "value");
    let literal = match attribute(params[0], "type") {
        "8" | "31" => Literal::text(value),
        "11" => {
            let is_true = matches!(value, "true" | "True" | "1" | "-1");
            Literal::single(Type::Boolean, vec![is_true.into()])
        }
        "4" | "5" => return float_literal(params, hinted),
        _ if hinted == Some(Type::Shape) => Literal::integer(float(value)? as i32).adapted(Type::Shape),
        _ => Literal::integer(float(value)? as i32),
    };
    Ok(Some(literal))
}

fn float_literal(params: &[Xml], hinted: Option<Type>) -> Result<Option<Literal>, String> {
    if params.iter().any(|&param| is_animated(param)) {
        return Err("one component of it is animated, which icetree does not read".to_owned());
    }
    let values = floats(params)?;
    let mut candidates = hinted.into_iter().chain(ALL_TYPES);
    let ty = candidates.find(|ty| ty.is_float() && ty.width() == values.len());
    Ok(ty.map(|ty| Literal::floats(ty, &values)))
}

fn floats(params: &[Xml]) -> Result<Vec<f32>, String> {
    params.iter().map(|&param| Ok(float(attribute(param, "value"))? as f32)).collect()
}

fn profile(text: &str) -> Result<Profile, String> {
    let fields: Vec<f64> = text.split_whitespace().map(float).collect::<Result<_, _>>()?;
    let malformed = || "a curve has 8 numbers and then 9 for each key".to_owned();
    let (header, rest) = fields.split_first_chunk::<8>().ok_or_else(malformed)?;
    let (keys, []) = rest.as_chunks::<9>() else { return Err(malformed()) };
    let [_, _, extrapolation, value_without_keys, ..] = *header;

    let mut keys: Vec<Key> = keys.iter().map(key).collect();
    if keys.is_empty() {
        let value = value_without_keys as f32;
        keys.push(Key::linear(0.0, if value.is_finite() { value } else { 0.0 }));
    }
    let extrapolation = match extrapolation as i32 {
        2 => Extrapolation::Linear,
        3 => Extrapolation::Periodic,
        _ => Extrapolation::Constant,
    };
    Profile::new(keys, extrapolation)
}

fn key(fields: &[f64; 9]) -> Key {
    let [_, x, y, right_x, right_y, left_x, left_y, ..] = fields.map(|field| field as f32);
    let [.., interpolation] = *fields;
    let segment = match interpolation as i32 {
        1 => Segment::Step,
        2 => Segment::Linear,
        _ => Segment::Bezier,
    };
    Key { at: [x, y], left: [left_x, left_y], right: [right_x, right_y], segment }
}

/// The interpolation comes first, then a fixed number of slots. Those at a negative position are unused.
fn gradient(params: &[Xml]) -> Result<Gradient, String> {
    let values = floats(params)?;
    let is_smooth = values[0] != 0.0;
    let (slots, _) = values[1..].as_chunks::<6>();
    let mut markers = Vec::new();
    for &[red, green, blue, alpha, position, middle] in slots {
        if position >= 0.0 {
            markers.push(Marker { position, color: [red, green, blue, alpha], middle });
        }
    }
    Gradient::new(markers, is_smooth)
}

#[cfg(test)]
mod tests {
    use roxmltree::Document;

    use super::*;
    use crate::xsicompound::xml::children;

    /// The constant of parameters that have one name and type, and these values.
    fn saved(name: &str, ty: &str, values: &str, hinted: Option<Type>) -> Option<Constant> {
        let param = |value| format!(r#"<param name="{name}" type="{ty}" value="{value}"/>"#);
        let text = format!("<node>{}</node>", values.split(' ').map(param).collect::<String>());
        let document = Document::parse(&text).unwrap();
        let hint = hinted.map(|ty| Hint::Value { ty, array: false });
        constant(&children(document.root_element(), "param"), hint).unwrap()
    }

    #[test]
    fn the_saved_type_decides_between_those_of_one_width() {
        let ty = |values, hinted| Some(saved("p", "4", values, hinted)?.literal()?.ty);
        assert_eq!(ty("1 0 0 1", Some(Type::Color)), Some(Type::Color));
        assert_eq!(ty("1 0 0 1", Some(Type::Vector3)), Some(Type::Vector4));
        assert_eq!(ty("1 0 0 1 0", None), None);
    }

    #[test]
    fn unused_markers_are_left_out() {
        let markers = vec![Marker { position: 0.25, color: [1.0, 0.0, 0.0, 1.0], middle: 0.5 }];
        let gradient = saved("g.interp", "3", "1 0 0 0 0 -1 0.5 1 0 0 1 0.25 0.5", None);
        assert_eq!(gradient, Some(Constant::Gradient(Gradient { markers, smooth: true })));
    }

    #[test]
    fn a_saved_key_has_its_right_handle_first() {
        let key = Key { at: [1.0, 2.0], right: [3.0, 4.0], left: [5.0, 6.0], segment: Segment::Step };
        let expected = Profile { keys: vec![key], extrapolation: Extrapolation::Periodic };
        assert_eq!(profile("0 0 3 0 0 0 0 0  0 1 2 3 4 5 6 0 1"), Ok(expected));
        assert_eq!(profile("0 0 1 7 0 0 0 0").unwrap().keys, [Key::linear(0.0, 7.0)]);
        assert!(profile("0 0 1 7 0 0 0 0 1").is_err());
        assert!(profile("0 0 1").is_err());
    }

    #[test]
    fn a_suffix_is_a_component_unless_a_port_has_the_whole_name() {
        let document = Document::parse(r#"<node><portdef name="P"/><portdef name="P_y"/></node>"#).unwrap();
        let portdefs = children(document.root_element(), "portdef");
        for (param, port) in [("P.P_x", "P"), ("P_x", "P"), ("P_01", "P"), ("P_y", "P_y"), ("P_size", "P_size")] {
            assert_eq!(port_of(param, &portdefs), port);
        }
    }
}
