//! Lists the built-in compounds in a sorted table, so that finding one by name reads no other.
//!
//! A compound's file is named after it. Its other names stand on a line of their own, as `  "also": ["Name"],`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

const LIBRARY: &str = "graphs/compounds";

/// What one name stands for.
struct Row {
    path: String,
    is_other_name: bool,
}

fn main() -> io::Result<()> {
    // The examples and the self-test's cases are embedded too.
    println!("cargo::rerun-if-changed=graphs");
    println!("cargo::rerun-if-changed=tests/cases");

    let mut rows = BTreeMap::new();
    for file in files_in(Path::new(LIBRARY))? {
        let path = file.strip_prefix(LIBRARY).unwrap_or(&file).to_string_lossy().replace('\\', "/");
        let mut names = vec![file.file_stem().unwrap_or_default().to_string_lossy().into_owned()];
        names.extend(other_names(&fs::read_to_string(&file)?));
        for (position, name) in names.iter().enumerate() {
            if let Some(earlier) = rows.insert(key(name), Row { path: path.clone(), is_other_name: position > 0 }) {
                println!("cargo::error={LIBRARY}: {} and {path} both have the name `{name}`", earlier.path);
            }
        }
    }
    fs::write(PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("compounds.rs"), table(&rows))
}

fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_in(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "json") {
            files.push(path);
        }
    }
    Ok(files)
}

fn other_names(text: &str) -> Vec<String> {
    let list = text.lines().find_map(|line| line.strip_prefix("  \"also\": [")).unwrap_or("");
    list.split('"').skip(1).step_by(2).map(str::to_owned).collect()
}

/// As `BuiltInCompound::key` has it.
fn key(name: &str) -> String {
    let key = name.to_lowercase().replace(|character: char| !character.is_alphanumeric(), "");
    key.strip_suffix("node").unwrap_or(&key).to_owned()
}

/// A Rust expression.
fn table(rows: &BTreeMap<String, Row>) -> String {
    let mut table = "&[\n".to_owned();
    for (key, Row { path, is_other_name }) in rows {
        let text = format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{LIBRARY}/\", {path:?}))");
        let fields = format!("key: {key:?}, is_other_name: {is_other_name}, path: {path:?}, text: {text}");
        writeln!(table, "icetree_graph::BuiltInCompound {{ {fields} }},").expect("a string takes any text");
    }
    table + "]"
}
