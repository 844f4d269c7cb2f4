//! Rays, collisions and volumes. They pass over what is no mesh.
//!
//! A geometry with objects but no mesh is an error, except as an obstacle.

use icetree_compile::Declaration;
use icetree_compile::geometry::{self, Member};
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{Bool, Choice, Geometry, Scalar, Single, Site, Unused, Vector3};
use icetree_compile::queries::{self, Line, Location, Place, Sides};
use icetree_compile::schema::ObjectKind;
use icetree_data::{Result, Type};
use icetree_derive::{Choice, Node};
use icetree_graph::Searched;
use icetree_ir::{Expr, Vector};

use super::nearest_hit::NearestHit;

/// The share of its movement that a point makes unchecked, to leave the surface that it starts on.
const CLEARANCE: f32 = 1e-3;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![Raycast::declaration(), BasicCollide::declaration(), PointInVolume::declaration()]
}

fn meshes<'b>(lowering: &mut Lowering<'b>, site: &Site<'b>, geometry: Expr<'b>) -> Result<Vec<Member<'b>>> {
    let objects = &site.analysis.catalogue.objects;
    let is_mesh = |member: &Member| objects[member.object].kind == ObjectKind::Mesh;
    let mut members = geometry::members(lowering, site.node, geometry)?;
    if !members.is_empty() && !members.iter().any(is_mesh) {
        let first = &objects[members[0].object];
        return Err(site.error(format!("it needs a polygon mesh, and `{}` is a {}", first.name, first.kind)));
    }
    members.retain(is_mesh);
    Ok(members)
}

fn cast<'b>(
    lowering: &mut Lowering<'b>,
    meshes: &[Member<'b>],
    line: Line<'b>,
    reach: Expr<'b>,
    sides: Sides,
) -> NearestHit<'b> {
    let mut nearest = NearestHit::none_within(reach);
    for mesh in meshes {
        let hit = geometry::surface(lowering, mesh.object).raycast(mesh.is_held, line, nearest.distance, sides);
        nearest.consider(lowering.tag(mesh.object, Place::Surface), hit);
    }
    nearest
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum Ray {
    HalfLine,
    Line,
    Segment,
}

/// The nearest place where a ray meets a mesh, from either side. A miss filters the location.
#[derive(Node)]
#[node("Raycast", compute, aligned, role = Query(Searched::Surface))]
#[output(location: Location)]
#[output(hit: Bool)]
struct Raycast<'b> {
    site: Site<'b>,
    geometry: Single<Geometry<'b>>,
    position: Vector3<'b>,
    #[port(default = [0, -1, 0])]
    direction: Vector3<'b>,
    enable_cutoff_distance: Bool<'b>,
    #[port(default = 1)]
    cutoff_distance: Scalar<'b>,
    proximity_method: Choice<Ray>,
}

impl<'b> Raycast<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 2]> {
        let cutoff = self.enable_cutoff_distance.select(self.cutoff_distance, f32::MAX);
        let reach = if self.proximity_method == Ray::Segment { cutoff.lesser(self.direction.length()) } else { cutoff };
        let sides = if self.proximity_method == Ray::Line { Sides::Both } else { Sides::Ahead };
        let line = Line { origin: self.position, direction: self.direction.unit() };
        let meshes = meshes(lowering, &self.site, self.geometry)?;
        let nearest = cast(lowering, &meshes, line, reach, sides);
        let [location, hit] = nearest.outputs(&self.site);
        Ok([location.filtered_items(nearest.found), hit])
    }
}

/// Where a point that makes `movement` in the rest of the frame first meets a mesh, as that stands now. With a
/// `current_collision`, the surface that it starts on does not count.
#[derive(Node)]
#[node("Basic Collide", compute, aligned, role = Query(Searched::Surface))]
#[output(location: Location)]
#[output(hit: Bool)]
#[output(hit_frame_fraction: Scalar)]
#[output(is_outside: Bool)]
struct BasicCollide<'b> {
    site: Site<'b>,
    obstacle: Single<Geometry<'b>>,
    start_position: Vector3<'b>,
    movement: Vector3<'b>,
    frame_fraction: Scalar<'b>,
    current_collision: Location<'b>,
    current_collision_is_outside: Unused,
    method: Unused,
}

impl<'b> BasicCollide<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 4]> {
        let skipped = self.current_collision.is_undefined().select(0.0, CLEARANCE);
        let line = Line { origin: self.start_position + self.movement * skipped, direction: self.movement };
        let mut meshes = geometry::members(lowering, self.site.node, self.obstacle)?;
        meshes.retain(|member| geometry::kind(lowering, member.object) == ObjectKind::Mesh);
        let nearest = cast(lowering, &meshes, line, 1.0 - skipped, Sides::Ahead);
        let fraction_at_hit = self.frame_fraction.mix(1.0.into(), nearest.distance + skipped);
        let fraction = nearest.found.select(fraction_at_hit, 1.0);
        let [location, hit] = nearest.outputs(&self.site);
        let is_outside = self.meets_front(lowering, &meshes, queries::Location::of(&location.parts));
        let fraction = self.site.itemwise(Type::Scalar, vec![fraction]);
        Ok([location, hit, fraction, self.site.itemwise(Type::Boolean, vec![is_outside])])
    }

    /// Whether the movement runs against the normal of the triangle that it hits.
    fn meets_front(&self, lowering: &mut Lowering<'b>, meshes: &[Member<'b>], hit: queries::Location<'b>) -> Expr<'b> {
        let mut meets = Expr::from(false);
        for mesh in meshes {
            let positions = geometry::query_positions(lowering, mesh.object);
            let points = lowering.shape(mesh.object).polygon_points;
            let [a, b, c] = hit.spot.integers.map(|corner| Vector::load(&positions, points.int_at(corner)));
            let is_against = (b - a).cross(c - a).dot(self.movement).less(0.0);
            meets = meets | (geometry::is_on(lowering, hit, mesh.object) & is_against);
        }
        meets
    }
}

/// Whether most rays from the position cross a mesh an odd number of times. Without `closed_volume` it casts more rays.
#[derive(Node)]
#[node("Point in Volume", compute, aligned, role = Query(Searched::Surface))]
#[output(result: Bool)]
struct PointInVolume<'b> {
    site: Site<'b>,
    #[port(also = "geom")]
    geometry: Single<Geometry<'b>>,
    #[port(also = "pos")]
    position: Vector3<'b>,
    negate: Bool<'b>,
    #[port(default = true)]
    closed_volume: Bool<'b>,
}

impl<'b> PointInVolume<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let mut is_inside = Expr::from(false);
        for mesh in meshes(lowering, &self.site, self.geometry)? {
            let surface = geometry::surface(lowering, mesh.object);
            is_inside = is_inside | surface.contains(mesh.is_held, self.position, self.closed_volume);
        }
        Ok([self.site.itemwise(Type::Boolean, vec![is_inside ^ self.negate])])
    }
}
