//! The nearest of the candidates that an element has met, in lists of its own. Each precedes its parent.

use icetree_derive::State;
use icetree_ir::{Builder, Expr, Kind};

use super::distance::Candidate;

/// More than the levels of any heap.
const MOST_LEVELS: u32 = 32;

#[derive(Clone, Copy, State)]
pub(super) struct Heap<'b> {
    pub size: Expr<'b>,
    /// What a candidate must precede to get in: the limit until the heap is full, and then its farthest.
    pub bar: Candidate<'b>,
    rows: Rows<'b>,
}

/// Two lists.
#[derive(Clone, Copy, State)]
pub(super) struct Rows<'b> {
    distances: Expr<'b>,
    indices: Expr<'b>,
}

/// A place that a candidate may take.
#[derive(Clone, Copy, State)]
struct Hole<'b> {
    is_open: Expr<'b>,
    place: Expr<'b>,
}

impl<'b> Rows<'b> {
    pub fn at(self, place: Expr<'b>) -> Candidate<'b> {
        Candidate {
            distance: self.distances.item_of(Kind::Float, place),
            index: self.indices.item_of(Kind::Int, place),
        }
    }

    fn with(self, place: Expr<'b>, row: Candidate<'b>) -> Self {
        Self {
            distances: self.distances.with_item(place, row.distance),
            indices: self.indices.with_item(place, row.index),
        }
    }

    /// Moves the hole up or down among the first `size` rows, and puts the candidate where it comes to rest.
    fn sift(self, build: &'b Builder, hole: Hole<'b>, rises: Expr<'b>, size: Expr<'b>, new: Candidate<'b>) -> Self {
        let step = |(Hole { place, .. }, rows): (Hole<'b>, Self)| {
            let first = rises.select((place - 1) >> 1, place * 2 + 1);
            let takes_second = !rises & (first + 1).less(size) & rows.at(first).precedes(rows.at(first + 1));
            let other = takes_second.choose(&rows.at(first + 1), &rows.at(first));
            let moves = rises.select(place.greater(0) & other.precedes(new), first.less(size) & new.precedes(other));
            let hole = Hole { is_open: moves, place: first + takes_second.to_int() };
            (hole, rows.with(place, moves.choose(&other, &new)))
        };
        let (_, rows) = build.repeat_while((hole, self), Some(MOST_LEVELS), |(hole, _)| hole.is_open, step);
        rows
    }
}

impl<'b> Heap<'b> {
    pub fn new(build: &'b Builder, bar: Candidate<'b>) -> Self {
        Self { size: 0.into(), bar, rows: Rows { distances: build.new_list(), indices: build.new_list() } }
    }

    /// Takes in a candidate that precedes the bar. Beyond the `most`, which is at least 1, the farthest drops out.
    pub fn offer(self, build: &'b Builder, new: Candidate<'b>, most: Expr<'b>) -> Self {
        let enters = new.is_found() & new.precedes(self.bar);
        let grows = self.size.less(most);
        let hole = Hole { is_open: enters, place: grows.select(self.size, 0) };
        let rows = self.rows.sift(build, hole, grows, self.size, new);
        let size = self.size + (enters & grows).to_int();
        let bar = size.less(most).choose(&self.bar, &rows.at(0.into()));
        Self { size, bar, rows }
    }

    /// Its rows, nearest first.
    pub fn sorted(self, build: &'b Builder) -> Rows<'b> {
        build.fold(1, self.size, self.rows, |taken, rows| {
            let end = self.size - taken;
            let top = Hole { is_open: true.into(), place: 0.into() };
            rows.with(end, rows.at(0.into())).sift(build, top, false.into(), end, rows.at(end))
        })
    }
}
