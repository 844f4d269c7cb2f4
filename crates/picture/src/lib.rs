//! Pictures of objects, drawn on the CPU.
//!
//! An object becomes a list of balls, tubes and triangles (`shapes`) that carry values, not yet colours. A `Film`
//! gathers the lists of all frames, so that one `Camera` and one `Palette` fit them all. `raster` draws a list, and
//! `canvas` adds the background and the legend.

mod camera;
mod canvas;
mod curve;
mod encode;
pub(crate) mod palette;
mod raster;
pub(crate) mod shapes;

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::{Attribute, Error, Object, Result};
pub(crate) use camera::anchor;
use camera::{Camera, Framing};
use canvas::Canvas;
use palette::Palette;
use shapes::Shapes;

const STILL_SIZE: [usize; 2] = [1280, 960];
const ANIMATION_SIZE: [usize; 2] = [800, 600];

impl Object {
    /// A shaded picture, as the bytes of a PNG file. It is coloured by Color, or by `show`: a name for the legend and
    /// values for this object's elements, of which the filtered ones are left out.
    pub fn to_png(&self, show: Option<(&str, &Attribute)>) -> Result<Vec<u8>> {
        let (mut film, mut bytes) = (Film::new(Cursor::new(Vec::new())), Vec::new());
        let drawn = film.add(1, self, show).and_then(|()| film.write_png(0, &mut bytes));
        drawn.map(|()| bytes).map_err(|cause| Error::new(cause.to_string()))
    }
}

pub(crate) fn write(object: &Object, is_gif: bool, out: &mut dyn Write) -> io::Result<()> {
    let mut film = Film::new(Cursor::new(Vec::new()));
    film.add(1, object, None)?;
    if is_gif { film.write_gif(0..1, 1.0, &mut |_| true, out) } else { film.write_png(0, out) }
}

/// Frames that wait in a spool to be drawn alike.
pub(crate) struct Film<S> {
    spool: S,
    /// Each frame's number, and where it starts in the spool.
    frames: Vec<(i32, u64)>,
    framing: Framing,
    palette: Palette,
}

impl<S: Read + Write + Seek> Film<S> {
    pub fn new(spool: S) -> Self {
        Self { spool, frames: Vec::new(), framing: Framing::default(), palette: Palette::default() }
    }

    pub fn clear(&mut self) -> io::Result<()> {
        (self.frames, self.framing, self.palette) = Default::default();
        self.spool.rewind()
    }

    pub fn is_blank(&self) -> bool {
        self.framing.is_blank()
    }

    pub fn frames(&self) -> Vec<i32> {
        self.frames.iter().map(|&(frame, _)| frame).collect()
    }

    pub fn add(&mut self, frame: i32, object: &Object, show: Option<(&str, &Attribute)>) -> io::Result<()> {
        let paint = self.palette.paint(object, show).map_err(io::Error::other)?;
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
        legend.iter().for_each(|legend| canvas.add_legend(legend));
        if self.frames.len() > 1 {
            canvas.add_caption(&format!("frame {frame}"));
        }
        Ok(canvas)
    }

    pub fn write_png(&mut self, index: usize, out: &mut dyn Write) -> io::Result<()> {
        encode::png(&self.draw(index, STILL_SIZE)?, out)
    }

    /// `goes_on` is told how many frames are done, and may end the animation there.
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
