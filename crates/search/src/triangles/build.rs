//! Builds and refits the tree over triangles. It holds exactly those whose three corners exist and are finite.

use bytemuck::{cast_slice, cast_slice_mut};

use super::layout::{Header, LEAF_WORDS, Leaf};
use crate::allocator::{Allocator, give_all, take_all};
use crate::lanes::{Lanes, Path, Vector, WIDTH, Words, with_lanes};
use crate::space::{Bounds, NONE, is_finite, shortest};
use crate::tasks;
use crate::tree::{Items, NODE_WORDS, Node, Shape, Summary, fit, overlap, split};

/// A tree whose overlap has grown by this factor is built anew.
const MOST_DECAY: f32 = 1.3;
const TRIANGLES_PER_TASK: usize = 4096;
const LEAVES_PER_TASK: usize = 512;

#[derive(Clone, Copy)]
pub(super) struct Mesh<'a> {
    pub positions: [&'a [f32]; 3],
    pub triangles: [&'a [u32]; 3],
}

impl Mesh<'_> {
    fn count(&self) -> usize {
        shortest(self.triangles)
    }

    /// NaN if there is no such triangle or point.
    #[inline(always)]
    fn corner(&self, triangle: usize, corner: usize) -> [f32; 3] {
        let point = self.triangles[corner].get(triangle).map_or(usize::MAX, |&point| point as usize);
        match (self.positions[0].get(point), self.positions[1].get(point), self.positions[2].get(point)) {
            (Some(&x), Some(&y), Some(&z)) => [x, y, z],
            _ => [f32::NAN; 3],
        }
    }

    /// A scaled centroid, which is finite exactly if the triangle is.
    #[inline(always)]
    fn centre(&self, triangle: usize) -> [f32; 3] {
        let corners = [self.corner(triangle, 0), self.corner(triangle, 1), self.corner(triangle, 2)];
        let mean = |axis: usize| corners[0][axis] * 0.25 + corners[1][axis] * 0.25 + corners[2][axis] * 0.25;
        [mean(0), mean(1), mean(2)]
    }

    fn write_centres(&self, columns: &mut [Vec<u32>; 4]) {
        let [x, y, z, indices] = columns.each_mut().map(|column| column.chunks_mut(TRIANGLES_PER_TASK));
        tasks::run(self.count(), x.zip(y).zip(z).zip(indices).enumerate(), |(task, (((x, y), z), indices))| {
            for (at, index) in indices.iter_mut().enumerate() {
                let triangle = task * TRIANGLES_PER_TASK + at;
                [x[at], y[at], z[at]] = self.centre(triangle).map(f32::to_bits);
                *index = triangle as u32;
            }
        });
    }

    fn count_finite(&self) -> usize {
        let count = self.count();
        let counts = tasks::run(count, (0..count).step_by(TRIANGLES_PER_TASK), |first| {
            (first..count.min(first + TRIANGLES_PER_TASK)).filter(|&triangle| is_finite(self.centre(triangle))).count()
        });
        counts.into_iter().sum()
    }

    /// Fills each leaf with the triangles that `contents` lists for it. Returns how many are finite.
    fn fill(&self, path: Path, leaves: &mut [Leaf], contents: impl Fn(usize) -> Words + Sync) -> usize {
        let counts = tasks::run(self.count(), leaves.chunks_mut(LEAVES_PER_TASK).enumerate(), |(task, leaves)| {
            // Vectors are loaded in a second loop, when the single words stored here have reached the cache.
            for (at, leaf) in leaves.iter_mut().enumerate() {
                leaf.triangles = contents(task * LEAVES_PER_TASK + at);
                self.copy_corners(leaf);
            }
            with_lanes!(path, L => find_normals::<L>(leaves))
        });
        counts.into_iter().sum()
    }

    fn copy_corners(&self, leaf: &mut Leaf) {
        leaf.corners = [[[f32::NAN.to_bits(); WIDTH]; 3]; 3];
        for (lane, &triangle) in leaf.triangles.iter().enumerate().take_while(|&(_, &triangle)| triangle != NONE) {
            for (corner, [x, y, z]) in leaf.corners.iter_mut().enumerate() {
                [x[lane], y[lane], z[lane]] = self.corner(triangle as usize, corner).map(f32::to_bits);
            }
        }
    }
}

