//! The operations that the host performs on whole columns: adjacency, BVHs, strings and mesh building.

use icetree_data::Type;

use crate::interface::FaultId;

/// Strings and topologies are integers that index the tables of the running frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum HostOp {
    /// Polygon offsets -> each corner's polygon, next corner and previous corner.
    Corners,
    /// Polygon offsets, points -> each corner's edge; each edge's first and second corner.
    Edges,
    /// Polygon points, point count -> offsets, corners.
    PointCorners,
    /// Polygon points, point count -> for each point and for the end, how many before it are in a polygon; the polygon
    /// points, numbered among those.
    UsedPoints,
    /// Polygon offsets, points, each edge's first corner, point count -> offsets, edges, the points at their other ends.
    PointEdges,
    /// Polygon offsets, points -> the points, with -2 after each polygon.
    Description,
    /// Polygon offsets, points, x, y, z -> each triangle's three corners.
    Triangles,
    /// Three low and three high bounds -> each node's six bounds, first child or leaf item, leaf size and parent;
    /// the leaf items. The root is node 1, siblings differ in their lowest bit, and no node is deeper than 31.
    Bvh,
    /// x, y, z, a radius -> the CPU's grid: the point in each place, its x, y and z, and two columns of its own.
    PointGrid,
    /// x, y, z -> the CPU's tree of points: the point in each place, its x, y and z, and a column of its own.
    PointTree,
    /// x, y, z, each triangle's three points -> the CPU's tree of triangles: six bounds, and three columns of its own.
    TriangleTree,
    /// Strings, strings -> strings.
    Join,
    /// Strings, starts, counts -> strings.
    Substring,
    /// Strings, what to find, starts, whether case counts, whether from the right -> positions.
    Find,
    /// Strings, delimiters -> offsets, strings.
    Split,
    /// Strings -> offsets, a column per component.
    Parse {
        /// The type of each value.
        ty: Type,
        /// Raised for text that is no such value.
        fault: FaultId,
    },
    /// Strings, strings -> -1, 0 or 1.
    CompareStrings,
    /// Strings -> integers in the same order.
    RankStrings,
    /// Offsets, x, y, z, offsets, descriptions -> topologies.
    CreateTopology {
        /// Raised when a topology with a wrong description is set.
        fault: FaultId,
    },
    /// x, y, z, polygon offsets, points -> one topology.
    PackTopology,
    /// A topology -> x, y, z, polygon offsets, points.
    UnpackTopology,
    /// Offsets, topologies -> one topology per array.
    MergeTopologies,
    /// A topology and a count.
    CloneTopology,
    /// Topologies, sixteen matrix components -> topologies.
    TransformTopology,
    /// Sizes -> topologies.
    PrimitiveMesh {
        /// Which mesh.
        shape: MeshShape,
        /// Along U, along V and across the base.
        subdivisions: [u32; 3],
    },
    /// A value to pass on, which elements to show, offsets, a column per component -> the first value.
    Log {
        /// The string that starts each line.
        label: u32,
        /// The type of each value.
        ty: Type,
        /// Whether each element has an array.
        array: bool,
    },
}

/// The meshes of [`HostOp::PrimitiveMesh`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum MeshShape {
    Cone,
    Cube,
    Cylinder,
    Disc,
    Grid,
    Sphere,
    Torus,
}

impl HostOp {
    /// Whether it makes an index for the CPU's own searches.
    pub fn builds_native_index(self) -> bool {
        matches!(self, Self::PointGrid | Self::PointTree | Self::TriangleTree)
    }

    /// Whether its result may be reused on a later frame, which has other tables.
    pub fn is_kept(self) -> bool {
        use HostOp::*;
        matches!(self, Corners | Edges | PointCorners | PointEdges | Description | Triangles | Bvh)
            || self.builds_native_index()
    }
}
