//! Maps points to cells, and cells to the buckets of a table.
//!
//! The map is linear in a cell's coordinates and wraps around the table. So a row of cells is one run of buckets, and
//! the 27 cells around any cell lie at the same offsets from it, in 27 different buckets. Where the cloud's box is
//! small enough, no two of its cells share a bucket.

use bytemuck::{Pod, Zeroable};

use crate::space::{Bounds, is_finite};

/// A cell's width. Were it a round number, the points of a lattice could all share a few buckets.
const CELL_RADII: f32 = 1.0037;
/// How far a search of 27 cells is trusted: short of a cell's width by far more than any rounding.
const TRUSTED_RADII: f32 = 1.003;
/// 11 and 131 modulo the smallest table, so that neighbouring cells differ.
const HASHED_STEPS: [u32; 2] = [0x1e37_7800 + 11, 0x05eb_c800 + 131];
const SMALLEST_TABLE: usize = 1024;
const LARGEST_TABLE: usize = 1 << 26;
/// From this many cells out, neighbouring floats are cells apart, and only equal coordinates are near each other.
const COARSE: f32 = 67_108_864.0;
/// Adding this leaves the nearest whole number in the low bits of a double.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Layout {
    cells_per_unit: f32,
    /// The largest squared cutoff that the 27 cells cover.
    pub covered: f32,
    /// How many buckets on the next cell lies, along y and along z.
    pub steps: [u32; 2],
    /// A power of two.
    pub buckets: u32,
}

impl Layout {
    pub fn new(bounds: Bounds, count: usize, radius: f32) -> Self {
        // Within these limits a squared radius neither vanishes nor overflows.
        let radius = if radius >= 1e-18 { radius.min(1e19) } else { 1e-18 };
        let most_buckets = (count - count / 4).clamp(SMALLEST_TABLE, LARGEST_TABLE).next_power_of_two();
        let hashed = Self {
            cells_per_unit: 1.0 / (radius * CELL_RADII),
            covered: (radius * TRUSTED_RADII) * (radius * TRUSTED_RADII),
            steps: HASHED_STEPS,
            buckets: most_buckets as u32,
        };
        let [width, height, depth] = [0, 1, 2].map(|axis| hashed.cells_across(bounds.low[axis], bounds.high[axis]));
        let cells = width * height * depth;
        if cells > most_buckets as f32 {
            return hashed;
        }
        let [width, height, depth] = [width as u32, height as u32, depth as u32];
        Self { steps: [width, width * height], buckets: (width * height * depth).next_power_of_two(), ..hashed }
    }

    /// At least 3, with room for an empty cell between the end of one row and the start of the next.
    fn cells_across(&self, low: f32, high: f32) -> f32 {
        if low.abs().max(high.abs()) * self.cells_per_unit < COARSE {
            ((high - low) * self.cells_per_unit).floor() + 3.0
        } else {
            f32::INFINITY
        }
    }

    #[inline(always)]
    fn cell(&self, coordinate: f32) -> u32 {
        let near = (f64::from(coordinate) * f64::from(self.cells_per_unit) + ROUNDER).to_bits() as u32;
        let scrambled = coordinate.to_bits().wrapping_mul(0x9e37_79b1);
        let far = scrambled ^ (scrambled >> 15);
        if coordinate.abs() * self.cells_per_unit < COARSE { near } else { far }
    }

    /// A point that is not finite goes to a bucket past the last.
    #[inline(always)]
    pub fn bucket(&self, point: [f32; 3]) -> u32 {
        let row = self.cell(point[1]).wrapping_mul(self.steps[0]);
        let slab = self.cell(point[2]).wrapping_mul(self.steps[1]);
        let bucket = self.cell(point[0]).wrapping_add(row).wrapping_add(slab) & (self.buckets - 1);
        if is_finite(point) { bucket } else { self.buckets }
    }
}

/// The grid's last column.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    pub layout: Layout,
    /// A hash of the steps and of where each bucket starts. It tells a cursor whether its candidates still hold.
    pub fingerprint: [u32; 2],
}
