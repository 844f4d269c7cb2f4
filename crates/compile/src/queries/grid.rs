//! Points within one radius, from a hashed grid whose cells are that radius wide, and half of it along X.
//!
//! The hash is linear in the cell's coordinates. A row of cells is then one run of the sorted points, the cells
//! around a query never share a bucket, and no outlier stretches the grid.

use icetree_derive::State;
use icetree_ir::maths::{Sorted, dot};
use icetree_ir::{Builder, Expr, Lifetime, State, Vector};

use super::distance::squared_cutoff;

/// What a step along Y adds to a bucket. Modulo the smallest table the steps are 1, 11 and 131, so that cells fewer
/// than 8 apart on each axis differ.
const ROW_STEP: i32 = 0x1e37_7800 + 11;
/// The same along Z.
const SLAB_STEP: i32 = 0x05eb_c800 + 131;
/// How far apart, on one axis, the cells of one query may be.
const WIDEST_REACH: i32 = 7;
/// A cell's width. Were it a round number, the points of a lattice could all share a few buckets.
const CELL_RADII: f32 = 1.0037;
/// A row is one run of slots, so shorter cells along it cost no further rounds.
const CELLS_ALONG_ROW: f32 = 2.0;
/// Further than this many cells from the origin, rounding is too coarse to tell that a row is out of reach.
const FINE: f32 = 1e6;
const SMALLEST_TABLE: i32 = 1024;
const LARGEST_TABLE: i32 = 1 << 26;
/// From here on floats are whole numbers more than 1 apart.
const COARSE: f32 = 16_777_216.0;

/// A search around each element's centre. Its items are slots: places in the sorted order.
#[derive(Debug, Clone, PartialEq)]
pub struct GridSearch<'b> {
    build: &'b Builder,
    /// The column of the point in each slot.
    pub order: Expr<'b>,
    /// The columns of its position.
    pub sorted: [Expr<'b>; 3],
    /// The column of each bucket's first slot.
    starts: Expr<'b>,
    buckets: Expr<'b>,
    radius: Expr<'b>,
    centre: Vector<'b>,
}

#[derive(Clone, Copy, State)]
struct Cell<'b> {
    x: Expr<'b>,
    y: Expr<'b>,
    z: Expr<'b>,
}

#[derive(State)]
struct Scan<'b, S> {
    next: Cell<'b>,
    found: S,
}

fn in_cells<'b>(coordinate: Expr<'b>, radius: Expr<'b>) -> Expr<'b> {
    coordinate * (1.0 / (radius.larger(1e-18) * CELL_RADII))
}

/// Never more than how many radii a coordinate is from any point of a cell, along Y or Z.
fn gap_along<'b>(coordinate: Expr<'b>, cell: Expr<'b>, radius: Expr<'b>) -> Expr<'b> {
    let scaled = in_cells(coordinate, radius);
    let within = scaled - cell.to_float();
    let gap = (-within).larger(within - 1.0) - scaled.abs() * (4.0 * f32::EPSILON);
    scaled.abs().less(FINE).select(gap.larger(0.0), 0.0)
}

fn cell_along_row<'b>(x: Expr<'b>, radius: Expr<'b>) -> Expr<'b> {
    cell_along(x, radius * (1.0 / CELLS_ALONG_ROW))
}

/// Never falls as the coordinate rises, and rises by at most 1 between neighbouring floats of any size.
fn cell_along<'b>(coordinate: Expr<'b>, radius: Expr<'b>) -> Expr<'b> {
    let scaled = in_cells(coordinate, radius);
    let coarse = scaled.abs().reinterpret() - (COARSE.to_bits() as i32 - COARSE as i32);
    scaled.abs().less(COARSE).select(scaled.floor().to_int(), scaled.less(0.0).select(-coarse, coarse))
}

impl<'b> Cell<'b> {
    fn containing(position: Vector<'b>, radius: Expr<'b>) -> Self {
        let [x, y, z] = position.0;
        Self { x: cell_along_row(x, radius), y: cell_along(y, radius), z: cell_along(z, radius) }
    }

