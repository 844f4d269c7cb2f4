use icetree_data::{Error, ErrorKind, Object};
use icetree_formats::Files;

use crate::support::*;

fn fault(name: &str, bytes: impl AsRef<[u8]>) -> Error {
    Files::default().read_bytes(name, bytes.as_ref()).unwrap_err()
}

fn place(error: &Error) -> (ErrorKind, Option<&str>, Option<usize>) {
    (error.kind(), error.file(), error.line())
}

#[test]
fn faulty_contents_are_data_with_their_file_and_line() {
    assert_eq!(place(&fault("a.obj", "v 0 0 0\nv 0 zero 0\n")), (ErrorKind::Data, Some("a.obj"), Some(2)));
    assert_eq!(place(&fault("a.csv", "x,y,z\n1,2,3\n1,two,3\n")), (ErrorKind::Data, Some("a.csv"), Some(3)));
    for name in ["a.ply", "a.las", "a.icecache", "a.gltf", "a.stl"] {
        assert_eq!(place(&fault(name, "rubbish")), (ErrorKind::Data, Some(name), None));
    }
}

#[test]
fn files_that_cannot_be_opened_or_written_are_io() {
    assert_eq!(place(&icetree_formats::read("gone.ply").unwrap_err()), (ErrorKind::Io, Some("gone.ply"), None));
    let unwritten = icetree_formats::write(&house(), "gone/a.ply").unwrap_err();
    assert_eq!(place(&unwritten), (ErrorKind::Io, Some("gone/a.ply"), None));
    let gltf = r#"{"asset": {"version": "2.0"}, "buffers": [{"byteLength": 1, "uri": "gone.bin"}]}"#;
    assert_eq!(place(&fault("a.gltf", gltf)), (ErrorKind::Io, Some("a.gltf"), None));
}

#[test]
fn a_scene_names_the_line_of_a_missing_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scene.json");
    std::fs::write(&path, "{\"icetree\": 1,\n\"objects\": {\"a\": {\"file\": \"gone.ply\"}}}").unwrap();
    let error = Files::default().read_scene(&path, 1).unwrap_err();
    assert_eq!(place(&error), (ErrorKind::Io, path.to_str(), Some(2)));
}

#[test]
fn an_object_that_a_format_cannot_hold_is_data() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["a.las", "a.glb"] {
        let error = icetree_formats::write(&Object::from_points(&[[f32::NAN; 3]]), folder.path().join(name));
        assert_eq!(error.unwrap_err().kind(), ErrorKind::Data);
    }
}

#[test]
fn limits_are_told_from_damage() {
    assert_eq!(place(&fault("a.csv", "1,".repeat(5000) + "1")), (ErrorKind::Limit, Some("a.csv"), Some(1)));
    // The version, the kind of object, four counts of elements, and the count of attributes.
    let header = [100, 0, u32::MAX, 0, 0, 0, 0].map(u32::to_le_bytes);
    assert_eq!(fault("a.icecache", [b"ICECACHE", header.as_flattened()].concat()).kind(), ErrorKind::Limit);
}
