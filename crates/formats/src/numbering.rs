//! File names that hold a frame number.

use std::path::{Path, PathBuf};

/// The path with each run of `#` in its file name replaced by the frame number, zero-padded to the run's length.
pub fn frame_path(path: &Path, frame: i32) -> PathBuf {
    let Some(mut rest) = path.file_name().and_then(|name| name.to_str()).filter(|name| name.contains('#')) else {
        return path.to_owned();
    };
    let mut name = String::new();
    while let Some(start) = rest.find('#') {
        let after = rest[start..].trim_start_matches('#');
        let width = rest.len() - start - after.len();
        name += &format!("{}{frame:0width$}", &rest[..start]);
        rest = after;
    }
    path.with_file_name(name + rest)
}

/// Whether the name differs from frame to frame.
pub(crate) fn is_numbered(path: &Path) -> bool {
    frame_path(path, 0) != path
}
