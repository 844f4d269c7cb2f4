//! An output that is fed frame by frame.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use icetree_data::{Attribute, ErrorKind, Object, Raise, Result};
use icetree_picture::Film;

use crate::files::Files;
use crate::format::Format;
use crate::numbering::{frame_path, is_numbered};
use crate::output::{self, Staged, unwritable, write_failure};
use crate::{alembic, usd};

/// One output of a run over frames, in any format that [`Files`] writes.
///
/// A name with `#` makes a file per frame. Without one, `.usda` and `.abc` hold the frames as time samples, `.gif` as an
/// animation, and any other format the last frame alone. Pictures share one framing and one legend, so they are
/// drawn when the sequence is finished; until then, frames wait on disk and memory stays flat.
pub struct Sequence {
    path: PathBuf,
    format: Format,
    fps: f64,
    state: State,
}

enum State {
    Last(Option<Box<Object>>),
    Numbered,
    Usd(Box<usd::Stage<File>>),
    Alembic(Box<alembic::Store<File>>),
    Pictures(Box<Film<File>>),
}

impl Sequence {
    /// Fails as [`Files::check_output`] does. `fps` is the number of frames per second.
    pub fn new(path: impl AsRef<Path>, fps: f64) -> Result<Self> {
        let path = path.as_ref();
        Files::check_output(path)?;
        if !(fps.is_finite() && fps > 0.0) {
            return Err(
                ErrorKind::Data.in_file(path.display(), format!("the frame rate must be above 0, and is {fps}"))
            );
        }
        let spool = || tempfile::tempfile_in(output::folder(path)).map_err(|cause| unwritable(path, cause));
        let format = Format::to_write(path)?;
        let state = match format {
            Format::Png | Format::Gif => State::Pictures(Box::new(Film::new(spool()?))),
            _ if is_numbered(path) => State::Numbered,
            Format::Usd => State::Usd(Box::new(usd::Stage::new(spool()?))),
            Format::Alembic => State::Alembic(Box::new(alembic::Store::new(spool()?))),
            _ => State::Last(None),
        };
        Ok(Self { path: path.to_owned(), format, fps, state })
    }

    /// Whether frames before the last matter. If not, they need not be added.
    pub fn wants_every_frame(&self) -> bool {
        is_numbered(&self.path) || matches!(self.format, Format::Usd | Format::Alembic | Format::Gif)
    }

    /// Adds a frame. A data file that is numbered by frame is written at once. `show` colours pictures.
    pub fn add(
        &mut self,
        files: &mut Files,
        frame: i32,
        object: &Object,
        show: Option<(&str, &Attribute)>,
    ) -> Result<()> {
        let keeps_earlier = self.wants_every_frame();
        let failed = |cause| write_failure(&self.path, &cause);
        match &mut self.state {
            State::Last(last) => *last = Some(Box::new(object.clone())),
            State::Numbered => files.write(object, frame_path(&self.path, frame))?,
            State::Usd(stage) => {
                files.writing(object, (&self.path, self.format), |writing| stage.add(frame, writing).map_err(failed))?
            }
            State::Alembic(store) => {
                files.writing(object, (&self.path, self.format), |writing| store.add(frame, writing).map_err(failed))?
            }
            State::Pictures(film) => {
                if !keeps_earlier {
                    film.clear().map_err(failed)?;
                }
                film.add(frame, object, show).map_err(failed)?;
            }
        }
        Ok(())
    }

    /// Writes the numbered pictures, or stages the one file for [`Files::commit`]. With no frames it writes nothing.
    ///
    /// [`Files::set_interrupt`] ends the drawing early, with a warning, and keeps what has been drawn.
    pub fn finish(self, files: &mut Files) -> Result<()> {
        let Self { path, format, fps, state } = self;
        match state {
            State::Last(Some(object)) => files.stage(&object, &path)?,
            State::Usd(stage) if !stage.is_empty() => {
                files.staged.push(Staged::new(&path, |out| stage.finish(Some(fps), out))?)
            }
            State::Alembic(store) if !store.is_empty() => {
                files.staged.push(Staged::new(&path, |out| store.finish(fps, out))?)
            }
            State::Pictures(film) if !film.frames().is_empty() => {
                Drawing { film: *film, path: &path, format, fps }.finish(files)?
            }
            _ => {}
        }
        Ok(())
    }
}

/// The pictures of a sequence, on their way to files.
struct Drawing<'a> {
    film: Film<File>,
    path: &'a Path,
    format: Format,
    fps: f64,
}

impl Drawing<'_> {
    fn finish(mut self, files: &mut Files) -> Result<()> {
        let path = self.path;
        let frames = self.film.frames();
        let mut warnings = Vec::new();
        if self.film.is_blank() {
            warnings.push("there is nothing to draw, so the picture is blank".to_owned());
        }
        let mut goes_on = |done: usize| {
            if done < frames.len() && files.interrupt.load(Ordering::Relaxed) {
                warnings.push(format!("drawing was stopped after frame {}", frames[done - 1]));
                files.report(path, 1.0);
                return false;
            }
            files.report(path, done as f64 / frames.len() as f64);
            true
        };
        if is_numbered(path) {
            for (index, &frame) in frames.iter().enumerate() {
                self.stage(index..index + 1, &frame_path(path, frame), &mut |_| true)?.commit()?;
                if !goes_on(index + 1) {
                    break;
                }
            }
        } else {
            let staged = self.stage(0..frames.len(), path, &mut goes_on)?;
            files.staged.push(staged);
        }
        files.warn(path, warnings);
        Ok(())
    }

    /// Draws these frames into one file. A PNG holds the first alone.
    fn stage(&mut self, frames: Range<usize>, path: &Path, goes_on: &mut dyn FnMut(usize) -> bool) -> Result<Staged> {
        Staged::new(path, |out| match self.format {
            Format::Gif => self.film.write_gif(frames, self.fps, goes_on, out),
            _ => self.film.write_png(frames.start, out),
        })
    }
}
