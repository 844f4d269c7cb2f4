//! Reading data at locations. What is read at a location that does not exist is filtered.

use icetree_data::spans::Table;
use icetree_data::{Context, ObjectId, POSITION, Type};
use icetree_ir::maths::vector::{inverse, transpose};
use icetree_ir::{Expr, HostOp, Op, State, Vector};

use super::attributes::attribute;
use super::axes::Axes;
use super::blend::blend;
use super::objects::{is_on, kind, matrix_into_self, mesh, placed_curves};
use crate::analysis::{AttributeId, Domain, Provenance};
use crate::lower::{FromWire, Lowering, Value, Wire};
use crate::queries::{CurvePlace, Location, Place, Spot};
use crate::schema::ObjectKind;

impl<'b> FromWire<'b> for Location<'b> {
    fn from_wire(wire: &Wire<'b>) -> Self {
        Self::of(&wire.value().parts)
    }
}

/// Reads, at each location, whichever of the attributes belongs to its object. It is filtered where none does.
///
/// `ty` is their type, and `array` whether the result is an array.
pub fn read_at<'b>(
    lowering: &mut Lowering<'b>,
    locations: &Value<'b>,
    attributes: &[AttributeId],
    ty: Type,
    array: bool,
) -> Value<'b> {
    let location = Location::of(&locations.parts);
    let mut so_far: Option<Value> = None;
    for &attribute in attributes {
        let source = Source::new(lowering, attribute);
        let is_here = is_on(lowering, location, source.object);
        let own = source.read(lowering, location).filtered(is_here);
        so_far = Some(match so_far {
            Some(others) => own.or_else(is_here, &others),
            None => own,
        });
    }
    let read = so_far.unwrap_or_else(|| nothing(ty, locations.domain, array && !locations.is_array()));
    if locations.is_array() {
        locations.with(ty, read.parts).filtered_items(read.valid)
    } else {
        Value { domain: locations.domain, ..read }.filtered(locations.valid)
    }
}

/// PointPosition at locations on these objects.
pub fn position_at<'b>(lowering: &mut Lowering<'b>, locations: &Value<'b>, objects: &[ObjectId]) -> Value<'b> {
    let attributes: Vec<AttributeId> = objects.iter().filter_map(|&object| lowering.find(object, POSITION)).collect();
    read_at(lowering, locations, &attributes, Type::Vector3, false)
}

fn nothing<'b>(ty: Type, domain: Domain, array: bool) -> Value<'b> {
    Value::default(ty, domain, array).filtered(false.into())
}

/// Whether a point was read from the adjacency of a mesh of that many points.
fn is_neighbour_among(point: Expr, count: Expr) -> bool {
    const NEIGHBOURS: u32 = 2;
    let adjacency = || {
        let column = point.made_by(&Op::Load)?[0];
        column.made_by(&Op::Pick(NEIGHBOURS))?[0].made_by(&Op::Host(HostOp::PointEdges))
    };
    adjacency().is_some_and(|inputs| inputs.last() == Some(&count))
}

/// The kinds of location that an object has.
fn places(kind: ObjectKind) -> &'static [Place] {
    match kind {
        ObjectKind::Cloud => &[Place::Point],
        ObjectKind::Mesh => &[Place::Point, Place::Surface, Place::Volume],
        ObjectKind::Curves => &[Place::Point, Place::Curve],
    }
}

/// An attribute that is being read at locations on its object.
struct Source<'b> {
    object: ObjectId,
    /// For the frame before, that of the attribute itself.
    name: &'b str,
    context: Context,
    value: Value<'b>,
}

impl<'b> Source<'b> {
    fn new(lowering: &mut Lowering<'b>, id: AttributeId) -> Self {
        let infos = &lowering.analysis.catalogue.attributes;
        let original = if let Provenance::Previous(original) = infos[id].provenance { original } else { id };
        let value = attribute(lowering, id);
        let context = if let Domain::Elements(_, context) = value.domain { context } else { Context::Object };
        Self { object: infos[id].object, name: &infos[original].name, context, value }
    }

