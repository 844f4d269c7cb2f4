//! The closest points, and the closest place. A cutoff includes what is at exactly that distance.

use std::rc::Rc;

use icetree_compile::Declaration;
use icetree_compile::analysis::Domain;
use icetree_compile::geometry::{self, Member};
use icetree_compile::lower::{Candidates, Items, Lowering, Stream, Value};
use icetree_compile::ports::{Bool, Choice, Geometry, Int, Scalar, Single, Site, Vector3, Whole};
use icetree_compile::queries::{
    GridSearch, Hit, Location, NearestSearch, Place, Spot, closest_on_curves, squared_cutoff,
};
use icetree_compile::schema::ObjectKind;
use icetree_data::{ObjectId, Result, Type};
use icetree_derive::{Choice, Node};
use icetree_graph::Searched;
use icetree_ir::Expr;
use icetree_ir::maths::zip;

use super::nearest_hit::NearestHit;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![GetClosestPoints::declaration(), GetClosestLocation::declaration()]
}

/// The points of several objects, end to end.
struct Cloud<'b> {
    /// Columns.
    positions: Vec<Expr<'b>>,
    count: Expr<'b>,
    sections: Vec<Section<'b>>,
}

/// Where one object's points start in a cloud.
struct Section<'b> {
    object: ObjectId,
    first: Expr<'b>,
}

impl<'b> Cloud<'b> {
    fn new(lowering: &mut Lowering<'b>, members: &[Member<'b>]) -> Self {
        let build = lowering.build;
        let mut cloud = Self { positions: Vec::new(), count: 0.into(), sections: Vec::new() };
        for &Member { object, is_held } in members {
            let count = is_held.select(lowering.shape(object).points, 0);
            let columns = geometry::query_positions(lowering, object);
            let own: Vec<Expr> =
                columns.iter().map(|column| build.keep(column.float_at(build.element()), count)).collect();
            cloud.positions =
                if cloud.sections.is_empty() { own } else { zip(&cloud.positions, &own, Expr::followed_by) };
            cloud.sections.push(Section { object, first: cloud.count });
            cloud.count = cloud.count + count;
        }
        cloud
    }

    /// The location of one of its points, on the object that it came from.
    fn location(&self, lowering: &Lowering<'b>, point: Expr<'b>) -> Location<'b> {
        let within = |section: &Section<'b>| {
            geometry::location(lowering, section.object, Place::Point, Spot::at_point(point - section.first))
        };
        let mut location = within(&self.sections[0]);
        for section in &self.sections[1..] {
            location = point.at_least(section.first).choose(&within(section), &location);
        }
        location
    }

    fn is_self_alone(&self) -> bool {
        matches!(&self.sections[..], [only] if only.object == ObjectId::SELF)
    }
}

/// The points within the cutoff, or the nearest few, or both: nearest first, ties by index, and a point at the position
/// included.
#[derive(Node)]
#[node("Get Closest Points", compute, role = Query(Searched::Points))]
#[output(points: Array<Location>)]
struct GetClosestPoints<'b> {
    site: Site<'b>,
    geometry: Single<Whole<Geometry<'b>>>,
    position: Single<Vector3<'b>>,
    #[port(default = true)]
    enable_cutoff_distance: Single<Bool<'b>>,
    #[port(default = 1)]
    cutoff_distance: Single<Whole<Scalar<'b>>>,
    enable_max_number_points: Single<Bool<'b>>,
    #[port(default = 10)]
    max_number_points: Single<Int<'b>>,
}

