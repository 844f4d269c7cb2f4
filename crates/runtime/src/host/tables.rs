//! What the words of one frame stand for. The first string and the first topology are empty, and so is any unknown.

use std::fmt::Display;
use std::sync::Arc;

use icetree_data::{Amend, Error, IdVec};
use icetree_ir::interface::FaultId;
use indexmap::IndexSet;

use super::string_table::StringTable;
use super::topology::Topology;

pub(crate) struct Tables {
    /// Equal strings have equal words.
    pub(super) strings: StringTable,
    topologies: Vec<Arc<Topology>>,
    faults: IdVec<FaultId, Error>,
    /// The lines that Log Values nodes have written.
    pub log: Vec<String>,
}

impl Tables {
    /// With a plan's own faults, and its strings, of which the first is empty.
    pub fn new(strings: IndexSet<String>, faults: IdVec<FaultId, Error>) -> Self {
        let mut table = StringTable::new();
        for text in &strings {
            table.intern(text);
        }
        Self { strings: table, topologies: vec![Arc::default()], faults, log: Vec::new() }
    }

    /// The word for a string.
    pub fn intern(&mut self, text: &str) -> u32 {
        self.strings.intern(text)
    }

    pub fn string(&self, word: u32) -> &str {
        self.strings.text(word)
    }

    /// The word for a topology.
    pub fn add_topology(&mut self, topology: Arc<Topology>) -> u32 {
        self.topologies.push(topology);
        self.topologies.len() as u32 - 1
    }

    pub fn topology(&self, word: u32) -> &Arc<Topology> {
        self.topologies.get(word as usize).unwrap_or(&self.topologies[0])
    }

    /// One of the plan's errors, with what was found while it ran.
    pub fn fault(&self, fault: FaultId, detail: impl Display) -> Error {
        self.faults[fault].with_detail(detail)
    }

    /// Tables with one fault, and the column that these strings are in them.
    #[cfg(test)]
    pub fn with_strings(texts: &[&str]) -> (Self, icetree_data::Column) {
        use icetree_data::{ErrorKind, Raise};
        let faults = IdVec::from_vec(vec![ErrorKind::Graph.because("fault")]);
        let mut tables = Self::new(IndexSet::from([String::new()]), faults);
        let words: Vec<u32> = texts.iter().map(|text| tables.intern(text)).collect();
        (tables, words.into())
    }
}
