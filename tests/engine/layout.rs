//! The crates depend on each other one way. Cargo forbids circles; this forbids the short cuts.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use serde_json::Value as Json;

/// Each crate, and all that it may use. None may use one that is listed after it.
const MAY_USE: [(&str, &[&str]); 14] = [
    ("mesh", &[]),
    ("search", &[]),
    ("shaders", &[]),
    ("derive", &[]),
    ("data", &["mesh"]),
    // The file formats cannot name the compiler.
    ("picture", &["mesh", "data"]),
    ("formats", &["mesh", "data", "picture"]),
    ("graph", &["mesh", "data"]),
    ("ir", &["mesh", "derive", "data"]),
    // The back ends cannot name a node.
    ("cpu", &["mesh", "search", "data", "ir"]),
    ("gpu", &["mesh", "shaders", "data", "ir"]),
    ("compile", &["mesh", "derive", "data", "graph", "ir"]),
    ("runtime", &["mesh", "data", "graph", "ir", "cpu", "gpu", "compile"]),
    ("nodes", &["mesh", "derive", "data", "graph", "ir", "compile"]),
];

fn packages() -> Vec<Json> {
    let arguments = ["metadata", "--no-deps", "--offline", "--format-version", "1"];
    let output = Command::new(env!("CARGO")).args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Json = serde_json::from_slice(&output.stdout).unwrap();
    metadata["packages"].as_array().unwrap().clone()
}

#[test]
fn each_crate_uses_only_those_that_it_may() {
    let packages = packages();
    let mut earlier = BTreeSet::new();
    for (name, allowed) in MAY_USE {
        assert!(allowed.iter().all(|used| earlier.contains(used)), "{name} is listed too early");
        earlier.insert(name);
        let package = packages.iter().find(|package| package["name"] == format!("icetree-{name}")).unwrap();
        for dependency in package["dependencies"].as_array().unwrap() {
            let used = dependency["name"].as_str().unwrap();
            let is_own = used.starts_with("icetree");
            let is_allowed = allowed.contains(&used.trim_start_matches("icetree-"));
            // Nodes are tested by running them.
            let is_for_node_tests = name == "nodes" && dependency["kind"] == "dev";
            assert!(!is_own || is_allowed || is_for_node_tests, "icetree-{name} must not use {used}");
        }
    }
}

#[test]
fn every_crate_has_its_rule() {
    for folder in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("crates")).unwrap() {
        let name = folder.unwrap().file_name();
        assert!(MAY_USE.iter().any(|(own, _)| name == *own), "{name:?} is not in the table");
    }
}
