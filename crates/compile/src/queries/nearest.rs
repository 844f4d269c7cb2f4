//! The nearest points in order.
//!
//! Each search of the tree finds the next few, held in registers, so any number can be asked for and none is stored.

use icetree_derive::State;
use icetree_ir::{Builder, Expr, State, Vector};

use super::distance::{Candidate, FARTHEST, squared_distance};
use super::point_tree::PointTree;
use super::tree::{Bounds, Prospect};

/// How many points one search of the tree finds.
const MOST_AT_ONCE: u32 = 8;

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

/// The state between two searches of the tree.
#[derive(State)]
struct Progress<'b, S> {
    wanted: Expr<'b>,
    last: Candidate<'b>,
    found: S,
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
        self.next(None, 1)[0]
    }

    /// Passes the state through `visit` for each point, with whether it is one of those asked for.
    pub fn fold<S: State<'b>>(&self, initial: S, visit: impl FnMut(Expr<'b>, Expr<'b>, S) -> S) -> S {
        if self.is_unlimited() { self.fold_all(initial, visit) } else { self.fold_in_batches(initial, visit) }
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

    fn fold_in_batches<S: State<'b>>(&self, initial: S, mut visit: impl FnMut(Expr<'b>, Expr<'b>, S) -> S) -> S {
        let at_once = self.most.constant().unwrap_or(MOST_AT_ONCE).clamp(1, MOST_AT_ONCE) as i32;
        let visit_batch = |Progress { wanted, last, found }: Progress<'b, S>| {
            let batch = self.next(Some(last), at_once as usize);
            let found = self.build.fold(0, wanted.lesser(at_once), found, |at, found| {
                let point = pick(&batch, at);
                visit(point.index, point.is_found(), found)
            });
            Progress { wanted: wanted - at_once, last: batch[batch.len() - 1], found }
        };
        let before_all = Candidate { distance: (-1.0).into(), index: 0.into() };
        let start = Progress { wanted: self.most, last: before_all, found: initial };
        let goes_on = |progress: &Progress<'b, S>| progress.wanted.greater(0) & progress.last.is_found();
        self.build.repeat_while(start, None, goes_on, visit_batch).found
    }

    /// The `count` nearest points that come after `last`.
    fn next(&self, last: Option<Candidate<'b>>, count: usize) -> Vec<Candidate<'b>> {
        let home = self.tree.home_leaf(self.centre);
        let measure = |node: Expr<'b>, best: &Vec<Candidate<'b>>| {
            let hope = self.tree.best_under(node, self.centre);
            let has_more = last.map_or(true.into(), |last| self.farthest_under(node).at_least(last.distance));
            // Boxes overlap, so distance alone would often start the search in a far leaf, with a poor bound.
            let is_above_home = (home >> (node.leading_zeros() - home.leading_zeros())).equals(node);
            Prospect {
                is_worth_entering: hope.is_found() & hope.precedes(best[count - 1]) & has_more,
                distance: is_above_home.select(-1.0, hope.distance),
            }
        };
        let visit = |slot, best: Vec<Candidate<'b>>| {
            let point = self.tree.point_in(slot, self.centre);
            let counts = point.is_found() & last.map_or(true.into(), |last| last.precedes(point));
            insert(point, counts, &best)
        };
        let nothing = vec![Candidate::none_within(self.squared_cutoff); count];
        self.tree.boxes.search(self.centre.is_finite(), nothing, measure, visit)
    }

    /// Never less than the squared distance to anything under the node.
    fn farthest_under(&self, node: Expr<'b>) -> Expr<'b> {
        let Bounds { low, high } = self.tree.boxes.bounds_of(node);
        let far = (self.centre - low).zip(high - self.centre, Expr::larger);
        (far.dot(far) * 1.0001).lesser(FARTHEST)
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
