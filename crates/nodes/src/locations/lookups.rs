//! Locations from indices, IDs and parameters. Of several objects, the first that has the place wins.

use icetree_compile::Declaration;
use icetree_compile::geometry::{self, Member};
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{self, Geometry, Int, Numbered, Single, Site, T, Unused};
use icetree_compile::queries::{Location, Place, Spot};
use icetree_compile::schema::ObjectKind;
use icetree_data::{ObjectId, Result, Type};
use icetree_derive::Node;
use icetree_graph::{Searched, Types};
use icetree_ir::{Expr, Lifetime, Order};

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        GroupGeometry::declaration(),
        UndefinedLocation::declaration(),
        PointIndexToLocation::declaration(),
        IdToLocation::declaration(),
        UvToLocation::declaration(),
        ReinterpretLocation::declaration(),
        IsOnGeometry::declaration(),
    ]
}

/// What looking on one object gives.
struct Lookup<'b> {
    exists: Expr<'b>,
    location: Location<'b>,
}

impl<'b> Lookup<'b> {
    fn of_point(lowering: &Lowering<'b>, object: ObjectId, point: Expr<'b>, exists: Expr<'b>) -> Self {
        Self { exists, location: geometry::location(lowering, object, Place::Point, Spot::at_point(point)) }
    }
}

/// The location on the first object of the geometry on which `look` finds one.
fn on_first_member<'b>(
    lowering: &mut Lowering<'b>,
    site: &Site<'b>,
    geometry: Expr<'b>,
    mut look: impl FnMut(&mut Lowering<'b>, Member<'b>) -> Result<Lookup<'b>>,
) -> Result<[Value<'b>; 1]> {
    let mut lookups = Vec::new();
    for member in geometry::members(lowering, site.node, geometry)? {
        let lookup = look(lowering, member)?;
        lookups.push(Lookup { exists: member.is_held & lookup.exists, ..lookup });
    }
    let mut first = Location::undefined();
    for lookup in lookups.iter().rev() {
        first = lookup.exists.choose(&lookup.location, &first);
    }
    Ok([site.itemwise(Type::Location, first.to_vec())])
}

/// Several objects to query as one.
#[derive(Node)]
#[node("Group Geometry", formula)]
#[output(result: Geometry)]
struct GroupGeometry<'b> {
    geometry: Numbered<Single<Geometry<'b>>>,
}

impl<'b> GroupGeometry<'b> {
    fn formula(self) -> Geometry<'b> {
        self.geometry.values.into_iter().fold(Expr::from(0), |all, geometry| all | geometry)
    }
}

/// A location on nothing. Reading at it filters.
#[derive(Node)]
#[node("Undefined Location", formula)]
#[output(location: Location)]
struct UndefinedLocation;

impl UndefinedLocation {
    fn formula<'b>(self) -> ports::Location<'b> {
        Location::undefined().to_vec()
    }
}

/// The location of a point; undefined if there is none. Several objects count on from one another, in port order.
#[derive(Node)]
#[node("Point Index to Location", compute, aligned, role = Query(Searched::Points))]
#[output(result: Location)]
struct PointIndexToLocation<'b> {
    site: Site<'b>,
    geometry: Single<Geometry<'b>>,
    index: Int<'b>,
}

impl<'b> PointIndexToLocation<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let mut points_before = Expr::from(0);
        on_first_member(lowering, &self.site, self.geometry, |lowering, member| {
            let point = self.index - points_before;
            let count = member.is_held.select(lowering.shape(member.object).points, 0);
            points_before = points_before + count;
            Ok(Lookup::of_point(lowering, member.object, point, point.indexes(count)))
        })
    }
}

/// The location of the point with an ID; undefined if there is none.
#[derive(Node)]
#[node("ID to Location", compute, aligned, role = Query(Searched::Ids))]
#[output(result: Location)]
struct IdToLocation<'b> {
    site: Site<'b>,
    geometry: Single<Geometry<'b>>,
    id: Int<'b>,
}

