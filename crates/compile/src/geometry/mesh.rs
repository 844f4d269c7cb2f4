//! ICE's read-only attributes. Each is a formula over positions and adjacency, so only those that are read cost anything.

use super::Place;
use crate::compile::analysis::{Domain, ObjectId, known};
use crate::compile::ir::host::HostOp;
use crate::compile::ir::{Primitive, V3, X, fold};
use crate::compile::lower::{Clock, Lowering, Shape, Value};
use crate::compile::schema::ObjectKind;
use crate::scene::Context;

/// A mesh as columns.
pub(super) struct Mesh {
    pub shape: Shape,
    positions: Vec<X>,
}

/// The rows X, Y and Z of a frame whose Y is `normal` and whose X leans towards `tangent`.
pub(super) fn frame(tangent: V3, normal: V3) -> [V3; 3] {
    let along = tangent - normal * tangent.dot(normal);
    let x = along.unit().or_else(along.length().greater(tangent.length() * 1e-5), normal.perpendicular());
    [x, normal, x.cross(normal)]
}

fn rows(frame: [V3; 3]) -> Vec<X> {
    frame.into_iter().flat_map(|row| row.0).collect()
}

/// The start and length of one entry of an offsets column.
pub(super) fn run(offsets: X, index: X) -> (X, X) {
    (offsets.int_at(index), offsets.int_at(index + 1) - offsets.int_at(index))
}

fn sum((start, length): (X, X), width: usize, mut term: impl FnMut(X) -> Vec<X>) -> Vec<X> {
    fold(start, start + length, &vec![0.0.into(); width], |at, sums| {
        sums.iter().zip(term(at)).map(|(&sum, term)| sum + term).collect()
    })
}

impl Mesh {
    pub fn point(&self, corner: X) -> X {
        self.shape.polygon_points.int_at(corner)
    }

    pub fn position(&self, corner: X) -> V3 {
        V3::load(&self.positions, self.point(corner))
    }

    fn corner_table(&self, which: usize, corner: X) -> X {
        X::host::<3>(HostOp::Corners, &[self.shape.polygon_offsets])[which].int_at(corner)
    }

    pub fn polygon(&self, corner: X) -> X {
        self.corner_table(0, corner)
    }

    fn next(&self, corner: X) -> X {
        self.corner_table(1, corner)
    }

    fn previous(&self, corner: X) -> X {
        self.corner_table(2, corner)
    }

    /// Offsets, and the corners at each point.
    pub fn point_corners(&self) -> [X; 2] {
        X::host(HostOp::PointCorners, &[self.shape.polygon_points, self.shape.points])
    }

    /// Offsets, the edges at each point, and the points at their other ends.
    fn point_edges(&self) -> [X; 3] {
        let Shape { polygon_offsets, polygon_points, points, .. } = self.shape;
        X::host(HostOp::PointEdges, &[polygon_offsets, polygon_points, self.shape.edges()[1], points])
    }

    fn corners(&self, polygon: X) -> (X, X) {
        run(self.shape.polygon_offsets, polygon)
    }

    /// Twice the polygon's area, along its normal. Taken about its first corner, so distance from the origin costs no digits.
    fn area_vector(&self, polygon: X) -> V3 {
        let (first, count) = self.corners(polygon);
        let origin = self.position(first);
        V3::of(&sum((first + 1, count - 2), 3, |at| {
            (self.position(at) - origin).cross(self.position(at + 1) - origin).to_vec()
        }))
    }

    /// Each polygon's unit normal.
    pub fn polygon_normals(&self) -> [X; 3] {
        self.area_vector(X::element()).unit().0.map(|part| part.stored(self.shape.count(Context::Polygon)))
    }