    fn read(&self, lowering: &mut Lowering<'b>, location: Location<'b>) -> Value<'b> {
        if self.context == Context::Object {
            return self.value.clone();
        }
        let kind = kind(lowering, self.object);
        let mut so_far: Option<Value> = None;
        for &place in places(kind).iter().filter(|&&place| location.may_be(place)) {
            let own = match place {
                Place::Point => self.at_point(lowering, location.spot.point()),
                Place::Surface => self.on_surface(lowering, location.spot),
                Place::Curve => self.on_curve(lowering, location.spot.curve_place()),
                Place::Volume if self.name == POSITION => self.with(location.spot.position().to_vec()),
                Place::Volume => self.nothing(),
            };
            so_far = Some(match so_far {
                Some(others) => own.or_else(location.is(place), &others),
                None => own,
            });
        }
        let mut read = so_far.unwrap_or_else(|| self.nothing());
        let may_be_geometric = kind != ObjectKind::Cloud || [POSITION, "PointNormal"].contains(&self.name);
        if may_be_geometric && matches!(read.ty, Type::Vector3 | Type::Matrix3) {
            let matrix = matrix_into_self(lowering, self.object);
            read.parts = in_self_space(self.name, read.parts, matrix.as_deref());
        }
        read
    }

    fn with(&self, parts: Vec<Expr<'b>>) -> Value<'b> {
        self.value.with(self.value.ty, parts)
    }

    fn nothing(&self) -> Value<'b> {
        nothing(self.value.ty, self.value.domain, self.value.is_array())
    }

    /// Data that is not per point comes from the point's first corner.
    fn at_point(&self, lowering: &mut Lowering<'b>, point: Expr<'b>) -> Value<'b> {
        let is_from_search = point.made_by(&Op::Load).is_some_and(|load| lowering.sorted_copies.contains_key(&load[0]));
        let count = lowering.shape(self.object).points;
        let exists =
            if is_from_search || is_neighbour_among(point, count) { true.into() } else { point.indexes(count) };
        if self.context == Context::Point {
            return lowering.gather(&self.value, point).filtered(exists);
        }
        let corners = mesh(lowering, self.object).point_corners();
        let has_corner = corners.run(point).length.greater(0);
        self.at_corner(lowering, corners.first(point)).filtered(exists & has_corner)
    }

    fn at_corner(&self, lowering: &mut Lowering<'b>, corner: Expr<'b>) -> Value<'b> {
        let mesh = mesh(lowering, self.object);
        let element = match self.context {
            Context::Point => mesh.point(corner),
            Context::Edge => mesh.edge(corner),
            Context::Polygon => mesh.polygon(corner),
            _ => corner,
        };
        lowering.gather(&self.value, element)
    }

    fn on_surface(&self, lowering: &mut Lowering<'b>, spot: Spot<'b>) -> Value<'b> {
        let [first, second, third] = spot.integers;
        let mesh = mesh(lowering, self.object);
        let exists = first.larger(second).larger(third).indexes(mesh.shape.count(Context::Sample));
        let read = if self.name == "SurfaceGeometricNormal" {
            self.with(Vector::load(&mesh.polygon_normals(), mesh.polygon(first)).to_vec())
        } else if self.context == Context::Polygon || first == second {
            self.at_corner(lowering, first)
        } else {
            blend(&spot.integers.map(|corner| self.at_corner(lowering, corner)), spot.weights())
        };
        read.filtered(exists)
    }

    /// Numbers are blended as positions are. All else comes from the nearest control point.
    fn on_curve(&self, lowering: &mut Lowering<'b>, place: CurvePlace<'b>) -> Value<'b> {
        let curves = placed_curves(lowering, self.object);
        let exists = place.span.indexes(curves.columns.span_count());
        if let Some(parts) = curves.attribute(self.name, place) {
            return self.with(parts).filtered(exists);
        }
        let degree = curves.columns[Table::Degree].int_at(place.span);
        let nearest = (degree.to_float() * place.parameter + 0.5).to_int();
        let mut read = lowering.gather(&self.value, curves.columns.control(place.span, nearest));

        let ty = self.value.ty;
        if ty == Type::Integer || (ty.is_float() && ty != Type::Rotation) {
            let floats = |point| lowering.gather(&self.value, point).parts.into_iter().map(Expr::to_float).collect();
            let blended = curves.columns.blend(place, self.value.parts.len(), floats).value;
            read.parts = if ty == Type::Integer { vec![blended[0].round().to_int()] } else { blended };
        }
        read.filtered(exists)
    }
}

/// ICE's geometric attributes come out in the space of `self`, and directions of unit length.
fn in_self_space<'b>(name: &str, parts: Vec<Expr<'b>>, matrix: Option<&[Expr<'b>]>) -> Vec<Expr<'b>> {
    let position = |own: Vector<'b>| matrix.map_or(own, |matrix| own.moved_by(matrix));
    let direction = |own: Vector<'b>| matrix.map_or(own, |matrix| own.turned_by(matrix)).unit();
    let normal = |own: Vector<'b>| matrix.map_or(own, |matrix| own.turned_by(&transpose(&inverse(matrix).0))).unit();
    match name {
        POSITION => position(Vector::of(&parts)).to_vec(),
        "PointNormal" | "SurfaceGeometricNormal" => normal(Vector::of(&parts)).to_vec(),
        "PointTangent" | "PointBinormal" => direction(Vector::of(&parts)).to_vec(),
        "PointReferenceFrame" | "PolygonRefFrame" => {
            let tangent = direction(Vector::of(&parts));
            Axes::about(normal(Vector::of(&parts[3..])), tangent).flattened()
        }
        _ => parts,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::queries::testing::floats;

    #[test]
    fn only_geometric_attributes_change_space() {
        // Doubles X, then moves by 1 along Y.
        let matrix = [2., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1., 0., 0., 1., 0., 1.].map(Expr::from);
        let read = |name, own| floats(Vector::of(&in_self_space(name, Vector::constant(own).to_vec(), Some(&matrix))));
        assert_eq!(read(POSITION, [1.5, 4.0, 0.0]), [3.0, 5.0, 0.0]);
        assert_eq!(read("PointTangent", [1.5, 4.0, 0.0]), [0.6, 0.8, 0.0]);
        assert_eq!(read("PointNormal", [6.0, 4.0, 0.0]), [0.6, 0.8, 0.0]);
        assert_eq!(read("PointVelocity", [1.5, 4.0, 0.0]), [1.5, 4.0, 0.0]);
    }
}
