//! The read-only attributes of meshes. Each is a formula, so only those that are read cost anything.
//!
//! `analysis::known` has their types and contexts. ICE calls a polygon's corner a node.

use icetree_data::Context;
use icetree_ir::{Expr, HostOp, Primitive, State, Vector};

use super::axes::Axes;
use super::mesh::{Lists, Mesh};
use crate::queries::{Location, Spot};

/// An attribute's value for one element.
pub(super) struct Computed<'b> {
    /// Of an array, whose parts depend on the item.
    pub length: Option<Expr<'b>>,
    pub parts: Vec<Expr<'b>>,
}

/// Takes the element of the attribute's context. A per-object attribute takes each polygon, to sum over them.
pub(super) type Formula = for<'b> fn(&Mesh<'b>, Expr<'b>) -> Computed<'b>;

pub(super) const FORMULAS: &[(&str, Formula)] = &[
    ("Area", area),
    ("Volume", volume),
    ("PolygonalDescription", description),
    ("PointNormal", |mesh, point| one(mesh.point_normal(point))),
    ("SurfaceGeometricNormal", |mesh, point| one(mesh.point_normal(point))),
    ("PointTangent", |mesh, point| one(mesh.point_axes(point).tangent)),
    ("PointBinormal", |mesh, point| one(mesh.point_axes(point).binormal)),
    ("PointReferenceFrame", |mesh, point| one(mesh.point_axes(point))),
    ("PointNeighbors", point_neighbours),
    ("VertexIsBorder", |mesh, point| one(mesh.is_border(point))),
    ("VertexIsCorner", |mesh, point| one(mesh.is_border(point) & mesh.spokes().edges.run(point).length.equals(2))),
    ("VertexToEdges", |mesh, point| listed(mesh, mesh.spokes().edges, point, |edge| edge)),
    ("VertexToNodes", |mesh, point| listed(mesh, mesh.point_corners(), point, |corner| corner)),
    ("VertexToPolygons", |mesh, point| listed(mesh, mesh.point_corners(), point, |corner| mesh.polygon(corner))),
    ("EdgeIndex", |_, edge| one(edge)),
    ("EdgeLength", edge_length),
    ("EdgePosition", edge_position),
    ("EdgeNormal", edge_normal),
    ("EdgeToVertices", edge_points),
    ("EdgeToNodes", edge_corners),
    ("EdgeToCCWPolygon", |mesh, edge| one(mesh.polygon(mesh.first_corner(edge)))),
    ("EdgeToCWPolygon", clockwise_polygon),
    ("EdgeToNextEdgeCCW", |mesh, edge| one(mesh.edge(mesh.next(mesh.first_corner(edge))))),
    ("PolygonIndex", |_, polygon| one(polygon)),
    ("PolygonArea", |mesh, polygon| one(mesh.polygon_area(polygon))),
    ("PolygonNormal", |mesh, polygon| one(mesh.polygon_normal(polygon))),
    ("PolygonPosition", polygon_position),
    ("PolygonRefFrame", polygon_axes),
    ("PolygonToVertices", |mesh, polygon| listed(mesh, mesh.polygon_points(), polygon, |point| point)),
    ("PolygonToEdges", |mesh, polygon| listed(mesh, mesh.polygon_edges(), polygon, |edge| edge)),
    ("PolygonToNodes", polygon_corners),
    ("NodeIndex", |_, corner| one(corner)),
    ("NodePosition", |mesh, corner| one(mesh.position(corner))),
    ("NodeLocation", |mesh, corner| one(Location { tag: mesh.surface_tag, spot: Spot::at_corner(corner) })),
    ("NodeToVertex", |mesh, corner| one(mesh.point(corner))),
    ("NodeToPolygon", |mesh, corner| one(mesh.polygon(corner))),
    ("NodeToEdges", corner_edges),
];

pub(super) fn one<'b>(value: impl State<'b>) -> Computed<'b> {
    Computed { length: None, parts: value.flattened() }
}

fn many<'b>(length: impl Into<Expr<'b>>, item: impl State<'b>) -> Computed<'b> {
    Computed { length: Some(length.into()), parts: item.flattened() }
}

/// An array with an item for each entry in an element's list.
fn listed<'b, S: State<'b>>(
    mesh: &Mesh<'b>,
    lists: Lists<'b>,
    element: Expr<'b>,
    item_of: impl Fn(Expr<'b>) -> S,
) -> Computed<'b> {
    let run = lists.run(element);
    many(run.length, item_of(lists.entries.int_at(run.start + mesh.build.item())))
}

fn area<'b>(mesh: &Mesh<'b>, polygon: Expr<'b>) -> Computed<'b> {
    one(mesh.build.reduce(Primitive::AddF, mesh.polygon_area(polygon), mesh.shape.count(Context::Polygon)))
}

/// The sum of the signed cones from the mesh's first corner to each polygon.
fn volume<'b>(mesh: &Mesh<'b>, polygon: Expr<'b>) -> Computed<'b> {
    let from_apex = mesh.position(mesh.corners(polygon).start) - mesh.position(0.into());
    let cone = from_apex.dot(mesh.area_vector(polygon)) / 6.0;
    one(mesh.build.reduce(Primitive::AddF, cone, mesh.shape.count(Context::Polygon)).abs())
}

