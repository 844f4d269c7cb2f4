//! The finished picture: shadows in creases, the background, the axes and the legend.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, ScaleFont};
use glam::{DMat3, Vec2, Vec3};
use rayon::prelude::*;

use crate::palette::{Legend, Rgb, ramp, to_unit};
use crate::raster::Pixel;

pub(crate) const BACKGROUND: Rgb = [24, 27, 34];
/// The part of the width that a legend takes.
pub(crate) const LEGEND_SHARE: f32 = 0.17;
const TEXT: Rgb = [226, 231, 240];
const FAINT_TEXT: Rgb = [150, 160, 178];
/// Lengths here are for a picture of this height, and scale with it.
const DESIGN_HEIGHT: f32 = 960.0;
const LEGEND_CHARACTERS: usize = 16;

static FONT: LazyLock<Option<FontRef>> =
    LazyLock::new(|| FontRef::try_from_slice(epaint_default_fonts::HACK_REGULAR).ok());

pub(crate) struct Canvas {
    pub size: [usize; 2],
    pub pixels: Vec<Rgb>,
    /// Pixels per unit of length.
    scale: f32,
}

fn to_bytes(color: Vec3) -> Rgb {
    color.to_array().map(|channel| (channel * 255.0 + 0.5) as u8)
}

/// How much light reaches a pixel: less where the pixels round it, on opposite sides, stand nearer the eye.
fn openness(drawn: &[Pixel], [width, height]: [usize; 2], [x, y]: [usize; 2], taps: &[(isize, isize, f32)]) -> f32 {
    let depth = drawn[y * width + x].depth;
    let elevation = |dx: isize, dy: isize, distance: f32| {
        let x = x.checked_add_signed(dx).filter(|&x| x < width)?;
        let y = y.checked_add_signed(dy).filter(|&y| y < height)?;
        let other = Some(drawn[y * width + x]).filter(|other| other.coverage > 0.0)?;
        let rise = other.depth - depth;
        // What stands far in front casts little shade.
        Some((
            rise / (rise * rise + distance * distance).sqrt(),
            other.coverage / (1.0 + (rise.max(0.0) / (6.0 * distance + 20.0)).powi(2)),
        ))
    };
    let shade = |&(dx, dy, distance): &(isize, isize, f32)| {
        let ((a, a_weight), (b, b_weight)) = (elevation(dx, dy, distance)?, elevation(-dx, -dy, distance)?);
        Some((a + b).max(0.0) * if a > b { a_weight } else { b_weight })
    };
    (1.0 - 1.15 * taps.iter().filter_map(shade).sum::<f32>() / taps.len() as f32).max(0.25)
}

/// [`openness`] of each pixel that is drawn. Neighbours look in different directions and are then averaged, which
/// turns the ghost edges that a few fixed directions leave into a soft shade.
fn soft_openness(drawn: &[Pixel], size: [usize; 2], scale: f32) -> Vec<f32> {
    const SIDE: usize = 4;
    const TAPS: usize = 10;
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let tap = |index: usize| {
        let distance = 2.0 + 48.0 * scale * (index as f32 / (TAPS * SIDE * SIDE) as f32).powi(2);
        let offset = (Vec2::from_angle(GOLDEN_ANGLE * index as f32) * distance).round();
        (offset.x as isize, offset.y as isize, offset.length())
    };
    let patterns: Vec<Vec<_>> =
        (0..SIDE * SIDE).map(|first| (0..TAPS).map(|at| tap(first + at * SIDE * SIDE)).collect()).collect();
    let each_drawn = |value: &(dyn Fn(usize, usize) -> f32 + Sync)| -> Vec<f32> {
        let at = |(index, pixel): (usize, &Pixel)| {
            if pixel.coverage > 0.0 { value(index % size[0], index / size[0]) } else { 0.0 }
        };
        drawn.par_iter().enumerate().map(at).collect()
    };
    let noisy = each_drawn(&|x, y| openness(drawn, size, [x, y], &patterns[y % SIDE * SIDE + x % SIDE]));
    each_drawn(&|x, y| {
        let around = |at: usize, side: usize| at.saturating_sub(SIDE / 2)..side.min(at + SIDE / 2);
        let near = around(y, size[1])
            .flat_map(|row| &noisy[row * size[0]..][around(x, size[0])])
            .filter(|&&value| value > 0.0);
        near.clone().sum::<f32>() / near.count() as f32
    })
}

impl Canvas {
    pub fn new(size: [usize; 2], drawn: &[Pixel]) -> Self {
        let scale = size[1] as f32 / DESIGN_HEIGHT;
        let background = to_unit(BACKGROUND) * to_unit(BACKGROUND);
        let finish = |(pixel, openness): (&Pixel, f32)| {
            if pixel.coverage == 0.0 {
                return BACKGROUND;
            }
            // What is farther is dimmer, which tells the back of a cloud from its front.
            let nearness = (1.0 + 0.9 * (pixel.depth / size[1] as f32 - 0.1)).clamp(0.45, 1.08);
            to_bytes(background.lerp(pixel.color * openness * nearness, pixel.coverage).map(f32::sqrt))
        };
        Self { size, pixels: drawn.par_iter().zip(soft_openness(drawn, size, scale)).map(finish).collect(), scale }
    }

