//! The nearest points in order, from a tree over points sorted along a Z-order curve.
//!
//! Each search of the tree finds the next few, held in registers, so any number can be asked for and none is stored.

use super::tree::{BoxTree, Links};
use super::{FARTHEST, squared_distance};
use crate::compile::ir::maths::partition_point;
use crate::compile::ir::{Order, V3, X, fold, repeat_on_host, repeat_while, sorts_before};

const LEAF_SIZE: i32 = 8;
const MOST_AT_ONCE: u32 = 8;
/// The index of no point.
const NONE: i32 = i32::MAX;

/// `Item` is a point's index.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct NearestSearch {
    pub order: X,
    sorted: Vec<X>,
    /// In sorted order; `NONE` for a point that is nowhere.
    indices: X,
    tree: BoxTree,
    /// The lowest index under each node, which lets a search pass over stacked points.
    lowest: X,
    centre: V3,
    squared_cutoff: X,
    most: X,
    /// In the points' own order.
    positions: Vec<X>,
}

/// By distance, then by index.
fn precedes(a: &[X], b: &[X]) -> X {
    a[0].less(b[0]) | (a[0].equals(b[0]) & a[1].less(b[1]))
}

/// Combines three low bounds, three high bounds and a lowest index.
fn merge(a: &[X], b: &[X]) -> Vec<X> {
    (0..7).map(|at| if (3..6).contains(&at) { a[at].larger(b[at]) } else { a[at].lesser(b[at]) }).collect()
}

fn leaf_count(points: X) -> X {
    X::from(1) << (X::from(32) - ((points.larger(1) - 1) / LEAF_SIZE).leading_zeros())
}

fn build(sorted: &[X], indices: X, count: X) -> (BoxTree, X) {
    let element = X::element();
    let leaves = leaf_count(count);
    let empty: Vec<X> = [f32::MAX; 3].into_iter().chain([f32::MIN; 3]).map(X::from).chain([NONE.into()]).collect();
    let leaf = fold(0, LEAF_SIZE.into(), &empty, |at, bounds| {
        let slot = element * LEAF_SIZE + at;
        let (point, index) = (V3::load(sorted, slot).to_vec(), indices.int_at(slot));
        (slot.less(count) & index.less(NONE))
            .select_each(&merge(bounds, &[&point[..], &point, &[index]].concat()), bounds)
    });
    let level: Vec<X> = leaf.iter().map(|bound| bound.kept(leaves)).collect();
    // The columns hold the levels built so far, top first. The last round adds the unused node 0.
    let add_level = |state: &[X]| {
        let (width, columns) = (state[0] / 2, &state[1..]);
        let child = |at: X| -> Vec<X> {
            columns.iter().zip(&empty).map(|(column, like)| column.load(like.kind(), at)).collect()
        };
        let parents = merge(&child(element * 2), &child(element * 2 + 1));
        let grown =
            parents.iter().zip(columns).map(|(parent, &column)| parent.kept(width.larger(1)).followed_by(column));
        [width].into_iter().chain(grown).collect()
    };
    let columns = repeat_on_host(&[&[leaves], &level[..]].concat(), None, |state| state[0].greater(0), add_level);
    (BoxTree { bounds: columns[1..7].to_vec(), links: Links::Complete { leaves, size: LEAF_SIZE, count } }, columns[7])
}

impl NearestSearch {
    pub fn new(positions: &[X], count: X, centre: V3, squared_cutoff: X, most: X) -> Self {
        let element = X::element();
        let point = V3::load(positions, element);
        let keys = point.0.map(|part| (point.is_finite() & !part.equals(0.0)).select(part, 0.0).kept(count));
        let order = X::sort(Order::Spatial, &keys, true);
        let index = order.int_at(element);
        let sorted: Vec<X> = keys.iter().map(|key| key.float_at(index).kept(count)).collect();
        let indices = V3::load(positions, index).is_finite().select(index, NONE).kept(count);
        let (tree, lowest) = build(&sorted, indices, count);
        Self { order, sorted, indices, tree, lowest, centre, squared_cutoff, most, positions: positions.to_vec() }
    }

    /// With no limit on their number, points are found in one search, in the tree's order.
    fn is_unlimited(&self) -> bool {
        self.most.constant() == Some(i32::MAX as u32)
    }

