//! Turns a binary tree into wide nodes, from the leaves up, so that every node but the root is at least half full.

use std::ops::Range;
use std::slice::Iter;

use super::node::Node;
use super::split::Splits;
use crate::lanes::WIDTH;

/// A tree without its boxes.
#[derive(Default)]
pub(crate) struct Shape {
    /// The slots of each leaf, in rising order.
    pub leaves: Vec<Range<u32>>,
    /// The children of all nodes, one node after another.
    children: Vec<Child>,
    /// Where each node's children end.
    ends: Vec<u32>,
}

#[derive(Clone, Copy)]
enum Child {
    Leaf(u32),
    Node(u32),
}

struct Collapser<'a> {
    shape: Shape,
    leaf_size: u32,
    first_sizes: Iter<'a, u32>,
    /// Subtrees that have no parent yet.
    orphans: Vec<Child>,
}

impl Shape {
    /// A tree of no items has no nodes.
    pub fn new(splits: &Splits) -> Self {
        let mut collapser = Collapser {
            shape: Self::default(),
            leaf_size: splits.leaf_size as u32,
            first_sizes: splits.first_sizes.iter(),
            orphans: Vec::new(),
        };
        if splits.finite > 0 {
            collapser.visit(0..splits.finite as u32);
            collapser.adopt(0..collapser.orphans.len());
        }
        collapser.shape
    }

    pub fn node_count(&self) -> usize {
        self.ends.len()
    }

    /// Writes the links. `target` tells, from a leaf's number, where its items are.
    pub fn link(&self, nodes: &mut [Node], target: impl Fn(usize) -> u32) {
        let mut start = 0;
        for (node, &end) in nodes.iter_mut().zip(&self.ends) {
            *node = Node::EMPTY;
            for (lane, &child) in self.children[start..end as usize].iter().enumerate() {
                match child {
                    Child::Node(number) => node.targets[lane] = number,
                    Child::Leaf(number) => {
                        node.targets[lane] = target(number as usize);
                        node.sizes[lane] = self.leaves[number as usize].len() as u32;
                    }
                }
            }
            start = end as usize;
        }
    }
}

impl Collapser<'_> {
    /// Adds up to eight orphans that cover the range.
    fn visit(&mut self, range: Range<u32>) {
        let first_size = if range.end - range.start > self.leaf_size { self.first_sizes.next() } else { None };
        let Some(first_size) = first_size else {
            self.orphans.push(Child::Leaf(self.shape.leaves.len() as u32));
            self.shape.leaves.push(range);
            return;
        };
        let start = self.orphans.len();
        self.visit(range.start..range.start + first_size);
        let mut middle = self.orphans.len();
        self.visit(range.start + first_size..range.end);
        while self.orphans.len() - start > WIDTH {
            if middle - start >= self.orphans.len() - middle {
                self.adopt(start..middle);
                middle = start + 1;
            } else {
                self.adopt(middle..self.orphans.len());
            }
        }
    }

    /// Replaces orphans with a node over them.
    fn adopt(&mut self, orphans: Range<usize>) {
        let node = Child::Node(self.shape.ends.len() as u32);
        self.shape.children.extend(self.orphans.splice(orphans, [node]));
        self.shape.ends.push(self.shape.children.len() as u32);
    }
}
