//! Orders items as a k-d tree, by cutting each box in the middle of its longest side.
//!
//! Every partition is stable, so items at one place stay in order of index. After a lopsided cut comes one at a
//! median, so that outliers do not make the tree deep.

use std::ops::Range;

use crate::lanes::{Lanes, Path, Vector, WIDTH, with_lanes};
use crate::space::Bounds;
use crate::tasks;

/// A cut is lopsided if its smaller side has less than one item in this many.
const LOPSIDED: usize = 16;
const MEDIAN_SAMPLES: usize = 15;

/// The columns x, y, z and index, and scratch space of the same size.
pub(crate) struct Items<'a> {
    columns: [&'a mut [u32]; 4],
    scratch: [&'a mut [u32]; 4],
}

/// How the items were divided.
pub(crate) struct Splits {
    /// The finite items come first.
    pub finite: usize,
    pub leaf_size: usize,
    /// For each range longer than a leaf, the size of its first part; parents first, then first parts, then second.
    pub first_sizes: Vec<u32>,
}

#[derive(Clone, Copy)]
enum Pivot {
    Middle,
    Median,
}

/// Which items go to the front.
#[derive(Clone, Copy)]
enum Test {
    Finite,
    Below { axis: usize, pivot: f32 },
}

#[derive(Clone, Copy)]
struct Splitter {
    path: Path,
    leaf_size: usize,
}

pub(crate) fn split(path: Path, mut items: Items, leaf_size: usize) -> Splits {
    let count = items.columns[0].len();
    let finite = with_lanes!(path, L => items.partition::<L>(0..count, Test::Finite));
    let mut first_sizes = Vec::new();
    Splitter { path, leaf_size }.divide(&mut items, 0..finite, Pivot::Middle, &mut first_sizes);
    Splits { finite, leaf_size, first_sizes }
}

impl Splitter {
    fn divide(self, items: &mut Items, range: Range<usize>, pivot: Pivot, first_sizes: &mut Vec<u32>) {
        let size = range.len();
        if size <= self.leaf_size {
            return;
        }
        let first_size = with_lanes!(self.path, L => items.cut::<L>(range.clone(), pivot));
        first_sizes.push(first_size as u32);
        let is_lopsided = first_size.min(size - first_size) * LOPSIDED < size;
        let next = if is_lopsided && matches!(pivot, Pivot::Middle) { Pivot::Median } else { Pivot::Middle };
        let middle = range.start + first_size;
        if tasks::is_worth_sharing(size) {
            let [mut first, mut second] = items.halves(range, first_size);
            let mut second_sizes = Vec::new();
            rayon::join(
                || self.divide(&mut first, 0..first_size, next, first_sizes),
                || self.divide(&mut second, 0..size - first_size, next, &mut second_sizes),
            );
            first_sizes.append(&mut second_sizes);
        } else {
            self.divide(items, range.start..middle, next, first_sizes);
            self.divide(items, middle..range.end, next, first_sizes);
        }
    }
}

fn halve<'a>(columns: &'a mut [&mut [u32]; 4], range: Range<usize>, first_size: usize) -> [[&'a mut [u32]; 4]; 2] {
    let [x, y, z, index] = columns.each_mut().map(|column| column[range.clone()].split_at_mut(first_size));
    [[x.0, y.0, z.0, index.0], [x.1, y.1, z.1, index.1]]
}

impl<'a> Items<'a> {
    pub fn new(columns: &'a mut [Vec<u32>; 4], scratch: &'a mut [Vec<u32>; 4]) -> Self {
        Self { columns: columns.each_mut().map(Vec::as_mut_slice), scratch: scratch.each_mut().map(Vec::as_mut_slice) }
    }

    fn halves(&mut self, range: Range<usize>, first_size: usize) -> [Items<'_>; 2] {
        let [first, second] = halve(&mut self.columns, range.clone(), first_size);
        let [first_scratch, second_scratch] = halve(&mut self.scratch, range, first_size);
        [Items { columns: first, scratch: first_scratch }, Items { columns: second, scratch: second_scratch }]
    }

    /// Returns the size of the first part. Neither part is empty.
    #[inline(always)]
    fn cut<L: Lanes>(&mut self, range: Range<usize>, pivot: Pivot) -> usize {
        let bounds = Bounds::of_points::<L>([self.columns[0], self.columns[1], self.columns[2]], range.clone());
        let sides = [bounds.high[0] - bounds.low[0], bounds.high[1] - bounds.low[1], bounds.high[2] - bounds.low[2]];
        let longer = usize::from(sides[1] > sides[0]);
        let axis = if sides[2] > sides[longer] { 2 } else { longer };
        if sides[axis] == 0.0 {
            return range.len() / 2;
        }
        let pivot = match pivot {
            Pivot::Middle => bounds.low[axis] * 0.5 + bounds.high[axis] * 0.5,
            Pivot::Median => sampled_median(&self.columns[axis][range.clone()]),
        };
        let pivot = pivot.max(bounds.low[axis].next_up()).min(bounds.high[axis]);
        // The limits matter only on a thread that treats subnormal numbers as zero.
        self.partition::<L>(range.clone(), Test::Below { axis, pivot }).clamp(1, range.len() - 1)
    }

    /// Returns how many items pass.
    #[inline(always)]
    fn partition<L: Lanes>(&mut self, range: Range<usize>, test: Test) -> usize {
        // With equal lengths, one check of the bounds serves all columns.
        let length = self.columns[0].len();
        let [x, y, z, index] = &mut self.columns;
        let columns = [&mut x[..length], &mut y[..length], &mut z[..length], &mut index[..length]];
        let [x, y, z, index] = &mut self.scratch;
        let scratch = [&mut x[..length], &mut y[..length], &mut z[..length], &mut index[..length]];
        // Whole vectors are written, so what follows the range is put back at the end.
        let mut following = [L::splat(0.0); 4];
        for column in 0..4 {
            following[column] = L::read(columns[column], range.end);
        }
        let mut passed_end = range.start;
        let mut failed_count = 0;
        let mut at = range.start;
        while at < range.end {
            let passes = match test {
                Test::Finite => Vector::<L>::read([columns[0], columns[1], columns[2]], at).is_finite(),
                Test::Below { axis: 0, pivot } => L::read(columns[0], at).less(L::splat(pivot)),
                Test::Below { axis: 1, pivot } => L::read(columns[1], at).less(L::splat(pivot)),
                Test::Below { pivot, .. } => L::read(columns[2], at).less(L::splat(pivot)),
            };
            let inside = L::first(range.end - at).bits();
            let passed = passes.bits() & inside;
            let failed = !passed & inside;
            for column in 0..4 {
                let values = L::read(columns[column], at);
                values.permute(L::set_bits(passed)).write(columns[column], passed_end);
                values.permute(L::set_bits(failed)).write(scratch[column], failed_count);
            }
            passed_end += passed.count_ones() as usize;
            failed_count += failed.count_ones() as usize;
            at += WIDTH;
        }
        for at in (0..failed_count).step_by(WIDTH) {
            for column in 0..4 {
                L::read(scratch[column], at).write(columns[column], passed_end + at);
            }
        }
        for column in 0..4 {
            following[column].write(columns[column], range.end);
        }
        passed_end - range.start
    }
}

fn sampled_median(values: &[u32]) -> f32 {
    let mut samples: [f32; MEDIAN_SAMPLES] =
        std::array::from_fn(|at| f32::from_bits(values[(2 * at + 1) * values.len() / (2 * MEDIAN_SAMPLES)]));
    *samples.select_nth_unstable_by(MEDIAN_SAMPLES / 2, f32::total_cmp).1
}
