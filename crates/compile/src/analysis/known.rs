//! ICE's own attributes, whose type, structure and context no graph can change.

use icetree_data::Context::{self, Edge, Object, Point, Polygon, Sample};
use icetree_data::Type::{self, *};

use crate::schema::ObjectKind::{self, Cloud, Curves, Mesh};

/// One of ICE's own attributes.
#[derive(Debug)]
pub struct Known {
    /// As ICE spells it.
    pub name: &'static str,
    /// The type of each value.
    pub ty: Type,
    /// Whether each element has an array.
    pub array: bool,
    /// What it has one value, or one array, for.
    pub context: Context,
    /// The kinds of object for which it is worked out, and read-only. On others it is ordinary data.
    pub computed_on: &'static [ObjectKind],
}

const ALL: &[ObjectKind] = &[Cloud, Mesh, Curves];
const MESH: &[ObjectKind] = &[Mesh];
const SHAPED: &[ObjectKind] = &[Mesh, Curves];
const STORED: &[ObjectKind] = &[];

const fn one(name: &'static str, ty: Type, context: Context, computed_on: &'static [ObjectKind]) -> Known {
    Known { name, ty, array: false, context, computed_on }
}

const fn many(name: &'static str, ty: Type, context: Context, computed_on: &'static [ObjectKind]) -> Known {
    Known { name, ty, array: true, context, computed_on }
}

/// All of them.
pub const KNOWN: &[Known] = &[
    one("NbPoints", Integer, Object, ALL),
    one("NbEdges", Integer, Object, ALL),
    one("NbPolygons", Integer, Object, ALL),
    one("NbPolygonNodes", Integer, Object, ALL),
    one("LocalTime", Scalar, Object, ALL),
    one("Topology", Topology, Object, ALL),
    one("Area", Scalar, Object, MESH),
    one("Volume", Scalar, Object, MESH),
    many("PolygonalDescription", Integer, Object, MESH),
    one("CurveLength", Scalar, Object, &[Curves]),
    one("NbCurves", Integer, Object, &[Curves]),
    one("NbSubCurves", Integer, Object, &[Curves]),
    many("Materials", String, Object, STORED),
    one("PointPosition", Vector3, Point, STORED),
    one("PointLocation", Location, Point, ALL),
    one("VertexIndex", Integer, Point, ALL),
    one("PointNormal", Vector3, Point, SHAPED),
    one("PointTangent", Vector3, Point, SHAPED),
    one("PointBinormal", Vector3, Point, SHAPED),
    one("PointReferenceFrame", Matrix3, Point, SHAPED),
    one("PointU", Scalar, Point, &[Curves]),
    one("SurfaceGeometricNormal", Vector3, Point, MESH),
    one("VertexIsBorder", Boolean, Point, MESH),
    one("VertexIsCorner", Boolean, Point, MESH),
    many("VertexToEdges", Integer, Point, MESH),
    many("VertexToPolygons", Integer, Point, MESH),
    many("VertexToNodes", Integer, Point, MESH),
    many("PointNeighbors", Location, Point, MESH),
    one("PointCrease", Scalar, Point, STORED),
    one("EdgeIndex", Integer, Edge, MESH),
    one("EdgeLength", Scalar, Edge, MESH),
    one("EdgePosition", Vector3, Edge, MESH),
    one("EdgeNormal", Vector3, Edge, MESH),
    many("EdgeToVertices", Integer, Edge, MESH),
    many("EdgeToNodes", Integer, Edge, MESH),
    one("EdgeToCWPolygon", Integer, Edge, MESH),
    one("EdgeToCCWPolygon", Integer, Edge, MESH),
    one("EdgeToNextEdgeCCW", Integer, Edge, MESH),
    one("EdgeCrease", Scalar, Edge, STORED),
    one("EdgeIsHard", Boolean, Edge, STORED),
    one("PolygonIndex", Integer, Polygon, MESH),
    one("PolygonArea", Scalar, Polygon, MESH),
    one("PolygonNormal", Vector3, Polygon, MESH),
    one("PolygonPosition", Vector3, Polygon, MESH),
    one("PolygonRefFrame", Matrix3, Polygon, MESH),
    many("PolygonToVertices", Integer, Polygon, MESH),
    many("PolygonToEdges", Integer, Polygon, MESH),
    many("PolygonToNodes", Integer, Polygon, MESH),
    one("MaterialID", Integer, Polygon, STORED),
    one("NodeIndex", Integer, Sample, MESH),
    one("NodePosition", Vector3, Sample, MESH),
    one("NodeNormal", Vector3, Sample, MESH),
    one("NodeLocation", Location, Sample, MESH),
    one("NodeToVertex", Integer, Sample, MESH),
    one("NodeToPolygon", Integer, Sample, MESH),
    many("NodeToEdges", Integer, Sample, MESH),
    one("NodeUserNormal", Vector3, Sample, STORED),
    one("UVs", Vector3, Sample, STORED),
    one("ID", Integer, Point, STORED),
    one("PointVelocity", Vector3, Point, STORED),
    one("Force", Vector3, Point, STORED),
    one("Mass", Scalar, Point, STORED),
    one("Age", Scalar, Point, STORED),
    one("Init", Boolean, Point, STORED),
    one("Size", Scalar, Point, STORED),
    one("Scale", Vector3, Point, STORED),
    one("Color", Color, Point, STORED),
    one("Orientation", Rotation, Point, STORED),
    one("AngularVelocity", Rotation, Point, STORED),
    one("Shape", Shape, Point, STORED),
    one("SimulatedFrameFraction", Scalar, Point, STORED),
    one("EmitPosition", Vector3, Point, STORED),
    one("EmitLocation", Location, Point, STORED),
    many("StrandPosition", Vector3, Point, STORED),
    many("StrandVelocity", Vector3, Point, STORED),
    one("kine.global", Matrix4, Object, STORED),
    one("kine.local", Matrix4, Object, STORED),
    many("members.kine.global", Matrix4, Object, STORED),
];

/// Stored attributes that every mesh has, holding their defaults until they are set.
pub const ON_EVERY_MESH: [&str; 5] = ["PointCrease", "EdgeCrease", "EdgeIsHard", "MaterialID", "Materials"];
/// Attributes that a cloud has once a graph adds points to it or simulates it. They are stored only if they are read.
pub const ON_PARTICLES: [&str; 5] = ["Age", "Init", "SimulatedFrameFraction", "EmitPosition", "EmitLocation"];

/// The one of that name, in any case.
pub fn find(name: &str) -> Option<&'static Known> {
    KNOWN.iter().find(|known| known.name.eq_ignore_ascii_case(name))
}
