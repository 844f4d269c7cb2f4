//! Chooses among the compounds of one name.
//!
//! The folders are listed only once a graph needs a compound, and each compound is parsed at most once.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use icetree_data::names::type_key;
use icetree_data::{ErrorKind, Raise, Result};
use rustc_hash::FxHashMap;

use super::addon::{self, is_addon};
use super::built_in::BuiltIns;
use super::listing::{Listing, files_in};
use super::reading::is_private;
use crate::definition::Definition;

/// A folder or an add-on.
#[derive(Clone)]
struct Folder {
    path: PathBuf,
    /// Whether its subfolders count.
    deep: bool,
    listings: Option<Vec<Listing>>,
}

impl Folder {
    fn listings(&mut self) -> &[Listing] {
        let list = || files_in(&self.path, self.deep).filter_map(|path| Listing::of(&path)).collect();
        self.listings.get_or_insert_with(list)
    }
}

/// How well a file answers a request. Earlier fields count for more.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Fitness {
    can_be_read: bool,
    folder: Reverse<usize>,
    has_version: bool,
    has_spelling: bool,
    version: Vec<u32>,
}

/// The compounds that one graph may use.
#[derive(Clone)]
pub struct Library {
    built_ins: BuiltIns,
    /// In the order of the search.
    folders: Vec<Folder>,
    loaded: FxHashMap<PathBuf, Arc<Definition>>,
    /// By path.
    loaded_built_ins: FxHashMap<&'static str, Arc<Definition>>,
}

impl Library {
    /// Searches `compound_folders`, and then beside the file `graph`.
    pub fn new(compound_folders: &[PathBuf], graph: Option<&Path>, built_ins: BuiltIns) -> Result<Self> {
        let mut folders = Vec::new();
        for path in compound_folders {
            let listings = if path.is_dir() {
                None
            } else if is_addon(path) {
                Some(addon::items(path)?.into_iter().map(Listing::of_item).collect())
            } else {
                return Err(ErrorKind::Io.in_file(path.display(), "there is no such folder of compounds"));
            };
            folders.push(Folder { path: path.clone(), deep: true, listings });
        }
        if let Some(beside) = graph.and_then(Path::parent) {
            folders.push(Folder { path: beside.to_owned(), deep: false, listings: None });
        }
        Ok(Self { built_ins, folders, loaded: FxHashMap::default(), loaded_built_ins: FxHashMap::default() })
    }

    pub fn built_ins(&self) -> BuiltIns {
        self.built_ins
    }

    /// The user's compound of that name: from the first folder that has one, in that version or else the newest.
    pub fn find_in_folders(&mut self, name: &str, version: Option<&str>) -> Result<Option<Arc<Definition>>> {
        let Some(listing) = self.fittest_file(name, version) else { return Ok(None) };
        if let Some(loaded) = self.loaded.get(&listing.path) {
            return Ok(Some(loaded.clone()));
        }
        let compound = Arc::new(listing.read()?);
        self.loaded.insert(listing.path, compound.clone());
        Ok(Some(compound))
    }

    fn fittest_file(&mut self, name: &str, version: Option<&str>) -> Option<Listing> {
        let key = type_key(name);
        let mut candidates = Vec::new();
        for (rank, folder) in self.folders.iter_mut().enumerate() {
            for listing in folder.listings().iter().filter(|listing| listing.key == key) {
                let fitness = Fitness {
                    can_be_read: !is_private(&listing.path),
                    folder: Reverse(rank),
                    has_version: Some(listing.version.as_str()) == version,
                    has_spelling: listing.name == name,
                    version: listing.version_numbers(),
                };
                // Of equally fit files, the first in order of path is taken.
                candidates.push(((fitness, Reverse(&listing.path)), listing));
            }
        }
        let (_, listing) = candidates.into_iter().max_by(|(first, _), (second, _)| first.cmp(second))?;
        Some(listing.clone())
    }

    pub fn find_built_in(&mut self, name: &str) -> Result<Option<Arc<Definition>>> {
        let Some(file) = self.built_ins.find(name) else { return Ok(None) };
        if let Some(loaded) = self.loaded_built_ins.get(file.path) {
            return Ok(Some(loaded.clone()));
        }
        let compound = Arc::new(file.read()?);
        self.loaded_built_ins.insert(file.path, compound.clone());
        Ok(Some(compound))
    }

    /// The name of every compound, the user's first.
    pub fn names(&mut self) -> Vec<String> {
        let mut names = Vec::new();
        for folder in &mut self.folders {
            names.extend(folder.listings().iter().map(|listing| listing.name.clone()));
        }
        let built_in = self.built_ins.all_compounds().into_iter().filter_map(|compound| compound.read().ok());
        names.extend(built_in.map(|compound| compound.name));
        names
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use icetree_data::Amend;
    use tempfile::TempDir;

    use super::*;
    use crate::testing;

    /// A folder in which each file is a version of the compound `Bend`.
    fn folder(versions: &[(&str, &str)]) -> TempDir {
        let folder = TempDir::new().unwrap();
        fs::create_dir(folder.path().join("inner")).unwrap();
        for (file, version) in versions {
            let head = format!(r#"<xsi_file type="CompoundNode" name="Bend" compoundversion="{version}">"#);
            fs::write(folder.path().join(file), head + "<definition/></xsi_file>").unwrap();
        }
        folder
    }

    fn library(folders: &[&TempDir]) -> Library {
        let paths: Vec<PathBuf> = folders.iter().map(|folder| folder.path().to_owned()).collect();
        Library::new(&paths, None, testing::built_ins()).unwrap()
    }

    #[test]
    fn the_first_folder_gives_the_version_asked_for_or_its_newest() {
        let first = folder(&[("a.xsicompound", "1.9"), ("inner/b.xsicompound", "1.10"), ("z.xsicompound", "1.9")]);
        let second = folder(&[("c.xsicompound", "3.0")]);
        let mut library = library(&[&first, &second]);
        for (version, file) in [(None, "b"), (Some("1.9"), "a"), (Some("3.0"), "b")] {
            assert_eq!(library.fittest_file("bend", version).unwrap().path.file_stem().unwrap(), file);
        }
    }

    #[test]
    fn a_private_compound_is_the_last_resort() {
        let private = folder(&[("Bend.2.0.xsicompoundp", "")]);
        let public = folder(&[("a.xsicompound", "1.0")]);
        assert!(library(&[&private, &public]).find_in_folders("Bend", None).unwrap().is_some());
        let error = library(&[&private]).find_in_folders("Bend", None).unwrap_err();
        assert!(error.bare_cause().starts_with("this is a private compound"));
    }

    #[test]
    fn json_is_listed_if_it_is_a_graph_or_is_broken() {
        let folder = folder(&[]);
        for (file, text) in [("a.json", r#"{"icetree": 1, "name": "Own"}"#), ("broken.json", "{"), ("data.json", "{}")]
        {
            fs::write(folder.path().join(file), text).unwrap();
        }
        assert_eq!(library(&[&folder]).names(), ["Own", "broken", "Double It"]);
    }

    #[test]
    fn a_missing_folder_is_an_error() {
        let missing = folder(&[]).path().join("absent");
        let error = Library::new(&[missing], None, testing::built_ins()).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::Io);
    }
}
