//! Reads a file of either format. The text tells which, and the file's name does not.

use std::path::Path;
use std::sync::Arc;

use icetree_data::{ErrorKind, Raise, Result, text};

use crate::definition::{Definition, Source};
use crate::{json, xsicompound};

/// Reads the text of a JSON graph or an `.xsicompound`.
pub fn parse(source: Source) -> Result<Definition> {
    let source = Arc::new(source);
    if source.text.trim_start().starts_with('<') { xsicompound::read(&source) } else { json::read(&source) }
}

/// Reads such a file.
pub fn load(path: &Path) -> Result<Definition> {
    if is_private(path) {
        let cause = "this is a private compound, which only Softimage can open; ask its author for the .xsicompound";
        return Err(ErrorKind::Graph.in_file(path.display(), cause));
    }
    parse(Source { name: path.display().to_string(), text: text::read(path)?, built_in: false })
}

/// Whether it is a compound that its author had Softimage encrypt.
pub fn is_private(path: &Path) -> bool {
    has_extension(path, "xsicompoundp")
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|given| given.eq_ignore_ascii_case(extension))
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
