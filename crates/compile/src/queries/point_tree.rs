//! A complete tree of boxes over points sorted along a Z-order curve, built by passes alone.
//!
//! A point that is not finite keeps a slot, but has no index and is in no box.

use icetree_derive::State;
use icetree_ir::maths::sorts_before;
use icetree_ir::{Builder, Expr, Lifetime, Order, State, Vector};

use super::distance::{Candidate, NONE, squared_distance};
use super::tree::{Bounds, BoxTree, Links};

const LEAF_SIZE: i32 = 8;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct PointTree<'b> {
    pub boxes: BoxTree<'b>,
    /// The column of the point in each slot.
    pub order: Expr<'b>,
    /// The columns of its position.
    sorted: [Expr<'b>; 3],
    /// Like `order`, with `NONE` for a point that is nowhere.
    indices: Expr<'b>,
    /// The lowest index under each node, which lets a search pass over stacked points.
    lowest: Expr<'b>,
}

/// What a node knows of the points under it.
#[derive(Clone, Copy, State)]
struct Summary<'b> {
    bounds: Bounds<'b>,
    lowest: Expr<'b>,
}

/// The levels that are built so far.
#[derive(State)]
struct Levels<'b> {
    /// How many nodes the top one has.
    width: Expr<'b>,
    /// Top level first.
    columns: Summary<'b>,
}

impl<'b> Summary<'b> {
    fn empty() -> Self {
        let bounds = Bounds { low: Vector::constant([f32::MAX; 3]), high: Vector::constant([f32::MIN; 3]) };
        Self { bounds, lowest: NONE.into() }
    }

    fn union(self, other: Self) -> Self {
        Self { bounds: self.bounds.union(other.bounds), lowest: self.lowest.lesser(other.lowest) }
    }

    fn zip(self, other: Self, each: impl Fn(Expr<'b>, Expr<'b>) -> Expr<'b>) -> Self {
        self.rebuilt(&mut icetree_ir::maths::zip(&self.flattened(), &other.flattened(), each).into_iter())
    }

    /// On columns: one row.
    fn load(self, row: Expr<'b>) -> Self {
        self.zip(Self::empty(), |column, like| column.load(like.kind(), row))
    }
}

/// A power of two.
fn leaf_count(points: Expr) -> Expr {
    let last_leaf = (points.larger(1) - 1) / LEAF_SIZE;
    Expr::from(1) << (Expr::from(32) - last_leaf.leading_zeros())
}

/// The columns of all nodes, given each element's leaf.
fn stack_levels<'b>(build: &'b Builder, leaf: Summary<'b>, leaves: Expr<'b>) -> Summary<'b> {
    let element = build.element();
    let bottom = leaf.rebuilt(&mut leaf.flattened().into_iter().map(|part| build.keep(part, leaves)));
    // The last round adds the unused node 0.
    let add_level = |Levels { width, columns }: Levels<'b>| {
        let width = width / 2;
        let parent = columns.load(element * 2).union(columns.load(element * 2 + 1));
        let columns = parent.zip(columns, |part, below| build.keep(part, width.larger(1)).followed_by(below));
        Levels { width, columns }
    };
    let start = Levels { width: leaves, columns: bottom };
    build.repeat_on_host(start, None, |levels| levels.width.greater(0), add_level).columns
}

impl<'b> PointTree<'b> {
    pub fn new(build: &'b Builder, positions: &[Expr<'b>], count: Expr<'b>) -> Self {
        let element = build.element();
        let point = Vector::load(positions, element);
        // Keys are compared as bits, so -0 becomes 0.
        let keys = point.0.map(|part| build.keep((point.is_finite() & !part.equals(0.0)).select(part, 0.0), count));
        let order = build.sort(Order::Spatial, &keys, Lifetime::Kept);
        let index = order.int_at(element);
        let sorted = keys.map(|key| build.keep(key.float_at(index), count));
        let indices = build.keep(Vector::load(positions, index).is_finite().select(index, NONE), count);

        let leaves = leaf_count(count);
        let leaf = build.fold(0, LEAF_SIZE, Summary::empty(), |offset, summary| {
            let slot = element * LEAF_SIZE + offset;
            let own = Summary { bounds: Bounds::of_point(Vector::load(&sorted, slot)), lowest: indices.int_at(slot) };
            let exists = slot.less(count) & own.lowest.less(NONE);
            exists.choose(&summary.union(own), &summary)
        });
        let Summary { bounds, lowest } = stack_levels(build, leaf, leaves);
        let boxes = BoxTree { build, bounds, links: Links::Complete { leaves, size: LEAF_SIZE, count } };
        Self { boxes, order, sorted, indices, lowest }
    }

    /// The point in a slot, at its squared distance from the centre.
    pub fn point_in(&self, slot: Expr<'b>, centre: Vector<'b>) -> Candidate<'b> {
        let distance = squared_distance(Vector::load(&self.sorted, slot), centre);
        Candidate { distance, index: self.indices.int_at(slot) }
    }

    /// What no point under the node precedes.
    pub fn best_under(&self, node: Expr<'b>, centre: Vector<'b>) -> Candidate<'b> {
        Candidate { distance: self.boxes.squared_distance(node, centre), index: self.lowest.int_at(node) }
    }

    /// The leaf that a position would be sorted into.
    pub fn home_leaf(&self, position: Vector<'b>) -> Expr<'b> {
        let count = self.order.length();
        let keys = position.0.map(|part| part.equals(0.0).select(0.0, part).reinterpret());
        let is_before = |slot| sorts_before(Order::Spatial, &self.sorted.map(|column| column.int_at(slot)), &keys);
        let slot = self.boxes.build.partition_point(0, count, is_before).lesser(count - 1);
        leaf_count(count) + slot / LEAF_SIZE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_leaves_are_the_fewest_power_of_two_that_holds_the_points() {
        for (points, leaves) in [(0, 1), (8, 1), (9, 2), (17, 4), (32, 4), (33, 8)] {
            assert_eq!(leaf_count(points.into()), leaves.into(), "{points} points");
        }
    }
}
