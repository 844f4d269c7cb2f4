//! A node as it lies in a column. Children come before their parents, so the root is the last.

use bytemuck::{Pod, Zeroable};

use crate::lanes::{Lanes, Vector, WIDTH, Words};
use crate::space::{FARTHEST, NONE};

pub(crate) const NODE_WORDS: usize = size_of::<Node>() / size_of::<u32>();

/// Each lane describes one child.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Node {
    /// The boxes' low corners, and their high corners.
    pub corners: [[Words; 3]; 2],
    /// A node's number, or where a leaf's items are; `NONE` in an unused lane.
    pub targets: Words,
    /// The number of items in a leaf, or else zero.
    pub sizes: Words,
    /// The lowest index under the child, which lets a search pass over ties.
    pub lowest: Words,
}

impl Node {
    pub const EMPTY: Self = Self {
        corners: [[[f32::INFINITY.to_bits(); WIDTH]; 3], [[f32::NEG_INFINITY.to_bits(); WIDTH]; 3]],
        targets: [NONE; WIDTH],
        sizes: [0; WIDTH],
        lowest: [NONE; WIDTH],
    };

    #[inline(always)]
    pub fn low<L: Lanes>(&self) -> Vector<L> {
        Vector::load(&self.corners[0])
    }

    #[inline(always)]
    pub fn high<L: Lanes>(&self) -> Vector<L> {
        Vector::load(&self.corners[1])
    }

    /// An unused lane is at `FARTHEST`, where it loses every tie.
    #[inline(always)]
    pub fn squared_distances<L: Lanes>(&self, point: Vector<L>) -> L {
        point.squared_distance_to_box(self.low(), self.high()).lesser(L::splat(FARTHEST))
    }
}
