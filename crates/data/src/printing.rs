//! Attributes as JSON.

use std::fmt::{Display, Formatter, Result, Write};
use std::ops::Range;

use crate::{Attribute, Context, Type};

fn write_list(text: &mut Formatter, range: Range<usize>, each: impl Fn(&mut Formatter, usize) -> Result) -> Result {
    text.write_char('[')?;
    for at in range.clone() {
        text.write_str(if at > range.start { "," } else { "" })?;
        each(text, at)?;
    }
    text.write_char(']')
}

fn write_float(text: &mut Formatter, value: f32) -> Result {
    match value {
        _ if value.is_nan() => write!(text, "\"nan\""),
        _ if value.is_infinite() => write!(text, "\"{value}\""),
        // Adding zero turns -0 into 0.
        _ => write!(text, "{:?}", value + 0.0),
    }
}

impl Attribute {
    /// A per-object value bare, and a per-element one as a list. An array, a vector and a colour are lists, a matrix is a
    /// list of rows, a filtered value is `null`, and a number that is not finite is `"nan"`, `"inf"` or `"-inf"`.
    pub fn to_json(&self) -> String {
        self.json().to_string()
    }

    /// As [`Attribute::to_json`], for writing out without holding the text.
    pub fn json(&self) -> impl Display + '_ {
        Json(self)
    }

    fn write_element(&self, text: &mut Formatter, element: usize) -> Result {
        match self.offsets() {
            _ if self.is_filtered(element) || element >= self.element_count() => text.write_str("null"),
            Some(offsets) => {
                write_list(text, offsets[element] as usize..offsets[element + 1] as usize, |text, item| {
                    self.write_value(text, item)
                })
            }
            None => self.write_value(text, element),
        }
    }

    fn write_value(&self, text: &mut Formatter, at: usize) -> Result {
        let word = self.columns[0][at];
        let component =
            |text: &mut Formatter, component: usize| write_float(text, self.columns[component].floats()[at]);
        match self.ty {
            _ if self.is_item_filtered(at) => text.write_str("null"),
            Type::Boolean => write!(text, "{}", word != 0),
            Type::String => write!(text, "{}", serde_json::Value::from(self.labels[word as usize].as_str())),
            Type::Scalar => component(text, 0),
            Type::Location => self.write_location(text, at),
            Type::Matrix3 | Type::Matrix4 => {
                let side = self.ty.width().isqrt();
                write_list(text, 0..side, |text, row| write_list(text, row * side..(row + 1) * side, component))
            }
            ty if ty.is_float() => write_list(text, 0..ty.width(), component),
            _ => write!(text, "{}", word as i32),
        }
    }

    /// Says what kind of place it is; Get Data at the location says more.
    fn write_location(&self, text: &mut Formatter, at: usize) -> Result {
        let [tag, a, b, c] = [0, 1, 2, 3].map(|part| self.columns[part][at]);
        match tag & 7 {
            0 => write!(text, "null"),
            1 => write!(text, "{{\"point\":{a}}}"),
            2 => write!(text, "{{\"samples\":[{a},{b},{c}]}}"),
            3 => write!(text, "{{\"span\":{a}}}"),
            _ => write!(text, "{{\"volume\":true}}"),
        }
    }
}

struct Json<'a>(&'a Attribute);

impl Display for Json<'_> {
    fn fmt(&self, text: &mut Formatter) -> Result {
        match self.0.context {
            Context::Object => self.0.write_element(text, 0),
            _ => write_list(text, 0..self.0.element_count(), |text, element| self.0.write_element(text, element)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_that_json_lacks_are_strings() {
        let values = Attribute::from_f32(Type::Vector3, Context::Object, &[-0.0, f32::NAN, f32::NEG_INFINITY]);
        assert_eq!(values.unwrap().to_json(), r#"[0.0,"nan","-inf"]"#);
    }

    #[test]
    fn filtered_elements_and_items_are_null() {
        let mut arrays = Attribute::from_bools(Context::Point, &[true; 3]).with_offsets(vec![0, 2, 3]).unwrap();
        arrays.valid = Some(vec![1u32, 0].into());
        arrays.item_valid = Some(vec![1u32, 0, 1].into());
        assert_eq!(arrays.to_json(), "[[true,null],null]");
    }
}
