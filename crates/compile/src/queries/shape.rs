//! An object's size and polygons, from which the number of its elements in every context follows.

use icetree_data::Context;
use icetree_derive::State;
use icetree_ir::{Expr, HostOp};

/// An object's size and polygons.
#[derive(Debug, Clone, Copy, PartialEq, State)]
pub struct Shape<'b> {
    /// How many points it has.
    pub points: Expr<'b>,
    /// The ID of the next point to be added.
    pub next_id: Expr<'b>,
    /// A column: where each polygon's corners start.
    pub polygon_offsets: Expr<'b>,
    /// A column: each corner's point.
    pub polygon_points: Expr<'b>,
}

/// The columns that tie edges to corners.
#[derive(Debug, Clone, Copy)]
pub struct Edges<'b> {
    /// The edge that leaves each corner.
    pub of_corner: Expr<'b>,
    /// The first corner that each edge leaves.
    pub first_corner: Expr<'b>,
    /// The second; negative for an edge on the boundary.
    pub second_corner: Expr<'b>,
}

impl<'b> Shape<'b> {
    /// The edges of its polygons.
    pub fn edges(self) -> Edges<'b> {
        let build = self.polygon_offsets.builder().expect("a column is no constant");
        let [of_corner, first_corner, second_corner] =
            build.host(HostOp::Edges, &[self.polygon_offsets, self.polygon_points]);
        Edges { of_corner, first_corner, second_corner }
    }

    /// How many elements it has in a context.
    pub fn count(self, context: Context) -> Expr<'b> {
        match context {
            Context::Object => 1.into(),
            Context::Point => self.points,
            Context::Edge => self.edges().first_corner.length(),
            Context::Polygon => self.polygon_offsets.length() - 1,
            Context::Sample => self.polygon_points.length(),
            _ => unreachable!("every context is counted"),
        }
    }
}
