//! The frames of an animation. All are drawn with one camera and one palette, so none is drawn until all are in.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use icetree_data::{Attribute, ErrorKind, Object, Raise};

use crate::camera::{Camera, Framing};
use crate::canvas::{self, Canvas};
use crate::palette::Palette;
use crate::shapes::Shapes;
use crate::{encode, raster};

const STILL_SIZE: [usize; 2] = [1280, 960];
const ANIMATION_SIZE: [usize; 2] = [800, 600];

/// Frames that wait in a spool to be drawn alike.
pub struct Film<S> {
    spool: S,
    /// Each frame's number, and where it starts in the spool.
    frames: Vec<(i32, u64)>,
    framing: Framing,
    palette: Palette,
}

impl<S: Read + Write + Seek> Film<S> {
    /// A film with no frames, that keeps them in `spool`.
    pub fn new(spool: S) -> Self {
        Self { spool, frames: Vec::new(), framing: Framing::default(), palette: Palette::default() }
    }

    /// Forgets the frames so far.
    pub fn clear(&mut self) -> io::Result<()> {
        self.frames.clear();
        self.framing = Framing::default();
        self.palette = Palette::default();
        self.spool.rewind()
    }

    /// Whether no frame has anything to draw.
    pub fn is_blank(&self) -> bool {
        self.framing.is_blank()
    }

    /// The frames' numbers.
    pub fn frames(&self) -> Vec<i32> {
        self.frames.iter().map(|&(frame, _)| frame).collect()
    }

    /// Adds a frame, coloured by Color or by `show`: a name for the legend, and values for its elements.
    pub fn add(&mut self, frame: i32, object: &Object, show: Option<(&str, &Attribute)>) -> io::Result<()> {
        let paint =
            self.palette.paint(object, show).map_err(|cause| io::Error::other(ErrorKind::Data.because(cause)))?;
        let shapes = Shapes::new(object, &paint, self.framing.view(object));
        self.framing.include(&shapes);
        let start = self.spool.stream_position()?;
        shapes.save(&mut self.spool)?;
        self.frames.push((frame, start));
        Ok(())
    }

    fn draw(&mut self, index: usize, size: [usize; 2]) -> io::Result<Canvas> {
        let (frame, start) = self.frames[index];
        self.spool.seek(SeekFrom::Start(start))?;
        let mut shapes = Shapes::load(&mut self.spool)?;
        let legend = self.palette.legend();
        let camera = Camera::new(&self.framing, size, if legend.is_some() { canvas::LEGEND_SHARE } else { 0.0 });
        camera.project(&mut shapes);
        let mut canvas = Canvas::new(size, &raster::draw(&shapes, &self.palette, size));
        canvas.add_axes(self.framing.rotation());
        if let Some(legend) = &legend {
            canvas.add_legend(legend);
        }
        if self.frames.len() > 1 {
            canvas.add_caption(&format!("frame {frame}"));
        }
        Ok(canvas)
    }

    /// Draws the frame at that place in [`Film::frames`].
    pub fn write_png(&mut self, index: usize, out: &mut dyn Write) -> io::Result<()> {
        encode::png(&self.draw(index, STILL_SIZE)?, out)
    }

    /// Draws these frames as an animation. `goes_on` is told how many frames are done, and may end the animation there.
    pub fn write_gif(
        &mut self,
        frames: Range<usize>,
        fps: f64,
        goes_on: &mut dyn FnMut(usize) -> bool,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut samples = vec![frames.start, (frames.start + frames.end) / 2, frames.end - 1];
        samples.dedup();
        let samples =
            samples.into_iter().map(|index| self.draw(index, ANIMATION_SIZE)).collect::<io::Result<Vec<_>>>()?;
        let mut gif = encode::Gif::new(&samples, fps, out)?;
        for index in frames {
            gif.add(&self.draw(index, ANIMATION_SIZE)?)?;
            if !goes_on(index + 1) {
                break;
            }
        }
        gif.finish()
    }
}