impl<'b> IdToLocation<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        on_first_member(lowering, &self.site, self.geometry, |lowering, member| Ok(self.look(lowering, member.object)))
    }

    fn look(&self, lowering: &mut Lowering<'b>, object: ObjectId) -> Lookup<'b> {
        let (point, exists) = point_with_id(lowering, object, self.id);
        Lookup::of_point(lowering, object, point, exists)
    }
}

/// The object's point with an ID, and whether there is one.
pub fn point_with_id<'b>(lowering: &mut Lowering<'b>, object: ObjectId, id: Expr<'b>) -> (Expr<'b>, Expr<'b>) {
    let build = lowering.build;
    let count = lowering.shape(object).points;
    let differs_from_index = |ids: &Value<'b>| !ids.is_array() && ids.word() != build.element();
    let Some(ids) = lowering.named(object, "ID").filter(differs_from_index) else { return (id, id.indexes(count)) };
    let ids = build.keep(ids.word().to_int(), count);
    let order = build.sort(Order::Lexicographic, &[ids], Lifetime::Kept);
    let rank = build.partition_point(0, count, |rank| ids.int_at(order.int_at(rank)).less(id));
    let point = order.int_at(rank);
    (point, rank.less(count) & ids.int_at(point).equals(id))
}

/// The location on a curve at its parameter U, which is held within the curve's knots.
#[derive(Node)]
#[node("UV to Location", compute, aligned, T = Types::of(&[Type::Scalar, Type::Vector2]), role = Query(Searched::Curves))]
#[output(result: Location)]
#[output(out_name: Name)]
struct UvToLocation<'b> {
    site: Site<'b>,
    geometry: Single<Geometry<'b>>,
    uv: T<'b>,
    curve_or_face_index: Int<'b>,
    reference: Unused,
    in_name: Unused,
    use_projection: Unused,
}

impl<'b> UvToLocation<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        on_first_member(lowering, &self.site, self.geometry, |lowering, member| self.look(lowering, member.object))
    }

    fn look(&self, lowering: &mut Lowering<'b>, object: ObjectId) -> Result<Lookup<'b>> {
        let info = &self.site.analysis.catalogue.objects[object];
        if info.kind != ObjectKind::Curves {
            return Err(self.site.error(format!("it needs a curve list, and `{}` is a {}", info.name, info.kind)));
        }
        let curves = geometry::curves(lowering, object);
        let spot = Spot::on_curve(curves.locate(self.curve_or_face_index, self.uv[0]));
        Ok(Lookup {
            exists: self.curve_or_face_index.indexes(curves.curve_count()),
            location: geometry::location(lowering, object, Place::Curve, spot),
        })
    }
}

/// The same place on another object that has the same points and polygons.
#[derive(Node)]
#[node("Reinterpret Location to New Geometry", compute, aligned, also = "Reinterpret Location", role = Query(Searched::Surface))]
#[output(new_location: Location)]
struct ReinterpretLocation<'b> {
    site: Site<'b>,
    geometry: Single<Geometry<'b>>,
    geometry_location: Location<'b>,
}

impl<'b> ReinterpretLocation<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let old = self.geometry_location;
        on_first_member(lowering, &self.site, self.geometry, |lowering, member| {
            let location = old.moved_to(lowering.tag(member.object, Place::Point));
            Ok(Lookup { exists: !old.is_undefined(), location })
        })
    }
}

/// Whether the location lies on the geometry; with no geometry, whether it is undefined.
#[derive(Node)]
#[node("Is on Geometry", compute, aligned, role = Query(Searched::Optional))]
#[output(result: Bool, also = "if_true")]
struct IsOnGeometry<'b> {
    site: Site<'b>,
    geometry: Single<Geometry<'b>>,
    geometry_location: Location<'b>,
}

impl<'b> IsOnGeometry<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let location = self.geometry_location;
        let members = geometry::members(lowering, self.site.node, self.geometry)?;
        let is_on = |member: Member<'b>| member.is_held & geometry::is_on(lowering, location, member.object);
        let is_on_any = members.into_iter().map(is_on).reduce(|any, own| any | own);
        Ok([self.site.itemwise(Type::Boolean, vec![is_on_any.unwrap_or(location.is_undefined())])])
    }
}
