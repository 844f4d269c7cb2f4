//! Builds a BVH with obvhs, and lays it out as the columns that kernels search.
//!
//! Node 0 is unused and node 1 is the root, so that two siblings differ in their lowest bit alone.

use std::time::Duration;

use glam::Vec3A;
use obvhs::BvhBuildParams;
use obvhs::aabb::Aabb;
use obvhs::bvh2::Bvh2;
use obvhs::bvh2::builder::build_bvh2;

/// A search keeps a bit per level in one word. Whatever lies deeper becomes one leaf.
const MAX_DEPTH: usize = 31;
/// The builder sums areas, which must stay finite.
const LARGEST: f32 = 1e17;
const ROOT: usize = 1;

/// Builds a tree over boxes, given as low x, y, z and high x, y, z. Boxes that are not finite are left out.
///
/// There are ten columns. Per node: six bounds, the first child or first item, the number of items (0 unless it is a
/// leaf) and the parent. The last column holds the leaves' items.
pub fn build(bounds: [&[f32]; 6]) -> Vec<Vec<u32>> {
    let low = |item: usize| Vec3A::new(bounds[0][item], bounds[1][item], bounds[2][item]);
    let high = |item: usize| Vec3A::new(bounds[3][item], bounds[4][item], bounds[5][item]);
    let limited = |corner: Vec3A| corner.clamp(Vec3A::splat(-LARGEST), Vec3A::splat(LARGEST));
    let is_finite = |&item: &usize| low(item).is_finite() && high(item).is_finite();
    let items: Vec<usize> = (0..bounds[0].len()).filter(is_finite).collect();
    let boxes: Vec<Aabb> = items.iter().map(|&item| Aabb::new(limited(low(item)), limited(high(item)))).collect();

    let mut layout = Layout::default();
    // The unused node, and the root.
    layout.add_pair(0);
    if !boxes.is_empty() {
        let tree = build_bvh2(&boxes, BvhBuildParams::very_fast_build(), &mut Duration::default());
        layout.copy(&tree, &items);
    }
    layout.into_columns()
}

#[derive(Default)]
struct Layout {
    bounds: [Vec<u32>; 6],
    first: Vec<u32>,
    size: Vec<u32>,
    parent: Vec<u32>,
    items: Vec<u32>,
}

/// A node of obvhs's tree that has yet to be copied.
struct Pending {
    source: usize,
    target: usize,
    depth: usize,
}

impl Layout {
    /// Adds two blank siblings, and gives the first.
    fn add_pair(&mut self, parent: usize) -> usize {
        let first = self.parent.len();
        for column in self.bounds.iter_mut().chain([&mut self.first, &mut self.size]) {
            column.extend([0; 2]);
        }
        self.parent.extend([parent as u32; 2]);
        first
    }

    /// `items` gives the caller's number for each box in the tree.
    fn copy(&mut self, tree: &Bvh2, items: &[usize]) {
        let mut pending = vec![Pending { source: 0, target: ROOT, depth: 0 }];
        while let Some(Pending { source, target, depth }) = pending.pop() {
            let node = &tree.nodes[source];
            self.set_bounds(target, node.aabb());
            if node.is_leaf() || depth == MAX_DEPTH {
                let first_item = self.items.len();
                self.add_items_below(tree, source, items);
                self.first[target] = first_item as u32;
                self.size[target] = (self.items.len() - first_item) as u32;
            } else {
                let first_child = self.add_pair(target);
                self.first[target] = first_child as u32;
                for side in [1, 0] {
                    let source = node.first_index as usize + side;
                    pending.push(Pending { source, target: first_child + side, depth: depth + 1 });
                }
            }
        }
    }

    fn set_bounds(&mut self, node: usize, aabb: &Aabb) {
        for axis in 0..3 {
            self.bounds[axis][node] = aabb.min[axis].to_bits();
            self.bounds[3 + axis][node] = aabb.max[axis].to_bits();
        }
    }

    fn add_items_below(&mut self, tree: &Bvh2, source: usize, items: &[usize]) {
        let mut below = vec![&tree.nodes[source]];
        while let Some(node) = below.pop() {
            let start = node.first_index as usize;
            if node.is_leaf() {
                let boxes = &tree.primitive_indices[start..][..node.prim_count as usize];
                self.items.extend(boxes.iter().map(|&index| items[index as usize] as u32));
            } else {
                below.extend(&tree.nodes[start..start + 2]);
            }
        }
    }

    fn into_columns(self) -> Vec<Vec<u32>> {
        self.bounds.into_iter().chain([self.first, self.size, self.parent, self.items]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_boxes_give_a_blank_root() {
        let columns = build([&[]; 6]);
        assert_eq!(columns[..9], vec![vec![0; 2]; 9]);
        assert!(columns[9].is_empty());
    }

    #[test]
    fn each_finite_box_is_in_one_leaf_and_inside_all_its_ancestors() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut low: Vec<f32> = (0..200).map(|_| random.f32() * 100.0).collect();
        low[7] = f32::NAN;
        let high: Vec<f32> = low.iter().map(|low| low + 1.0).collect();
        let columns: [Vec<u32>; 10] = build([&low, &low, &low, &high, &high, &high]).try_into().unwrap();
        let [low_x, _, _, high_x, _, _, first, size, parent, items] = columns;

        let mut found = Vec::new();
        for leaf in ROOT..size.len() {
            for &item in items.iter().skip(first[leaf] as usize).take(size[leaf] as usize) {
                found.push(item);
                let mut node = leaf;
                while node != 0 {
                    assert!(f32::from_bits(low_x[node]) <= low[item as usize]);
                    assert!(f32::from_bits(high_x[node]) >= high[item as usize]);
                    node = parent[node] as usize;
                }
            }
        }
        found.sort();
        assert_eq!(found, (0..200).filter(|&item| item != 7).collect::<Vec<u32>>());
    }
}
