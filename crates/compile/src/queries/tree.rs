//! Searches a binary tree of boxes, nearer child first, without a stack.
//!
//! The root is node 1 and siblings differ in their lowest bit. A trail of bits, one per level, records which
//! siblings are still to be visited.

use std::ops::Range;

use icetree_derive::State;
use icetree_ir::maths::all;
use icetree_ir::{Builder, Expr, HostOp, State, Vector};

use super::distance::squared_distance;

pub(super) const ROOT: i32 = 1;

/// A box whose sides follow the axes.
#[derive(Debug, Clone, Copy, PartialEq, State)]
pub struct Bounds<'b> {
    /// The corner with the lowest coordinates.
    pub low: Vector<'b>,
    /// The opposite corner.
    pub high: Vector<'b>,
}

impl<'b> Bounds<'b> {
    pub(super) fn of_point(point: Vector<'b>) -> Self {
        Self { low: point, high: point }
    }

    /// The smallest box that holds both.
    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.zip(other.low, Expr::lesser), high: self.high.zip(other.high, Expr::larger) }
    }
}

/// How the nodes of a tree refer to each other.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Links<'b> {
    /// Node n has the children 2n and 2n + 1, and each leaf the next `size` of `count` slots.
    Complete { leaves: Expr<'b>, size: i32, count: Expr<'b> },
    /// Columns: the first child or first slot, the number of slots (0 for an inner node), and the parent.
    Stored { first: Expr<'b>, size: Expr<'b>, parent: Expr<'b> },
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct BoxTree<'b> {
    pub build: &'b Builder,
    /// Columns, with a row for each node.
    pub bounds: Bounds<'b>,
    pub links: Links<'b>,
}

/// What a search makes of a node.
pub(super) struct Prospect<'b> {
    pub is_worth_entering: Expr<'b>,
    /// Of two siblings, the one with less is entered first.
    pub distance: Expr<'b>,
}

/// Where a search stands.
#[derive(Clone, Copy, State)]
struct Walk<'b> {
    is_active: Expr<'b>,
    node: Expr<'b>,
    /// Bit n is set if the sibling of the ancestor n levels up is still due.
    trail: Expr<'b>,
}

#[derive(State)]
struct Search<'b, S> {
    walk: Walk<'b>,
    found: S,
}