    /// The mean of the polygons' normals, each weighted by its angle at the point.
    fn point_normal(&self, point: X) -> V3 {
        let ([offsets, corners], normals) = (self.point_corners(), self.polygon_normals());
        let weighted = |at: X| {
            let corner = corners.int_at(at);
            let [out, back] =
                [self.next(corner), self.previous(corner)].map(|other| self.position(other) - self.position(corner));
            (V3::load(&normals, self.polygon(corner)) * out.cross(back).length().atan2(out.dot(back))).to_vec()
        };
        V3::of(&sum(run(offsets, point), 3, weighted)).unit()
    }

    fn point_frame(&self, point: X) -> [V3; 3] {
        let [offsets, _, neighbours] = self.point_edges();
        let along =
            V3::load(&self.positions, neighbours.int_at(offsets.int_at(point))) - V3::load(&self.positions, point);
        frame(along, self.point_normal(point))
    }

    fn is_border(&self, point: X) -> X {
        let [offsets, edges, _] = self.point_edges();
        let (start, length) = run(offsets, point);
        let second_corners = self.shape.edges()[2];
        fold(start, start + length, &[false.into()], |at, any| {
            vec![any[0] | second_corners.int_at(edges.int_at(at)).less(0)]
        })[0]
    }

    /// The length of the array, if it is one, and the components.
    fn attribute(&self, name: &str, location: impl Fn(Place, X) -> Vec<X>) -> (Option<X>, Vec<X>) {
        let (element, item) = (X::element(), X::item());
        let listed = |offsets: X, column: X, each: &dyn Fn(X) -> Vec<X>| {
            let (start, length) = run(offsets, element);
            (Some(length), each(column.int_at(start + item)))
        };
        let [edge_of_corner, first_corners, second_corners] = self.shape.edges();
        let (first, second) = (first_corners.int_at(element), second_corners.int_at(element));
        let or_border = |value: X| second.less(0).select(-1, value);
        let (corner, sides) = self.corners(element);
        let polygons = self.shape.count(Context::Polygon);
        let single = match name {
            "Area" => vec![(self.area_vector(element).length() * 0.5).reduced(Primitive::AddF, polygons)],
            "Volume" => {
                let cone = (self.position(corner) - self.position(0.into())).dot(self.area_vector(element)) / 6.0;
                vec![cone.reduced(Primitive::AddF, polygons).abs()]
            }
            "PolygonalDescription" => {
                let [list] = X::host(HostOp::Description, &[self.shape.polygon_offsets, self.shape.polygon_points]);
                return (Some(list.length()), vec![list.int_at(item)]);
            }
            "PointNormal" | "SurfaceGeometricNormal" => self.point_normal(element).to_vec(),
            "PointTangent" => self.point_frame(element)[0].to_vec(),
            "PointBinormal" => self.point_frame(element)[2].to_vec(),
            "PointReferenceFrame" => rows(self.point_frame(element)),
            "VertexIsBorder" => vec![self.is_border(element)],
            "VertexIsCorner" => vec![self.is_border(element) & run(self.point_edges()[0], element).1.equals(2)],
            "VertexToEdges" => return listed(self.point_edges()[0], self.point_edges()[1], &|edge| vec![edge]),
            "PointNeighbors" => {
                return listed(self.point_edges()[0], self.point_edges()[2], &|point| location(Place::Point, point));
            }
            "VertexToNodes" => return listed(self.point_corners()[0], self.point_corners()[1], &|corner| vec![corner]),
            "VertexToPolygons" => {
                return listed(self.point_corners()[0], self.point_corners()[1], &|at| vec![self.polygon(at)]);
            }
            "EdgeLength" => vec![(self.position(self.next(first)) - self.position(first)).length()],
            "EdgePosition" => ((self.position(self.next(first)) + self.position(first)) * 0.5).to_vec(),
            "EdgeNormal" => {
                let normal = |corner: X| V3::load(&self.polygon_normals(), self.polygon(corner));
                (normal(first) + normal(second.less(0).select(first, second))).unit().to_vec()
            }
            "EdgeToVertices" => {
                return (Some(2.into()), vec![self.point(item.equals(0).select(first, self.next(first)))]);
            }
            "EdgeToNodes" => {
                let start = item.less(2).select(first, second);
                return (
                    Some(4.into()),
                    vec![start.less(0).select(-1, (item & 1).equals(0).select(start, self.next(start)))],
                );
            }
            "EdgeToCCWPolygon" => vec![self.polygon(first)],
            "EdgeToCWPolygon" => vec![or_border(self.polygon(second))],
            "EdgeToNextEdgeCCW" => vec![edge_of_corner.int_at(self.next(first))],
            "PolygonArea" => vec![self.area_vector(element).length() * 0.5],
            "PolygonNormal" => self.area_vector(element).unit().to_vec(),
            "PolygonPosition" => sum((corner, sides), 3, |at| self.position(at).to_vec())
                .iter()
                .map(|&part| part / sides.to_float())
                .collect(),
            "PolygonRefFrame" => {
                rows(frame(self.position(corner + 1) - self.position(corner), self.area_vector(element).unit()))
            }
            "PolygonToVertices" => {
                return listed(self.shape.polygon_offsets, self.shape.polygon_points, &|point| vec![point]);
            }
            "PolygonToEdges" => return listed(self.shape.polygon_offsets, edge_of_corner, &|edge| vec![edge]),
            "PolygonToNodes" => return (Some(sides), vec![corner + item]),
            "NodePosition" => self.position(element).to_vec(),
            "NodeNormal" => {
                V3::load(&self.point_normal(element).0.map(|part| part.stored(self.shape.points)), self.point(element))
                    .to_vec()
            }
            "NodeLocation" => location(Place::Surface, element),
            "NodeToVertex" => vec![self.point(element)],
            "NodeToPolygon" => vec![self.polygon(element)],
            "NodeToEdges" => {
                return (
                    Some(2.into()),
                    vec![edge_of_corner.int_at(item.equals(0).select(self.previous(element), element))],
                );
            }
            "EdgeIndex" | "PolygonIndex" | "NodeIndex" => vec![element],
            _ => unreachable!("`{name}` is not computed on meshes"),
        };
        (None, single)
    }
}

