//! The triangle tree as it lies in its columns, and what a search of it finds.

use bytemuck::{Pod, Zeroable};

use crate::lanes::{Lanes, Vector, Words};
use crate::space::NONE;
use crate::tree::Best;

pub(super) const LEAF_WORDS: usize = size_of::<Leaf>() / size_of::<u32>();

/// Column 1.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    pub triangles: u32,
    /// How many of them are in the tree.
    pub finite: u32,
    /// The overlap of the boxes when the tree was built.
    pub built_overlap: f32,
}

/// Up to eight triangles. An unused lane has the triangle `NONE` and corners of NaN, which fail every test.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Leaf {
    pub corners: [[Words; 3]; 3],
    pub triangles: Words,
    pub unit_normal: [Words; 3],
    /// Twice the area.
    pub area: Words,
}

impl Leaf {
    #[inline(always)]
    pub fn corners<L: Lanes>(&self) -> [Vector<L>; 3] {
        [Vector::load(&self.corners[0]), Vector::load(&self.corners[1]), Vector::load(&self.corners[2])]
    }

    /// The low and the high corner of each triangle's box.
    #[inline(always)]
    pub fn boxes<L: Lanes>(&self) -> [Vector<L>; 2] {
        let [a, b, c] = self.corners();
        [a.lesser(b).lesser(c), a.larger(b).larger(c)]
    }
}

/// A place on a triangle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hit {
    /// The triangle's index.
    pub triangle: u32,
    /// Squared, for a closest place. For a ray, in lengths of its direction, and never negative.
    pub distance: f32,
    /// The weight of the second corner.
    pub u: f32,
    /// The weight of the third corner.
    pub v: f32,
}

/// A place on each triangle of a leaf.
#[derive(Clone, Copy)]
pub(super) struct Places<L> {
    pub distance: L,
    pub u: L,
    pub v: L,
}

impl Hit {
    /// What a search starts with.
    pub(super) fn none_within(distance: f32) -> Self {
        Self { triangle: NONE, distance, u: 0.0, v: 0.0 }
    }

    pub(super) fn found(self) -> Option<Self> {
        (self.triangle != NONE).then_some(self)
    }

    #[inline(always)]
    pub(super) fn best(&self) -> Best {
        Best { distance: self.distance, index: self.triangle }
    }

    /// Takes the best of the places that count, if it is better, and tells whether it was.
    #[inline(always)]
    pub(super) fn improve<L: Lanes>(&mut self, leaf: &Leaf, places: Places<L>, counts: L) -> bool {
        let is_better = counts & self.best().loses_to_lanes(places.distance, L::load(&leaf.triangles));
        if is_better.bits() == 0 {
            return false;
        }
        let least = is_better.select(places.distance, L::splat(f32::INFINITY)).least();
        // A leaf is in order of index, so the first lane wins a tie.
        let lane = (is_better & places.distance.equals(least)).bits().trailing_zeros() as usize;
        *self = Self {
            triangle: leaf.triangles[lane],
            distance: places.distance.lane(lane),
            u: places.u.lane(lane),
            v: places.v.lane(lane),
        };
        true
    }
}
