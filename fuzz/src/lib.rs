//! What the fuzz targets for data files share.

use icetree::{Context, Files};

const OUTPUTS: [&str; 8] = ["a.ply", "a.obj", "a.icecache", "a.csv", "a.las", "a.glb", "a.usda", "a.abc"];
/// Larger objects would only slow the search.
const MAX_SAVED_POINTS: usize = 10_000;

/// Any bytes give an error or an object, and what icetree then writes it can read again.
pub fn read_and_save(name: &str, bytes: &[u8]) {
    let mut files = Files::default();
    files.recenter = bytes.len().is_multiple_of(2);
    let Ok(object) = files.read_bytes(name, bytes) else { return };
    let count = object.count(Context::Point);
    let folder = tempfile::tempdir().unwrap();
    let output = OUTPUTS[bytes.len() % OUTPUTS.len()];
    let path = folder.path().join(output);
    if count <= MAX_SAVED_POINTS && files.write(&object, &path).is_ok() {
        assert!(files.read(&path).unwrap().count(Context::Point) >= count);
    }
}
