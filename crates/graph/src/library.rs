//! Finds compounds by name: in the user's folders, beside the graph, then in the built-in library.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::definition::{Definition, Source};
use icetree_data::literal::parse_json;
use crate::{json, xsicompound};
use icetree_data::names::type_key;
use icetree_data::{ErrorKind, Raise, Result, text};
use crate::signature::Signatures;

#[derive(Clone, Copy)]
pub struct BuiltIns {
    pub signatures: &'static Signatures,
    pub compounds: &'static [(&'static str, &'static str)],
}

/// Deeper than this, a folder tree is taken to link back into itself.
const MAX_FOLDER_DEPTH: usize = 16;
/// Larger JSON files in a compound folder are taken for data, and found by their file name alone.
const MAX_INDEXED_BYTES: u64 = 4 << 20;

pub fn parse(source: Source) -> Result<Definition> {
    let source = Arc::new(source);
    if source.text.trim_start().starts_with('<') { xsicompound::read(&source) } else { json::read(&source) }
}

pub fn load(path: &Path) -> Result<Definition> {
    if has_extension(path, "xsicompoundp") {
        let cause = "this is a private compound, which only Softimage can open; ask its author for the .xsicompound";
        return Err(ErrorKind::Graph.in_file(path.display(), cause));
    }
    parse(Source { name: path.display().to_string(), text: text::read(path)?, built_in: false })
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|given| given.eq_ignore_ascii_case(extension))
}

fn stem(path: &Path) -> String {
    path.file_stem().map_or(String::new(), |stem| stem.to_string_lossy().into_owned())
}

fn read_built_in(file: &(&str, &str)) -> Result<Definition> {
    let text = file.1.to_owned();
    parse(Source { name: file.0.to_owned(), text, built_in: true })
}

fn built_in_file(built_ins: BuiltIns, key: &str) -> Option<&'static (&'static str, &'static str)> {
    built_ins.compounds.iter().find(|file| type_key(&stem(Path::new(file.0)).replace('-', "")) == key)
}

pub fn is_built_in(built_ins: BuiltIns, key: &str) -> bool {
    built_in_file(built_ins, key).is_some()
}

/// Every compound of the built-in library, by name.
pub fn built_ins(built_ins: BuiltIns) -> Result<Vec<Definition>> {
    let mut all = built_ins.compounds.iter().map(read_built_in).collect::<Result<Vec<_>>>()?;
    all.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(all)
}

struct Listing {
    name: String,
    key: String,
    version: String,
    path: PathBuf,
    /// The place of its folder in the search order.
    rank: usize,
}

pub struct Library {
    pub built_ins: BuiltIns,
    /// Each folder, and whether its subfolders count.
    folders: Vec<(PathBuf, bool)>,
    listings: Option<Vec<Listing>>,
    loaded: FxHashMap<PathBuf, Arc<Definition>>,
}

impl Library {
    pub fn new(folders: &[PathBuf], graph: Option<&Path>, built_ins: BuiltIns) -> Result<Self> {
        if let Some(missing) = folders.iter().find(|folder| !folder.is_dir()) {
            return Err(ErrorKind::Io.in_file(missing.display(), "there is no such folder of compounds"));
        }
        let beside = graph.and_then(Path::parent).map(|folder| (folder.to_owned(), false));
        let folders = folders.iter().map(|folder| (folder.clone(), true)).chain(beside).collect();
        Ok(Self { built_ins, folders, listings: None, loaded: FxHashMap::default() })
    }

