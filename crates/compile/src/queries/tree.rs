//! Searches a binary tree of boxes, nearer child first, without a stack.
//!
//! The root is node 1 and siblings differ in their lowest bit. A trail of bits, one per level, records which
//! siblings are still to be visited.

use crate::compile::ir::{V3, X, fold, repeat_while};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Links {
    /// Node n has the children 2n and 2n + 1, and each leaf the next `size` of `count` items.
    Complete { leaves: X, size: i32, count: X },
    /// Columns: the first child or first item, the number of items (0 for an inner node), and the parent.
    Stored { first: X, size: X, parent: X },
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct BoxTree {
    /// The low corner's columns, then the high corner's.
    pub bounds: Vec<X>,
    pub links: Links,
}

impl BoxTree {
    pub fn corners(&self, node: X) -> (V3, V3) {
        (V3::load(&self.bounds, node), V3::load(&self.bounds[3..], node))
    }

    /// Never more than the squared distance to anything in the box.
    pub fn squared_distance(&self, node: X, point: V3) -> X {
        let (low, high) = self.corners(node);
        super::squared_distance(point.zip(low, X::larger).zip(high, X::lesser), point)
    }

    fn is_leaf(&self, node: X) -> X {
        match self.links {
            Links::Complete { leaves, .. } => node.at_least(leaves),
            Links::Stored { size, .. } => size.int_at(node).greater(0),
        }
    }

    fn first_child(&self, node: X) -> X {
        if let Links::Stored { first, .. } = self.links { first.int_at(node) } else { node * 2 }
    }

    fn items(&self, leaf: X) -> (X, X) {
        match self.links {
            Links::Complete { leaves, size, count } => {
                ((leaf - leaves) * size, ((leaf - leaves + 1) * size).lesser(count))
            }
            Links::Stored { first, size, .. } => (first.int_at(leaf), first.int_at(leaf) + size.int_at(leaf)),
        }
    }

    /// Whether a sibling is still due, that sibling and the trail there. Climbs only where `needed`.
    fn backtrack(&self, node: X, trail: X, needed: X) -> [X; 3] {
        let is_due = needed & !trail.equals(0);
        let levels = is_due.select(X::from(31) - (trail & -trail).leading_zeros(), 0);
        let ancestor = match self.links {
            Links::Complete { .. } => node >> levels,
            Links::Stored { parent, .. } => fold(0, levels, &[node], |_, node| vec![parent.int_at(node[0])])[0],
        };
        [is_due, ancestor ^ 1, (trail >> levels) ^ 1]
    }

    /// Passes the state through `visit` for each item of each leaf that it reaches.
    ///
    /// `measure` tells, from the state, whether a node is worth entering and how far it is.
    pub fn search(
        &self,
        enabled: X,
        initial: &[X],
        measure: impl Fn(X, &[X]) -> (X, X),
        visit: impl FnMut(X, &[X]) -> Vec<X>,
    ) -> Vec<X> {
        let next_leaf = |state: &[X]| {
            let (walk, found) = state.split_at(3);
            let descend = |walk: &[X]| {
                let (left, trail) = (self.first_child(walk[1]), walk[2]);
                let ((enter_left, to_left), (enter_right, to_right)) = (measure(left, found), measure(left + 1, found));
                let near = (enter_left & (!enter_right | to_left.at_most(to_right))).select(left, left + 1);
                let down = [true.into(), near, (trail << 1) | (enter_left & enter_right).to_int()];
                let enters = enter_left | enter_right;
                enters.select_each(&down, &self.backtrack(walk[1], trail, !enters))
            };
            let walk = repeat_while(walk, None, |walk| walk[0] & !self.is_leaf(walk[1]), descend);
            let (start, end) = self.items(walk[1]);
            let found = fold(start, walk[0].select(end, start), found, visit);
            [&self.backtrack(walk[1], walk[2], walk[0])[..], &found].concat()
        };
        repeat_while(&[&[enabled, 1.into(), 0.into()], initial].concat(), None, |state| state[0], next_leaf)[3..]
            .to_vec()
    }
}
