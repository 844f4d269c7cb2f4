//! The public face of reading and writing. Its public fields are the truth: each call hands the options in, and
//! brings the warnings out.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use icetree_data::Result;

use super::object::Object;
use super::scene::Scene;

/// Reads and writes data files, choosing the format by the file's extension.
///
/// A file is written under a temporary name and then renamed, so a failure leaves the old one as it was.
#[derive(Default)]
#[non_exhaustive]
pub struct Files {
    /// Subtract one 64-bit origin, chosen from the first file, from all positions, and add it back on saving.
    pub recenter: bool,
    /// Write PLY as text.
    pub ascii: bool,
    /// What was left out or rounded. The frames of a sequence give each warning once.
    pub warnings: Vec<String>,
    inner: icetree_formats::Files,
}

impl Files {
    /// Reads an object from a file. One that holds time, as USD and Alembic may, gives its first sample.
    pub fn read(&mut self, path: impl AsRef<Path>) -> Result<Object> {
        self.with(|files| files.read(path)).map(Object)
    }

    /// Reads an object from a file, as it is on that frame.
    pub fn read_at(&mut self, path: impl AsRef<Path>, frame: i32) -> Result<Object> {
        self.with(|files| files.read_at(path, frame)).map(Object)
    }

    /// Whether a file that has been read gives other objects on other frames.
    pub fn holds_time(&self, path: impl AsRef<Path>) -> bool {
        self.inner.holds_time(path)
    }

    /// Sets the frames per second at which files that hold time are read. The default is 24.
    pub fn set_fps(&mut self, fps: f64) {
        self.inner.fps = Some(fps);
    }

    /// The origin that recentring subtracts, once a file or [`Files::set_origin`] has fixed it.
    pub fn origin(&self) -> Option<[f64; 3]> {
        self.inner.origin
    }

    /// Recentres about this origin, so that separate readers can share one.
    pub fn set_origin(&mut self, origin: [f64; 3]) {
        self.recenter = true;
        self.inner.origin = Some(origin);
    }

    /// Adds a group of the scene's objects to it, as `members` does in a scene file.
    pub fn add_group(&mut self, scene: &mut Scene, name: &str, members: &[&str]) -> Result<()> {
        self.with(|files| files.add_group(&mut scene.0, name, members))
    }

    /// Gives a scene's object other data. The transform and the parameters that the scene has for it stay.
    pub fn replace_data(&self, scene: &mut Scene, name: &str, object: Object) -> Result<()> {
        self.inner.replace_data(&mut scene.0, name, object.0)
    }

    /// Reads an object from the contents of a file. The name gives the format and appears in messages.
    pub fn read_bytes(&mut self, name: impl AsRef<Path>, bytes: &[u8]) -> Result<Object> {
        self.with(|files| files.read_bytes(name, bytes)).map(Object)
    }

    /// Reads a scene file, with the data files that it names for that frame.
    ///
    /// Data files that have not changed since the last call are not read again.
    pub fn read_scene(&mut self, path: impl AsRef<Path>, frame: i32) -> Result<Scene> {
        self.with(|files| files.read_scene(path, frame)).map(Scene)
    }

    /// The data files that scene files have named so far, missing ones included.
    pub fn scene_paths(&self) -> Vec<PathBuf> {
        self.inner.scene_paths()
    }

    /// While the flag is true, a [`Sequence`](crate::Sequence) draws no further frame.
    pub fn set_interrupt(&mut self, flag: Arc<AtomicBool>) {
        self.inner.set_interrupt(flag);
    }

    /// Has `report` called during each load, and while a sequence of pictures is drawn, with the file and the part
    /// done, from 0 to 1. The last call gives 1.
    pub fn on_progress(&mut self, report: impl Fn(&Path, f64) + Send + Sync + 'static) {
        self.inner.on_progress(report);
    }

    /// Fails unless the extension is that of a format that can be written and the folder exists.
    pub fn check_output(path: impl AsRef<Path>) -> Result<()> {
        icetree_formats::Files::check_output(path)
    }

    /// Writes an object to a file.
    pub fn write(&mut self, object: &Object, path: impl AsRef<Path>) -> Result<()> {
        self.with(|files| files.write(&object.0, path))
    }

    /// Writes these bytes to a file.
    pub fn write_bytes(bytes: &[u8], path: impl AsRef<Path>) -> Result<()> {
        icetree_formats::Files::write_bytes(bytes, path)
    }

    /// Writes an object under a temporary name, until [`Files::commit`]. Dropping `Files` discards it.
    pub fn stage(&mut self, object: &Object, path: impl AsRef<Path>) -> Result<()> {
        self.with(|files| files.stage(&object.0, path))
    }

    /// As [`Files::stage`], for bytes.
    pub fn stage_bytes(&mut self, bytes: &[u8], path: impl AsRef<Path>) -> Result<()> {
        self.inner.stage_bytes(bytes, path)
    }

    /// Gives every staged file its real name.
    pub fn commit(&mut self) -> Result<()> {
        self.inner.commit()
    }

    /// Runs an action under the current options, and keeps its warnings even if it fails.
    pub(crate) fn with<T>(&mut self, action: impl FnOnce(&mut icetree_formats::Files) -> T) -> T {
        self.inner.recenter = self.recenter;
        self.inner.ascii = self.ascii;
        let outcome = action(&mut self.inner);
        self.warnings.append(&mut self.inner.warnings);
        outcome
    }
}

/// The path with each run of `#` in its file name replaced by the frame number, zero-padded to the run's length.
pub fn frame_path(path: &Path, frame: i32) -> PathBuf {
    icetree_formats::frame_path(path, frame)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SURVEY: &[u8] = b"665187.51 5155487.61 0\n";

    #[test]
    fn options_apply_from_the_next_call_and_warnings_come_out() {
        let mut files = Files::default();
        files.read_bytes("a.xyz", SURVEY).unwrap();
        assert!(files.warnings.pop().unwrap().contains("--recenter"));

        files.recenter = true;
        files.ascii = true;
        let object = files.read_bytes("b.xyz", SURVEY).unwrap();
        let folder = tempfile::tempdir().unwrap();
        files.write(&object, folder.path().join("a.ply")).unwrap();
        assert!(std::fs::read_to_string(folder.path().join("a.ply")).unwrap().contains("format ascii"));
        assert_eq!(files.warnings, [""; 0]);
    }

    #[test]
    fn data_and_files_can_cross_threads() {
        let shared = Arc::new((Files::default(), Scene::new()));
        let counted = std::thread::spawn(move || shared.1.objects().count());
        assert_eq!(counted.join().unwrap(), 1);
    }
}