    /// The user's compound of that name: from the first folder that has one, in that version or else the newest.
    pub fn find_in_folders(&mut self, name: &str, version: Option<&str>) -> Result<Option<Arc<Definition>>> {
        let key = type_key(name);
        let preference = |listing: &&Listing| {
            let numbers: Vec<u32> = listing.version.split('.').filter_map(|part| part.parse().ok()).collect();
            let is_public = !has_extension(&listing.path, "xsicompoundp");
            let exact = (Some(listing.version.as_str()) == version, listing.name == name);
            (is_public, std::cmp::Reverse(listing.rank), exact, numbers)
        };
        let best = self.listings().iter().rev().filter(|listing| listing.key == key).max_by_key(preference);
        let Some(path) = best.map(|listing| listing.path.clone()) else { return Ok(None) };
        self.cached(&path, || load(&path)).map(Some)
    }

    pub fn find_built_in(&mut self, name: &str) -> Result<Option<Arc<Definition>>> {
        let file = built_in_file(self.built_ins, &type_key(name));
        file.map(|file| self.cached(&Path::new("<built-in>").join(Path::new(file.0)), || read_built_in(file))).transpose()
    }

    fn cached(&mut self, path: &Path, read: impl FnOnce() -> Result<Definition>) -> Result<Arc<Definition>> {
        if !self.loaded.contains_key(path) {
            self.loaded.insert(path.to_owned(), Arc::new(read()?));
        }
        Ok(self.loaded[path].clone())
    }

    pub fn names(&mut self) -> Vec<String> {
        let built_in = built_ins(self.built_ins).unwrap_or_default().into_iter().map(|compound| compound.name);
        self.listings().iter().map(|listing| listing.name.clone()).chain(built_in).collect()
    }

    fn listings(&mut self) -> &[Listing] {
        self.listings.get_or_insert_with(|| {
            let folders = self.folders.iter().enumerate();
            let files =
                folders.flat_map(|(rank, (folder, deep))| files_in(folder, *deep).map(move |path| (rank, path)));
            files.filter_map(|(rank, path)| list(path, rank)).collect()
        })
    }
}

pub fn files_in(folder: &Path, deep: bool) -> impl Iterator<Item = PathBuf> + use<> {
    let (mut files, mut pending) = (Vec::new(), vec![(folder.to_owned(), 0)]);
    while let Some((folder, depth)) = pending.pop() {
        let readable = if folder.as_os_str().is_empty() { Path::new(".") } else { &folder };
        for entry in std::fs::read_dir(readable).into_iter().flatten().flatten() {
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

/// A file's name may differ from its compound's, so the name is read from inside where it can be.
fn list(path: PathBuf, rank: usize) -> Option<Listing> {
    let start = |bytes: u64| {
        let mut head = Vec::new();
        std::fs::File::open(&path).and_then(|file| file.take(bytes).read_to_end(&mut head)).ok()?;
        Some(text::decode(&head).into_owned())
    };
    let unversioned = || stem(&path).trim_end_matches(|c: char| c.is_ascii_digit() || c == '.').to_owned();
    let (name, version) = if has_extension(&path, "xsicompound") {
        let head = start(2048)?;
        let tag = head.split_once("<xsi_file").and_then(|(_, rest)| rest.split_once('>'));
        let alone = tag.map_or(String::new(), |(attributes, _)| format!("<a{attributes}/>"));
        let document = roxmltree::Document::parse(&alone).ok();
        let read = |key: &str| Some(document.as_ref()?.root_element().attribute(key)?.trim().to_owned());
        (read("name").unwrap_or_else(unversioned), read("compoundversion").unwrap_or_default())
    } else if has_extension(&path, "json") {
        let text = start(MAX_INDEXED_BYTES)?;
        // A file that does not parse keeps its file name, so that using it shows its syntax error.
        let name = match parse_json(&text) {
            Ok(json) => {
                let root = json.as_ref()?.as_object().filter(|root| root.get("icetree").is_some())?;
                root.get_string("name").map(|name| name.value.to_string())
            }
            Err(_) => None,
        };
        (name.unwrap_or_else(|| stem(&path)), String::new())
    } else if has_extension(&path, "xsicompoundp") {
        (unversioned(), String::new())
    } else {
        return None;
    };
    Some(Listing { key: type_key(&name), name, version, path, rank })
}
