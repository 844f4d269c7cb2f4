//! A stable merge sort as kernels, of each segment of some columns on its own.
//!
//! An element writes one chunk of a segment in each round. The keys move with the indices, so reads stay in sequence.

use icetree_derive::State;

use super::order::sorts_before;
use crate::{Builder, Expr, Lifetime, Order, Primitive};

/// The keys of one row as bits, and then its index if that is wanted.
type Row<'b> = Vec<Expr<'b>>;

/// Columns of rows, in which each run of `length` from a segment's start is in order.
#[derive(State)]
struct Runs<'b> {
    length: Expr<'b>,
    columns: Vec<Expr<'b>>,
}

/// Where the merging of two runs stands.
#[derive(State)]
struct Merging<'b> {
    token: Expr<'b>,
    left: Expr<'b>,
    left_row: Row<'b>,
    right_row: Row<'b>,
}

pub(super) struct MergeSort<'b> {
    build: &'b Builder,
    order: Order,
    lifetime: Lifetime,
    keys: Vec<Expr<'b>>,
    rows: Expr<'b>,
    /// The rows of a chunk: a power of two, which registers can hold.
    width: i32,
    chunks: Expr<'b>,
    longest_segment: Expr<'b>,
    /// The element's segment, and the first row of its chunk.
    start: Expr<'b>,
    end: Expr<'b>,
    first: Expr<'b>,
}

fn row<'b>(columns: &[Expr<'b>], at: Expr<'b>) -> Row<'b> {
    columns.iter().map(|column| column.int_at(at)).collect()
}

impl<'b> MergeSort<'b> {
    /// All rows are one segment.
    pub fn whole(build: &'b Builder, order: Order, keys: &[Expr<'b>], lifetime: Lifetime) -> Self {
        let rows = keys[0].length();
        let keys = keys.to_vec();
        let width: i32 = if order == Order::Spatial { 8 } else { 16 };
        let chunks = (rows + (width - 1)) >> width.ilog2().cast_signed();
        let first = build.element() * width;
        Self {
            build,
            order,
            lifetime,
            keys,
            rows,
            width,
            chunks,
            longest_segment: rows,
            start: 0.into(),
            end: rows,
            first,
        }
    }

    /// The same, with a segment between each two offsets.
    pub fn by_segments(self, offsets: Expr<'b>) -> Self {
        let Self { build, width, .. } = self;
        let element = build.element();
        let segments = offsets.length() - 1;
        let length = offsets.int_at(element + 1) - offsets.int_at(element);
        let chunks_before = build.store((length + (width - 1)) >> width.ilog2().cast_signed(), segments).scan();
        let segment = chunks_before.owners().int_at(element);
        let start = offsets.int_at(segment);
        Self {
            chunks: chunks_before.int_at(segments),
            longest_segment: build.reduce(Primitive::MaxI, length, segments).larger(0),
            start,
            end: offsets.int_at(segment + 1),
            first: start + (element - chunks_before.int_at(segment)) * width,
            ..self
        }
    }

    /// The indices of the rows, in order.
    pub fn indices(&self) -> Expr<'b> {
        self.sort(|at| [row(&self.keys, at), vec![at]].concat())[self.keys.len()]
    }

    /// The columns of the keys, in order.
    pub fn keys(&self) -> Vec<Expr<'b>> {
        self.sort(|at| row(&self.keys, at))
    }

    fn sort(&self, row_at: impl Fn(Expr<'b>) -> Row<'b>) -> Vec<Expr<'b>> {
        let is_unfinished = |runs: &Runs<'b>| runs.length.indexes(self.longest_segment);
        self.build.repeat_on_host(self.short_runs(row_at), None, is_unfinished, |runs| self.merge(runs)).columns
    }

    fn precedes(&self, first: &[Expr<'b>], second: &[Expr<'b>]) -> Expr<'b> {
        sorts_before(self.order, &first[..self.keys.len()], &second[..self.keys.len()])
    }

    /// Sorts each chunk by insertion, in registers.
    fn short_runs(&self, row_at: impl Fn(Expr<'b>) -> Row<'b>) -> Runs<'b> {
        let columns = row_at(self.first).len();
        let blank = vec![vec![Expr::from(0); columns]; self.width as usize];
        let held = self.build.fold(0, self.width, blank, |offset, held: Vec<Row<'b>>| {
            let at = self.first + offset;
            let new = row_at(at);
            let mut moved_down = new.clone();
            let mut result = Vec::new();
            for (place, old) in (0..).zip(&held) {
                let goes_before = at.less(self.end) & (offset.at_most(place) | self.precedes(&new, old));
                result.push(goes_before.choose(&moved_down, old));
                moved_down = goes_before.choose(old, &new);
            }
            result
        });
        let (token, _) = self.build.fold(0, self.width, (self.build.element(), held), |offset, (token, mut held)| {
            let at = self.first + offset;
            let token = token.put(at.less(self.end), at, &held[0]);
            held.rotate_left(1);
            (token, held)
        });
        Runs { length: self.width.into(), columns: token.fill(self.chunks, self.rows, columns, self.lifetime) }
    }

    /// Merges each pair of runs. An element starts from where bisection shows the two runs to stand.
    fn merge(&self, Runs { length, columns }: Runs<'b>) -> Runs<'b> {
        let first = self.first;
        let start = self.start + ((first - self.start) & -(length * 2));
        let middle = start + length.lesser(self.end - start);
        let end = middle + length.lesser(self.end - middle);
        let right_of = |left: Expr<'b>, out: Expr<'b>| middle + out - left;

        let earliest = (first - (end - middle)).larger(start);
        let left = self.build.partition_point(earliest, first.lesser(middle), |left| {
            !self.precedes(&row(&columns, right_of(left, first) - 1), &row(&columns, left))
        });
        let token = self.build.element();
        let begun =
            Merging { token, left, left_row: row(&columns, left), right_row: row(&columns, right_of(left, first)) };
        let merged = self.build.fold(0, self.width, begun, |offset, Merging { token, left, left_row, right_row }| {
            let out = first + offset;
            let right = right_of(left, out);
            let takes_right = left.at_least(middle) | (right.less(end) & self.precedes(&right_row, &left_row));
            let next = row(&columns, takes_right.select(right, left) + 1);
            Merging {
                token: token.put(out.less(end), out, &takes_right.choose(&right_row, &left_row)),
                left: left + (!takes_right).to_int(),
                left_row: takes_right.choose(&left_row, &next),
                right_row: takes_right.choose(&next, &right_row),
            }
        });
        Runs { length: length * 2, columns: merged.token.fill(self.chunks, self.rows, columns.len(), self.lifetime) }
    }
}
