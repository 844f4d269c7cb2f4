//! The closest place on a mesh. Each triangle is measured with the IR's arithmetic, and held to its box's distance.

use super::layout::{Hit, Leaf, Places};
use crate::lanes::{Lanes, Vector};
use crate::space::FARTHEST;
use crate::tree::{Best, Node, Search};

pub(super) struct Closest<'a, L> {
    pub leaves: &'a [Leaf],
    pub point: Vector<L>,
    pub hit: Hit,
    /// The leaf of the hit.
    pub leaf: usize,
}

impl<L: Lanes> Search<L> for Closest<'_, L> {
    #[inline(always)]
    fn measure(&self, node: &Node) -> L {
        node.squared_distances(self.point)
    }

    #[inline(always)]
    fn limit(&self) -> Best {
        self.hit.best()
    }

    #[inline(always)]
    fn visit(&mut self, target: usize, _size: usize) {
        let leaf = &self.leaves[target];
        let [low, high] = leaf.boxes();
        let to_boxes = self.point.squared_distance_to_box(low, high).lesser(L::splat(FARTHEST));
        let is_near = to_boxes.at_most(L::splat(self.hit.distance));
        if is_near.bits() == 0 {
            return;
        }
        let mut places = closest_places(leaf, self.point);
        places.distance = places.distance.larger(to_boxes);
        if self.hit.improve(leaf, places, is_near) {
            self.leaf = target;
        }
    }
}

/// The share of the way along `run` that is nearest to `offset`.
#[inline(always)]
fn nearest_share<L: Lanes>(run: Vector<L>, offset: Vector<L>) -> L {
    offset.dot(run).over(run.squared_length()).larger(L::splat(0.0)).lesser(L::splat(1.0))
}

#[inline(always)]
fn place<L: Lanes>(apart: Vector<L>, u: L, v: L) -> Places<L> {
    Places { distance: apart.squared_length().lesser(L::splat(FARTHEST)), u, v }
}

#[inline(always)]
fn select<L: Lanes>(mask: L, if_set: Places<L>, if_clear: Places<L>) -> Places<L> {
    Places {
        distance: mask.select(if_set.distance, if_clear.distance),
        u: mask.select(if_set.u, if_clear.u),
        v: mask.select(if_set.v, if_clear.v),
    }
}

#[inline(always)]
fn nearer<L: Lanes>(first: Places<L>, second: Places<L>) -> Places<L> {
    select(second.distance.less(first.distance), second, first)
}

#[inline(always)]
fn closest_places<L: Lanes>(leaf: &Leaf, point: Vector<L>) -> Places<L> {
    let zero = L::splat(0.0);
    let one = L::splat(1.0);
    let [a, b, c] = leaf.corners();
    let ab = b - a;
    let ac = c - a;
    let offset = point - a;

    let along_ab = nearest_share(ab, offset);
    let along_ac = nearest_share(ac, offset);
    let along_bc = nearest_share(c - b, point - b);
    let on_ab = place(ab * along_ab - offset, along_ab, zero);
    let on_ac = place(ac * along_ac - offset, zero, along_ac);
    let on_bc = place(ab * (one - along_bc) + ac * along_bc - offset, one - along_bc, along_bc);
    let on_edge = nearer(nearer(on_ab, on_ac), on_bc);

    let normal = Vector::load(&leaf.unit_normal);
    let area = L::load(&leaf.area);
    let u = offset.cross(ac).dot(normal) / area;
    let v = ab.cross(offset).dot(normal) / area;
    let is_inside = zero.at_most(u) & zero.at_most(v) & (u + v).at_most(one) & zero.less(area);
    select(is_inside, place(ab * u + ac * v - offset, u, v), on_edge)
}
