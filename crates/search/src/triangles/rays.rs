//! Rays against a mesh. Each triangle is met with the IR's arithmetic, and only where the ray meets its box.

use super::layout::{Hit, Leaf, Places};
use crate::lanes::{Lanes, Vector, Words};
use crate::space::NONE;
use crate::tree::{Best, Node, Search};

/// How far outside a triangle, as a share of it, a ray still hits, so that none slips through a shared edge.
pub const EDGE_MARGIN: f32 = 2e-6;
/// The share by which a ray's stretch in a box is widened, for rounding.
const BOX_MARGIN: f32 = 1e-5;

pub(super) struct Ray<L> {
    origin: Vector<L>,
    direction: Vector<L>,
    /// For each axis, the side by which the ray enters a box: 0 for the low and 1 for the high.
    entry_sides: [usize; 3],
    /// One over the direction, a little less and a little more.
    entry_scales: [L; 3],
    exit_scales: [L; 3],
}

impl<L: Lanes> Ray<L> {
    #[inline(always)]
    pub fn new(origin: [f32; 3], direction: [f32; 3]) -> Self {
        let inverse = Vector::splat([1.0 / direction[0], 1.0 / direction[1], 1.0 / direction[2]]);
        let side = |axis: usize| usize::from(direction[axis].is_sign_negative());
        Self {
            origin: Vector::splat(origin),
            direction: Vector::splat(direction),
            entry_sides: [side(0), side(1), side(2)],
            entry_scales: (inverse * L::splat(1.0 - BOX_MARGIN)).parts(),
            exit_scales: (inverse * L::splat(1.0 + BOX_MARGIN)).parts(),
        }
    }

    /// How far off each box is along the ray, or infinity for a miss.
    #[inline(always)]
    fn distances_to_boxes(&self, corners: &[[Words; 3]; 2]) -> L {
        let mut enter = L::splat(0.0);
        let mut leave = L::splat(f32::INFINITY);
        let mut is_point = L::splat_word(u32::MAX);
        for (axis, origin) in self.origin.parts().into_iter().enumerate() {
            let entry = L::load(&corners[self.entry_sides[axis] & 1][axis]);
            let exit = L::load(&corners[!self.entry_sides[axis] & 1][axis]);
            // A ray that runs within a face gives NaN, which sets no limit.
            enter = enter.larger((entry - origin) * self.entry_scales[axis]);
            leave = leave.lesser((exit - origin) * self.exit_scales[axis]);
            is_point = is_point & entry.equals(exit);
        }
        // Nothing can be hit in a box that is one point, however many triangles it holds.
        (leave.less(enter) | is_point).select(L::splat(f32::INFINITY), enter)
    }

    /// The mask of the triangles that are hit, and where; nothing if none is.
    #[inline(always)]
    fn meet(&self, leaf: &Leaf) -> Option<(L, Places<L>)> {
        let [a, b, c] = leaf.corners();
        let ab = b - a;
        let ac = c - a;
        let from = self.origin - a;
        let across = self.direction.cross(ac);
        let along = from.cross(ab);
        // Where this is zero, u and v are infinite or NaN, and so are not inside.
        let determinant = ab.dot(across);
        let u = from.dot(across) / determinant;
        let v = self.direction.dot(along) / determinant;
        let t = ac.dot(along) / determinant;
        let margin = L::splat(-EDGE_MARGIN);
        let is_inside = margin.at_most(u) & margin.at_most(v) & (u + v).at_most(L::splat(1.0 + EDGE_MARGIN));
        let meets = is_inside & L::splat(0.0).at_most(t);
        if meets.bits() == 0 {
            return None;
        }
        let [low, high] = leaf.boxes::<L>();
        let distance = t.abs().larger(self.distances_to_boxes(&[low.words(), high.words()]));
        Some((meets & distance.less(L::splat(f32::INFINITY)), Places { distance, u, v }))
    }
}

/// Finds the nearest hit.
pub(super) struct Cast<'a, L> {
    pub leaves: &'a [Leaf],
    pub ray: Ray<L>,
    pub hit: Hit,
}

impl<L: Lanes> Search<L> for Cast<'_, L> {
    #[inline(always)]
    fn measure(&self, node: &Node) -> L {
        self.ray.distances_to_boxes(&node.corners)
    }

    #[inline(always)]
    fn limit(&self) -> Best {
        self.hit.best()
    }

    #[inline(always)]
    fn visit(&mut self, target: usize, _size: usize) {
        let leaf = &self.leaves[target];
        if let Some((meets, places)) = self.ray.meet(leaf) {
            self.hit.improve(leaf, places, meets);
        }
    }
}

/// Counts all hits.
pub(super) struct Crossings<'a, L> {
    pub leaves: &'a [Leaf],
    pub ray: Ray<L>,
    pub count: u32,
}

impl<L: Lanes> Search<L> for Crossings<'_, L> {
    #[inline(always)]
    fn measure(&self, node: &Node) -> L {
        self.ray.distances_to_boxes(&node.corners)
    }

    #[inline(always)]
    fn limit(&self) -> Best {
        Best { distance: f32::MAX, index: NONE }
    }

    #[inline(always)]
    fn visit(&mut self, target: usize, _size: usize) {
        if let Some((meets, _)) = self.ray.meet(&self.leaves[target]) {
            self.count += meets.bits().count_ones();
        }
    }
}
