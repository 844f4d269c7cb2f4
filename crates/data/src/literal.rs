//! Constants as graph files, scene files and `--set` write them.

use jsonc_parser::ast::Value as Json;
use jsonc_parser::errors::ParseError;
use jsonc_parser::{CollectOptions, ParseOptions};

use crate::names::{fold, suggestion};
use crate::{Attribute, Context, Type};

/// A value or an array of values.
#[derive(Debug, Clone, PartialEq)]
pub struct Literal {
    /// The type of each value.
    pub ty: Type,
    /// Whether it is an array, which may hold any number of values.
    pub array: bool,
    /// The components of each value in turn; for strings, indices into `strings`.
    pub words: Vec<u32>,
    /// The text of string values.
    pub strings: Vec<String>,
}

const TAGS: [&str; 6] = ["array", "rotation", "quaternion", "color", "matrix", "shape"];
/// The names of the shapes, by number.
pub const SHAPES: [&str; 10] =
    ["point", "segment", "disc", "rectangle", "sphere", "box", "cylinder", "capsule", "cone", "blob"];

impl Literal {
    /// One value, from its components.
    pub fn single(ty: Type, words: Vec<u32>) -> Self {
        Self { ty, array: false, words, strings: Vec::new() }
    }

    /// One value of a type that is made of floats.
    pub fn floats(ty: Type, values: &[f32]) -> Self {
        Self::single(ty, bytemuck::cast_slice(values).to_vec())
    }

    /// One integer.
    pub fn integer(value: i32) -> Self {
        Self::single(Type::Integer, vec![value as u32])
    }

    /// One string.
    pub fn text(text: &str) -> Self {
        Self { strings: vec![text.to_owned()], ..Self::single(Type::String, vec![0]) }
    }

    /// The text, if it is one string.
    pub fn as_text(&self) -> Option<&str> {
        (self.ty == Type::String && !self.array).then(|| self.strings[self.words[0] as usize].as_str())
    }

    /// The value of a boolean, integer or scalar.
    pub fn as_number(&self) -> Option<f64> {
        match (self.ty, self.array) {
            (Type::Boolean | Type::Integer | Type::Shape, false) => Some(f64::from(self.words[0] as i32)),
            (Type::Scalar, false) => Some(f64::from(f32::from_bits(self.words[0]))),
            _ => None,
        }
    }

    /// The nearest single value of another type: a number fills a vector, and anything else gives the default.
    pub fn adapted(&self, ty: Type) -> Self {
        match (self.as_number(), ty) {
            _ if self.ty == ty => self.clone(),
            (_, Type::String) => Self::text(""),
            (Some(number), Type::Boolean) => Self::single(ty, vec![(number != 0.0).into()]),
            (Some(number), Type::Integer | Type::Shape) => Self::single(ty, vec![number as i32 as u32]),
            (Some(number), Type::Scalar | Type::Vector2 | Type::Vector3 | Type::Vector4) => {
                Self::floats(ty, &vec![number as f32; ty.width()])
            }
            _ => Self::single(ty, crate::default_words(ty)),
        }
    }

    /// The same value or array, as a per-object attribute.
    pub fn to_attribute(&self) -> Attribute {
        let values = Attribute::from_words(self.ty, Context::Object, &self.words);
        let offsets = self.array.then(|| vec![0, values.value_count() as u32].into());
        Attribute { offsets, labels: self.strings.clone(), ..values }
    }

    /// Reads a literal. In a graph, `@@` and `$$` at the start of a string stand for `@` and `$`.
    pub fn from_json(json: &Json, in_graph: bool) -> Result<Self, String> {
        let Json::Object(object) = json else { return Self::plain(json, in_graph) };
        let mut keys = object.properties.iter().filter(|entry| fold(entry.name.as_str()) != "comment");
        let (Some(entry), None) = (keys.next(), keys.next()) else {
            return Err(format!("expected a node, with the key `node`, or one of the keys {}", TAGS.join(", ")));
        };
        match fold(entry.name.as_str()).as_str() {
            "array" => Self::array_of(list(&entry.value)?, in_graph),
            "rotation" => Self::sized(Type::Rotation, &numbers(&entry.value)?),
            "quaternion" => Self::sized(Type::Quaternion, &numbers(&entry.value)?),
            "color" => Self::sized(Type::Color, &numbers(&entry.value)?),
            "matrix" => Self::matrix(&entry.value),
            "shape" => Self::shape(&entry.value),
            other => Err(format!("unknown key `{other}`{}", suggestion(other, TAGS.into_iter().chain(["node"])))),
        }
    }

    fn sized(ty: Type, values: &[f32]) -> Result<Self, String> {
        if values.len() != ty.width() {
            return Err(format!("a {ty} has {} numbers, and this has {}", ty.width(), values.len()));
        }
        Ok(Self::floats(ty, values))
    }

    fn matrix(json: &Json) -> Result<Self, String> {
        let rows = list(json)?.iter().map(numbers).collect::<Result<Vec<_>, _>>()?;
        let is_square = rows.iter().all(|row| row.len() == rows.len());
        match rows.len() {
            3 if is_square => Ok(Self::floats(Type::Matrix3, &rows.concat())),
            4 if is_square => Ok(Self::floats(Type::Matrix4, &rows.concat())),
            _ => Err("a matrix has 3 rows of 3 numbers, or 4 rows of 4".to_owned()),
        }
    }

