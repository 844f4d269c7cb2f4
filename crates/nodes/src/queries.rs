//! Nearest points and places, rays and volumes. Positions are in the space of `self`.

use std::rc::Rc;

use super::declare::{NodeType, Role, node};
use crate::compile::analysis::{Domain, ObjectId};
use crate::compile::geometry::Place;
use crate::compile::ir::{V3, X};
use crate::compile::lower::{Arguments, Candidates, Items, Lowering, Stream, Value, default_parts};
use crate::compile::queries::{GridSearch, Hit, NearestSearch, closest_on_curves, squared_cutoff};
use crate::compile::schema::ObjectKind;
use crate::{Result, Type};

pub(super) fn nodes() -> Vec<NodeType> {
    let nodes = vec![
        node(
            "Get Closest Points",
            "geometry: geometry!, position: vec3!, enable_cutoff_distance: bool! = true, cutoff_distance: scalar! = 1, \
             enable_max_number_points: bool!, max_number_points: int! = 10 -> points: location[]",
            "The points within the cutoff, or the nearest few, or both: nearest first, ties by index, and a point at the position included.",
        )
        .compute(closest_points),
        node(
            "Get Closest Location",
            "geometry: geometry!, position: vec3, enable_cutoff_distance: bool, cutoff_distance: scalar = 1, \
             proximity_method: one of surface|vertex|smoothed_surface -> location: location, found: bool",
            "The nearest place on a mesh or a curve, or a cloud's nearest point; undefined beyond the cutoff.",
        )
        .compute(closest_location),
        node(
            "Raycast",
            "geometry: geometry!, position: vec3, direction: vec3 = [0,-1,0], enable_cutoff_distance: bool, cutoff_distance: scalar = 1, \
             proximity_method: one of half_line|line|segment -> location: location, hit: bool",
            "The nearest place where a ray meets a mesh, from either side. A miss filters the location.",
        )
        .compute(|lowering, a| {
            let (a, shape) = lowering.aligned(a);
            let (direction, method) = (a.v3("direction"), a.choice("proximity_method"));
            let cutoff = a.x("enable_cutoff_distance").select(a.x("cutoff_distance"), f32::MAX);
            let reach = if method == 2 { cutoff.lesser(direction.length()) } else { cutoff };
            let (hit, _, location) = cast(lowering, &a, "geometry", (a.v3("position"), direction.unit()), reach, method == 1)?;
            Ok(vec![shape.with(Type::Location, location).filtered_items(hit), shape.with(Type::Boolean, vec![hit])])
        }),
        node(
            "Basic Collide",
            "obstacle: geometry!, start_position: vec3, movement: vec3, frame_fraction: scalar, current_collision: location, \
             current_collision_is_outside: unused, method: unused -> location: location, hit: bool, hit_frame_fraction: scalar",
            "Where a point that makes `movement` in the rest of the frame first meets a mesh, as that stands now. \
             With a `current_collision`, the surface that it starts on does not count.",
        )
        .compute(|lowering, a| {
            let (a, shape) = lowering.aligned(a);
            let skipped = a.parts("current_collision")[0].equals(0).select(0.0, 1e-3);
            let start = a.v3("start_position") + a.v3("movement") * skipped;
            let (hit, share, location) = cast(lowering, &a, "obstacle", (start, a.v3("movement")), 1.0 - skipped, false)?;
            let fraction = hit.select(a.x("frame_fraction").mix(1.0.into(), share + skipped), 1.0);
            Ok(vec![shape.with(Type::Location, location), shape.with(Type::Boolean, vec![hit]), shape.with(Type::Scalar, vec![fraction])])
        }),
        node(
            "Point in Volume",
            "geometry: geometry!, position: vec3, negate: bool, closed_volume: bool = true -> result: bool",
            "Whether most rays from the position cross a mesh an odd number of times. Without `closed_volume` it casts more rays.",
        )
        .compute(|lowering, a| {
            let (a, shape) = lowering.aligned(a);
            let inside = meshes(lowering, &a, "geometry")?.into_iter().fold(X::from(false), |inside, (object, is_member)| {
                inside | lowering.surface(object).contains(is_member, a.v3("position"), a.x("closed_volume"))
            });
            Ok(vec![shape.with(Type::Boolean, vec![inside ^ a.x("negate")])])
        }),
    ];
    nodes.into_iter().map(|node| node.role(Role::Query)).collect()
}

fn meshes(lowering: &mut Lowering, a: &Arguments, port: &str) -> Result<Vec<(ObjectId, X)>> {
    let mut members = lowering.members(a.node, a.x(port))?;
    let (catalogue, first) = (&lowering.analysis.catalogue, members.first().map(|member| member.0));
    members.retain(|member| catalogue.objects[member.0].kind == ObjectKind::Mesh);
    match first.map(|object| &catalogue.objects[object]).filter(|_| members.is_empty()) {
        Some(info) => {
            Err(lowering.node(a.node).error(format!("it needs a polygon mesh, and `{}` is a {}", info.name, info.kind)))
        }
        None => Ok(members),
    }
}

