//! Names for what is written. A saved file may repeat a name, or use one that JSON graphs reserve; the output does
//! neither.

use icetree_data::names::port_key;
use icetree_data::{IdVec, InputId};
use rustc_hash::FxHashSet;

use crate::expand::Instance;

/// Keys of a node that are not ports.
const RESERVED: [&str; 4] = ["", "node", "comment", "expect"];

/// The first of `name`, `name_2`, `name_3` and so on that `accepts` takes.
pub fn unique(name: &str, mut accepts: impl FnMut(&str) -> bool) -> String {
    let mut candidate = name.to_owned();
    let mut number = 1;
    while !accepts(&candidate) {
        number += 1;
        candidate = format!("{name}_{number}");
    }
    candidate
}

pub fn reserved() -> FxHashSet<String> {
    RESERVED.into_iter().map(str::to_owned).collect()
}

pub fn input_names(instance: &Instance) -> IdVec<InputId, String> {
    // A compound's inputs become keys of a node, and the graph's own do not.
    let mut taken = if instance.parent.is_some() { reserved() } else { FxHashSet::default() };
    let mut names = IdVec::new();
    for input in &instance.definition.inputs {
        names.push(unique(&input.name, |name| taken.insert(port_key(name))));
    }
    names
}

/// A node's id, or the name of its kind where the id is empty or only a saved index.
pub fn readable_id(id: &str, kind: &str) -> String {
    if id.contains(|character: char| !character.is_ascii_digit() && character != '_') {
        return id.to_owned();
    }
    kind.to_lowercase().replace(|character: char| !character.is_alphanumeric(), "_")
}
