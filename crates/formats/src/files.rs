//! What lasts from file to file: options, warnings, the shared origin and staged outputs.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::SystemTime;

use icetree_data::{ErrorKind, Object, Raise, Result};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::Format;
use crate::numbering::frame_path;
use crate::output::{self, Staged};
use crate::reading::{Moment, Opened, Progress, Reading};
use crate::settle::settled;
use crate::writing::Writing;
use crate::{placement, strands};

const USUAL_FPS: f64 = 24.0;
/// So many files that hold time stay open between frames.
const MAX_OPENED: usize = 16;

/// A data file as it was when it was read. While this stays the same, so does the object.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Stamp {
    pub path: PathBuf,
    pub size: u64,
    pub changed: Option<SystemTime>,
    pub recenter: bool,
    /// Of a file that holds time: the frame, and the bits of the frame rate.
    pub moment: Option<(i32, u64)>,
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
    /// The origin, once it is fixed.
    pub origin: Option<[f64; 3]>,
    /// Frames per second, for files that hold time in seconds. The default is 24.
    pub fps: Option<f64>,
    /// The files that were found to hold time when they were last read.
    timed: FxHashSet<PathBuf>,
    /// The latest of them, each with its size and the time of its last change.
    opened: IndexMap<(PathBuf, u64, SystemTime), Opened>,
    warned: FxHashSet<String>,
    pub(crate) staged: Vec<Staged>,
    progress: Option<Progress>,
    pub(crate) interrupt: Arc<AtomicBool>,
    /// The data files of the scene that was read last.
    pub(crate) scene_data: FxHashMap<Stamp, Object>,
    pub(crate) scene_paths: IndexSet<PathBuf>,
}

impl Files {
    /// Reads an object from a file. One that holds time gives its first sample.
    pub fn read(&mut self, path: impl AsRef<Path>) -> Result<Object> {
        self.read_file(path.as_ref(), None)
    }

    /// Reads an object from a file, as it is on that frame.
    pub fn read_at(&mut self, path: impl AsRef<Path>, frame: i32) -> Result<Object> {
        self.read_file(path.as_ref(), Some(frame))
    }

    /// Whether a file that has been read gives other objects on other frames.
    pub fn holds_time(&self, path: impl AsRef<Path>) -> bool {
        self.timed.contains(path.as_ref())
    }

    pub(crate) fn moment(&self, frame: i32) -> Moment {
        Moment { frame, fps: self.fps.unwrap_or(USUAL_FPS) }
    }

    fn read_file(&mut self, path: &Path, frame: Option<i32>) -> Result<Object> {
        if let Some(fps) = self.fps.filter(|fps| !(fps.is_finite() && *fps > 0.0)) {
            return Err(ErrorKind::Data.because(format!("the frame rate must be above zero, and is {fps}")));
        }
        let fault = |cause| ErrorKind::Io.in_file(path.display(), cause);
        let metadata = path.metadata().map_err(fault)?;
        if !metadata.is_file() {
            return Err(ErrorKind::Io.in_file(path.display(), "this is not a file"));
        }
        let format = Format::to_read(path)?;
        let mut input = BufReader::with_capacity(1 << 16, File::open(path).map_err(fault)?);
        self.reading(path, metadata.len(), frame, |reading| format.read(&mut input, reading))
    }

    /// Reads an object from the contents of a file. The name gives the format and appears in messages.
    pub fn read_bytes(&mut self, name: impl AsRef<Path>, bytes: &[u8]) -> Result<Object> {
        let format = Format::to_read(name.as_ref())?;
        self.reading(name.as_ref(), bytes.len() as u64, None, |reading| {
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

    pub(crate) fn reading(
        &mut self,
        path: &Path,
        size: u64,
        frame: Option<i32>,
        read: impl FnOnce(&mut Reading) -> Result<Object>,
    ) -> Result<Object> {
        // A file that is read at a moment is on disk.
        let changed = frame.and_then(|_| path.metadata().ok()?.modified().ok());
        let stamp = changed.map(|changed| (path.to_owned(), size, changed));
        let mut reading = Reading {
            opened: stamp.as_ref().and_then(|stamp| self.opened.shift_remove(stamp)),
            path,
            size,
            recenter: self.recenter,
            origin: self.origin,
            moment: frame.map(|frame| self.moment(frame)),
            holds_time: false,
            steps: None,
            warnings: Vec::new(),
            progress: self.progress.as_ref(),
        };
        let result = read(&mut reading);
        reading.report(1.0);
        let mut object = result?;
        if reading.holds_time && frame.is_none() {
            reading.warn("the file holds time, and only its first sample is read");
        }
        let Reading { origin, warnings, holds_time, opened, .. } = reading;
        self.opened.extend(stamp.zip(opened).filter(|_| holds_time));
        self.opened.drain(..self.opened.len().saturating_sub(MAX_OPENED));
        self.origin = origin;
        self.warn(path, warnings);
        if holds_time {
            self.timed.insert(path.to_owned());
        } else {
            self.timed.remove(path);
        }

        object.kept_mut().changed.clear();
        object.remember_surface();
        if let Some(origin) = origin
            && let Some(matrix) = placement::in_world(&object, [0.0; 3])
        {
            placement::set_recentred(&mut object, matrix, origin, false);
        }
        Ok(object)
    }

    /// Has a writer write an object that is made ready for it, and keeps the warnings.
    pub(crate) fn writing<T>(
        &mut self,
        object: &Object,
        (path, format): (&Path, Format),
        write: impl FnOnce(&mut Writing) -> Result<T>,
    ) -> Result<T> {
        // Points that a graph made beside recentred objects are in the same shifted space.
        let origin = if object.origin == [0.0; 3] { self.origin.unwrap_or_default() } else { object.origin };
        let object = settled(object, origin);
        let object = strands::rooted(&object, format);
        let mut writing = Writing::new(&object, path, format.name(), origin);
        let written = write(&mut writing)?;
        self.warn(path, writing.finish());
        Ok(written)
    }

    fn encode(&mut self, object: &Object, path: &Path) -> Result<Staged> {
        let format = Format::to_write(path)?;
        let ascii = self.ascii;
        self.writing(object, (path, format), |writing| Staged::new(path, |out| format.write(writing, ascii, out)))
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

/// Reads a data file as it is on a frame, whose number takes the place of a run of `#` in its name.
pub fn read_frame(path: &Path, frame: i32, fps: f64) -> Result<Object> {
    Files { fps: Some(fps), ..Files::default() }.read_at(frame_path(path, frame), frame)
}

/// Writes a data file. [`Files`] has options, and keeps the warnings.
pub fn write(object: &Object, path: impl AsRef<Path>) -> Result<()> {
    Files::default().write(object, path)
}
