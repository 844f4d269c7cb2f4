//! The nodes and compounds that icetree itself has.
//!
//! A built-in compound's file is named after it, so only those that a graph uses are parsed.

use std::path::Path;

use icetree_data::Result;
use icetree_data::names::type_key;

use super::reading::{parse, stem};
use crate::definition::{Definition, Source};
use crate::signature::Signatures;

/// What a graph may use without any file of its own.
#[derive(Clone, Copy)]
pub struct BuiltIns {
    /// The nodes.
    pub signatures: &'static Signatures,
    /// The file name and the text of each compound.
    pub compounds: &'static [(&'static str, &'static str)],
}

impl BuiltIns {
    fn file(self, key: &str) -> Option<(&'static str, &'static str)> {
        let key_of = |file: &str| type_key(&stem(Path::new(file)).replace('-', ""));
        self.compounds.iter().copied().find(|(file, _)| key_of(file) == key)
    }

    /// Whether a node or a compound has this type key.
    pub(crate) fn has(self, key: &str) -> bool {
        self.signatures.find(key).is_some() || self.file(key).is_some()
    }

    /// The compound with this type key.
    pub(crate) fn compound(self, key: &str) -> Result<Option<Definition>> {
        self.file(key).map(|(file, text)| read(file, text)).transpose()
    }
}

/// Every compound of the built-in library, in order of name.
pub fn built_ins(built_ins: BuiltIns) -> Result<Vec<Definition>> {
    let mut all = Vec::new();
    for (file, text) in built_ins.compounds {
        all.push(read(file, text)?);
    }
    all.sort_by(|left, right| left.name.cmp(&right.name));
    Ok(all)
}

fn read(file: &str, text: &str) -> Result<Definition> {
    parse(Source { name: file.to_owned(), text: text.to_owned(), built_in: true })
}
