//! Values as USD's text spells them.

use std::fmt::{Debug, Display, Write};

use icetree_data::{Attribute, Column, Type};

use crate::rotations::to_quaternion;
use crate::values::Values;

pub(super) fn type_name(ty: Type) -> &'static str {
    match ty {
        Type::Boolean => "bool",
        Type::Scalar => "float",
        Type::Vector2 => "float2",
        Type::Vector3 => "float3",
        Type::Vector4 => "float4",
        Type::Quaternion | Type::Rotation => "quatf",
        Type::Matrix3 => "matrix3d",
        Type::Matrix4 => "matrix4d",
        Type::Color => "color4f",
        Type::String => "string",
        _ => "int",
    }
}

fn push(out: &mut String, text: impl Display) {
    // Writing to a string cannot fail.
    write!(out, "{text}").ok();
}

/// `items` between brackets, with commas.
fn join<T>(
    out: &mut String,
    brackets: [char; 2],
    items: impl IntoIterator<Item = T>,
    mut each: impl FnMut(&mut String, T),
) {
    out.push(brackets[0]);
    for (index, item) in items.into_iter().enumerate() {
        out.push_str(if index == 0 { "" } else { ", " });
        each(out, item);
    }
    out.push(brackets[1]);
}

fn float<T: Debug + Into<f64> + Copy>(out: &mut String, value: T) {
    if value.into().is_nan() { out.push_str("nan") } else { push(out, format_args!("{value:?}")) }
}

pub(super) fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut out = String::new();
    join(&mut out, ['[', ']'], items, |out, item| push(out, item));
    out
}

pub(super) fn floats(items: impl IntoIterator<Item = f32>) -> String {
    let mut out = String::new();
    join(&mut out, ['[', ']'], items, float);
    out
}

pub(super) fn tuples<const N: usize>(items: impl IntoIterator<Item = [f32; N]>) -> String {
    let mut out = String::new();
    join(&mut out, ['[', ']'], items, |out, parts| join(out, ['(', ')'], parts, float));
    out
}

/// The type and the text of a scalar or vector whose numbers need more than 32 bits.
pub(super) fn wide_array(ty: Type, components: &[Values], items: &[usize]) -> Option<(String, String)> {
    let number = |out: &mut String, values: &Values, item: usize| match values {
        Values::Longs(_) | Values::Unsigned(_) => push(out, values.show(item)),
        _ => float(out, values.get(item)),
    };
    let name = match (ty, &components[0]) {
        (_, Values::Floats(_) | Values::Integers(_)) => return None,
        (Type::Scalar, Values::Longs(_)) => "int64".to_owned(),
        (Type::Scalar, Values::Unsigned(_)) => "uint64".to_owned(),
        _ => type_name(ty).replace("float", "double"),
    };
    let mut out = String::new();
    join(&mut out, ['[', ']'], items, |out, &item| match components {
        [only] => number(out, only, item),
        _ => join(out, ['(', ')'], components, |out, component| number(out, component, item)),
    });
    Some((name, out))
}

/// The first `width` components of these values, as an array.
pub(super) fn array(attribute: &Attribute, width: usize, items: impl IntoIterator<Item = usize>) -> String {
    let mut out = String::new();
    join(&mut out, ['[', ']'], items, |out, item| value(out, attribute, width, item));
    out
}

pub(super) fn value(out: &mut String, attribute: &Attribute, width: usize, item: usize) {
    let first = attribute.columns[0][item];
    let tuple = |out: &mut String, columns: &[Column]| {
        join(out, ['(', ')'], columns, |out, column| float(out, column.floats()[item]))
    };
    match attribute.ty {
        Type::String => string(out, &attribute.labels[first as usize]),
        Type::Scalar => float(out, f32::from_bits(first)),
        Type::Rotation => {
            let quaternion = to_quaternion([0, 1, 2, 3].map(|part| attribute.columns[part].floats()[item]));
            join(out, ['(', ')'], quaternion, float)
        }
        Type::Matrix3 | Type::Matrix4 => join(out, ['(', ')'], attribute.columns.chunks(width.isqrt()), tuple),
        ty if ty.is_float() => tuple(out, &attribute.columns[..width]),
        _ => push(out, first as i32),
    }
}

pub(super) fn string(out: &mut String, text: &str) {
    out.push('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            // Three octal digits end the escape, whatever follows.
            _ if c.is_ascii_control() => push(out, format_args!("\\{:03o}", c as u8)),
            _ => out.push(c),
        }
    }
    out.push('"');
}

/// A name as an identifier, which USD wants in ASCII letters, digits and underscores.
pub(super) fn identifier(name: &str) -> String {
    let word = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    // `primvars:indices` would name the index list of another primvar.
    if word.starts_with(|c: char| !c.is_ascii_digit()) && word != "indices" { word } else { format!("_{word}") }
}
