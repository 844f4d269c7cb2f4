//! Walks a tree depth first, nearest child first, and passes over every child that cannot beat the search's limit.

use super::node::Node;
use crate::lanes::{Lanes, WIDTH, Words};

/// A distance, and the index that breaks ties at it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Best {
    pub distance: f32,
    pub index: u32,
}

impl Best {
    #[inline(always)]
    pub fn loses_to(self, distance: f32, index: u32) -> bool {
        distance < self.distance || (distance == self.distance && index < self.index)
    }

    /// The mask of the lanes that come first.
    #[inline(always)]
    pub fn loses_to_lanes<L: Lanes>(self, distances: L, indices: L) -> L {
        let limit = L::splat(self.distance);
        distances.less(limit) | (distances.equals(limit) & indices.less_int(L::splat_word(self.index)))
    }
}

pub(crate) trait Search<L: Lanes> {
    /// For each child, no more than the distance of anything in it; infinity to leave it out. Never NaN.
    fn measure(&self, node: &Node) -> L;

    /// What an item has to beat. The distance is finite.
    fn limit(&self) -> Best;

    fn visit(&mut self, target: usize, size: usize);
}

/// The nodes above the current one.
#[derive(Debug, Default)]
pub(crate) struct Stack(Vec<Frame>);

#[derive(Debug, Clone, Copy, Default)]
#[repr(C, align(32))]
struct Frame {
    /// Infinite for the children that are done.
    distances: Words,
    node: u32,
}

impl Stack {
    #[cold]
    fn grow(&mut self) {
        self.0.resize(self.0.len() + 16, Frame::default());
    }
}

/// Of children equally far off, the one with the lowest index goes first, since it may rule out the others.
#[inline(always)]
fn nearest_lane<L: Lanes>(node: &Node, distances: L) -> usize {
    let least = distances.least();
    let nearest = distances.equals(least).bits();
    let tied = nearest & L::splat(0.0).less(least).bits();
    if tied.count_ones() > 1 { lowest_lane(node, tied) } else { nearest.trailing_zeros() as usize }
}

#[cold]
#[inline(never)]
fn lowest_lane(node: &Node, lanes: u8) -> usize {
    (0..WIDTH).filter(|lane| lanes >> lane & 1 == 1).min_by_key(|&lane| node.lowest[lane]).unwrap_or(0)
}

#[inline(always)]
pub(crate) fn walk<L: Lanes>(nodes: &[Node], stack: &mut Stack, search: &mut impl Search<L>) {
    let Some(mut node) = nodes.last() else { return };
    let mut number = nodes.len() as u32 - 1;
    let mut distances = search.measure(node);
    let mut depth = 0;
    loop {
        let limit = search.limit();
        let mut due = distances.at_most(L::splat(limit.distance)).bits();
        while due == 0 {
            if depth == 0 {
                return;
            }
            depth -= 1;
            distances = L::load(&stack.0[depth].distances);
            number = stack.0[depth].node;
            node = &nodes[number as usize];
            due = distances.at_most(L::splat(limit.distance)).bits();
        }
        let is_last = due & (due - 1) == 0;
        let lane = if is_last { due.trailing_zeros() as usize } else { nearest_lane(node, distances) } % WIDTH;
        let distance = distances.lane(lane);
        distances = L::only(lane).select(L::splat(f32::INFINITY), distances);
        if !limit.loses_to(distance, node.lowest[lane]) {
            continue;
        }
        if node.sizes[lane] > 0 {
            search.visit(node.targets[lane] as usize, node.sizes[lane] as usize);
            continue;
        }
        if depth == stack.0.len() {
            stack.grow();
        }
        stack.0[depth] = Frame { distances: distances.words(), node: number };
        depth += usize::from(!is_last);
        number = node.targets[lane];
        node = &nodes[number as usize];
        distances = search.measure(node);
    }
}
