//! Points within one radius, from a hashed grid whose cells are that radius wide.
//!
//! The hash is linear in the cell's coordinates. A row of cells is then one run of the sorted points, the cells
//! around a query never share a bucket, and no outlier stretches the grid.

use super::squared_cutoff;
use crate::compile::ir::{Order, V3, X, fold, repeat_while};

/// 11 and 131 modulo the smallest table, so that cells fewer than 8 apart on each axis differ.
const ROW_STEPS: [i32; 2] = [0x1e37_7800 + 11, 0x05eb_c800 + 131];
/// A cell's width. Were it a round number, the points of a lattice could all share a few buckets.
const CELL_RADII: f32 = 1.0037;
const SMALLEST_TABLE: i32 = 1024;
/// From here on floats are whole numbers more than 1 apart.
const COARSE: f32 = 16_777_216.0;

/// `Item` is a place in the sorted order.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct GridSearch {
    /// The points, sorted by bucket.
    pub order: X,
    pub sorted: [X; 3],
    /// Where each bucket starts.
    starts: X,
    buckets: X,
    radius: X,
    centre: V3,
}

/// Never falls as the coordinate rises, and rises by at most 1 between neighbouring floats of any size.
fn cell(coordinate: X, radius: X) -> X {
    let scaled = coordinate * (1.0 / (radius.larger(1e-18) * CELL_RADII));
    let coarse = scaled.abs().reinterpret() - (COARSE.to_bits() as i32 - COARSE as i32);
    scaled.abs().less(COARSE).select(scaled.floor().to_int(), scaled.less(0.0).select(-coarse, coarse))
}

fn bucket([x, y, z]: [X; 3], buckets: X) -> X {
    (x + y * ROW_STEPS[0] + z * ROW_STEPS[1]) & (buckets - 1)
}

impl GridSearch {
    /// `radius` is the same for all elements.
    pub fn new(positions: &[X], count: X, radius: X, centre: V3) -> Self {
        let (element, radius) = (X::element(), radius.lesser(1e19));
        let buckets = X::from(1) << (X::from(32) - (count.limit(SMALLEST_TABLE, 1 << 26) - 1).leading_zeros());
        let point = V3::load(positions, element);
        // Points that are nowhere go to a bucket past the last.
        let keys =
            point.is_finite().select(bucket(point.0.map(|part| cell(part, radius)), buckets), buckets).kept(count);
        let order = X::sort(Order::Lexicographic, &[keys], true);
        // Read as running sums, the sorted keys give each bucket's start as its owner.
        let key_before = keys.int_at(order.int_at(element - 1)) + 1;
        let sums = element.equals(0).select(0, element.greater(count).select(buckets + 1, key_before)).kept(count + 2);
        let sorted = V3::load(positions, order.int_at(element)).0.map(|part| part.kept(count));
        Self { order, sorted, starts: sums.owners(), buckets, radius, centre }
    }

    fn squared_distance(&self, slot: X) -> X {
        let apart = V3::load(&self.sorted, slot) - self.centre;
        apart.dot(apart)
    }

    /// Nearest first, and then by index.
    pub fn sort_keys(&self, slot: X) -> Vec<X> {
        vec![self.squared_distance(slot).reinterpret(), self.order.int_at(slot)]
    }

    pub fn fold(&self, initial: &[X], mut visit: impl FnMut(X, X, &[X]) -> Vec<X>) -> Vec<X> {
        let (reach, cutoff) = (self.radius * 1.0001, squared_cutoff(true.into(), self.radius));
        let low = self.centre.0.map(|part| cell(part - reach, self.radius));
        let high = [0, 1, 2].map(|axis| cell(self.centre.0[axis] + reach, self.radius).lesser(low[axis] + 7));
        let searching = self.centre.is_finite() & self.radius.at_least(0.0);
        let scan_row = |state: &[X]| {
            let ([x, y, z], found) = ([state[0], state[1], state[2]], &state[3..]);
            // A row that runs off the end of the table goes on from its start, in a round of its own.
            let first = bucket([x, y, z], self.buckets);
            let cells = (high[0] - x + 1).lesser(self.buckets - first);
            let (start, end) = (self.starts.int_at(first), self.starts.int_at(first + cells));
            let found =
                fold(start, end, found, |slot, found| visit(slot, self.squared_distance(slot).at_most(cutoff), found));
            let row_ends = (x + cells).greater(high[0]);
            let slab_ends = row_ends & y.at_least(high[1]);
            let next = [
                row_ends.select(low[0], x + cells),
                slab_ends.select(low[1], y + row_ends.to_int()),
                z + slab_ends.to_int(),
            ];
            [&next[..], &found].concat()
        };
        repeat_while(&[&low[..], initial].concat(), None, |state| searching & state[2].at_most(high[2]), scan_row)[3..]
            .to_vec()
    }
}