    fn blend(&mut self, x: i32, y: i32, color: Vec3, cover: f32) {
        if (0..self.size[0] as i32).contains(&x) && (0..self.size[1] as i32).contains(&y) && cover > 0.0 {
            let pixel = &mut self.pixels[y as usize * self.size[0] + x as usize];
            *pixel = to_bytes(to_unit(*pixel).lerp(color, cover.min(1.0)));
        }
    }

    /// A line with round ends. `color` is given how far along it a pixel is, from 0 to 1.
    fn stroke(&mut self, from: Vec2, to: Vec2, radius: f32, color: impl Fn(f32) -> Vec3) {
        let from = from * self.scale;
        let to = to * self.scale;
        let radius = radius * self.scale;
        let low = (from.min(to) - radius - 1.0).as_ivec2();
        let high = (from.max(to) + radius + 1.0).as_ivec2();
        for (x, y) in (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| (x, y))) {
            let offset = Vec2::new(x as f32 + 0.5, y as f32 + 0.5) - from;
            let part = (offset.dot(to - from) / from.distance_squared(to).max(1e-6)).clamp(0.0, 1.0);
            self.blend(x, y, color(part), radius + 0.5 - offset.distance((to - from) * part));
        }
    }

    /// Text that starts at `start`, which is level with the middle of its digits.
    fn write(&mut self, start: Vec2, size: f32, color: Rgb, text: &str) {
        let Some(font) = FONT.as_ref().map(|font| font.as_scaled(size * self.scale)) else { return };
        let mut x = start.x * self.scale;
        let baseline = ((start.y + 0.31 * size) * self.scale).round();
        for mut glyph in text.chars().map(|c| font.scaled_glyph(if c.is_control() { ' ' } else { c })) {
            glyph.position = ab_glyph::point(x, baseline);
            x += font.h_advance(glyph.id);
            if let Some(outline) = font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                outline.draw(|x, y, cover| {
                    self.blend(corner.x as i32 + x as i32, corner.y as i32 + y as i32, to_unit(color), cover)
                });
            }
        }
    }

    pub fn add_caption(&mut self, text: &str) {
        self.write(Vec2::new(28.0, 34.0), 22.0, FAINT_TEXT, text);
    }

    pub fn add_axes(&mut self, rotation: DMat3) {
        let origin = Vec2::new(58.0, DESIGN_HEIGHT - 50.0);
        for (axis, (name, color)) in
            [("x", [226, 100, 100]), ("y", [120, 200, 120]), ("z", [105, 150, 240])].into_iter().enumerate()
        {
            let direction = rotation.col(axis).truncate().as_vec2() * Vec2::new(1.0, -1.0);
            self.stroke(origin, origin + 32.0 * direction, 1.2, |_| to_unit(color));
            self.write(
                origin + 32.0 * direction + 12.0 * direction.normalize_or_zero() - Vec2::new(4.5, 2.0),
                18.0,
                color,
                name,
            );
        }
    }

    pub fn add_legend(&mut self, legend: &Legend) {
        const LINE: f32 = 30.0;
        const BAR: f32 = 340.0;
        let letters: Vec<char> = legend.title[0].chars().collect();
        let name: Vec<String> = letters.chunks(LEGEND_CHARACTERS).take(4).map(String::from_iter).collect();
        let bar = if legend.ticks.is_empty() { 0.0 } else { BAR + 1.5 * LINE };
        let height = (name.len() + legend.title.len() - 1 + legend.swatches.len()) as f32 * LINE + bar;
        let mut at = Vec2::new(self.size[0] as f32 / self.scale * (1.0 - LEGEND_SHARE), (DESIGN_HEIGHT - height) / 2.0);
        for (line, size, color) in
            name.iter().map(|it| (it, 23.0, TEXT)).chain(legend.title[1..].iter().map(|it| (it, 19.0, FAINT_TEXT)))
        {
            self.write(at, size, color, line);
            at.y += LINE;
        }
        at += Vec2::new(9.0, 12.0);
        if !legend.ticks.is_empty() {
            let bottom = at + Vec2::new(0.0, BAR);
            self.stroke(bottom, at, 9.0, ramp);
            for (index, label) in legend.ticks.iter().enumerate() {
                let level = bottom.lerp(at, index as f32 / (legend.ticks.len() - 1) as f32);
                self.write(level + Vec2::new(22.0, 0.0), 20.0, TEXT, label);
            }
            at.y += bar;
        }
        for (color, label) in &legend.swatches {
            let is_long = label.chars().count() >= LEGEND_CHARACTERS;
            let shown: String = label.chars().take(LEGEND_CHARACTERS - 1).chain(is_long.then_some('…')).collect();
            self.stroke(at, at, 9.0, |_| to_unit(*color));
            self.write(at + Vec2::new(22.0, 0.0), 20.0, TEXT, &shown);
            at.y += LINE;
        }
    }
}
