//! Nothing that is built in goes without a case: in `tests/cases`, or in a test beside a node.

use std::collections::HashSet;
use std::path::Path;

use icetree_data::names::type_key;
use icetree_graph::library::files_in;

use crate::support::{assert_none, entries};

/// The text of the tests in the nodes' crate. A node's own declaration is no case of it.
fn tests_beside_the_nodes() -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("crates/nodes/src");
    let mut tests = Vec::new();
    for path in files_in(&folder, true) {
        let text = std::fs::read_to_string(path).unwrap();
        if let Some((_, module)) = text.split_once("#[cfg(test)]\nmod tests {") {
            tests.push(module.to_owned());
        }
    }
    tests
}

#[test]
fn every_node_compound_and_example_has_a_case() {
    let mut texts = tests_beside_the_nodes();
    texts.extend(["graphs", "compounds", "examples"].into_iter().flat_map(entries).map(|(_, case)| case.to_string()));
    let called = texts.iter().flat_map(|text| text.split_inclusive(|letter: char| !letter.is_alphanumeric()));
    let called = called.filter_map(|word| word.strip_suffix('('));
    let quoted: HashSet<String> = texts.iter().flat_map(|text| text.split('"')).chain(called).map(type_key).collect();
    let nodes = icetree::node_names().unwrap().into_iter().flat_map(|(_, names)| names);
    let examples = icetree::Graph::examples().map(|(name, _)| format!("example:{name}"));
    assert_none(&nodes.chain(examples).filter(|name| !quoted.contains(&type_key(name))).collect::<Vec<_>>());
}
