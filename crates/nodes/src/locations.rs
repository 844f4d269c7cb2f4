//! Locations from indices and parameters, and random ones.

use super::declare::{NodeType, Role, Types, node};
use crate::compile::analysis::{Access, ObjectId};
use crate::compile::geometry::{Pieces, Place};
use crate::compile::ir::maths::{hash, partition_point};
use crate::compile::ir::vector::determinant;
use crate::compile::ir::{Order, Primitive, X};
use crate::compile::lower::{Arguments, Clock, Lowering, Value, default_parts};
use crate::compile::schema::ObjectKind;
use crate::scene::spans::Table;
use crate::{Result, Type};

/// Weights are scaled to whole numbers with about this sum, so that running sums are exact.
const TOTAL_WEIGHT: f32 = 1_000_000_000.0;

pub(super) fn nodes() -> Vec<NodeType> {
    let query = |declared: NodeType| declared.role(Role::Query);
    vec![
        node("Group Geometry", "geometry#: geometry! -> result: geometry", "Several objects to query as one.")
            .formula(|a| vec![vec![a.values().fold(X::from(0), |all, geometry| all | geometry.x())]]),
        node("Undefined Location", " -> location: location", "A location on nothing. Reading at it filters.").formula(|_| vec![default_parts(Type::Location)]),
        query(node(
            "Point Index to Location",
            "geometry: geometry!, index: int -> result: location",
            "The location of a point; undefined if there is none. Several objects count on from one another, in port order.",
        ))
        .compute(|lowering, a| {
            let mut first = X::from(0);
            on_first_member(lowering, a, |lowering, a, object, is_member| {
                let (index, count) = (a.x("index") - first, is_member.select(lowering.shape(object).points, 0));
                first = first + count;
                Ok((index.indexes(count), lowering.location(object, Place::Point, index)))
            })
        }),
        query(node("ID to Location", "geometry: geometry!, id: int -> result: location", "The location of the point with an ID; undefined if there is none."))
            .compute(|lowering, a| on_first_member(lowering, a, id_to_location)),
        query(node(
            "UV to Location",
            "geometry: geometry!, uv: T, curve_or_face_index: int, reference: unused, in_name: unused, use_projection: unused -> result: location",
            "The location on a curve at its parameter U, which is held within the curve's knots.",
        ))
        .types(Types::of(&[Type::Scalar, Type::Vector2]))
        .compute(|lowering, a| on_first_member(lowering, a, uv_to_location)),
        query(node(
            "Reinterpret Location to New Geometry",
            "geometry: geometry!, geometry_location: location -> new_location: location",
            "The same place on another object that has the same points and polygons.",
        ))
        .also(&["Reinterpret Location"])
        .compute(|lowering, a| {
            on_first_member(lowering, a, |lowering, a, object, _| {
                let old = a.parts("geometry_location");
                let tag = (lowering.tag(object, Place::Point) & -8) | (old[0] & 7);
                Ok((!old[0].equals(0), [&[tag], &old[1..]].concat()))
            })
        }),
        query(node(
            "Is on Geometry",
            "geometry: geometry!, geometry_location: location -> result/if_true: bool",
            "Whether the location lies on the geometry; with no geometry, whether it is undefined.",
        ))
        .compute(|lowering, a| {
            let (members, location) = (lowering.members(a.node, a.x("geometry"))?, a.parts("geometry_location"));
            let is_on = members.iter().map(|&(object, is_member)| is_member & lowering.is_on(location, object)).reduce(|a, b| a | b);
            Ok(lowering.itemwise(a, |_, _| vec![vec![is_on.unwrap_or(location[0].equals(0))]]))
        }),
        node(
            "Generate Sample Set",
            "geometry: geometry!, rate: scalar! = 100, seed: int! = 12345, time_varying: bool! = true, \
             emission_type: one of point|surface|volume = 1, rate_type: one of per_second|density_per_second|per_frame = 2, \
             point_rate_type: one of per_second|per_frame|all_points = 2, reference: text, in_name: name, invert_filter: whole, \
             rate_control: one of exact|proportional, enable_max_number: whole, max_number: whole = 100000 -> samples: location!",
            "A new set of random locations, spread evenly or weighted by the attribute in `reference`. In a simulation, \
             fractions of a sample carry over to later frames.",
        )
        .second_types(Types::NUMBERS.or(Types::of(&[Type::Boolean])))
        .role(Role::Generator)
        .compute(generate_samples),
    ]
}

