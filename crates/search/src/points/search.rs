//! The point tree's view and its query, which walks the tree once however many points are asked for.

use super::build::LEAF_SIZE;
use super::keepers::{Few, Keeper, Many};
use crate::allocator::Allocator;
use crate::lanes::{Lanes, Path, Vector, WIDTH, with_lanes};
use crate::space::{FARTHEST, is_finite};
use crate::tree::{Best, Node, Search, Stack, walk};

/// Points in a tree, for searches by number, or with a radius for each query.
#[derive(Debug, Clone, Copy)]
pub struct PointTree<'a> {
    order: &'a [u32],
    sorted: [&'a [u32]; 3],
    nodes: &'a [Node],
}

/// What one thread keeps between its queries of a [`PointTree`].
#[derive(Debug, Default)]
pub struct PointCursor {
    pub(super) path: Path,
    stack: Stack,
    keys: Vec<u64>,
    found: Vec<u32>,
}

impl<'a> PointTree<'a> {
    /// How many columns the index has.
    pub const COLUMNS: usize = 5;

    /// Column 0 has the indices of all points, in the tree's order. Columns 1 to 3 have x, y and z in that order.
    pub fn build<A: Allocator>(positions: [&[f32]; 3], allocator: &mut A) -> Result<Vec<Vec<u32>>, A::Error> {
        super::build::build(Path::default(), positions, allocator)
    }

    /// Borrows columns, which must be those that [`Self::build`] gave.
    #[inline]
    pub fn new(columns: &[&'a [u32]]) -> Self {
        Self {
            order: columns[0],
            sorted: [columns[1], columns[2], columns[3]],
            nodes: bytemuck::cast_slice(columns[4]),
        }
    }

    /// The original indices of the `most` nearest points within the cutoff, by distance and then by index.
    pub fn nearest<'c>(
        &self,
        cursor: &'c mut PointCursor,
        centre: [f32; 3],
        squared_cutoff: f32,
        most: u32,
    ) -> &'c [u32] {
        let PointCursor { path, stack, keys, found } = cursor;
        found.clear();
        let can_find = is_finite(centre) && squared_cutoff >= 0.0;
        if !can_find {
            return found;
        }
        // Distances are compared by their bits, so a zero must have no sign.
        let cutoff = squared_cutoff.min(FARTHEST).abs();
        let most = most as usize;
        match most.div_ceil(WIDTH) {
            0 => {}
            1 => with_lanes!(*path, L => self.find(stack, centre, Few::<L, 1>::new(cutoff, most), found)),
            2 => with_lanes!(*path, L => self.find(stack, centre, Few::<L, 2>::new(cutoff, most), found)),
            3..=4 => with_lanes!(*path, L => self.find(stack, centre, Few::<L, 4>::new(cutoff, most), found)),
            _ => with_lanes!(*path, L => self.find::<L>(stack, centre, Many::new(keys, cutoff, most), found)),
        }
        found
    }

    #[inline(always)]
    fn find<L: Lanes>(&self, stack: &mut Stack, centre: [f32; 3], keeper: impl Keeper<L>, found: &mut Vec<u32>) {
        // With equal lengths, one check of the bounds serves all columns.
        let count = self.order.len();
        let sorted = [&self.sorted[0][..count], &self.sorted[1][..count], &self.sorted[2][..count]];
        let mut search = Nearest { order: self.order, sorted, centre: Vector::splat(centre), keeper };
        walk(self.nodes, stack, &mut search);
        search.keeper.finish(found);
    }
}

struct Nearest<'a, L, K> {
    order: &'a [u32],
    sorted: [&'a [u32]; 3],
    centre: Vector<L>,
    keeper: K,
}

impl<L: Lanes, K: Keeper<L>> Search<L> for Nearest<'_, L, K> {
    #[inline(always)]
    fn measure(&self, node: &Node) -> L {
        node.squared_distances(self.centre)
    }

    #[inline(always)]
    fn limit(&self) -> Best {
        self.keeper.limit()
    }

    #[inline(always)]
    fn visit(&mut self, first: usize, size: usize) {
        let limit = self.keeper.limit();
        let mut distances = [[0; WIDTH]; LEAF_SIZE / WIDTH];
        let mut nearer: u64 = 0;
        // A whole leaf's worth is measured whatever its size, since a branch on that would be mispredicted.
        for (block, distances) in distances.iter_mut().enumerate() {
            let at = first + block * WIDTH;
            let measured = (Vector::read(self.sorted, at) - self.centre).squared_length().lesser(L::splat(FARTHEST));
            nearer |= u64::from(limit.loses_to_lanes(measured, L::read(self.order, at)).bits()) << (block * WIDTH);
            *distances = measured.words();
        }
        nearer &= (1 << size) - 1;
        while nearer != 0 {
            let at = nearer.trailing_zeros() as usize;
            self.keeper.offer(distances.as_flattened()[at], self.order[first + at]);
            nearer &= nearer - 1;
        }
        self.keeper.settle();
    }
}
