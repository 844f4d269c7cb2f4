//! The nearest points in order.
//!
//! The tree is searched once. The best so far are in registers if they are a small constant number, or else in a heap.

use icetree_ir::{Builder, Expr, State, Vector};

use super::distance::{Candidate, squared_distance};
use super::heap::Heap;
use super::point_tree::PointTree;
use super::tree::Prospect;

const MOST_IN_REGISTERS: u32 = 16;

/// A search around each element's centre. Its items are the indices of points.
#[derive(Debug, Clone, PartialEq)]
pub struct NearestSearch<'b> {
    build: &'b Builder,
    /// The column of the points, in an order that keeps neighbours together.
    pub order: Expr<'b>,
    tree: PointTree<'b>,
    centre: Vector<'b>,
    squared_cutoff: Expr<'b>,
    most: Expr<'b>,
    /// In the points' own order.
    positions: Vec<Expr<'b>>,
}

/// Puts a point into its place in a sorted list, where it `counts`. The last one drops out.
fn insert<'b>(new: Candidate<'b>, counts: Expr<'b>, best: &[Candidate<'b>]) -> Vec<Candidate<'b>> {
    let mut result = Vec::new();
    let mut moved_down = new;
    for held in best {
        let goes_before = counts & new.precedes(*held);
        result.push(goes_before.choose(&moved_down, held));
        moved_down = goes_before.choose(held, &new);
    }
    result
}

/// The candidate at an index that is known only when the kernel runs.
fn pick<'b>(batch: &[Candidate<'b>], at: Expr<'b>) -> Candidate<'b> {
    let mut picked = batch[0];
    for (place, other) in batch.iter().enumerate().skip(1) {
        picked = at.equals(place as i32).choose(other, &picked);
    }
    picked
}

impl<'b> NearestSearch<'b> {
    /// A search among `count` points for the `most` that are nearest. `i32::MAX` asks for all within the cutoff.
    pub fn new(
        build: &'b Builder,
        positions: &[Expr<'b>],
        count: Expr<'b>,
        centre: Vector<'b>,
        squared_cutoff: Expr<'b>,
        most: Expr<'b>,
    ) -> Self {
        let tree = PointTree::new(build, positions, count);
        Self { build, order: tree.order, tree, centre, squared_cutoff, most, positions: positions.to_vec() }
    }

    /// With no limit on their number, points are found in one search, in the tree's order.
    fn is_unlimited(&self) -> bool {
        self.most.constant() == Some(i32::MAX as u32)
    }

    /// What puts the points nearest first, and then by index. Nothing, if they are found in that order.
    pub fn sort_keys(&self, index: Expr<'b>) -> Vec<Expr<'b>> {
        if !self.is_unlimited() {
            return Vec::new();
        }
        vec![squared_distance(Vector::load(&self.positions, index), self.centre).reinterpret(), index]
    }

    /// The nearest point, with its squared distance.
    pub fn nearest(&self) -> Candidate<'b> {
        self.in_registers(1)[0]
    }

    /// Passes the state through `visit` for each point, with whether it is one of those asked for.
    pub fn fold<S: State<'b>>(&self, initial: S, visit: impl FnMut(Expr<'b>, Expr<'b>, S) -> S) -> S {
        match self.most.constant() {
            _ if self.is_unlimited() => self.fold_all(initial, visit),
            Some(most @ 1..=MOST_IN_REGISTERS) => self.fold_few(most as usize, initial, visit),
            _ => self.fold_heap(initial, visit),
        }
    }

    fn fold_all<S: State<'b>>(&self, initial: S, mut visit: impl FnMut(Expr<'b>, Expr<'b>, S) -> S) -> S {
        let is_wanted = |point: Candidate<'b>| point.is_found() & point.distance.at_most(self.squared_cutoff);
        let measure = |node, _: &S| Prospect {
            is_worth_entering: is_wanted(self.tree.best_under(node, self.centre)),
            distance: 0.0.into(),
        };
        self.tree.boxes.search(self.centre.is_finite(), initial, measure, |slot, found| {
            let point = self.tree.point_in(slot, self.centre);
            visit(point.index, is_wanted(point), found)
        })
    }

    fn fold_few<S: State<'b>>(&self, most: usize, initial: S, mut visit: impl FnMut(Expr<'b>, Expr<'b>, S) -> S) -> S {
        let best = self.in_registers(most);
        self.build.fold(0, most as i32, initial, |at, found| {
            let point = pick(&best, at);
            visit(point.index, point.is_found(), found)
        })
    }

    fn fold_heap<S: State<'b>>(&self, initial: S, mut visit: impl FnMut(Expr<'b>, Expr<'b>, S) -> S) -> S {
        let build = self.build;
        let empty = Heap::new(build, Candidate::none_within(self.squared_cutoff));
        let offer = |point, heap: Heap<'b>| heap.offer(build, point, self.most);
        let heap = self.search(self.most.greater(0), empty, |heap| heap.bar, offer);
        let rows = heap.sorted(build);
        build.fold(0, heap.size, initial, |at, found| visit(rows.at(at).index, true.into(), found))
    }

    /// The `count` nearest points.
    fn in_registers(&self, count: usize) -> Vec<Candidate<'b>> {
        let nothing = vec![Candidate::none_within(self.squared_cutoff); count];
        self.search(true.into(), nothing, |best| best[count - 1], |point, best| insert(point, point.is_found(), &best))
    }

    /// Offers the state every point that may precede its `bar`.
    fn search<S: State<'b>>(
        &self,
        enabled: Expr<'b>,
        initial: S,
        bar: impl Fn(&S) -> Candidate<'b>,
        offer: impl Fn(Candidate<'b>, S) -> S,
    ) -> S {
        let home = self.tree.home_leaf(self.centre);
        let measure = |node: Expr<'b>, best: &S| {
            let hope = self.tree.best_under(node, self.centre);
            // Boxes overlap, so distance alone would often start the search in a far leaf, with a poor bound.
            let is_above_home = (home >> (node.leading_zeros() - home.leading_zeros())).equals(node);
            Prospect {
                is_worth_entering: hope.is_found() & hope.precedes(bar(best)),
                distance: is_above_home.select(-1.0, hope.distance),
            }
        };
        let visit = |slot, best| offer(self.tree.point_in(slot, self.centre), best);
        self.tree.boxes.search(enabled & self.centre.is_finite(), initial, measure, visit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn insertion_keeps_the_list_in_order_and_drops_the_last() {
        let at = |distance: f32| Candidate { distance: distance.into(), index: 0.into() };
        let best = [at(1.0), at(3.0), at(5.0)];
        assert_eq!(insert(at(0.0), true.into(), &best), [at(0.0), at(1.0), at(3.0)]);
        assert_eq!(insert(at(2.0), true.into(), &best), [at(1.0), at(2.0), at(3.0)]);
        assert_eq!(insert(at(6.0), true.into(), &best), best);
        assert_eq!(insert(at(2.0), false.into(), &best), best);
    }
}