/// Whether there is a hit, its distance and its location. Each search is given the distance to beat.
fn nearest_hit(
    mut limit: X,
    searches: &[(ObjectId, X)],
    mut search: impl FnMut(ObjectId, X, X) -> (X, Hit),
) -> (X, X, Vec<X>) {
    let (mut found, mut location) = (X::from(false), default_parts(Type::Location));
    for &(object, is_member) in searches {
        let (tag, hit) = search(object, is_member, limit);
        let is_nearer = hit.found & (!found | hit.distance.less(limit));
        location = is_nearer.select_each(&[vec![tag], hit.place].concat(), &location);
        (found, limit) = (found | hit.found, is_nearer.select(hit.distance, limit));
    }
    (found, limit, location)
}

fn cast(
    lowering: &mut Lowering,
    a: &Arguments,
    port: &str,
    (origin, direction): (V3, V3),
    reach: X,
    both_ways: bool,
) -> Result<(X, X, Vec<X>)> {
    Ok(nearest_hit(reach, &meshes(lowering, a, port)?, |object, is_member, reach| {
        (
            lowering.tag(object, Place::Surface),
            lowering.surface(object).raycast(is_member, origin, direction, reach, both_ways),
        )
    }))
}

fn closest_location(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let (a, shape) = lowering.aligned(a);
    let (position, members) = (a.v3("position"), lowering.members(a.node, a.x("geometry"))?);
    let cutoff = squared_cutoff(a.x("enable_cutoff_distance"), a.x("cutoff_distance"));
    let (found, _, location) = nearest_hit(cutoff, &members, |object, is_member, cutoff| {
        match lowering.analysis.catalogue.objects[object].kind {
            ObjectKind::Mesh if a.choice("proximity_method") != 1 => {
                (lowering.tag(object, Place::Surface), lowering.surface(object).closest(is_member, position, cutoff))
            }
            ObjectKind::Curves if a.choice("proximity_method") != 1 => {
                let hit = closest_on_curves(
                    &lowering.curves(object),
                    &lowering.query_positions(object),
                    is_member,
                    position,
                    cutoff,
                );
                (lowering.tag(object, Place::Curve), hit)
            }
            _ => {
                let (positions, count) = (lowering.query_positions(object), lowering.shape(object).points);
                let best = NearestSearch::new(&positions, count, position, is_member.select(cutoff, -1.0), 1.into())
                    .next(None, 1);
                let location = lowering.location(object, Place::Point, best[1]);
                (
                    location[0],
                    Hit { found: NearestSearch::is_found(best[1]), distance: best[0], place: location[1..].to_vec() },
                )
            }
        }
    });
    Ok(vec![shape.with(Type::Location, location), shape.with(Type::Boolean, vec![found])])
}

fn closest_points(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let members = lowering.members(a.node, a.x("geometry"))?;
    if a.value("geometry").domain != Domain::Object {
        return Err(lowering.node(a.node).error("its geometry cannot differ per element"));
    }
    // The points of all objects are searched as one cloud.
    let (mut positions, mut count, mut firsts) = (Vec::new(), X::from(0), Vec::new());
    for &(object, is_member) in &members {
        let size = is_member.select(lowering.shape(object).points, 0);
        let own: Vec<X> =
            lowering.query_positions(object).iter().map(|column| column.float_at(X::element()).kept(size)).collect();
        positions = if positions.is_empty() {
            own
        } else {
            positions.into_iter().zip(own).map(|(all, more)| X::followed_by(all, more)).collect()
        };
        firsts.push(count);
        count = count + size;
    }
    if members.is_empty() {
        return Ok(vec![Value::default(Type::Location, a.domain, true)]);
    }
    let (has_cutoff, has_most, centre) =
        (a.x("enable_cutoff_distance"), a.x("enable_max_number_points"), a.v3("position"));
    let is_one_radius =
        has_cutoff.is_true() && has_most.constant() == Some(0) && a.value("cutoff_distance").domain == Domain::Object;
    let (candidates, point) = if is_one_radius {
        let search = GridSearch::new(&positions, count, a.x("cutoff_distance"), centre);
        if let [(0, _)] = members[..] {
            let own = lowering.positions(0).parts;
            lowering.sorted_copies.entry(search.order).or_default().extend(own.into_iter().zip(search.sorted));
        }
        (Candidates::Grid(search.clone()), search.order.int_at(X::item()))
    } else {
        let (cutoff, most) = (
            squared_cutoff(has_cutoff, a.x("cutoff_distance")),
            has_most.select(a.x("max_number_points").larger(0), i32::MAX),
        );
        (Candidates::Nearest(NearestSearch::new(&positions, count, centre, cutoff, most)), X::item())
    };
    let locations = members
        .iter()
        .zip(firsts)
        .map(|(&(object, _), first)| (point.at_least(first), lowering.location(object, Place::Point, point - first)));
    let location = locations
        .reduce(|(_, earlier), (is_here, own)| (is_here, is_here.select_each(&own, &earlier)))
        .map_or(Vec::new(), |all| all.1);
    Ok(vec![Value {
        items: Items::Streamed(Rc::new(Stream { candidates, keep: true.into() })),
        ..a.single(Type::Location, location)
    }])
}
