//! The triangle tree's view and its queries. A cursor only suggests where to look first.

use bytemuck::cast_slice;

use super::build::{self, Mesh};
use super::closest::Closest;
use super::layout::{Hit, Leaf};
use super::rays::{Cast, Crossings, Ray};
use crate::allocator::Allocator;
use crate::lanes::{Path, Vector, with_lanes};
use crate::space::{Bounds, FARTHEST, is_finite};
use crate::tree::{Node, Search, Stack, walk};

/// Triangles in a tree, for closest places and rays.
#[derive(Debug, Clone, Copy)]
pub struct TriangleTree<'a> {
    bounds: &'a [[f32; 3]],
    nodes: &'a [Node],
    leaves: &'a [Leaf],
}

/// What one thread keeps between its queries of a [`TriangleTree`].
#[derive(Debug, Default)]
pub struct TriangleCursor {
    pub(super) path: Path,
    stack: Stack,
    /// The leaf of the last closest place. Any leaf gives a true limit, and this one is likely to give a tight one.
    leaf: usize,
}

impl<'a> TriangleTree<'a> {
    /// How many columns the index has.
    pub const COLUMNS: usize = 4;

    /// `triangles` has the point of each first, second and third corner. One that names no point is left out.
    ///
    /// Column 0 has six floats: the low and the high corner of [`Self::bounds`], or zeros if there are none.
    pub fn build<A: Allocator>(
        positions: [&[f32]; 3],
        triangles: [&[u32]; 3],
        allocator: &mut A,
    ) -> Result<Vec<Vec<u32>>, A::Error> {
        build::build(Path::default(), Mesh { positions, triangles }, allocator)
    }

    /// Answers as [`Self::build`] would, and keeps the shape of the `previous` tree while that still suits the mesh.
    ///
    /// `previous` may come from any mesh.
    pub fn refit<A: Allocator>(
        previous: &[&[u32]],
        positions: [&[f32]; 3],
        triangles: [&[u32]; 3],
        allocator: &mut A,
    ) -> Result<Vec<Vec<u32>>, A::Error> {
        build::refit(Path::default(), previous, Mesh { positions, triangles }, allocator)
    }

    /// Borrows columns, which must be those that [`Self::build`] or [`Self::refit`] gave.
    #[inline]
    pub fn new(columns: &[&'a [u32]]) -> Self {
        Self { bounds: cast_slice(columns[0]), nodes: cast_slice(columns[2]), leaves: cast_slice(columns[3]) }
    }

    /// The box of the finite triangles, if there are any.
    pub fn bounds(&self) -> Option<Bounds> {
        (!self.nodes.is_empty()).then(|| Bounds { low: self.bounds[0], high: self.bounds[1] })
    }

    /// The closest place within the cutoff.
    pub fn closest(&self, cursor: &mut TriangleCursor, point: [f32; 3], squared_cutoff: f32) -> Option<Hit> {
        let can_find = is_finite(point) && squared_cutoff >= 0.0;
        if !can_find {
            return None;
        }
        let hit = Hit::none_within(squared_cutoff.min(FARTHEST));
        with_lanes!(cursor.path, L => {
            let mut search = Closest { leaves: self.leaves, point: Vector::<L>::splat(point), hit, leaf: cursor.leaf };
            if cursor.leaf < self.leaves.len() {
                search.visit(cursor.leaf, 0);
            }
            walk(self.nodes, &mut cursor.stack, &mut search);
            cursor.leaf = search.leaf;
            search.hit.found()
        })
    }

    /// The nearest hit within `reach`, in lengths of `direction`; behind the origin too, with `both_ways`.
    pub fn raycast(
        &self,
        cursor: &mut TriangleCursor,
        origin: [f32; 3],
        direction: [f32; 3],
        reach: f32,
        both_ways: bool,
    ) -> Option<Hit> {
        let can_hit = is_ray(origin, direction) && reach >= 0.0;
        if !can_hit {
            return None;
        }
        let mut hit = self.cast(cursor, origin, direction, Hit::none_within(reach.min(f32::MAX)));
        if both_ways {
            hit = self.cast(cursor, origin, direction.map(|part| -part), hit);
        }
        hit.found()
    }

    /// The better of `hit` and the nearest hit ahead.
    fn cast(&self, cursor: &mut TriangleCursor, origin: [f32; 3], direction: [f32; 3], hit: Hit) -> Hit {
        with_lanes!(cursor.path, L => {
            let mut search = Cast { leaves: self.leaves, ray: Ray::<L>::new(origin, direction), hit };
            walk(self.nodes, &mut cursor.stack, &mut search);
            search.hit
        })
    }

    /// How many triangles the ray hits, from its origin on.
    pub fn crossings(&self, cursor: &mut TriangleCursor, origin: [f32; 3], direction: [f32; 3]) -> u32 {
        if !is_ray(origin, direction) {
            return 0;
        }
        with_lanes!(cursor.path, L => {
            let mut search = Crossings { leaves: self.leaves, ray: Ray::<L>::new(origin, direction), count: 0 };
            walk(self.nodes, &mut cursor.stack, &mut search);
            search.count
        })
    }
}

fn is_ray(origin: [f32; 3], direction: [f32; 3]) -> bool {
    is_finite(origin) && is_finite(direction) && direction != [0.0; 3]
}
