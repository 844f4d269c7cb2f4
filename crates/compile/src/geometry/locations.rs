//! Locations, and reading data at them.
//!
//! A location is a tag, three integers and two scalars. The tag holds a hash of the object's name and the [`Place`];
//! it is 0 for the undefined location.

use super::mesh::{frame, run};
use crate::Result;
use crate::compile::analysis::{AttributeId, Domain, ObjectId, Provenance};
use crate::compile::ir::maths::dot;
use crate::compile::ir::turns::Quaternion;
use crate::compile::ir::vector::{inverse, product, transpose};
use crate::compile::ir::{Op, Primitive, V3, X};
use crate::compile::lower::{Items, Lowering, Value, default_parts};
use crate::compile::schema::ObjectKind;
use crate::graph::tree::NodeId;
use crate::names::fold;
use crate::scene::spans::Table;
use crate::scene::{Context, POSITION, TRANSFORM, Type};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Place {
    /// The first integer is the point.
    Point = 1,
    /// Three corners of one polygon, and the weights of the second and third.
    Surface = 2,
    /// The first integer is the span, and the first scalar its parameter.
    Curve = 3,
    /// The integers are the bits of a position inside the object.
    Volume = 4,
}

pub(crate) fn tag(object: &str, place: Place) -> u32 {
    let hash =
        fold(object).bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    (hash >> 4) << 3 | place as u32
}

/// Whether a location can be of this kind, as far as its tag is known.
fn may_be(tag: X, place: Place) -> bool {
    let mut pending = vec![tag];
    for _ in 0..64 {
        let Some(tag) = pending.pop() else { return false };
        match (tag.constant(), tag.made_by(&Op::Primitive(Primitive::Select))) {
            (Some(bits), _) if bits & 7 != place as u32 => {}
            (None, Some(operands)) => pending.extend(&operands[1..]),
            _ => return true,
        }
    }
    true
}

/// The weighted sum of values. Integers and booleans are rounded, and what cannot be summed comes from the heaviest.
fn blend(values: &[Value], weights: &[X]) -> Value {
    let heaviest = values.iter().zip(weights).map(|(value, &weight)| (value.clone(), weight));
    let heaviest = heaviest.reduce(|a, b| (a.0.or_else(a.1.at_least(b.1), &b.0), a.1.larger(b.1))).map(|best| best.0);
    let mut blended = heaviest.unwrap_or_else(|| values[0].clone());
    let sum =
        |parts: &[Vec<X>], at: usize| dot(&parts.iter().map(|parts| parts[at].to_float()).collect::<Vec<_>>(), weights);
    let parts: Vec<Vec<X>> = values.iter().map(|value| value.parts.clone()).collect();
    blended.parts = match blended.ty {
        Type::Boolean => vec![sum(&parts, 0).at_least(0.5)],
        // Differences from one value keep large integers exact where all are equal.
        Type::Integer => vec![
            parts[0][0]
                + sum(&parts.iter().map(|own| vec![own[0] - parts[0][0]]).collect::<Vec<_>>(), 0).round().to_int(),
        ],
        Type::Rotation => {
            let turns: Vec<Vec<X>> = parts.iter().map(|parts| Quaternion::from_rotation(parts).to_vec()).collect();
            let aligned =
                |turn: &Vec<X>| turn.iter().map(|&part| dot(turn, &turns[0]).less(0.0).select(-part, part)).collect();
            let turns: Vec<Vec<X>> = turns.iter().map(aligned).collect();
            Quaternion::of(&[0, 1, 2, 3].map(|at| sum(&turns, at))).unit().to_rotation()
        }
        ty if ty.is_float() => (0..ty.width()).map(|at| sum(&parts, at)).collect(),
        _ => return blended,
    };
    if blended.is_array() {
        blended.items = values.iter().map(Value::length).reduce(X::lesser).map_or(Items::Single, Items::Indexed);
    }
    blended
}

