//! Takes parsed JSON apart. Whatever has the wrong shape gives an error at its own place in the file.

use std::fmt::Display;
use std::sync::Arc;

use icetree_data::names::{fold, suggestion};
use icetree_data::{Error, Result};
use jsonc_parser::ast::{Object, ObjectProp, Value as Json};
use jsonc_parser::common::Ranged;
use rustc_hash::FxHashSet;

use crate::definition::{Source, Span};

/// The form in which the keys of one object are compared.
pub type KeyForm = fn(&str) -> String;

/// The value under a key of the format, in any case.
pub fn field<'a>(object: &'a Object<'a>, key: &str) -> Option<&'a Json<'a>> {
    let entry = object.properties.iter().find(|entry| entry.name.as_str().eq_ignore_ascii_case(key))?;
    Some(&entry.value)
}

/// The file that the JSON came from.
#[derive(Clone, Copy)]
pub struct Document<'a> {
    pub source: &'a Arc<Source>,
}

impl<'a> Document<'a> {
    pub fn span(self, json: &impl Ranged) -> Span {
        Span { source: self.source.clone(), range: json.start()..json.end() }
    }

    pub fn fault(self, json: &impl Ranged, cause: impl Display) -> Error {
        self.span(json).error(cause)
    }

    pub fn object(self, json: &'a Json<'a>) -> Result<&'a Object<'a>> {
        json.as_object().ok_or_else(|| self.fault(json, "expected an object in { }"))
    }

    /// The text under a key, if the key is there.
    pub fn text(self, object: &'a Object<'a>, key: &str) -> Result<Option<String>> {
        match field(object, key) {
            None => Ok(None),
            Some(Json::StringLit(text)) => Ok(Some(text.value.to_string())),
            Some(other) => Err(self.fault(other, "expected text in quotes")),
        }
    }

    /// The boolean under a key, if the key is there.
    pub fn boolean(self, object: &'a Object<'a>, key: &str) -> Result<Option<bool>> {
        match field(object, key) {
            None => Ok(None),
            Some(Json::BooleanLit(flag)) => Ok(Some(flag.value)),
            Some(other) => Err(self.fault(other, "expected true or false")),
        }
    }

    /// The number under a key, if the key is there.
    pub fn number(self, object: &'a Object<'a>, key: &str) -> Result<Option<f64>> {
        let Some(json) = field(object, key) else { return Ok(None) };
        let number = json.as_number_lit().and_then(|text| text.value.parse().ok());
        number.map(Some).ok_or_else(|| self.fault(json, "expected a number"))
    }

    /// The entries that are not comments. Two whose keys have the same form are an error.
    pub fn entries(self, object: &'a Object<'a>, form: KeyForm) -> Result<Vec<&'a ObjectProp<'a>>> {
        let mut seen = FxHashSet::default();
        let mut entries = Vec::new();
        for entry in &object.properties {
            let key = entry.name.as_str();
            if key.eq_ignore_ascii_case("comment") {
                continue;
            }
            if !seen.insert(form(key)) {
                return Err(self.fault(&entry.name, format!("`{key}` is given twice")));
            }
            entries.push(entry);
        }
        Ok(entries)
    }

    /// The entries of the object under a key; none if the key is not there.
    pub fn section(self, object: &'a Object<'a>, key: &str, form: KeyForm) -> Result<Vec<&'a ObjectProp<'a>>> {
        match field(object, key) {
            Some(section) => self.entries(self.object(section)?, form),
            None => Ok(Vec::new()),
        }
    }

    /// Refuses any key but these.
    pub fn check_keys(self, object: &'a Object<'a>, known: &[&str]) -> Result<()> {
        for entry in self.entries(object, fold)? {
            let key = entry.name.as_str();
            if !known.contains(&fold(key).as_str()) {
                return Err(self.fault(&entry.name, format!("unknown key `{key}`{}", suggestion(key, known))));
            }
        }
        Ok(())
    }
}
