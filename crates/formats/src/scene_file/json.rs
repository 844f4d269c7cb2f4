//! Typed access to a scene file's JSON, with errors that show the line.

use std::fmt::Display;

use icetree_data::names::{fold, suggestion};
use icetree_data::{Error, ErrorKind, Raise, Result, literal};
use indexmap::IndexMap;
use jsonc_parser::ast::{ObjectProp, Value};
use jsonc_parser::common::Ranged;

pub(super) struct Source {
    pub name: String,
    pub text: String,
}

/// A value and the file that it stands in.
#[derive(Clone, Copy)]
pub(super) struct Json<'a> {
    pub value: &'a Value<'a>,
    pub source: &'a Source,
}

/// A JSON object's values by key, in the file's order.
pub(super) type Entries<'a> = IndexMap<String, Json<'a>>;

impl Source {
    pub fn parse(&self) -> Result<Value<'_>> {
        let parsed = literal::parse_json(&self.text).map_err(|fault| {
            let cause = fault.kind().to_string().to_lowercase();
            ErrorKind::Data.in_text(&self.name, &self.text, fault.range().start..fault.range().end, cause)
        })?;
        parsed.ok_or_else(|| ErrorKind::Data.in_file(&self.name, "the file is empty"))
    }

    fn error(&self, place: &impl Ranged, cause: impl Display) -> Error {
        ErrorKind::Data.in_text(&self.name, &self.text, place.start()..place.end(), cause)
    }
}

impl<'a> Json<'a> {
    pub fn error(self, cause: impl Display) -> Error {
        self.source.error(self.value, cause)
    }

    pub fn as_written(self) -> &'a str {
        &self.source.text[self.value.start()..self.value.end()]
    }

    fn properties(self) -> Result<impl Iterator<Item = &'a ObjectProp<'a>>> {
        let object = self.value.as_object().ok_or_else(|| self.error("expected an object, in { }"))?;
        let mut seen = rustc_hash::FxHashSet::default();
        let properties = object.properties.iter().filter(|it| !it.name.as_str().eq_ignore_ascii_case("comment"));
        match properties.clone().find(|it| !seen.insert(fold(it.name.as_str()))) {
            Some(again) => Err(self.source.error(&again.name, format!("`{}` is given twice", again.name.as_str()))),
            None => Ok(properties),
        }
    }

    /// An object whose keys the user chooses.
    pub fn named(self) -> Result<Entries<'a>> {
        Ok(self.properties()?.map(|it| (it.name.as_str().to_owned(), Json { value: &it.value, ..self })).collect())
    }

    /// An object whose keys must be among these.
    pub fn keyed(self, known: &[&str]) -> Result<Entries<'a>> {
        let entry = |it: &'a ObjectProp<'a>| match (it.name.as_str(), fold(it.name.as_str())) {
            (_, key) if known.contains(&&*key) => Ok((key, Json { value: &it.value, ..self })),
            (typed, _) => {
                let list = known.join("`, `");
                let hint = suggestion(typed, known);
                Err(self.source.error(&it.name, format!("unknown key `{typed}`: the keys here are `{list}`{hint}")))
            }
        };
        self.properties()?.map(entry).collect()
    }

    pub fn list<T>(self, item: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        let array = self.value.as_array().ok_or_else(|| self.error("expected a list, in [ ]"))?;
        array.elements.iter().map(|value| Json { value, ..self }).map(item).collect()
    }

    pub fn string(self) -> Result<&'a str> {
        self.value.as_string_lit().map(|it| &*it.value).ok_or_else(|| self.error("expected text, in quotes"))
    }

    pub fn number(self) -> Result<f64> {
        let number = self.value.as_number_lit().and_then(|it| it.value.parse::<f64>().ok());
        number.filter(|number| number.is_finite()).ok_or_else(|| self.error("expected a number"))
    }

    pub fn index(self) -> Result<u32> {
        let number = self.number()?;
        Some(number as u32)
            .filter(|&whole| f64::from(whole) == number)
            .ok_or_else(|| self.error("expected a whole number, 0 or more"))
    }

    pub fn numbers<const N: usize>(self) -> Result<[f64; N]> {
        let numbers = self.list(Self::number)?;
        let count = numbers.len();
        numbers.try_into().map_err(|_| self.error(format!("expected {N} numbers, and found {count}")))
    }
}
