//! The closest points, and the closest place. A cutoff includes what is at exactly that distance.

use std::rc::Rc;

use icetree_compile::Declaration;
use icetree_compile::analysis::Domain;
use icetree_compile::geometry::Vertices;
use icetree_compile::geometry::{self, Member};
use icetree_compile::lower::{Candidates, Items, Lowering, Stream, Value};
use icetree_compile::ports::{Bool, Choice, Geometry, Int, Scalar, Single, Site, Vector3, Whole};
use icetree_compile::queries::{Hit, Location, Place, PointSearch, Points, Readers, closest_on_curves, squared_cutoff};
use icetree_compile::schema::ObjectKind;
use icetree_data::{NodeId, ObjectId, Result, Type};
use icetree_derive::{Choice, Node};
use icetree_graph::{Searched, Structure};
use icetree_ir::Expr;
use icetree_ir::maths::zip;
use rustc_hash::FxHashSet;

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
    vertices: Vertices<'b>,
}

impl<'b> Cloud<'b> {
    fn new(lowering: &mut Lowering<'b>, members: &[Member<'b>]) -> Self {
        let build = lowering.build;
        let mut cloud = Self { positions: Vec::new(), count: 0.into(), sections: Vec::new() };
        for &Member { object, is_held } in members {
            let vertices = Vertices::of(lowering, object);
            let count = is_held.select(vertices.count, 0);
            let columns = &vertices.positions;
            let own: Vec<Expr> =
                columns.iter().map(|column| build.keep(column.float_at(build.element()), count)).collect();
            cloud.positions =
                if cloud.sections.is_empty() { own } else { zip(&cloud.positions, &own, Expr::followed_by) };
            cloud.sections.push(Section { object, first: cloud.count, vertices });
            cloud.count = cloud.count + count;
        }
        cloud
    }

    /// The location of one of its points, on the object that it came from.
    fn location(&self, lowering: &Lowering<'b>, point: Expr<'b>) -> Location<'b> {
        let within = |section: &Section<'b>| {
            geometry::location(
                lowering,
                section.object,
                section.vertices.place(),
                section.vertices.spot(point - section.first),
            )
        };
        let mut location = within(&self.sections[0]);
        for section in &self.sections[1..] {
            location = point.at_least(section.first).choose(&within(section), &location);
        }
        location
    }

    fn is_self_alone(&self) -> bool {
        matches!(&self.sections[..], [only] if only.object == ObjectId::SELF && only.vertices.place() == Place::Point)
    }
}

/// The points within the cutoff, or the nearest few, or both: nearest first, ties by index, and a point at the position
/// included. On curves it finds the knots.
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
        let search = self.search(lowering, &cloud);
        let mut point = site.build.item();
        if let Some(sorted) = search.sorted() {
            point = search.order().int_at(point);
            // The search has sorted the positions, and whatever reads them at its results can use that copy.
            if cloud.is_self_alone() {
                let positions = lowering.positions(ObjectId::SELF).parts;
                lowering.sorted_copies.entry(search.order()).or_default().extend(positions.into_iter().zip(sorted));
            }
        }
        let items =
            Items::Streamed(Rc::new(Stream { candidates: Candidates::Found(Box::new(search)), keep: true.into() }));
        Ok([Value { items, ..site.single(Type::Location, cloud.location(lowering, point).to_vec()) }])
    }

    /// Whether all elements ask for all points within the same distance, which a grid serves faster than a tree.
    fn is_one_radius(&self) -> bool {
        self.enable_cutoff_distance.is_true()
            && self.enable_max_number_points.is_false()
            && self.cutoff_distance.domain == Domain::Object
    }

    fn search(&self, lowering: &mut Lowering<'b>, cloud: &Cloud<'b>) -> PointSearch<'b> {
        let Site { build, node, domain, .. } = self.site;
        let points = Points { positions: &cloud.positions, count: cloud.count };
        let cutoff = self.cutoff_distance.word();
        let readers = readers(lowering, node);

        // An element that does not use the result searches nowhere.
        let mut centre = self.position;
        let wanted = lowering.wanted(domain, &[&centre.0[..], &cloud.positions].concat());
        centre.0[0] = wanted.select(centre.0[0], f32::NAN);
        if self.is_one_radius() {
            return PointSearch::within(build, points, centre, cutoff, readers);
        }
        let most = self.enable_max_number_points.select(self.max_number_points.larger(0), i32::MAX);
        PointSearch::nearest(build, points, centre, squared_cutoff(self.enable_cutoff_distance, cutoff), most, readers)
    }
}

/// Follows a search's points through the nodes that work item by item, to those that take them as a whole.
fn readers(lowering: &Lowering, search: NodeId) -> Readers {
    let mut pending = vec![search];
    let mut seen = FxHashSet::default();
    let mut count = 0;
    let mut needs_order = false;
    while let Some(source) = pending.pop() {
        for &user in lowering.consumers(source).iter().filter(|&&user| seen.insert(user)) {
            let inputs = &lowering.node(user).signature.inputs;
            let takes_arrays = inputs.iter().any(|port| port.structure == Structure::Array);
            if !takes_arrays && !lowering.analysis.is_executed(user) {
                pending.push(user);
                continue;
            }
            let is_statistic =
                inputs.len() == 1 && lowering.node(user).signature.outputs[0].structure != Structure::Array;
            count += 1;
            needs_order |= !is_statistic;
        }
    }
    match count {
        ..=1 => Readers::One,
        _ if needs_order => Readers::Ordered,
        _ => Readers::Unordered,
    }
}

#[derive(Clone, Copy, Choice)]
enum Proximity {
    Surface,
    Vertex,
    SmoothedSurface,
}

/// The nearest place on a mesh or a curve, or a cloud's nearest point; undefined beyond the cutoff. A curve's vertices
/// are its knots.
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
    #[port(inert = "smoothed_surface")]
    proximity_method: Choice<Proximity>,
}

impl<'b> GetClosestLocation<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 2]> {
        let mut nearest = NearestHit::none_within(squared_cutoff(self.enable_cutoff_distance, self.cutoff_distance));
        for member in geometry::members(lowering, self.site.node, self.geometry)? {
            let limit = nearest.distance;
            let (place, hit) = match (self.proximity_method, geometry::kind(lowering, member.object)) {
                (Proximity::Vertex, _) | (_, ObjectKind::Cloud) => self.on_points(lowering, member, limit),
                (_, ObjectKind::Mesh) => (Place::Surface, self.on_surface(lowering, member, limit)),
                (_, ObjectKind::Curves) => (Place::Curve, self.on_curves(lowering, member, limit)),
            };
            nearest.consider(lowering.tag(member.object, place), hit);
        }
        Ok(nearest.outputs(&self.site))
    }

    fn on_points(&self, lowering: &mut Lowering<'b>, member: Member<'b>, limit: Expr<'b>) -> (Place, Hit<'b>) {
        let vertices = Vertices::of(lowering, member.object);
        let points = Points { positions: &vertices.positions, count: vertices.count };
        let point = PointSearch::closest(self.site.build, points, self.position, member.is_held.select(limit, -1.0));
        (vertices.place(), Hit { found: point.is_found(), distance: point.distance, spot: vertices.spot(point.index) })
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