    /// A shape, by its number or its name.
    fn shape(json: &Json) -> Result<Self, String> {
        let given = Self::plain(json, false)?;
        if given.ty == Type::Integer {
            return Ok(Self::single(Type::Shape, given.words));
        }
        let number = given.as_text().and_then(|name| SHAPES.iter().position(|shape| *shape == fold(name)));
        let number = number.ok_or_else(|| format!("a shape is one of {}", SHAPES.join(", ")))?;
        Ok(Self::single(Type::Shape, vec![number as u32]))
    }

    fn plain(json: &Json, in_graph: bool) -> Result<Self, String> {
        match json {
            Json::BooleanLit(value) => Ok(Self::single(Type::Boolean, vec![value.value.into()])),
            Json::NumberLit(value) => match value.value.parse::<i32>() {
                Ok(integer) => Ok(Self::integer(integer)),
                Err(_) => Ok(Self::floats(Type::Scalar, &[number(json)?])),
            },
            Json::StringLit(text) => {
                let escaped = in_graph && (text.value.starts_with("@@") || text.value.starts_with("$$"));
                Ok(Self::text(&text.value[usize::from(escaped)..]))
            }
            Json::Array(_) => match numbers(json)?.as_slice() {
                values @ [_, _] => Ok(Self::floats(Type::Vector2, values)),
                values @ [_, _, _] => Ok(Self::floats(Type::Vector3, values)),
                values @ [_, _, _, _] => Ok(Self::floats(Type::Vector4, values)),
                _ => Err("a vector has 2, 3 or 4 numbers; write an array as {\"array\": [...]}".to_owned()),
            },
            _ => Err("expected a value, and this is null".to_owned()),
        }
    }

    fn array_of(items: &[Json], in_graph: bool) -> Result<Self, String> {
        let items = items.iter().map(|item| Self::from_json(item, in_graph)).collect::<Result<Vec<_>, _>>()?;
        let has_scalar = items.iter().any(|item| item.ty == Type::Scalar);
        let ty = match items.first() {
            Some(first) if !has_scalar => first.ty,
            _ => Type::Scalar,
        };
        let mut array = Self { array: true, ..Self::single(ty, Vec::new()) };
        for item in items {
            if item.array {
                return Err("an array cannot hold arrays".to_owned());
            }
            if item.ty != ty && (item.ty, ty) != (Type::Integer, Type::Scalar) {
                return Err(format!("an array holds one type, and this has both {ty} and {}", item.ty));
            }
            let first_string = array.strings.len() as u32;
            array.words.extend(item.adapted(ty).words.iter().map(|word| word + first_string));
            array.strings.extend(item.strings);
        }
        Ok(array)
    }
}

/// The items of a JSON list.
pub fn list<'a, 'b>(json: &'a Json<'b>) -> Result<&'a [Json<'b>], String> {
    json.as_array().map(|array| array.elements.as_slice()).ok_or_else(|| "expected a list in [ ]".to_owned())
}

/// A JSON number that a 32-bit float can hold.
pub fn number(json: &Json) -> Result<f32, String> {
    let text = json.as_number_lit().ok_or("expected a number")?.value;
    let value = text.parse::<f32>().ok().filter(|value| value.is_finite());
    value.ok_or_else(|| format!("{text} is too large for a 32-bit scalar"))
}

/// A JSON list of such numbers.
pub fn numbers(json: &Json) -> Result<Vec<f32>, String> {
    list(json)?.iter().map(number).collect()
}

/// Parses JSON with comments and trailing commas, and no other liberty.
pub fn parse_json(text: &str) -> Result<Option<Json<'_>>, ParseError> {
    let options = ParseOptions {
        allow_comments: true,
        allow_trailing_commas: true,
        allow_loose_object_property_names: false,
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        allow_hexadecimal_numbers: false,
        allow_unary_plus_numbers: false,
        allow_bare_decimal_point_numbers: false,
        allow_non_finite_numbers: false,
        allow_extended_string_escapes: false,
    };
    Ok(jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &options)?.value)
}

/// Reads a literal as a per-object attribute. Text that is not JSON is a string.
pub fn parse_text(text: &str) -> Result<Attribute, String> {
    match parse_json(text) {
        Ok(Some(json)) => Ok(Literal::from_json(&json, false)?.to_attribute()),
        _ => Ok(Literal::text(text).to_attribute()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spelling_gives_the_type() {
        for (text, ty, json) in [
            ("3", Type::Integer, "3"),
            ("3.0", Type::Scalar, "3.0"),
            ("[1, 2]", Type::Vector2, "[1.0,2.0]"),
            (r#"{"shape": "Box"}"#, Type::Shape, "5"),
            (r#"{"array": [1, 2.5]}"#, Type::Scalar, "[1.0,2.5]"),
            (r#"{"array": ["a", "b"]}"#, Type::String, r#"["a","b"]"#),
            ("not JSON", Type::String, r#""not JSON""#),
        ] {
            let value = parse_text(text).unwrap();
            assert_eq!((value.ty, value.to_json().as_str()), (ty, json));
        }
    }

    #[test]
    fn a_faulty_value_says_what_was_expected() {
        for (text, cause) in [
            (r#"{"color": [1, 2, 3]}"#, "has 4 numbers"),
            (r#"{"matrix": [[1, 2], [3, 4]]}"#, "3 rows of 3"),
            (r#"{"array": [true, 1]}"#, "holds one type"),
            ("1e99", "too large"),
        ] {
            assert!(parse_text(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
