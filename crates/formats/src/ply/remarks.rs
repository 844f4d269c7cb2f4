//! Other programs' comments, which go from PLY to PLY. One may name the mesh's picture.

use std::path::Path;

use icetree_data::Object;

use crate::links;
use crate::writing::Writing;

const KEY: &str = "ply remarks";
const PICTURE: &str = "comment TextureFile ";

pub(super) fn keep(object: &mut Object, remarks: &[String], file: &Path) {
    // Some readers end the header at this word wherever it stands.
    let remarks = remarks.iter().filter(|line| !line.contains("end_header"));
    let whole = |line: &String| match line.strip_prefix(PICTURE) {
        Some(name) => format!("{PICTURE}{}", links::resolve(file, name.trim())),
        None => line.replace(char::is_control, " "),
    };
    let lines: Vec<String> = remarks.map(whole).collect();
    if !lines.is_empty() {
        let what =
            if lines.iter().any(|line| line.starts_with(PICTURE)) { "the name of the mesh's picture" } else { "" };
        object.kept_mut().set_note(KEY, what, lines.join("\n"));
    }
}

pub(super) fn take(writing: &mut Writing) -> Vec<String> {
    let text = String::from_utf8_lossy(writing.take_note(KEY).unwrap_or_default());
    let relative = |line: &str| match line.strip_prefix(PICTURE) {
        Some(path) => format!("{PICTURE}{}", links::relative(writing.path, path)),
        None => line.to_owned(),
    };
    text.lines().map(relative).collect()
}