impl Lowering<'_> {
    pub fn tag(&self, object: ObjectId, place: Place) -> X {
        (tag(&self.analysis.catalogue.objects[object].name, place) as i32).into()
    }

    /// The location of one point or corner.
    pub fn location(&self, object: ObjectId, place: Place, index: X) -> Vec<X> {
        let others = if place == Place::Surface { index } else { 0.into() };
        vec![self.tag(object, place), index, others, others, 0.0.into(), 0.0.into()]
    }

    /// A geometry value is an integer with a bit for each object in it.
    pub fn geometry_bit(&mut self, object: ObjectId, node: NodeId) -> Result<X> {
        match self.geometries.insert_full(object).0 {
            bit @ ..32 => Ok((1 << bit).into()),
            _ => Err(self
                .node(node)
                .error("a graph can use 32 objects as geometry; put more in a group in the scene file")),
        }
    }

    /// The objects that a node's geometry may hold, each with whether it does.
    pub fn members(&mut self, node: NodeId, geometry: X) -> Result<Vec<(ObjectId, X)>> {
        let targets = &self.analysis.nodes[node].targets;
        targets.iter().map(|&object| Ok((object, !(geometry & self.geometry_bit(object, node)?).equals(0)))).collect()
    }

    pub fn is_on(&self, location: &[X], object: ObjectId) -> X {
        (location[0] >> 3).equals(self.tag(object, Place::Point) >> 3)
    }

    /// The matrix from an object's space to that of `self`; `None` where neither has a transform.
    pub fn matrix_into_self(&mut self, object: ObjectId) -> Option<Vec<X>> {
        let mut transform = |object: ObjectId| {
            self.named(object, TRANSFORM).filter(|value| value.ty == Type::Matrix4 && !value.is_array())
        };
        let (own, back) = (transform(object).map(|own| own.parts), transform(0).map(|world| inverse(&world.parts).0));
        match (own, back) {
            _ if object == 0 => None,
            (Some(own), Some(back)) => Some(product(&own, &back)),
            (own, back) => own.or(back),
        }
    }

    /// An object's positions in the space of `self`, as columns that are kept while they do not change.
    pub fn query_positions(&mut self, object: ObjectId) -> Vec<X> {
        let (columns, count) = (self.position_columns(object), self.shape(object).points);
        let Some(matrix) = self.matrix_into_self(object) else { return columns };
        V3::load(&columns, X::element()).moved_by(&matrix).0.map(|part| part.kept(count)).to_vec()
    }

    /// Reads, at each location, whichever of the attributes belongs to its object. It is filtered where none does.
    pub fn read_at(&mut self, location: &Value, attributes: &[AttributeId], ty: Type, array: bool) -> Value {
        let infos = &self.analysis.catalogue.attributes;
        let mut result = Value::default(ty, location.domain, array && !location.is_array()).filtered(false.into());
        for (at, &attribute) in attributes.iter().enumerate() {
            let value = self.attribute(attribute);
            let info = &infos[attribute];
            let name =
                if let Provenance::Previous(original) = info.provenance { &infos[original].name } else { &info.name };
            let is_here = self.is_on(&location.parts, info.object);
            let sampled = self.sample(info.object, name, &value, &location.parts).filtered(is_here);
            result = if at == 0 { sampled } else { sampled.or_else(is_here, &result) };
        }
        match location.is_array() {
            true => location.with(ty, result.parts).filtered_items(result.valid),
            false => Value { domain: location.domain, ..result }.filtered(location.valid),
        }
    }

    /// PointPosition at locations on these objects.
    pub fn position_at(&mut self, location: &Value, objects: &[ObjectId]) -> Value {
        let attributes: Vec<AttributeId> = objects.iter().filter_map(|&object| self.find(object, POSITION)).collect();
        self.read_at(location, &attributes, Type::Vector3, false)
    }

    /// An attribute's value at a location on its object.
    pub fn sample(&mut self, object: ObjectId, name: &str, value: &Value, location: &[X]) -> Value {
        let Domain::Elements(_, context) = value.domain else { return value.clone() };
        let kind = self.analysis.catalogue.objects[object].kind;
        let places = match kind {
            ObjectKind::Cloud => &[Place::Point][..],
            ObjectKind::Mesh => &[Place::Point, Place::Surface, Place::Volume],
            ObjectKind::Curves => &[Place::Point, Place::Curve],
        };
        let mut result: Option<Value> = None;
        for &place in places.iter().filter(|&&place| may_be(location[0], place)) {
            let own = match place {
                Place::Point => self.sample_point(object, context, value, location[1]),
                Place::Surface => self.sample_surface(object, name, context, value, location),
                Place::Curve => self.sample_curve(object, name, value, location),
                Place::Volume if name == POSITION => {
                    value.with(value.ty, location[1..4].iter().map(|bits| bits.reinterpret()).collect())
                }
                Place::Volume => Value::default(value.ty, value.domain, value.is_array()).filtered(false.into()),
            };
            result =
                Some(result.map_or(own.clone(), |other| own.or_else((location[0] & 7).equals(place as i32), &other)));
        }
        let mut result =
            result.unwrap_or_else(|| Value::default(value.ty, value.domain, value.is_array()).filtered(false.into()));
        if name == POSITION || kind != ObjectKind::Cloud || name == "PointNormal" {
            result.parts = self.in_self_space(object, name, result.ty, result.parts);
        }
        result
    }

    fn sample_point(&mut self, object: ObjectId, context: Context, value: &Value, point: X) -> Value {
        let is_found = point.made_by(&Op::Load).is_some_and(|load| self.sorted_copies.contains_key(&load[0]));
        let exists = if is_found { true.into() } else { point.indexes(self.shape(object).points) };
        if context == Context::Point {
            return self.gather(value, point).filtered(exists);
        }
        let [offsets, corners] = self.mesh(object).point_corners();
        let (start, count) = run(offsets, point);
        let index = self.element_at_corner(object, context, corners.int_at(start));
        self.gather(value, index).filtered(exists & count.greater(0))
    }

    fn element_at_corner(&mut self, object: ObjectId, context: Context, corner: X) -> X {
        match context {
            Context::Point => self.mesh(object).point(corner),
            Context::Edge => self.shape(object).edges()[0].int_at(corner),
            Context::Polygon => self.mesh(object).polygon(corner),
            _ => corner,
        }
    }

    fn sample_surface(
        &mut self,
        object: ObjectId,
        name: &str,
        context: Context,
        value: &Value,
        location: &[X],
    ) -> Value {
        let (corners, weights) = (&location[1..4], [1.0 - location[4] - location[5], location[4], location[5]]);
        let mesh = self.mesh(object);
        let exists = corners[0].larger(corners[1]).larger(corners[2]).indexes(mesh.shape.count(Context::Sample));
        if name == "SurfaceGeometricNormal" {
            return value
                .with(value.ty, V3::load(&mesh.polygon_normals(), mesh.polygon(corners[0])).to_vec())
                .filtered(exists);
        }
        let used = if context == Context::Polygon || corners[0] == corners[1] { 1 } else { 3 };
        let mut at_corner = |&corner: &X| {
            let index = self.element_at_corner(object, context, corner);
            self.gather(value, index)
        };
        let values: Vec<Value> = corners[..used].iter().map(&mut at_corner).collect();
        (if used == 1 { values[0].clone() } else { blend(&values, &weights) }).filtered(exists)
    }

    fn sample_curve(&mut self, object: ObjectId, name: &str, value: &Value, location: &[X]) -> Value {
        let (curves, positions, span, t) =
            (self.curves(object), self.position_columns(object), location[1], location[4]);
        let exists = span.indexes(curves.spans());
        if let Some(parts) = curves.attribute(name, &positions, span, t) {
            return value.with(value.ty, parts).filtered(exists);
        }
        let controls = |table| curves[table].int_at(span);
        let nearest = controls(Table::FirstControl) + (controls(Table::Degree).to_float() * t + 0.5).to_int();
        let mut result = self.gather(value, curves[Table::Controls].int_at(nearest));
        if value.ty.is_float() && value.ty != Type::Rotation || value.ty == Type::Integer {
            let floats = |point: X| self.gather(value, point).parts.iter().map(|part| part.to_float()).collect();
            let blended = curves.blend(span, t, value.parts.len(), floats).0;
            result.parts = if value.ty == Type::Integer { vec![blended[0].round().to_int()] } else { blended };
        }
        result.filtered(exists)
    }

    /// ICE's geometric attributes come out in the space of `self`, and directions of unit length.
    fn in_self_space(&mut self, object: ObjectId, name: &str, ty: Type, parts: Vec<X>) -> Vec<X> {
        if !matches!(ty, Type::Vector3 | Type::Matrix3) {
            return parts;
        }
        let matrix = self.matrix_into_self(object);
        let along = |direction: V3| matrix.as_ref().map_or(direction, |matrix| direction.turned_by(matrix)).unit();
        let across = |normal: V3| {
            matrix.as_ref().map_or(normal, |matrix| normal.turned_by(&transpose(&inverse(matrix).0))).unit()
        };
        match name {
            POSITION => matrix.as_ref().map_or(parts.clone(), |matrix| V3::of(&parts).moved_by(matrix).to_vec()),
            "PointNormal" | "SurfaceGeometricNormal" => across(V3::of(&parts)).to_vec(),
            "PointTangent" | "PointBinormal" => along(V3::of(&parts)).to_vec(),
            "PointReferenceFrame" | "PolygonRefFrame" => {
                frame(along(V3::of(&parts)), across(V3::of(&parts[3..]))).into_iter().flat_map(|row| row.0).collect()
            }
            _ => parts,
        }
    }

    /// A location that is undefined unless `defined`.
    pub fn location_if(defined: X, location: Vec<X>) -> Vec<X> {
        defined.select_each(&location, &default_parts(Type::Location))
    }
}
