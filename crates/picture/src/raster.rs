//! Draws shapes into a depth buffer, with several samples per pixel, and lights them.

use std::cell::LazyCell;
use std::ops::Range;

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use crate::palette::Palette;
use crate::shapes::{Shapes, Triangle, Vertex};

/// Samples along each side of a pixel.
pub(crate) const SAMPLES: usize = 3;
const TILE: usize = 12;
const PLAIN_SURFACE: Vec3 = Vec3::new(0.5, 0.55, 0.63);
const OUTLINE_WIDTH: f32 = 0.55 * SAMPLES as f32;

/// The samples that hit something: their mean linear colour, and the nearest one's depth, in pixels toward the eye.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pixel {
    pub color: Vec3,
    pub depth: f32,
    pub coverage: f32,
}

#[derive(Clone, Copy)]
struct Sample {
    depth: f32,
    color: Vec3,
}

/// Some rows of samples, which one thread draws.
struct Band<'a> {
    width: usize,
    rows: Range<usize>,
    samples: Vec<Sample>,
    /// For each tile of samples, a depth that none of them is behind.
    farthest: Vec<f32>,
    palette: &'a Palette,
}

pub(crate) fn draw(shapes: &Shapes, palette: &Palette, [width, height]: [usize; 2]) -> Vec<Pixel> {
    let mut pixels = vec![Pixel::default(); width * height];
    let band_height = height.div_ceil(rayon::current_num_threads().max(8));
    pixels.par_chunks_mut(band_height * width).enumerate().for_each(|(index, pixels)| {
        let top = index * band_height * SAMPLES;
        let empty = Sample { depth: f32::MIN, color: Vec3::ZERO };
        let rows = top..top + pixels.len() / width * SAMPLES;
        let farthest = vec![f32::MIN; (width * SAMPLES).div_ceil(TILE) * rows.len().div_ceil(TILE)];
        let samples = vec![empty; pixels.len() * SAMPLES * SAMPLES];
        let mut band = Band { width: width * SAMPLES, rows, samples, farthest, palette };
        for triangle in &shapes.triangles {
            band.triangle(triangle);
        }
        for [from, to] in &shapes.tubes {
            band.tube(from, to);
        }
        for ball in &shapes.balls {
            band.tube(ball, ball);
        }
        band.resolve(pixels);
    });
    pixels
}

/// A warm key light from the upper left, a cool fill from the right, sky light and a soft highlight.
fn light(color: Vec3, normal: Vec3) -> Vec3 {
    const KEY: Vec3 = Vec3::new(-0.45, 0.62, 0.643);
    const HALFWAY: Vec3 = Vec3::new(-0.248, 0.342, 0.906);
    const FILL: Vec3 = Vec3::new(0.85, -0.15, 0.505);
    let key = Vec3::new(0.86, 0.82, 0.76) * normal.dot(KEY).max(0.0);
    let fill = Vec3::new(0.13, 0.16, 0.21) * normal.dot(FILL).max(0.0);
    let sky = Vec3::new(0.17, 0.18, 0.2) * (1.0 + 0.45 * normal.y);
    color * color * (key + fill + sky) + 0.07 * normal.dot(HALFWAY).max(0.0).powi(32)
}

/// The samples whose centres lie between two places.
fn between(low: f32, high: f32, limits: &Range<usize>) -> Range<usize> {
    ((low + 0.5) as usize).max(limits.start)..((high + 0.5) as usize).min(limits.end)
}

