//! The CPU's own searches, as IR. Each is one call from inside a kernel, into an index that a step of the host builds.

use icetree_ir::kernel::Query;
use icetree_ir::{Builder, Expr, Found, HostOp, Vector};

/// A grid or a tree over points, in which the first column is their order and the next three their positions.
#[derive(Debug, Clone, PartialEq)]
pub struct NativePoints<'b> {
    columns: Vec<Expr<'b>>,
}

impl<'b> NativePoints<'b> {
    /// For [`Query::Within`], at up to this radius.
    pub fn grid(build: &'b Builder, positions: &[Expr<'b>], count: Expr<'b>, radius: Expr<'b>) -> Self {
        let columns: [Expr; 6] = build.host(HostOp::PointGrid, &[positions, &[radius]].concat());
        Self::with_lengths(&columns, count)
    }

    /// For [`Query::Nearest`].
    pub fn tree(build: &'b Builder, positions: &[Expr<'b>], count: Expr<'b>) -> Self {
        let columns: [Expr; 5] = build.host(HostOp::PointTree, positions);
        Self::with_lengths(&columns, count)
    }

    fn with_lengths(columns: &[Expr<'b>], count: Expr<'b>) -> Self {
        columns[0].of_length(count);
        Self { columns: columns.to_vec() }
    }

    /// The column of the point in each place.
    pub fn order(&self) -> Expr<'b> {
        self.columns[0]
    }

    /// The columns of its position.
    pub fn sorted(&self) -> [Expr<'b>; 3] {
        [1, 2, 3].map(|column| self.columns[column])
    }

    /// `further` are the operands that follow the centre.
    pub fn search(&self, build: &'b Builder, query: Query, centre: Vector<'b>, further: &[Expr<'b>]) -> Found<'b> {
        build.search(query, &self.columns, &[&[true.into()], &centre.0[..], further].concat())
    }
}

/// A tree over triangles.
pub(super) struct NativeTriangles<'b> {
    columns: [Expr<'b>; 4],
}

impl<'b> NativeTriangles<'b> {
    /// From the columns of positions, and of each triangle's three points.
    pub fn new(build: &'b Builder, positions: &[Expr<'b>], points: [Expr<'b>; 3]) -> Self {
        Self { columns: build.host(HostOp::TriangleTree, &[positions, &points].concat()) }
    }

    /// The low corner, then the high corner.
    pub fn corners(&self) -> [Vector<'b>; 2] {
        [0, 3].map(|first| Vector([0, 1, 2].map(|axis| self.columns[0].float_at(first + axis))))
    }

    /// `further` are the operands that follow the point.
    pub fn search(
        &self,
        build: &'b Builder,
        query: Query,
        enabled: Expr<'b>,
        point: Vector<'b>,
        further: &[Expr<'b>],
    ) -> Vec<Expr<'b>> {
        build.search(query, &self.columns, &[&[enabled], &point.0[..], further].concat()).words
    }
}
