//! Constants as JSON text, which reads back as the same constant wherever its numbers are finite.

use icetree_data::Type;
use icetree_data::literal::Literal;

use super::text::{Fields, list, quoted};
use crate::curves::{Extrapolation, Gradient, Key, Marker, Profile, Segment};
use crate::definition::Constant;

/// A constant, as a JSON graph writes it.
pub fn constant(constant: &Constant) -> String {
    match constant {
        Constant::Value(value) => literal(value),
        Constant::Profile(curve) => profile(curve),
        Constant::Gradient(colors) => gradient(colors),
    }
}

/// JSON has no NaN and no infinity, so these become zero and the largest float.
fn float(value: f32) -> String {
    let finite = if value.is_nan() { 0.0 } else { value.clamp(f32::MIN, f32::MAX) };
    format!("{finite:?}")
}

fn floats(words: &[u32]) -> String {
    list(words.iter().map(|&word| float(f32::from_bits(word))))
}

fn tagged(tag: &str, value: String) -> String {
    format!("{{\"{tag}\": {value}}}")
}

fn literal(literal: &Literal) -> String {
    if !literal.array {
        return item(literal, &literal.words);
    }
    let items = literal.words.chunks(literal.ty.width());
    tagged("array", list(items.map(|words| item(literal, words))))
}

/// One of the literal's values.
fn item(literal: &Literal, words: &[u32]) -> String {
    match literal.ty {
        Type::Boolean => (words[0] != 0).to_string(),
        Type::Integer => (words[0] as i32).to_string(),
        Type::Scalar => float(f32::from_bits(words[0])),
        Type::Shape => tagged("shape", (words[0] as i32).to_string()),
        Type::String => text(&literal.strings[words[0] as usize]),
        Type::Matrix3 | Type::Matrix4 => tagged("matrix", list(words.chunks(words.len().isqrt()).map(floats))),
        Type::Quaternion | Type::Rotation | Type::Color => tagged(&literal.ty.to_string(), floats(words)),
        _ => floats(words),
    }
}

/// A leading `@` or `$` is doubled, or it would name a node or an input.
fn text(text: &str) -> String {
    match text.chars().next() {
        Some(sign @ ('@' | '$')) => quoted(&format!("{sign}{text}")),
        _ => quoted(text),
    }
}

fn profile(profile: &Profile) -> String {
    let mut fields = Fields::default();
    fields.add("profile", list(profile.keys.iter().map(key)));
    match profile.extrapolation {
        Extrapolation::Constant => {}
        Extrapolation::Linear => fields.add_text("extrapolation", "linear"),
        Extrapolation::Periodic => fields.add_text("extrapolation", "periodic"),
    }
    fields.inline()
}

fn key(key: &Key) -> String {
    let mut items: Vec<String> = [key.at, key.left, key.right].into_iter().flatten().map(float).collect();
    match key.segment {
        Segment::Step => items.push(quoted("step")),
        Segment::Linear => items.push(quoted("linear")),
        Segment::Bezier => {}
    }
    list(items)
}

fn gradient(gradient: &Gradient) -> String {
    let mut fields = Fields::default();
    fields.add("gradient", list(gradient.markers.iter().map(marker)));
    fields.add("smooth", gradient.smooth.to_string());
    fields.inline()
}

fn marker(marker: &Marker) -> String {
    let [red, green, blue, alpha] = marker.color;
    list([marker.position, red, green, blue, alpha, marker.middle].map(float))
}

#[cfg(test)]
mod tests {
    use icetree_data::literal::parse_json;

    use super::*;

    #[test]
    fn what_is_read_is_written_the_same() {
        for text in [
            "true",
            "-3",
            "2.0",
            "[1.0, 2.5, 3.0]",
            r#""$$5""#,
            r#"{"shape": 4}"#,
            r#"{"color": [1.0, 0.5, 0.0, 1.0]}"#,
            r#"{"matrix": [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]]}"#,
            r#"{"array": ["a", "b"]}"#,
            r#"{"profile": [[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, "step"]], "extrapolation": "periodic"}"#,
            r#"{"gradient": [[0.5, 1.0, 0.0, 0.0, 1.0, 0.25]], "smooth": true}"#,
        ] {
            let read = crate::json::constant(&parse_json(text).unwrap().unwrap(), true).unwrap();
            assert_eq!(constant(&read), text);
        }
    }

    #[test]
    fn every_float_is_written_finite() {
        assert_eq!([f32::NAN, f32::NEG_INFINITY].map(float), ["0.0", "-3.4028235e38"]);
    }
}