    fn bucket(self, buckets: Expr<'b>) -> Expr<'b> {
        (self.x + self.y * ROW_STEP + self.z * SLAB_STEP) & (buckets - 1)
    }

    fn held_near(self, low: Self) -> Self {
        Self {
            x: self.x.lesser(low.x + WIDEST_REACH),
            y: self.y.lesser(low.y + WIDEST_REACH),
            z: self.z.lesser(low.z + WIDEST_REACH),
        }
    }

    /// The cell that comes `cells` further along its row, or else starts the next row, of the block from `low` to `high`.
    fn advanced(self, cells: Expr<'b>, low: Self, high: Self) -> Self {
        let row_ends = (self.x + cells).greater(high.x);
        let slab_ends = row_ends & self.y.at_least(high.y);
        Self {
            x: row_ends.select(low.x, self.x + cells),
            y: slab_ends.select(low.y, self.y + row_ends.to_int()),
            z: self.z + slab_ends.to_int(),
        }
    }
}

/// A power of two that gives each point two to four buckets.
fn bucket_count(points: Expr) -> Expr {
    let last = points.limit(SMALLEST_TABLE / 2, LARGEST_TABLE / 2) * 2 - 1;
    Expr::from(1) << (Expr::from(32) - last.leading_zeros())
}

impl<'b> GridSearch<'b> {
    /// Sorts `count` points into a grid. `radius` is the same for all elements.
    pub fn new(
        build: &'b Builder,
        positions: &[Expr<'b>],
        count: Expr<'b>,
        radius: Expr<'b>,
        centre: Vector<'b>,
    ) -> Self {
        let element = build.element();
        let radius = radius.lesser(1e19);
        let buckets = bucket_count(count);

        // Points that are nowhere go to a bucket past the last.
        let point = Vector::load(positions, element);
        let bucket = point.is_finite().select(Cell::containing(point, radius).bucket(buckets), buckets);
        let bits = Expr::from(32) - buckets.leading_zeros();
        let Sorted { keys, order } = build.radix_sort(build.keep(bucket, count), bits, Lifetime::Kept);

        let is_before = |slot, bucket| keys.int_at(slot).less(bucket);
        let starts = build.partition_points(count, buckets + 1, Lifetime::Kept, is_before);
        let sorted = Vector::load(positions, order.int_at(element)).0.map(|part| build.keep(part, count));
        Self { build, order, sorted, starts, buckets, radius, centre }
    }

    fn squared_distance(&self, slot: Expr<'b>) -> Expr<'b> {
        let apart = Vector::load(&self.sorted, slot) - self.centre;
        apart.dot(apart)
    }

    /// Narrows a row, from one cell to the X of another, to the cells that the sphere reaches.
    fn within_reach(&self, from: Cell<'b>, to: Cell<'b>, reach: Expr<'b>) -> (Cell<'b>, Cell<'b>) {
        let [x, y, z] = self.centre.0;
        let gaps = [gap_along(y, from.y, self.radius), gap_along(z, from.z, self.radius)];
        let room = 1.001 - dot(&gaps, &gaps);
        let half_chord = reach * room.limit(0.0, 1.0).sqrt();
        let first = cell_along_row(x - half_chord, self.radius).larger(from.x);
        let last = room.less(0.0).select(first - 1, cell_along_row(x + half_chord, self.radius).lesser(to.x));
        (Cell { x: first, ..from }, Cell { x: last, ..to })
    }

    /// What puts the slots nearest first, and then by index.
    pub fn sort_keys(&self, slot: Expr<'b>) -> Vec<Expr<'b>> {
        vec![self.squared_distance(slot).reinterpret(), self.order.int_at(slot)]
    }

    /// The slot of the point with that index.
    pub fn slot_of(&self, point: Expr<'b>) -> Expr<'b> {
        let slot = self.build.element();
        let count = self.order.length();
        slot.put(true.into(), self.order.int_at(slot), &[slot]).fill(count, count, 1, Lifetime::Kept)[0].int_at(point)
    }

    /// Passes the state through `visit` for each slot near the centre, with whether it is within the radius.
    pub fn fold<S: State<'b>>(&self, initial: S, mut visit: impl FnMut(Expr<'b>, Expr<'b>, S) -> S) -> S {
        let reach = self.radius * 1.0001;
        let cutoff = squared_cutoff(true.into(), self.radius);
        let low = Cell::containing(self.centre.map(|part| part - reach), self.radius);
        let high = Cell::containing(self.centre.map(|part| part + reach), self.radius).held_near(low);
        let is_searching = self.centre.is_finite() & self.radius.at_least(0.0);

        let scan_row = |Scan { next, found }: Scan<'b, S>| {
            // A row that runs off the end of the table goes on from its start, in a round of its own.
            let (next, row_end) = self.within_reach(next, high, reach);
            let first = next.bucket(self.buckets);
            let cells = (row_end.x - next.x + 1).larger(0).lesser(self.buckets - first);
            let start = self.starts.int_at(first);
            let end = self.starts.int_at(first + cells);
            let visit_slot = |slot, found| visit(slot, self.squared_distance(slot).at_most(cutoff), found);
            let found = self.build.fold(start, end, found, visit_slot);
            Scan { next: next.advanced(cells, low, row_end), found }
        };
        let has_rows = |scan: &Scan<'b, S>| is_searching & scan.next.z.at_most(high.z);
        self.build.repeat_while(Scan { next: low, found: initial }, None, has_rows, scan_row).found
    }
}

#[cfg(test)]
mod tests {
    use rustc_hash::FxHashSet;

    use super::*;

    #[test]
    fn the_cells_of_one_query_never_share_a_bucket() {
        let side = WIDEST_REACH + 1;
        let cell = |at: i32| Cell { x: (at % side).into(), y: (at / side % side).into(), z: (at / side / side).into() };
        let bucket = |at| cell(at).bucket(SMALLEST_TABLE.into()).constant().unwrap();
        let buckets: FxHashSet<u32> = (0..side.pow(3)).map(bucket).collect();
        assert_eq!(buckets.len(), side.pow(3) as usize);
    }

    #[test]
    fn neighbouring_floats_are_in_neighbouring_cells() {
        let cell = |coordinate: f32| cell_along(coordinate.into(), 1.0.into()).constant().unwrap() as i32;
        for coordinate in [-1e30, -COARSE, -1.0, 0.0, 5.5, COARSE * CELL_RADII, 1e30] {
            let step = cell(coordinate.next_up()) - cell(coordinate);
            assert!((0..=2).contains(&step), "{step} cells at {coordinate}");
        }
    }
}
