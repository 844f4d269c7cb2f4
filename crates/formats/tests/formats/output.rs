use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex};

use icetree_formats::{Files, frame_path};

use crate::support::*;

#[test]
fn staged_files_appear_together_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let (first, second) = (folder.path().join("a.ply"), folder.path().join("b.html"));
    fs::write(&first, "old").unwrap();
    let mut files = Files::default();
    files.stage(&house(), &first).unwrap();
    assert_says(&files.stage(&house(), folder.path().join("missing/b.ply")).unwrap_err().to_string(), &["no folder"]);
    drop(files);
    assert_eq!(fs::read(&first).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);

    let mut files = Files::default();
    files.stage(&house(), &first).unwrap();
    files.stage_bytes(b"page", &second).unwrap();
    assert!(!second.exists());
    files.commit().unwrap();
    assert_eq!((icetree_formats::read(&first).unwrap(), fs::read(&second).unwrap()), (house(), b"page".to_vec()));
}

#[cfg(unix)]
#[test]
fn files_get_ordinary_permissions_and_links_stay_links() {
    let folder = tempfile::tempdir().unwrap();
    let [plain, ours, link] = ["plain", "ours", "link"].map(|name| folder.path().join(name));
    fs::write(&plain, "").unwrap();
    Files::write_bytes(b"", &ours).unwrap();
    assert_eq!(ours.metadata().unwrap().permissions(), plain.metadata().unwrap().permissions());
    std::os::unix::fs::symlink(&plain, &link).unwrap();
    Files::write_bytes(b"new", &link).unwrap();
    assert_eq!(fs::read(&plain).unwrap(), b"new");
}

#[test]
fn unknown_extensions_are_refused_up_front() {
    Files::check_output("a.PLY").unwrap();
    assert_says(&Files::check_output("a.fbx").unwrap_err().to_string(), &["a.fbx", "`.fbx`", ".ply"]);
}

#[test]
fn a_run_of_hashes_is_the_frame() {
    for (pattern, frame, name) in
        [("c#/f.###.ply", 9, "c#/f.009.ply"), ("#_##.obj", 123, "123_123.obj"), ("f###", -2, "f-02")]
    {
        assert_eq!(frame_path(Path::new(pattern), frame), Path::new(name));
    }
}

#[test]
fn long_loads_report_their_progress() {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let (mut files, seen) = (Files::default(), reports.clone());
    files.on_progress(move |_, done| seen.lock().unwrap().push(done));
    files.read_bytes("a.obj", "v 1 2 3\n".repeat(200_000).as_bytes()).unwrap();
    let reports = reports.lock().unwrap();
    assert!(reports.len() > 2 && reports.is_sorted() && reports.ends_with(&[1.0]), "{reports:?}");
}