/// The location on the first object of the geometry for which `locate` finds one.
fn on_first_member(
    lowering: &mut Lowering,
    a: &Arguments,
    mut locate: impl FnMut(&mut Lowering, &Arguments, ObjectId, X) -> Result<(X, Vec<X>)>,
) -> Result<Vec<Value>> {
    let (a, shape) = lowering.aligned(a);
    let mut found = Vec::new();
    for (object, is_member) in lowering.members(a.node, a.x("geometry"))? {
        let (exists, location) = locate(lowering, &a, object, is_member)?;
        found.push((is_member & exists, location));
    }
    let location = found
        .iter()
        .rev()
        .fold(default_parts(Type::Location), |rest, (exists, location)| exists.select_each(location, &rest));
    Ok(vec![shape.with(Type::Location, location)])
}

fn id_to_location(lowering: &mut Lowering, a: &Arguments, object: ObjectId, _: X) -> Result<(X, Vec<X>)> {
    let (wanted, count) = (a.x("id"), lowering.shape(object).points);
    let ids = lowering.named(object, "ID").filter(|ids| !ids.is_array() && ids.x() != X::element());
    let Some(ids) = ids.map(|ids| ids.x().to_int().kept(count)) else {
        return Ok((wanted.indexes(count), lowering.location(object, Place::Point, wanted)));
    };
    let order = X::sort(Order::Lexicographic, &[ids], true);
    let place = partition_point(0.into(), count, |at| ids.int_at(order.int_at(at)).less(wanted));
    let point = order.int_at(place);
    Ok((place.less(count) & ids.int_at(point).equals(wanted), lowering.location(object, Place::Point, point)))
}

fn uv_to_location(lowering: &mut Lowering, a: &Arguments, object: ObjectId, _: X) -> Result<(X, Vec<X>)> {
    let catalogue = &lowering.analysis.catalogue;
    let info = &catalogue.objects[object];
    if info.kind != ObjectKind::Curves {
        return Err(lowering
            .node(a.node)
            .error(format!("it needs a curve list, and `{}` is a {}", info.name, info.kind)));
    }
    let (curves, curve) = (lowering.curves(object), a.x("curve_or_face_index"));
    let (span, t) = curves.locate(curve, a.x("uv"));
    let location = vec![lowering.tag(object, Place::Curve), span, 0.into(), 0.into(), t, 0.0.into()];
    Ok((curve.indexes(curves[Table::FirstSpan].length() - 1), location))
}

/// How much of a piece's share the filter attribute lets through.
fn filter_weight(lowering: &mut Lowering, a: &Arguments, pieces: &Pieces) -> X {
    let Access::Read { steps, .. } = &lowering.analysis.nodes[a.node].access else { return 1.0.into() };
    let centre = (pieces.locate)(X::element(), (1.0 / 3.0).into(), (1.0 / 3.0).into());
    let mut value = Value::single(Type::Location, a.value("geometry").domain, centre);
    for (at, step) in steps.iter().enumerate() {
        value = lowering.read_at(&value, step, if at + 1 == steps.len() { a.second_ty } else { Type::Location }, false);
    }
    let weight = value.valid.select(value.at(0.into()).0[0].to_float().limit(0.0, 1.0), 0.0);
    if a.whole("invert_filter") == 0 { weight } else { 1.0 - weight }
}