impl Band<'_> {
    #[inline]
    fn put(&mut self, x: usize, y: usize, depth: f32, color: impl FnOnce(&Palette) -> Vec3) {
        let sample = &mut self.samples[(y - self.rows.start) * self.width + x];
        if depth > sample.depth {
            *sample = Sample { depth, color: color(self.palette) };
        }
    }

    /// A ball swept from one vertex to the other.
    #[inline]
    fn tube(&mut self, from: &Vertex, to: &Vertex) {
        let start = Vec3::from(from.place);
        let end = Vec3::from(to.place);
        let reach = from.radius.max(to.radius);
        let rows = between(start.y.min(end.y) - reach, start.y.max(end.y) + reach, &self.rows);
        if rows.is_empty() {
            return;
        }
        let columns = between(start.x.min(end.x) - reach, start.x.max(end.x) + reach, &(0..self.width));
        let along = end - start;
        let inverse_length = 1.0 / along.truncate().length_squared().max(1e-6);
        // How far along the tube a place is, and its offset from the axis.
        let locate = |place: Vec2| {
            let offset = place - start.truncate();
            let part = (offset.dot(along.truncate()) * inverse_length).clamp(0.0, 1.0);
            (part, offset - along.truncate() * part)
        };
        let colors = LazyCell::new({
            let palette = self.palette;
            move || [from, to].map(|end| palette.color(end.value.into()))
        });
        let fill = |band: &mut Self, columns: Range<usize>, rows: Range<usize>| {
            for y in rows {
                for x in columns.clone() {
                    let (part, across) = locate(Vec2::new(x as f32, y as f32) + 0.5);
                    let radius = from.radius + (to.radius - from.radius) * part;
                    let height = radius * radius - across.length_squared();
                    if height > 0.0 {
                        let normal = Vec3::new(across.x, -across.y, height.sqrt());
                        band.put(x, y, start.z + along.z * part + normal.z, |_| {
                            light(colors[0].lerp(colors[1], part), normal / radius)
                        });
                    }
                }
            }
        };
        if rows.len() * columns.len() <= TILE * TILE {
            return fill(self, columns, rows);
        }
        // Tiles that the tube misses, or is hidden in, are passed over: large points overlap thousands deep.
        let tiles =
            |samples: Range<usize>, first: usize| (samples.start - first) / TILE..(samples.end - first).div_ceil(TILE);
        for tile_y in tiles(rows, self.rows.start) {
            for tile_x in tiles(columns.clone(), 0) {
                let x = tile_x * TILE;
                let y = self.rows.start + tile_y * TILE;
                let (_, across) = locate(Vec2::new(x as f32, y as f32) + TILE as f32 / 2.0);
                let gap = (across.length() - 0.71 * TILE as f32).max(0.0);
                let tile = tile_y * self.width.div_ceil(TILE) + tile_x;
                if gap < reach && start.z.max(end.z) + (reach * reach - gap * gap).sqrt() > self.farthest[tile] {
                    let columns = x..self.width.min(x + TILE);
                    let rows = y..self.rows.end.min(y + TILE);
                    fill(self, columns.clone(), rows.clone());
                    let samples =
                        rows.flat_map(|y| &self.samples[(y - self.rows.start) * self.width..][columns.clone()]);
                    self.farthest[tile] =
                        samples.fold(f32::MAX, |least, it| if it.depth < least { it.depth } else { least });
                }
            }
        }
    }

    #[inline]
    fn triangle(&mut self, triangle: &Triangle) {
        let [a, b, c] = triangle.corners.map(|corner| Vec3::from(corner.place));
        let rows = between(a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y), &self.rows);
        let area = (b - a).truncate().perp_dot((c - a).truncate());
        if rows.is_empty() || area == 0.0 {
            return;
        }
        let sides = [(b, c), (c, a), (a, b)].map(|(from, to)| (from.truncate(), to.truncate()));
        // Times a corner's weight, this is the distance to the opposite side, if that is outlined.
        let heights = Vec3::from([0, 1, 2].map(|side| area.abs() / sides[side].0.distance(sides[side].1)));
        let mix = |weights: Vec3, [a, b, c]: [[f32; 3]; 3]| {
            Vec3::from(a) * weights.x + Vec3::from(b) * weights.y + Vec3::from(c) * weights.z
        };
        let values = triangle.corners.map(|corner| corner.value);
        for y in rows {
            let row = y as f32 + 0.5;
            // Both triangles at an edge work from its upper end, so they agree on it and leave no gap.
            let crossings = sides.iter().filter_map(|&(p, q)| {
                let (top, bottom) = if p.y < q.y { (p, q) } else { (q, p) };
                (top.y < row && row <= bottom.y)
                    .then(|| top.x + (row - top.y) / (bottom.y - top.y) * (bottom.x - top.x))
            });
            let (left, right) = crossings.fold((f32::MAX, f32::MIN), |(left, right), x| (left.min(x), right.max(x)));
            for x in between(left, right, &(0..self.width)) {
                let at = Vec2::new(x as f32 + 0.5, row);
                let weights = Vec3::from(sides.map(|(from, to)| (to - from).perp_dot(at - from) / area))
                    .clamp(Vec3::ZERO, Vec3::ONE);
                let weights = weights / weights.element_sum();
                self.put(x, y, weights.dot(Vec3::new(a.z, b.z, c.z)), |palette| {
                    let color = match triangle.fill {
                        Triangle::PLAIN => PLAIN_SURFACE,
                        Triangle::NEAREST => palette.color(values[weights.max_position()].into()),
                        _ => palette.color(mix(weights, values)),
                    };
                    // The back of a surface is lit as its front is.
                    let normal = mix(weights, triangle.normals).normalize_or(Vec3::Z) * -area.signum();
                    let is_outline = (0..3).any(|side| {
                        triangle.outlines >> side & 1 == 1 && weights[side] * heights[side] < OUTLINE_WIDTH
                    });
                    light(color, normal) * if is_outline { 0.45 } else { 1.0 }
                });
            }
        }
    }

    fn resolve(&self, pixels: &mut [Pixel]) {
        for (y, row) in self.samples.chunks_exact(self.width).enumerate() {
            let targets = &mut pixels[y / SAMPLES * (self.width / SAMPLES)..];
            for (x, sample) in row.iter().enumerate().filter(|(_, sample)| sample.depth > f32::MIN) {
                let pixel = &mut targets[x / SAMPLES];
                let depth = if pixel.coverage > 0.0 { pixel.depth.max(sample.depth) } else { sample.depth };
                *pixel = Pixel { color: pixel.color + sample.color, depth, coverage: pixel.coverage + 1.0 };
            }
        }
        for pixel in pixels.iter_mut().filter(|pixel| pixel.coverage > 0.0) {
            let hits = pixel.coverage;
            let side = SAMPLES as f32;
            *pixel = Pixel { color: pixel.color / hits, depth: pixel.depth / side, coverage: hits / (side * side) };
        }
    }
}
