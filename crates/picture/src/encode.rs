//! PNG and GIF.

use std::io::{self, Write};

use color_quant::NeuQuant;
use rustc_hash::FxHashMap;

use crate::canvas::{BACKGROUND, Canvas};

/// Viewers slow down a GIF whose frames last fewer hundredths of a second than this.
const SHORTEST_DELAY: f64 = 2.0;

pub(crate) fn png(canvas: &Canvas, out: &mut dyn Write) -> io::Result<()> {
    let mut encoder = png::Encoder::new(out, canvas.size[0] as u32, canvas.size[1] as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(canvas.pixels.as_flattened())?;
    Ok(writer.finish()?)
}

/// An animation with one table of colours, so that nothing flickers. The background is the table's last entry.
pub(crate) struct Gif<'a> {
    encoder: gif::Encoder<&'a mut dyn Write>,
    quantizer: NeuQuant,
    indices: FxHashMap<[u8; 3], u8>,
    fps: f64,
    frames: u32,
}

impl<'a> Gif<'a> {
    pub fn new(samples: &[Canvas], fps: f64, out: &'a mut dyn Write) -> io::Result<Self> {
        let drawn = samples.iter().flat_map(|canvas| &canvas.pixels).filter(|&&pixel| pixel != BACKGROUND);
        let pixels: Vec<u8> = drawn.chain([&BACKGROUND]).flat_map(|&[r, g, b]| [r, g, b, 255]).collect();
        let quantizer = NeuQuant::new((pixels.len() / 400_000).clamp(1, 30) as i32, 255, &pixels);
        let table = [&quantizer.color_map_rgb()[..], &BACKGROUND].concat();
        let [width, height] = samples[0].size.map(|side| side as u16);
        let mut encoder = gif::Encoder::new(out, width, height, &table).map_err(io::Error::other)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
        Ok(Self { encoder, quantizer, indices: [(BACKGROUND, 255)].into_iter().collect(), fps, frames: 0 })
    }

    pub fn add(&mut self, canvas: &Canvas) -> io::Result<()> {
        let index = |&[r, g, b]: &[u8; 3]| {
            *self.indices.entry([r, g, b]).or_insert_with(|| self.quantizer.index_of(&[r, g, b, 255]) as u8)
        };
        let buffer: Vec<u8> = canvas.pixels.iter().map(index).collect();
        // Rounding each frame's end, not its length, keeps the average rate.
        let end = |frames: u32| (f64::from(frames) * 100.0 / self.fps).round();
        let delay = (end(self.frames + 1) - end(self.frames)).max(SHORTEST_DELAY) as u16;
        self.frames += 1;
        let [width, height] = canvas.size.map(|side| side as u16);
        self.encoder
            .write_frame(&gif::Frame { width, height, delay, buffer: buffer.into(), ..Default::default() })
            .map_err(io::Error::other)
    }

    pub fn finish(self) -> io::Result<()> {
        self.encoder.into_inner().map(drop).map_err(io::Error::other)
    }
}