impl<'b> GetClosestPoints<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let site = &self.site;
        let members = geometry::members(lowering, site.node, self.geometry.word())?;
        if self.geometry.domain != Domain::Object {
            return Err(site.error("its geometry cannot differ per element"));
        }
        if members.is_empty() {
            return Ok([Value::default(Type::Location, site.domain, true)]);
        }
        let cloud = Cloud::new(lowering, &members);
        let item = site.build.item();
        let (point, candidates) = if self.is_one_radius() {
            let search = self.grid_search(lowering, &cloud);
            (search.order.int_at(item), Candidates::Grid(search))
        } else {
            (item, Candidates::Nearest(self.nearest_search(&cloud)))
        };
        let items = Items::Streamed(Rc::new(Stream { candidates, keep: true.into() }));
        Ok([Value { items, ..site.single(Type::Location, cloud.location(lowering, point).to_vec()) }])
    }

    /// Whether all elements ask for all points within the same distance, which a grid serves faster than a tree.
    fn is_one_radius(&self) -> bool {
        self.enable_cutoff_distance.is_true()
            && self.enable_max_number_points.is_false()
            && self.cutoff_distance.domain == Domain::Object
    }

    fn grid_search(&self, lowering: &mut Lowering<'b>, cloud: &Cloud<'b>) -> GridSearch<'b> {
        let radius = self.cutoff_distance.word();
        let search = GridSearch::new(self.site.build, &cloud.positions, cloud.count, radius, self.position);
        // The search has sorted the positions, and whatever reads them at its results can use that copy.
        if cloud.is_self_alone() {
            let positions = lowering.positions(ObjectId::SELF).parts;
            lowering.sorted_copies.entry(search.order).or_default().extend(positions.into_iter().zip(search.sorted));
        }
        search
    }

    fn nearest_search(&self, cloud: &Cloud<'b>) -> NearestSearch<'b> {
        let cutoff = squared_cutoff(self.enable_cutoff_distance, self.cutoff_distance.word());
        let most = self.enable_max_number_points.select(self.max_number_points.larger(0), i32::MAX);
        NearestSearch::new(self.site.build, &cloud.positions, cloud.count, self.position, cutoff, most)
    }
}

#[derive(Clone, Copy, Choice)]
enum Proximity {
    Surface,
    Vertex,
    SmoothedSurface,
}

/// The nearest place on a mesh or a curve, or a cloud's nearest point; undefined beyond the cutoff.
#[derive(Node)]
#[node("Get Closest Location", compute, aligned, role = Query(Searched::Surface))]
#[output(location: Location)]
#[output(found: Bool)]
struct GetClosestLocation<'b> {
    site: Site<'b>,
    geometry: Single<Geometry<'b>>,
    position: Vector3<'b>,
    enable_cutoff_distance: Bool<'b>,
    #[port(default = 1)]
    cutoff_distance: Scalar<'b>,
    proximity_method: Choice<Proximity>,
}

impl<'b> GetClosestLocation<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 2]> {
        let mut nearest = NearestHit::none_within(squared_cutoff(self.enable_cutoff_distance, self.cutoff_distance));
        for member in geometry::members(lowering, self.site.node, self.geometry)? {
            let limit = nearest.distance;
            let (place, hit) = match (self.proximity_method, geometry::kind(lowering, member.object)) {
                (Proximity::Vertex, _) | (_, ObjectKind::Cloud) => {
                    (Place::Point, self.on_points(lowering, member, limit))
                }
                (_, ObjectKind::Mesh) => (Place::Surface, self.on_surface(lowering, member, limit)),
                (_, ObjectKind::Curves) => (Place::Curve, self.on_curves(lowering, member, limit)),
            };
            nearest.consider(lowering.tag(member.object, place), hit);
        }
        Ok(nearest.outputs(&self.site))
    }

    fn on_points(&self, lowering: &mut Lowering<'b>, member: Member<'b>, limit: Expr<'b>) -> Hit<'b> {
        let positions = geometry::query_positions(lowering, member.object);
        let count = lowering.shape(member.object).points;
        let limit = member.is_held.select(limit, -1.0);
        let point = NearestSearch::new(self.site.build, &positions, count, self.position, limit, 1.into()).nearest();
        Hit { found: point.is_found(), distance: point.distance, spot: Spot::at_point(point.index) }
    }

    fn on_surface(&self, lowering: &mut Lowering<'b>, member: Member<'b>, limit: Expr<'b>) -> Hit<'b> {
        geometry::surface(lowering, member.object).closest(member.is_held, self.position, limit)
    }

    fn on_curves(&self, lowering: &mut Lowering<'b>, member: Member<'b>, limit: Expr<'b>) -> Hit<'b> {
        let curves = geometry::curves(lowering, member.object);
        let positions = geometry::query_positions(lowering, member.object);
        closest_on_curves(self.site.build, &curves, &positions, member.is_held, self.position, limit)
    }
}
