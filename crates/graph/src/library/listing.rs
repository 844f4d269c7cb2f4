//! Lists the compounds in a folder. Listing never fails: a file's faults show only when a graph uses it.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use icetree_data::literal::parse_json;
use icetree_data::names::type_key;
use icetree_data::{Result, text};

use super::addon::Item;
use super::reading::{has_extension, is_private, load, parse, stem};
use crate::definition::Definition;

/// Deeper than this, a folder tree is taken to link back into itself.
const MAX_FOLDER_DEPTH: usize = 16;
/// Larger JSON files in a compound folder are taken for data, and found by their file name alone.
const MAX_JSON_BYTES: u64 = 4 << 20;
/// Enough of an `.xsicompound` to hold its first tag.
const MAX_HEADER_BYTES: u64 = 2048;

/// The files in a folder, and in its subfolders if `deep`, in order of path.
pub fn files_in(folder: &Path, deep: bool) -> impl Iterator<Item = PathBuf> + use<> {
    let mut files = Vec::new();
    let mut pending = vec![(folder.to_owned(), 0)];
    while let Some((folder, depth)) = pending.pop() {
        let readable = if folder.as_os_str().is_empty() { Path::new(".") } else { &folder };
        let Ok(entries) = fs::read_dir(readable) else { continue };
        for entry in entries.flatten() {
            let path = folder.join(entry.file_name());
            if path.is_file() {
                files.push(path);
            } else if deep && depth < MAX_FOLDER_DEPTH && path.is_dir() {
                pending.push((path, depth + 1));
            }
        }
    }
    files.sort();
    files.into_iter()
}

/// A file, or an item of an add-on, that holds a compound.
#[derive(Clone)]
pub struct Listing {
    pub name: String,
    /// The type key of the name.
    pub key: String,
    /// Empty if the file gives none.
    pub version: String,
    pub path: PathBuf,
    item: Option<Arc<Item>>,
}

impl Listing {
    /// A file's name may differ from its compound's, so the name is read from inside where it can be.
    pub fn of(path: &Path) -> Option<Self> {
        if has_extension(path, "xsicompound") {
            Some(Self::of_saved(path, &read_start(path, MAX_HEADER_BYTES)?))
        } else if has_extension(path, "json") {
            Self::of_json(path)
        } else if is_private(path) {
            Some(Self::new(path, stem_without_version(path), String::new()))
        } else {
            None
        }
    }

    fn new(path: &Path, name: String, version: String) -> Self {
        Self { key: type_key(&name), name, version, path: path.to_owned(), item: None }
    }

    pub fn of_item(item: Item) -> Self {
        let listing = Self::of_saved(&item.path, &item.start(MAX_HEADER_BYTES));
        Self { item: Some(Arc::new(item)), ..listing }
    }

    pub fn read(&self) -> Result<Definition> {
        match &self.item {
            Some(item) if !is_private(&self.path) => parse(item.unpack()?),
            _ => load(&self.path),
        }
    }

    fn of_saved(path: &Path, head: &str) -> Self {
        let name = header_attribute(head, "name").unwrap_or_else(|| stem_without_version(path));
        let version = header_attribute(head, "compoundversion").unwrap_or_default();
        Self::new(path, name, version)
    }

    fn of_json(path: &Path) -> Option<Self> {
        let text = read_start(path, MAX_JSON_BYTES)?;
        // A file that does not parse keeps its file name, so that using it shows its syntax error.
        let Ok(json) = parse_json(&text) else { return Some(Self::new(path, stem(path), String::new())) };
        let root = json.as_ref()?.as_object().filter(|root| root.get("icetree").is_some())?;
        let name = root.get_string("name").map_or_else(|| stem(path), |name| name.value.to_string());
        Some(Self::new(path, name, String::new()))
    }

    /// The parts of its version, which compare as versions do.
    pub fn version_numbers(&self) -> Vec<u32> {
        self.version.split('.').filter_map(|part| part.parse().ok()).collect()
    }
}

fn read_start(path: &Path, bytes: u64) -> Option<String> {
    let mut start = Vec::new();
    File::open(path).ok()?.take(bytes).read_to_end(&mut start).ok()?;
    Some(text::decode(&start).into_owned())
}

/// `Name` for `Name.1.2.xsicompound`.
fn stem_without_version(path: &Path) -> String {
    stem(path).trim_end_matches(|character: char| character.is_ascii_digit() || character == '.').to_owned()
}

/// An attribute of the `xsi_file` tag, which is parsed alone because the rest of the file is not at hand.
fn header_attribute(head: &str, name: &str) -> Option<String> {
    let (_, rest) = head.split_once("<xsi_file")?;
    let (attributes, _) = rest.split_once('>')?;
    let alone = format!("<a{attributes}/>");
    let document = roxmltree::Document::parse(&alone).ok()?;
    Some(document.root_element().attribute(name)?.trim().to_owned())
}
