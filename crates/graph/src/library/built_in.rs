//! The nodes and compounds that icetree itself has.
//!
//! The compounds come as a sorted table of their names, so only those that a graph uses are looked at.

use icetree_data::Result;
use icetree_data::names::type_key;

use super::reading::parse;
use crate::definition::{Definition, Source};
use crate::signature::Signatures;

/// What a graph may use without any file of its own.
#[derive(Clone, Copy)]
pub struct BuiltIns {
    /// The nodes.
    pub signatures: &'static Signatures,
    /// In order of key.
    pub compounds: &'static [BuiltInCompound],
}

/// One name of a built-in compound.
pub struct BuiltInCompound {
    /// The type key of the name, with only its letters and digits.
    pub key: &'static str,
    /// Whether the name is one of those under `also`.
    pub is_other_name: bool,
    /// Within the library, starting with the folder of its family.
    pub path: &'static str,
    /// All of the file.
    pub text: &'static str,
}

impl BuiltInCompound {
    /// The folder that it is in, at the top of the library.
    pub fn family(&self) -> &'static str {
        self.path.split_once('/').map_or("", |(family, _)| family)
    }

    /// Parses it.
    pub fn read(&self) -> Result<Definition> {
        parse(Source { name: self.path.to_owned(), text: self.text.to_owned(), built_in: true })
    }
}

impl BuiltIns {
    /// The compound of that name.
    pub fn find(self, name: &str) -> Option<&'static BuiltInCompound> {
        let key = type_key(name).replace(|character: char| !character.is_alphanumeric(), "");
        let position = self.compounds.binary_search_by(|compound| compound.key.cmp(&key)).ok()?;
        Some(&self.compounds[position])
    }

    /// Whether a node or a compound has this type key.
    pub(crate) fn has(self, key: &str) -> bool {
        self.signatures.find(key).is_some() || self.find(key).is_some()
    }

    /// Each compound once, by family and then by name.
    pub fn all_compounds(self) -> Vec<&'static BuiltInCompound> {
        let mut all: Vec<_> = self.compounds.iter().filter(|compound| !compound.is_other_name).collect();
        all.sort_by_key(|compound| compound.family());
        all
    }
}
