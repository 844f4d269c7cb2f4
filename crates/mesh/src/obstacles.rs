//! The corners that may be in the way of an ear, in a k-d tree from which they can be removed.
//!
//! Each range of the nodes is a subtree, whose root is in its middle. A root's box holds just what remains below it.

use std::ops::Range;

use glam::DVec2;

use crate::flat::{is_in_the_way, turn};

struct Node {
    corner: usize,
    place: DVec2,
    remains: bool,
    low: DVec2,
    high: DVec2,
    /// A rectangle around all that was ever below it. It is thin for a slanting row of corners, where a box is not.
    strip: [DVec2; 4],
}

pub struct Obstacles {
    nodes: Vec<Node>,
    /// The node of each corner that remains.
    slots: Vec<Option<usize>>,
}

fn root(range: &Range<usize>) -> usize {
    range.start.midpoint(range.end)
}

fn halves(range: &Range<usize>) -> [Range<usize>; 2] {
    [range.start..root(range), root(range) + 1..range.end]
}

/// The corners of a rectangle that holds the nodes, and runs from the first of them along an axis to the last.
fn strip_around(nodes: &[Node], axis: usize) -> [DVec2; 4] {
    let places = || nodes.iter().map(|node| node.place);
    let order = |one: &DVec2, other: &DVec2| one[axis].total_cmp(&other[axis]);
    let first = places().min_by(order).unwrap_or_default();
    let last = places().max_by(order).unwrap_or_default();
    let along = (last - first).normalize_or(DVec2::X);
    let turned = || places().map(|place| DVec2::new(along.dot(place), along.perp_dot(place)));
    let low = turned().fold(DVec2::INFINITY, DVec2::min);
    let high = turned().fold(DVec2::NEG_INFINITY, DVec2::max);
    let rounding = low.abs().max(high.abs()).max_element() * 16.0 * f64::EPSILON;
    let low = low - rounding;
    let high = high + rounding;
    [low, DVec2::new(low.x, high.y), high, DVec2::new(high.x, low.y)].map(|corner| along.rotate(corner))
}

impl Obstacles {
    /// Holds the `chosen` among the corners that have these places.
    pub fn new(places: &[DVec2], chosen: impl Iterator<Item = usize>) -> Self {
        let node = |corner: usize| {
            let place = places[corner];
            Node { corner, place, remains: true, low: place, high: place, strip: [place; 4] }
        };
        let mut tree = Self { nodes: chosen.map(node).collect(), slots: vec![None; places.len()] };
        tree.arrange(0..tree.nodes.len());
        tree
    }

    fn arrange(&mut self, range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        let nodes = &mut self.nodes[range.clone()];
        let low = nodes.iter().fold(DVec2::INFINITY, |low, node| low.min(node.place));
        let high = nodes.iter().fold(DVec2::NEG_INFINITY, |high, node| high.max(node.place));
        let axis = (high - low).max_position();
        let middle = root(&range);
        nodes.select_nth_unstable_by(middle - range.start, |one, other| one.place[axis].total_cmp(&other.place[axis]));
        let strip = strip_around(nodes, axis);
        self.nodes[middle].strip = strip;
        self.nodes[middle].low = low;
        self.nodes[middle].high = high;
        self.slots[self.nodes[middle].corner] = Some(middle);
        for half in halves(&range) {
            self.arrange(half);
        }
    }

    pub fn remove(&mut self, corner: usize) {
        if let Some(slot) = self.slots[corner].take() {
            self.nodes[slot].remains = false;
            self.shrink_boxes(0..self.nodes.len(), slot);
        }
    }

    fn shrink_boxes(&mut self, range: Range<usize>, removed: usize) {
        let node = &self.nodes[root(&range)];
        let mut low = if node.remains { node.place } else { DVec2::INFINITY };
        let mut high = if node.remains { node.place } else { DVec2::NEG_INFINITY };
        for half in halves(&range).into_iter().filter(|half| !half.is_empty()) {
            if half.contains(&removed) {
                self.shrink_boxes(half.clone(), removed);
            }
            low = low.min(self.nodes[root(&half)].low);
            high = high.max(self.nodes[root(&half)].high);
        }
        self.nodes[root(&range)].low = low;
        self.nodes[root(&range)].high = high;
    }

    /// Whether any is in the way of a triangle that turns left.
    pub fn block(&self, triangle: [DVec2; 3]) -> bool {
        self.any_blocks(0..self.nodes.len(), triangle)
    }

    fn any_blocks(&self, range: Range<usize>, triangle: [DVec2; 3]) -> bool {
        if range.is_empty() {
            return false;
        }
        let node = &self.nodes[root(&range)];
        if !node.may_meet(triangle) {
            return false;
        }
        let blocks = node.remains && is_in_the_way(triangle, node.place);
        blocks || halves(&range).into_iter().any(|half| self.any_blocks(half, triangle))
    }
}

impl Node {
    fn may_meet(&self, [a, b, c]: [DVec2; 3]) -> bool {
        let boxes_meet = self.low.cmple(a.max(b).max(c)).all() && self.high.cmpge(a.min(b).min(c)).all();
        let reaches_left_of = |from: DVec2, to: DVec2| {
            let leftmost = DVec2::select((to - from).perp().cmpgt(DVec2::ZERO), self.high, self.low);
            turn(from, to, leftmost) >= 0.0 && self.strip.iter().any(|&corner| turn(from, to, corner) >= 0.0)
        };
        boxes_meet && reaches_left_of(c, a) && reaches_left_of(a, b) && reaches_left_of(b, c)
    }
}