fn description<'b>(mesh: &Mesh<'b>, _: Expr<'b>) -> Computed<'b> {
    let [list] = mesh.build.host(HostOp::Description, &[mesh.shape.polygon_offsets, mesh.shape.polygon_points]);
    many(list.length(), list.int_at(mesh.build.item()))
}

fn point_neighbours<'b>(mesh: &Mesh<'b>, point: Expr<'b>) -> Computed<'b> {
    let location = |neighbour| Location { tag: mesh.point_tag, spot: Spot::at_point(neighbour) };
    listed(mesh, mesh.spokes().neighbours, point, location)
}

fn edge_length<'b>(mesh: &Mesh<'b>, edge: Expr<'b>) -> Computed<'b> {
    let start = mesh.first_corner(edge);
    one((mesh.position(mesh.next(start)) - mesh.position(start)).length())
}

fn edge_position<'b>(mesh: &Mesh<'b>, edge: Expr<'b>) -> Computed<'b> {
    let start = mesh.first_corner(edge);
    one((mesh.position(mesh.next(start)) + mesh.position(start)) * 0.5)
}

fn edge_normal<'b>(mesh: &Mesh<'b>, edge: Expr<'b>) -> Computed<'b> {
    let normal = |corner| Vector::load(&mesh.polygon_normals(), mesh.polygon(corner));
    let first = mesh.first_corner(edge);
    let second = mesh.second_corner(edge);
    one((normal(first) + normal(second.less(0).select(first, second))).unit())
}

fn edge_points<'b>(mesh: &Mesh<'b>, edge: Expr<'b>) -> Computed<'b> {
    let start = mesh.first_corner(edge);
    many(2, mesh.point(mesh.build.item().equals(0).select(start, mesh.next(start))))
}

/// The corners at both ends in the first polygon, then in the second, where -1 stands for none.
fn edge_corners<'b>(mesh: &Mesh<'b>, edge: Expr<'b>) -> Computed<'b> {
    let item = mesh.build.item();
    let start = item.less(2).select(mesh.first_corner(edge), mesh.second_corner(edge));
    let corner = (item & 1).equals(0).select(start, mesh.next(start));
    many(4, start.less(0).select(-1, corner))
}

fn clockwise_polygon<'b>(mesh: &Mesh<'b>, edge: Expr<'b>) -> Computed<'b> {
    let corner = mesh.second_corner(edge);
    one(corner.less(0).select(-1, mesh.polygon(corner)))
}

fn polygon_position<'b>(mesh: &Mesh<'b>, polygon: Expr<'b>) -> Computed<'b> {
    let corners = mesh.corners(polygon);
    let sum = mesh.sum(corners, |corner| mesh.position(corner));
    one(sum.map(|part| part / corners.length.to_float()))
}

fn polygon_axes<'b>(mesh: &Mesh<'b>, polygon: Expr<'b>) -> Computed<'b> {
    let first = mesh.corners(polygon).start;
    let along = mesh.position(first + 1) - mesh.position(first);
    one(Axes::about(mesh.polygon_normal(polygon), along))
}

fn polygon_corners<'b>(mesh: &Mesh<'b>, polygon: Expr<'b>) -> Computed<'b> {
    let corners = mesh.corners(polygon);
    many(corners.length, corners.start + mesh.build.item())
}

/// The edge that arrives, then the one that leaves.
fn corner_edges<'b>(mesh: &Mesh<'b>, corner: Expr<'b>) -> Computed<'b> {
    many(2, mesh.edge(mesh.build.item().equals(0).select(mesh.previous(corner), corner)))
}

#[cfg(test)]
mod tests {
    use icetree_ir::Kind;
    use icetree_ir::interface::ImportId;

    use super::*;
    use crate::analysis::known;
    use crate::lower::kind_of;
    use crate::queries::Shape;
    use crate::queries::testing::builder;

    #[test]
    fn each_formula_gives_the_type_and_structure_that_analysis_expects() {
        let build = builder();
        let import = |at: usize, kind| build.import(ImportId::new(10 + at), kind);
        let shape = Shape {
            points: import(0, Kind::Int),
            next_id: import(1, Kind::Int),
            polygon_offsets: import(2, Kind::Column),
            polygon_points: import(3, Kind::Column),
        };
        let positions = (4..7).map(|at| import(at, Kind::Column)).collect();
        let mesh = Mesh { build: &build, shape, positions, point_tag: 9.into(), surface_tag: 10.into() };
        for (name, formula) in FORMULAS {
            let known = known::find(name).unwrap();
            let computed = formula(&mesh, build.element());
            let kinds: Vec<Kind> = computed.parts.iter().map(|part| part.kind()).collect();
            let expected: Vec<Kind> = (0..known.ty.width()).map(|component| kind_of(known.ty, component)).collect();
            assert_eq!(kinds, expected, "{name}");
            assert_eq!(computed.length.is_some(), known.array, "{name}");
        }
    }
}