/// Returns how many triangles are finite.
#[inline(always)]
fn find_normals<L: Lanes>(leaves: &mut [Leaf]) -> usize {
    let mut finite = 0;
    for leaf in leaves {
        let [a, b, c] = leaf.corners::<L>();
        let normal = (b - a).cross(c - a);
        let area = normal.dot(normal.unit());
        // The bits of a computed NaN differ between processors, and a triangle without area needs no normal.
        let has_area = L::splat(0.0).less(area);
        let Vector { x, y, z } = normal.unit();
        leaf.unit_normal = Vector { x: x & has_area, y: y & has_area, z: z & has_area }.words();
        leaf.area = (area & has_area).words();
        finite += (a.is_finite() & b.is_finite() & c.is_finite()).bits().count_ones() as usize;
    }
    finite
}

#[inline(always)]
fn summarise<L: Lanes>(leaf: &Leaf) -> Summary {
    let [low, high] = leaf.boxes::<L>();
    let low = Vector::splat(Bounds::EMPTY.low).lesser(low);
    let high = Vector::splat(Bounds::EMPTY.high).larger(high);
    Summary { bounds: Bounds::of_lanes(low.parts(), high.parts()), lowest: leaf.triangles[0] }
}

/// Returns the words of the whole box, which are zeros if it is empty.
fn fit_boxes(path: Path, nodes: &mut [Node], leaves: &[Leaf], count: usize) -> Vec<u32> {
    let bounds = fit(path, nodes, count, |leaf, _| with_lanes!(path, L => summarise::<L>(&leaves[leaf])));
    if nodes.is_empty() { vec![0; 6] } else { cast_slice(&[bounds.low, bounds.high]).to_vec() }
}

pub(super) fn build<A: Allocator>(path: Path, mesh: Mesh, allocator: &mut A) -> Result<Vec<Vec<u32>>, A::Error> {
    let count = mesh.count();
    let mut columns = take_all(allocator, [count; 4], &mut [])?;
    let mut scratch = take_all(allocator, [count; 4], &mut columns)?;
    mesh.write_centres(&mut columns);
    let splits = split(path, Items::new(&mut columns, &mut scratch), WIDTH);
    let [x, y, z, mut order] = columns;
    give_all(allocator, scratch.into_iter().chain([x, y, z]));

    let shape = Shape::new(&splits);
    let lengths = [shape.node_count() * NODE_WORDS, shape.leaves.len() * LEAF_WORDS];
    let [mut nodes, mut leaves] = take_all(allocator, lengths, std::slice::from_mut(&mut order))?;
    shape.link(cast_slice_mut(&mut nodes), |leaf| leaf as u32);
    mesh.fill(path, cast_slice_mut(&mut leaves), |leaf| {
        let slots = &shape.leaves[leaf];
        let own = &order[slots.start as usize..slots.end as usize];
        std::array::from_fn(|lane| own.get(lane).copied().unwrap_or(NONE))
    });
    allocator.give(order);
    let bounds = fit_boxes(path, cast_slice_mut(&mut nodes), cast_slice(&leaves), count);
    let header =
        Header { triangles: count as u32, finite: splits.finite as u32, built_overlap: overlap(cast_slice(&nodes)) };
    Ok(vec![bounds, cast_slice(&[header]).to_vec(), nodes, leaves])
}

pub(super) fn refit<A: Allocator>(
    path: Path,
    previous: &[&[u32]],
    mesh: Mesh,
    allocator: &mut A,
) -> Result<Vec<Vec<u32>>, A::Error> {
    let header: Header = cast_slice(previous[1])[0];
    let count = mesh.count();
    let finite = header.finite as usize;
    if count != header.triangles as usize || (finite < count && mesh.count_finite() != finite) {
        return build(path, mesh, allocator);
    }
    let [mut nodes, mut leaves] = take_all(allocator, [previous[2].len(), previous[3].len()], &mut [])?;
    let previous_leaves: &[Leaf] = cast_slice(previous[3]);
    if mesh.fill(path, cast_slice_mut(&mut leaves), |leaf| previous_leaves[leaf].triangles) == finite {
        nodes.copy_from_slice(previous[2]);
        let bounds = fit_boxes(path, cast_slice_mut(&mut nodes), cast_slice(&leaves), count);
        if overlap(cast_slice(&nodes)) <= header.built_overlap * MOST_DECAY {
            return Ok(vec![bounds, previous[1].to_vec(), nodes, leaves]);
        }
    }
    give_all(allocator, [nodes, leaves]);
    build(path, mesh, allocator)
}