    /// What puts the points nearest first, and then by index. Nothing, if they are found in that order.
    pub fn sort_keys(&self, index: X) -> Vec<X> {
        let keys = [squared_distance(V3::load(&self.positions, index), self.centre).reinterpret(), index];
        if self.is_unlimited() { keys.into() } else { Vec::new() }
    }

    /// The leaf that the centre would be sorted into.
    fn home_leaf(&self) -> X {
        let count = self.order.length();
        let centre = self.centre.0.map(|part| part.equals(0.0).select(0.0, part).reinterpret());
        let is_before = |slot: X| {
            let point: Vec<X> = self.sorted.iter().map(|column| column.int_at(slot)).collect();
            sorts_before(Order::Spatial, &point, &centre)
        };
        leaf_count(count) + partition_point(0.into(), count, is_before).lesser(count - 1) / LEAF_SIZE
    }

    /// Squared distance and index of each of the `count` nearest points that come after `last`.
    pub fn next(&self, last: Option<&[X]>, count: usize) -> Vec<X> {
        let home = self.home_leaf();
        let measure = |node: X, best: &[X]| {
            let near = [self.tree.squared_distance(node, self.centre), self.lowest.int_at(node)];
            let (low, high) = self.tree.corners(node);
            let far = (self.centre - low).zip(high - self.centre, X::larger);
            let has_more = last.map_or(true.into(), |last| (far.dot(far) * 1.0001).lesser(FARTHEST).at_least(last[0]));
            // Boxes overlap, so distance alone would often start the search in a far leaf, with a poor bound.
            let is_above_home = (home >> (node.leading_zeros() - home.leading_zeros())).equals(node);
            (
                near[1].less(NONE) & precedes(&near, &best[best.len() - 2..]) & has_more,
                is_above_home.select(-1.0, near[0]),
            )
        };
        let insert = |slot: X, best: &[X]| {
            let new = [squared_distance(V3::load(&self.sorted, slot), self.centre), self.indices.int_at(slot)];
            let counts = new[1].less(NONE) & last.map_or(true.into(), |last| precedes(last, &new));
            let (mut result, mut moved_down) = (Vec::new(), new.to_vec());
            for held in best.chunks(2) {
                let goes_before = counts & precedes(&new, held);
                result.extend(goes_before.select_each(&moved_down, held));
                moved_down = goes_before.select_each(held, &new);
            }
            result
        };
        self.tree.search(self.centre.is_finite(), &[self.squared_cutoff, NONE.into()].repeat(count), measure, insert)
    }

    pub fn is_found(index: X) -> X {
        index.less(NONE)
    }

    pub fn fold(&self, initial: &[X], mut visit: impl FnMut(X, X, &[X]) -> Vec<X>) -> Vec<X> {
        if self.is_unlimited() {
            let measure = |node: X, _: &[X]| {
                let is_near = self.tree.squared_distance(node, self.centre).at_most(self.squared_cutoff);
                (is_near & Self::is_found(self.lowest.int_at(node)), 0.0.into())
            };
            return self.tree.search(self.centre.is_finite(), initial, measure, |slot, found| {
                let (index, distance) =
                    (self.indices.int_at(slot), squared_distance(V3::load(&self.sorted, slot), self.centre));
                visit(index, Self::is_found(index) & distance.at_most(self.squared_cutoff), found)
            });
        }
        let at_once = self.most.constant().unwrap_or(MOST_AT_ONCE).clamp(1, MOST_AT_ONCE) as usize;
        let round = |state: &[X]| {
            let (left, last, found) = (state[0], &state[1..3], &state[3..]);
            let batch = self.next(Some(last), at_once);
            let indices: Vec<X> = batch.iter().copied().skip(1).step_by(2).collect();
            let found = fold(0, left.lesser(at_once as i32), found, |at, found| {
                let index =
                    (1..at_once).fold(indices[0], |index, other| at.equals(other as i32).select(indices[other], index));
                visit(index, Self::is_found(index), found)
            });
            [&[left - at_once as i32], &batch[batch.len() - 2..], &found].concat()
        };
        let start = [&[self.most, (-1.0).into(), 0.into()], initial].concat();
        repeat_while(&start, None, |state| state[0].greater(0) & Self::is_found(state[2]), round)[3..].to_vec()
    }
}