impl Lowering<'_> {
    pub(super) fn mesh(&mut self, object: ObjectId) -> Mesh {
        Mesh { shape: self.shape(object), positions: self.position_columns(object) }
    }

    pub fn position_columns(&mut self, object: ObjectId) -> Vec<X> {
        let positions = self.positions(object);
        self.store(&positions)
    }

    /// One of the attributes that [`known::KNOWN`] lists as computed for this kind of object.
    pub fn computed(&mut self, object: ObjectId, name: &str) -> Value {
        let known = known::find(name).expect("a computed attribute is a known one");
        let domain =
            if known.context == Context::Object { Domain::Object } else { Domain::Elements(object, known.context) };
        let shape = self.shape(object);
        let (length, parts) = match known.name {
            "NbPoints" => (None, vec![shape.points]),
            "NbEdges" => (None, vec![shape.count(Context::Edge)]),
            "NbPolygons" => (None, vec![shape.count(Context::Polygon)]),
            "NbPolygonNodes" => (None, vec![shape.count(Context::Sample)]),
            "LocalTime" => (None, vec![Clock::LocalSeconds.x()]),
            "VertexIndex" => (None, vec![X::element()]),
            "PointLocation" => (None, self.location(object, Place::Point, X::element())),
            "Topology" => {
                let columns =
                    [self.position_columns(object), vec![shape.polygon_offsets, shape.polygon_points]].concat();
                (None, vec![X::host::<1>(HostOp::PackTopology, &columns)[0].int_at(0)])
            }
            name if self.analysis.catalogue.objects[object].kind == ObjectKind::Curves => {
                (None, self.curve_attribute(object, name))
            }
            name => self.mesh(object).attribute(name, |place, index| self.location(object, place, index)),
        };
        let ty = known.ty;
        length.map_or(Value::single(ty, domain, parts.clone()), |length| Value::array(ty, domain, length, parts))
    }
}