impl<'b> BoxTree<'b> {
    /// Has the host build a tree over `count` items, each of which is the hull of its element's `points`.
    ///
    /// Also gives the column of the item in each slot.
    pub fn over_hulls(build: &'b Builder, points: &[Vector<'b>], count: Expr<'b>) -> (Self, Expr<'b>) {
        let is_finite = all(points.iter().map(|point| point.is_finite()));
        let hull = points.iter().copied().map(Bounds::of_point).reduce(Bounds::union).expect("a hull has points");
        let keep = |bound| build.keep(is_finite.select(bound, f32::NAN), count);
        let columns: Vec<Expr> = hull.flattened().into_iter().map(keep).collect();
        let [corners @ .., first, size, parent, items] = build.host::<10>(HostOp::Bvh, &columns);
        let bounds = hull.rebuilt(&mut corners.into_iter());
        (Self { build, bounds, links: Links::Stored { first, size, parent } }, items)
    }

    pub fn bounds_of(&self, node: Expr<'b>) -> Bounds<'b> {
        Bounds { low: Vector::load(&self.bounds.low.0, node), high: Vector::load(&self.bounds.high.0, node) }
    }

    /// Never more than the squared distance to anything in the box.
    pub fn squared_distance(&self, node: Expr<'b>, point: Vector<'b>) -> Expr<'b> {
        let Bounds { low, high } = self.bounds_of(node);
        let nearest = point.zip(low, Expr::larger).zip(high, Expr::lesser);
        squared_distance(nearest, point)
    }

    /// Passes the state through `visit` for each slot of each leaf that it reaches.
    ///
    /// `measure` judges a node by the state so far.
    pub fn search<S: State<'b>>(
        &self,
        enabled: Expr<'b>,
        initial: S,
        measure: impl Fn(Expr<'b>, &S) -> Prospect<'b>,
        visit: impl FnMut(Expr<'b>, S) -> S,
    ) -> S {
        let visit_next_leaf = |Search { walk, found }: Search<'b, S>| {
            let is_above_leaves = |walk: &Walk<'b>| walk.is_active & !self.is_leaf(walk.node);
            let step = |walk| self.step(walk, |node| measure(node, &found));
            let leaf = self.build.repeat_while(walk, None, is_above_leaves, step);
            let Range { start, end } = self.slots(leaf.node);
            let found = self.build.fold(start, leaf.is_active.select(end, start), found, visit);
            Search { walk: self.backtrack(leaf, leaf.is_active), found }
        };
        let walk = Walk { is_active: enabled, node: ROOT.into(), trail: 0.into() };
        let start = Search { walk, found: initial };
        self.build.repeat_while(start, None, |search| search.walk.is_active, visit_next_leaf).found
    }

    /// Goes down to the nearer child that is worth entering, or back if neither is.
    fn step(&self, walk: Walk<'b>, measure: impl Fn(Expr<'b>) -> Prospect<'b>) -> Walk<'b> {
        let first_child = self.first_child(walk.node);
        let left = measure(first_child);
        let right = measure(first_child + 1);
        let goes_left = left.is_worth_entering & (!right.is_worth_entering | left.distance.at_most(right.distance));
        let down = Walk {
            is_active: true.into(),
            node: goes_left.select(first_child, first_child + 1),
            trail: (walk.trail << 1) | (left.is_worth_entering & right.is_worth_entering).to_int(),
        };
        let goes_down = left.is_worth_entering | right.is_worth_entering;
        goes_down.choose(&down, &self.backtrack(walk, !goes_down))
    }

    /// Goes to the deepest sibling that is still due, or ends the walk. Climbs only where `needed`.
    fn backtrack(&self, Walk { node, trail, .. }: Walk<'b>, needed: Expr<'b>) -> Walk<'b> {
        let is_due = needed & !trail.equals(0);
        let lowest_bit = trail & -trail;
        let levels = is_due.select(Expr::from(31) - lowest_bit.leading_zeros(), 0);
        let ancestor = match self.links {
            Links::Complete { .. } => node >> levels,
            Links::Stored { parent, .. } => self.build.fold(0, levels, node, |_, node| parent.int_at(node)),
        };
        Walk { is_active: is_due, node: ancestor ^ 1, trail: (trail >> levels) ^ 1 }
    }

    fn is_leaf(&self, node: Expr<'b>) -> Expr<'b> {
        match self.links {
            Links::Complete { leaves, .. } => node.at_least(leaves),
            Links::Stored { size, .. } => size.int_at(node).greater(0),
        }
    }

    fn first_child(&self, node: Expr<'b>) -> Expr<'b> {
        match self.links {
            Links::Complete { .. } => node * 2,
            Links::Stored { first, .. } => first.int_at(node),
        }
    }

    fn slots(&self, leaf: Expr<'b>) -> Range<Expr<'b>> {
        match self.links {
            Links::Complete { leaves, size, count } => {
                let leaves_before = leaf - leaves;
                leaves_before * size..((leaves_before + 1) * size).lesser(count)
            }
            Links::Stored { first, size, .. } => {
                let start = first.int_at(leaf);
                start..start + size.int_at(leaf)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::queries::testing::builder;

    #[test]
    fn backtracking_goes_to_the_deepest_sibling_that_is_due() {
        let build = builder();
        let links = Links::Complete { leaves: 8.into(), size: 8, count: 60.into() };
        let tree = BoxTree { build: &build, bounds: Bounds::of_point(Vector::constant([0.0; 3])), links };
        let after = |node: i32, trail: i32| {
            let walk = Walk { is_active: true.into(), node: node.into(), trail: trail.into() };
            tree.backtrack(walk, true.into())
        };
        // Node 9 is below 4, whose sibling is 5, and below 2, whose sibling is 3.
        assert_eq!(after(9, 0b110).flattened(), [true.into(), 5.into(), 0b10.into()]);
        assert_eq!(after(5, 0b10).flattened(), [true.into(), 3.into(), 0.into()]);
        assert!(after(3, 0).is_active.is_false());
        assert_eq!(tree.slots(15.into()), 56.into()..60.into());
    }
}
