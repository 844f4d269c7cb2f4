//! What lasts from file to file: options, warnings, the shared origin and staged outputs.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::SystemTime;

use icetree_data::{ErrorKind, Object, Raise, Result};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::Format;
use crate::output::{self, Staged};
use crate::reading::{Progress, Reading};
use crate::strands;
use crate::writing::Writing;

/// A data file as it was when it was read. While this stays the same, so does the object.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Stamp {
    pub path: PathBuf,
    pub size: u64,
    pub changed: Option<SystemTime>,
    pub recenter: bool,
}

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
    pub(crate) origin: Option<[f64; 3]>,
    warned: FxHashSet<String>,
    pub(crate) staged: Vec<Staged>,
    progress: Option<Progress>,
    pub(crate) interrupt: Arc<AtomicBool>,
    /// The data files of the scene that was read last.
    pub(crate) scene_data: FxHashMap<Stamp, Object>,
    pub(crate) scene_paths: IndexSet<PathBuf>,
}

impl Files {
    /// Reads an object from a file.
    pub fn read(&mut self, path: impl AsRef<Path>) -> Result<Object> {
        let path = path.as_ref();
        let fault = |cause| ErrorKind::Io.in_file(path.display(), cause);
        let metadata = path.metadata().map_err(fault)?;
        if !metadata.is_file() {
            return Err(ErrorKind::Io.in_file(path.display(), "this is not a file"));
        }
        let format = Format::to_read(path)?;
        let mut input = BufReader::with_capacity(1 << 16, File::open(path).map_err(fault)?);
        self.reading(path, metadata.len(), |reading| format.read(&mut input, reading))
    }

    /// Reads an object from the contents of a file. The name gives the format and appears in messages.
    pub fn read_bytes(&mut self, name: impl AsRef<Path>, bytes: &[u8]) -> Result<Object> {
        let format = Format::to_read(name.as_ref())?;
        self.reading(name.as_ref(), bytes.len() as u64, |reading| {
            format.read(&mut std::io::Cursor::new(bytes), reading)
        })
    }

    /// The data files that scene files have named so far, missing ones included.
    pub fn scene_paths(&self) -> Vec<PathBuf> {
        self.scene_paths.iter().cloned().collect()
    }

    /// While the flag is true, a [`Sequence`](crate::Sequence) draws no further frame.
    pub fn set_interrupt(&mut self, flag: Arc<AtomicBool>) {
        self.interrupt = flag;
    }

    /// Has `report` called during each load, and while a sequence of pictures is drawn, with the file and the part
    /// done, from 0 to 1. The last call gives 1.
    pub fn on_progress(&mut self, report: impl Fn(&Path, f64) + Send + Sync + 'static) {
        self.progress = Some(Box::new(report));
    }

    /// Fails unless the extension is that of a format that can be written and the folder exists.
    pub fn check_output(path: impl AsRef<Path>) -> Result<()> {
        Format::to_write(path.as_ref())?;
        output::destination(path.as_ref()).map(drop)
    }

    /// Writes an object to a file.
    pub fn write(&mut self, object: &Object, path: impl AsRef<Path>) -> Result<()> {
        self.encode(object, path.as_ref())?.commit()
    }

    /// Writes these bytes to a file.
    pub fn write_bytes(bytes: &[u8], path: impl AsRef<Path>) -> Result<()> {
        Staged::new(path.as_ref(), |out| out.write_all(bytes))?.commit()
    }

    /// Writes an object under a temporary name, until [`Files::commit`]. Dropping `Files` discards it.
    pub fn stage(&mut self, object: &Object, path: impl AsRef<Path>) -> Result<()> {
        let staged = self.encode(object, path.as_ref())?;
        self.staged.push(staged);
        Ok(())
    }

    /// As [`Files::stage`], for bytes.
    pub fn stage_bytes(&mut self, bytes: &[u8], path: impl AsRef<Path>) -> Result<()> {
        self.staged.push(Staged::new(path.as_ref(), |out| out.write_all(bytes))?);
        Ok(())
    }

    /// Gives every staged file its real name.
    pub fn commit(&mut self) -> Result<()> {
        self.staged.drain(..).try_for_each(Staged::commit)
    }

    pub(crate) fn reading<T>(
        &mut self,
        path: &Path,
        size: u64,
        read: impl FnOnce(&mut Reading) -> Result<T>,
    ) -> Result<T> {
        let progress = self.progress.as_ref();
        let mut reading =
            Reading { path, size, recenter: self.recenter, origin: self.origin, warnings: Vec::new(), progress };
        let result = read(&mut reading);
        reading.report(1.0);
        let Reading { origin, warnings, .. } = reading;
        if result.is_ok() {
            self.origin = origin;
            self.warn(path, warnings);
        }
        result
    }

    pub(crate) fn writing<'a>(&self, object: &'a Object, format: Format) -> Writing<'a> {
        // Points that a graph made beside recentred objects are in the same shifted space.
        let origin = if object.origin == [0.0; 3] { self.origin.unwrap_or_default() } else { object.origin };
        Writing::new(object, format.name(), origin)
    }

    fn encode(&mut self, object: &Object, path: &Path) -> Result<Staged> {
        let format = Format::to_write(path)?;
        let object = strands::rooted(object, format);
        let mut writing = self.writing(&object, format);
        let staged = Staged::new(path, |out| format.write(&mut writing, self.ascii, out))?;
        self.warn(path, writing.finish());
        Ok(staged)
    }

    pub(crate) fn report(&self, path: &Path, done: f64) {
        if let Some(progress) = &self.progress {
            progress(path, done);
        }
    }

    /// Keeps each warning once for all the files whose names differ in their digits alone.
    pub(crate) fn warn(&mut self, path: &Path, causes: Vec<String>) {
        let file = path.display().to_string();
        let sequence = file.replace(|c: char| c.is_ascii_digit(), "");
        for cause in causes {
            if self.warned.insert(format!("{sequence}: {cause}")) {
                self.warnings.push(format!("{file}: {cause}"));
            }
        }
    }
}

/// Reads a data file. [`Files`] has options, and keeps the warnings.
pub fn read(path: impl AsRef<Path>) -> Result<Object> {
    Files::default().read(path)
}

/// Writes a data file. [`Files`] has options, and keeps the warnings.
pub fn write(object: &Object, path: impl AsRef<Path>) -> Result<()> {
    Files::default().write(object, path)
}
