//! What the reader and the writer agree on about materials. Their libraries are not read, only pointed to.

use std::path::Path;

use icetree_data::Object;

use crate::links;
use crate::writing::Writing;

/// The name after `usemtl` that means no material.
pub(super) const NO_MATERIAL: &str = "(null)";
/// The whole path of each library, on a line of its own.
const LIBRARIES: &str = "obj libraries";

/// `lines` has the text after each `mtllib`: several names, or one with spaces in it.
pub(super) fn keep_libraries(object: &mut Object, lines: &[String], are_used: bool, file: &Path) {
    let mut paths = indexmap::IndexSet::new();
    for line in lines.iter().filter(|line| !line.is_empty()) {
        let is_list = line.split(' ').all(|name| name.to_lowercase().ends_with(".mtl"));
        let names = if is_list { line.split(' ').collect() } else { vec![line.trim_matches('"')] };
        paths.extend(names.into_iter().map(|name| links::resolve(file, name)));
    }
    if !paths.is_empty() {
        let what = if are_used { "the colours and pictures in the material library" } else { "" };
        object.kept_mut().set_note(LIBRARIES, what, Vec::from_iter(paths).join("\n"));
    }
}

/// The libraries' names, as they lead from the file that is being written.
pub(super) fn take_libraries(writing: &mut Writing) -> Vec<String> {
    let paths = String::from_utf8_lossy(writing.take_note(LIBRARIES).unwrap_or_default());
    paths.lines().map(|path| links::relative(writing.path, path)).collect()
}