/// The whole samples that fall in this frame, at `rate` per frame.
fn due(lowering: &mut Lowering, a: &Arguments, rate: X) -> X {
    let rate = rate.larger(0.0);
    let (fraction, whole) = (rate - rate.floor(), |samples: X| (samples + 1e-3).floor());
    let remainder = lowering.analysis.nodes[a.node].remainder;
    if let Some(remainder) = remainder.filter(|_| lowering.simulating && lowering.loop_depth == 0) {
        let owed = lowering.read(remainder).x() + fraction.is_finite().select(fraction, 0.0);
        lowering.carried_over.insert(remainder, owed - whole(owed));
        return rate.to_int() + whole(owed).to_int();
    }
    // With nowhere to keep a remainder, the rate is taken to have been steady.
    let frame = if lowering.simulating { Clock::LocalFrame.x() } else { 1.0.into() };
    rate.to_int() + (whole(fraction * frame) - whole(fraction * (frame - 1.0))).to_int()
}

fn generate_samples(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let (emission, element) = (a.choice("emission_type"), X::element());
    let every_point = emission == 0 && a.choice("point_rate_type") == 2;
    let (mut sources, mut whole, mut passed) = (Vec::new(), X::from(0.0), X::from(0.0));
    for (object, is_member) in lowering.members(a.node, a.x("geometry"))? {
        let pieces = lowering.pieces(object, emission == 0);
        let is_solid = emission == 2 && lowering.analysis.catalogue.objects[object].kind == ObjectKind::Mesh;
        let (count, weight) = (is_member.select(pieces.count, 0), pieces.size * filter_weight(lowering, a, &pieces));
        let [size, share] = [pieces.size, weight].map(|value| value.reduced(Primitive::AddF, count));
        let volume = is_solid.then(|| {
            let growth = lowering.matrix_into_self(object).map_or(1.0.into(), |matrix| determinant(&matrix));
            (lowering.computed(object, "Volume").x() * growth).abs().over(size).larger(1e-12)
        });
        (whole, passed) = (whole + size * volume.unwrap_or(1.0.into()), passed + share * volume.unwrap_or(1.0.into()));
        sources.push((object, pieces, count, weight * volume.unwrap_or(1.0.into()), is_solid));
    }
    let whole_weight = |weight: X| {
        if every_point {
            weight.greater(0.0).to_int()
        } else {
            (weight * X::from(TOTAL_WEIGHT).over(passed)).round().to_int()
        }
    };
    let weights =
        sources.iter().map(|(_, _, count, weight, _)| whole_weight(*weight).stored(*count)).reduce(X::followed_by);
    let weights = weights.unwrap_or_else(|| lowering.table(Vec::new()));
    let (sums, pieces) = (weights.scan(false), weights.length());
    let rate = a.x("rate") * if a.choice("rate_control") == 1 { passed.over(whole) } else { 1.0.into() };
    let count = match (emission, if emission == 0 { a.choice("point_rate_type") } else { a.choice("rate_type") }) {
        (0, 2) => sums.int_at(pieces),
        (_, 0) => due(lowering, a, rate * Clock::Step.x()),
        (1.., 1) if a.whole("enable_max_number") != 0 => {
            due(lowering, a, rate * whole * Clock::Step.x()).lesser(a.whole("max_number").max(0))
        }
        (1.., 1) => due(lowering, a, rate * whole * Clock::Step.x()),
        _ => due(lowering, a, rate),
    };
    lowering.set_generated_count(
        a.node,
        (sums.int_at(pieces).greater(0) & a.single(a.ty, Vec::new()).valid).select(count, 0),
    );
    let key = super::random::sequence(a);
    let random = |stream: i32| hash(&[element + key, key, stream.into()]);
    let chosen = if every_point { sums.owners().int_at(element) } else { Pieces::choose(sums, pieces, random(0)) };
    let (mut location, mut first) = (default_parts(Type::Location), X::from(0));
    for (at, (object, pieces, count, _, is_solid)) in sources.into_iter().enumerate() {
        let own = match is_solid {
            true => lowering.inside(object, (chosen - first).indexes(count), random(1)),
            false => (pieces.locate)(chosen - first, random(1).to_fraction(), random(2).to_fraction()),
        };
        location = (chosen.at_least(first) | (at == 0)).select_each(&own, &location);
        first = first + count;
    }
    Ok(vec![Value::single(Type::Location, a.domain, location)])
}
