//! The public face of an output that is fed frame by frame. Its warnings go to the [`Files`] of each call.

use std::path::Path;

use icetree_data::Result;

use super::attribute::Attribute;
use super::files::Files;
use super::object::Object;

/// One output of a run over frames, in any format that [`Files`] writes.
///
/// A name with `#` makes a file per frame. Without one, `.usda` and `.abc` hold the frames as time samples, `.gif` as an
/// animation, and any other format the last frame alone. Pictures share one framing and one legend, so they are
/// drawn when the sequence is finished; until then, frames wait on disk and memory stays flat.
pub struct Sequence(icetree_formats::Sequence);

impl Sequence {
    /// Fails as [`Files::check_output`] does. `fps` is the number of frames per second.
    pub fn new(path: impl AsRef<Path>, fps: f64) -> Result<Self> {
        icetree_formats::Sequence::new(path, fps).map(Self)
    }

    /// Whether frames before the last matter. If not, they need not be added.
    pub fn wants_every_frame(&self) -> bool {
        self.0.wants_every_frame()
    }

    /// Adds a frame. A data file that is numbered by frame is written at once. `show` colours pictures.
    pub fn add(
        &mut self,
        files: &mut Files,
        frame: i32,
        object: &Object,
        show: Option<(&str, &Attribute)>,
    ) -> Result<()> {
        let show = show.map(|(name, values)| (name, &values.0));
        files.with(|files| self.0.add(files, frame, &object.0, show))
    }

    /// Writes the numbered pictures, or stages the one file for [`Files::commit`]. With no frames it writes nothing.
    ///
    /// [`Files::set_interrupt`] ends the drawing early, with a warning, and keeps what has been drawn.
    pub fn finish(self, files: &mut Files) -> Result<()> {
        files.with(|files| self.0.finish(files))
    }
}
