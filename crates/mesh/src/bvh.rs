//! Builds a BVH with obvhs, and lays it out as the columns that kernels search.

use std::time::Duration;

use glam::Vec3A;
use obvhs::BvhBuildParams;
use obvhs::aabb::Aabb;
use obvhs::bvh2::builder::build_bvh2;


/// A search keeps a bit per level in one word. Whatever lies deeper becomes one leaf.
const MAX_DEPTH: usize = 31;
/// The builder sums areas, which must stay finite.
const LARGEST: f32 = 1e17;

/// Boxes that are not finite are left out.
pub fn build(bounds: [&[f32]; 6]) -> Vec<Vec<u32>> {
    let corner =
        |first: usize, item: usize| Vec3A::from_array([0, 1, 2].map(|axis| bounds[first + axis][item]));
    let items: Vec<usize> =
        (0..bounds[0].len()).filter(|&item| corner(0, item).is_finite() && corner(3, item).is_finite()).collect();
    let held = |corner: Vec3A| corner.clamp(Vec3A::splat(-LARGEST), Vec3A::splat(LARGEST));
    let boxes: Vec<Aabb> = items.iter().map(|&item| Aabb::new(held(corner(0, item)), held(corner(3, item)))).collect();
    let mut columns = vec![vec![0u32; 2]; 9];
    let mut leaf_items = Vec::new();
    let tree =
        (!boxes.is_empty()).then(|| build_bvh2(&boxes, BvhBuildParams::very_fast_build(), &mut Duration::default()));
    let mut pending = Vec::from_iter(tree.as_ref().map(|tree| (tree, 0, 1, 0)));
    while let Some((tree, source, at, depth)) = pending.pop() {
        let node = &tree.nodes[source];
        let (low, high) = (node.aabb().min.to_array(), node.aabb().max.to_array());
        columns.iter_mut().zip(low.into_iter().chain(high)).for_each(|(column, bound)| column[at] = bound.to_bits());
        if node.is_leaf() || depth == MAX_DEPTH {
            let (first, mut below) = (leaf_items.len(), vec![node]);
            while let Some(node) = below.pop() {
                let start = node.first_index as usize;
                match node.is_leaf() {
                    true => leaf_items.extend(
                        tree.primitive_indices[start..][..node.prim_count as usize]
                            .iter()
                            .map(|&item| items[item as usize] as u32),
                    ),
                    false => below.extend(&tree.nodes[start..start + 2]),
                }
            }
            (columns[6][at], columns[7][at]) = (first as u32, (leaf_items.len() - first) as u32);
        } else {
            let first = columns[0].len();
            columns.iter_mut().for_each(|column| column.extend([0; 2]));
            (columns[6][at], columns[8][first], columns[8][first + 1]) = (first as u32, at as u32, at as u32);
            pending.extend([1, 0].map(|side| (tree, node.first_index as usize + side, first + side, depth + 1)));
        }
    }
    columns.push(leaf_items);
    columns
}
