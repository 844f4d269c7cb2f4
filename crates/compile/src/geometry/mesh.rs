//! A mesh's adjacency and measures, as formulas over its columns.
//!
//! A table is asked of the host wherever it is needed: equal calls are one value, and one that nothing reads never runs.

use icetree_data::Context;
use icetree_ir::{Builder, Expr, HostOp, Vector};

use super::axes::Axes;
use crate::queries::Shape;

pub(super) struct Mesh<'b> {
    pub build: &'b Builder,
    pub shape: Shape<'b>,
    /// Columns.
    pub positions: Vec<Expr<'b>>,
    /// The tag of locations at its points.
    pub point_tag: Expr<'b>,
    /// The tag of locations on its polygons.
    pub surface_tag: Expr<'b>,
}

/// Consecutive rows of a column.
#[derive(Clone, Copy)]
pub(super) struct Run<'b> {
    pub start: Expr<'b>,
    pub length: Expr<'b>,
}

/// A list of integers for each element of some context.
#[derive(Clone, Copy)]
pub(super) struct Lists<'b> {
    pub offsets: Expr<'b>,
    pub entries: Expr<'b>,
}

impl<'b> Lists<'b> {
    /// Where an element's entries are.
    pub fn run(self, element: Expr<'b>) -> Run<'b> {
        let [start, length] = self.offsets.span_at(element);
        Run { start, length }
    }

    pub fn first(self, element: Expr<'b>) -> Expr<'b> {
        self.entries.int_at(self.offsets.int_at(element))
    }
}

/// What leaves each point, in the same order in both.
pub(super) struct Spokes<'b> {
    pub edges: Lists<'b>,
    /// The points at the edges' other ends.
    pub neighbours: Lists<'b>,
}

/// Columns with a row for each corner.
struct CornerTables<'b> {
    polygon: Expr<'b>,
    next: Expr<'b>,
    previous: Expr<'b>,
}

impl<'b> Mesh<'b> {
    pub fn point(&self, corner: Expr<'b>) -> Expr<'b> {
        self.shape.polygon_points.int_at(corner)
    }

    pub fn position(&self, corner: Expr<'b>) -> Vector<'b> {
        Vector::load(&self.positions, self.point(corner))
    }

    fn corner_tables(&self) -> CornerTables<'b> {
        let [polygon, next, previous] = self.build.host(HostOp::Corners, &[self.shape.polygon_offsets]);
        CornerTables { polygon, next, previous }
    }

    pub fn polygon(&self, corner: Expr<'b>) -> Expr<'b> {
        self.corner_tables().polygon.int_at(corner)
    }

    pub fn next(&self, corner: Expr<'b>) -> Expr<'b> {
        self.corner_tables().next.int_at(corner)
    }

    pub fn previous(&self, corner: Expr<'b>) -> Expr<'b> {
        self.corner_tables().previous.int_at(corner)
    }

    /// The edge that leaves a corner.
    pub fn edge(&self, corner: Expr<'b>) -> Expr<'b> {
        self.shape.edges().of_corner.int_at(corner)
    }

    pub fn first_corner(&self, edge: Expr<'b>) -> Expr<'b> {
        self.shape.edges().first_corner.int_at(edge)
    }

    /// Negative on the border.
    pub fn second_corner(&self, edge: Expr<'b>) -> Expr<'b> {
        self.shape.edges().second_corner.int_at(edge)
    }

    pub fn polygon_points(&self) -> Lists<'b> {
        Lists { offsets: self.shape.polygon_offsets, entries: self.shape.polygon_points }
    }

    pub fn polygon_edges(&self) -> Lists<'b> {
        Lists { offsets: self.shape.polygon_offsets, entries: self.shape.edges().of_corner }
    }

    pub fn corners(&self, polygon: Expr<'b>) -> Run<'b> {
        self.polygon_points().run(polygon)
    }

    pub fn point_corners(&self) -> Lists<'b> {
        let [offsets, entries] = self.build.host(HostOp::PointCorners, &[self.shape.polygon_points, self.shape.points]);
        Lists { offsets, entries }
    }

    pub fn spokes(&self) -> Spokes<'b> {
        let Shape { polygon_offsets, polygon_points, points, .. } = self.shape;
        let arguments = [polygon_offsets, polygon_points, self.shape.edges().first_corner, points];
        let [offsets, edges, neighbours] = self.build.host(HostOp::PointEdges, &arguments);
        Spokes { edges: Lists { offsets, entries: edges }, neighbours: Lists { offsets, entries: neighbours } }
    }

    pub fn sum(&self, run: Run<'b>, term: impl Fn(Expr<'b>) -> Vector<'b>) -> Vector<'b> {
        self.build.fold(run.start, run.start + run.length, Vector::constant([0.0; 3]), |row, sum| sum + term(row))
    }

    /// Twice the polygon's area, along its normal. Taken about its first corner, so distance from the origin costs no digits.
    pub fn area_vector(&self, polygon: Expr<'b>) -> Vector<'b> {
        let corners = self.corners(polygon);
        let origin = self.position(corners.start);
        let fan = Run { start: corners.start + 1, length: corners.length - 2 };
        self.sum(fan, |corner| (self.position(corner) - origin).cross(self.position(corner + 1) - origin))
    }

    pub fn polygon_area(&self, polygon: Expr<'b>) -> Expr<'b> {
        self.area_vector(polygon).length() * 0.5
    }

    pub fn polygon_normal(&self, polygon: Expr<'b>) -> Vector<'b> {
        self.area_vector(polygon).unit()
    }

    /// The columns of each polygon's normal.
    pub fn polygon_normals(&self) -> [Expr<'b>; 3] {
        let polygons = self.shape.count(Context::Polygon);
        self.polygon_normal(self.build.element()).0.map(|part| self.build.store(part, polygons))
    }

    /// The mean of the polygons' normals, each weighted by its angle at the point.
    pub fn point_normal(&self, point: Expr<'b>) -> Vector<'b> {
        let corners = self.point_corners();
        let normals = self.polygon_normals();
        self.sum(corners.run(point), |row| self.weighted_normal(&normals, corners.entries.int_at(row))).unit()
    }

    /// The normal of a corner's polygon, from their columns, times the corner's angle.
    pub fn weighted_normal(&self, normals: &[Expr<'b>; 3], corner: Expr<'b>) -> Vector<'b> {
        let out = self.position(self.next(corner)) - self.position(corner);
        let back = self.position(self.previous(corner)) - self.position(corner);
        let angle = out.cross(back).length().atan2(out.dot(back));
        Vector::load(normals, self.polygon(corner)) * angle
    }

    /// Its tangent leans along the point's first edge.
    pub fn point_axes(&self, point: Expr<'b>) -> Axes<'b> {
        let neighbour = self.spokes().neighbours.first(point);
        let along = Vector::load(&self.positions, neighbour) - Vector::load(&self.positions, point);
        Axes::about(self.point_normal(point), along)
    }

    pub fn is_border(&self, point: Expr<'b>) -> Expr<'b> {
        let edges = self.spokes().edges;
        let second_corners = self.shape.edges().second_corner;
        let Run { start, length } = edges.run(point);
        self.build.fold(start, start + length, Expr::from(false), |row, is_border| {
            is_border | second_corners.int_at(edges.entries.int_at(row)).less(0)
        })
    }
}
