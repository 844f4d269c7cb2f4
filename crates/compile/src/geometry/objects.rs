//! An object in the form that queries take. Whatever is searched is first brought into the space of `self`.

use icetree_data::spans::Table;
use icetree_data::{ObjectId, TRANSFORM, Type};
use icetree_ir::interface::Import;
use icetree_ir::maths::vector::{inverse, product};
use icetree_ir::{Expr, Kind, Vector};

use super::curve_attributes::Curves;
use super::mesh::Mesh;
use crate::lower::Lowering;
use crate::queries::{CurveColumns, Location, Place, Spot, Surface};
use crate::schema::ObjectKind;

/// Whether an object is a cloud, a mesh or curves.
pub fn kind(lowering: &Lowering, object: ObjectId) -> ObjectKind {
    lowering.analysis.catalogue.objects[object].kind
}

/// The location of a spot on an object.
pub fn location<'b>(lowering: &Lowering<'b>, object: ObjectId, place: Place, spot: Spot<'b>) -> Location<'b> {
    Location { tag: lowering.tag(object, place), spot }
}

/// Whether a location lies on an object.
pub fn is_on<'b>(lowering: &Lowering<'b>, location: Location<'b>, object: ObjectId) -> Expr<'b> {
    location.shares_object(lowering.tag(object, Place::Point))
}

/// An object's positions in its own space.
pub(super) fn position_columns<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> Vec<Expr<'b>> {
    let positions = lowering.positions(object);
    lowering.store(&positions)
}

/// An object's polygons in its own space.
pub(super) fn mesh<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> Mesh<'b> {
    Mesh {
        build: lowering.build,
        shape: lowering.shape(object),
        positions: position_columns(lowering, object),
        point_tag: lowering.tag(object, Place::Point),
        surface_tag: lowering.tag(object, Place::Surface),
    }
}

/// The spans of an object's curves.
pub fn curves<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> CurveColumns<'b> {
    let columns = (0..Table::COUNT).map(|table| lowering.import(Import::Curves(object, table), Kind::Column)).collect();
    CurveColumns::new(lowering.build, columns)
}

/// An object's curves in its own space.
pub(super) fn placed_curves<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> Curves<'b> {
    Curves { build: lowering.build, columns: curves(lowering, object), positions: position_columns(lowering, object) }
}

fn transform<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> Option<Vec<Expr<'b>>> {
    let value = lowering.named(object, TRANSFORM)?;
    (value.ty == Type::Matrix4 && !value.is_array()).then_some(value.parts)
}

/// The matrix from an object's space to that of `self`; `None` for `self`, and where neither has a transform.
pub fn matrix_into_self<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> Option<Vec<Expr<'b>>> {
    let into_world = transform(lowering, object);
    let from_world = transform(lowering, ObjectId::SELF).map(|matrix| inverse(&matrix).0);
    if object == ObjectId::SELF {
        return None;
    }
    match (into_world, from_world) {
        (Some(into_world), Some(from_world)) => Some(product(&into_world, &from_world)),
        (into_world, from_world) => into_world.or(from_world),
    }
}

/// An object's positions in the space of `self`, as columns that are kept while they do not change.
pub fn query_positions<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> Vec<Expr<'b>> {
    let build = lowering.build;
    let columns = position_columns(lowering, object);
    let count = lowering.shape(object).points;
    let Some(matrix) = matrix_into_self(lowering, object) else { return columns };
    let moved = Vector::load(&columns, build.element()).moved_by(&matrix);
    moved.map(|part| build.keep(part, count)).to_vec()
}

/// An object's triangles in the space of `self`.
pub fn surface<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> Surface<'b> {
    let shape = lowering.shape(object);
    let positions = query_positions(lowering, object);
    Surface::new(lowering.build, shape, positions)
}
