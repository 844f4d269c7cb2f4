//! Points that are born, move and die.

use rustc_hash::FxHashMap;

use super::declare::{NodeType, Role, Types, node};
use crate::compile::analysis::{Access, Domain, ObjectId};
use crate::compile::ir::{V3, X};
use crate::compile::lower::{Clock, Items, Lowering, Shape, Value};
use crate::compile::schema::ObjectKind;
use crate::graph::tree::NodeId;
use crate::scene::{Context, POSITION};
use crate::{Result, Type};

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node(
            "Add Point",
            "positions#: T, on_creation#: execute, reference: text, in_name: name -> add/execute: execute, out_name: name",
            "Adds a point for each position or location, in order, and runs `on_creation` for the new points alone.",
        )
        .types(Types::of(&[Type::Vector3, Type::Location]))
        .role(Role::AddPoint)
        .run(add_point),
        node(
            "Clone Point",
            "to_clone: bool! = true, number_to_clone: int! = 1, delete_source_point: bool!, on_creation#: execute, reference: text, \
             in_name/in_name1: name, target_reference: text, in_name2: name -> clone/execute: execute, out_name: name",
            "Adds copies of points with every attribute but ID, to the same cloud or to `target_reference`.",
        )
        .role(Role::ClonePoint)
        .run(clone_point),
        node(
            "Delete Point",
            "deleted: bool! = true, reference: text, in_name: name -> execute: execute, out_name: name",
            "Removes points at once. The others keep their order and IDs.",
        )
        .role(Role::DeletePoint)
        .run(|lowering, id| {
            let a = lowering.arguments(id)?;
            let is_deleted = lowering.mask().x() & a.value("deleted").valid & a.x("deleted");
            lowering.retain(objects(lowering, id).1, !is_deleted);
            Ok(())
        }),
        node(
            "Simulate Particles",
            "mute: bool!, reference: text, in_name: name -> simulate/execute: execute, out_name: name",
            "Adds Force / Mass to PointVelocity and then that to PointPosition, each times what is left of the frame.",
        )
        .role(Role::SimulateParticles)
        .run(simulate_particles),
        node(
            "Cache on File",
            "file_full_name: text, frame: scalar!, mute: bool!, blend: scalar! = 1, append: bool!, file_mode: whole = 2, reference: text, \
             in_name: name, resolved_file_path: text, file_path: text, file_name: text, normalize: unused, overlay: unused, \
             caching_mode: unused, sub_frame_mode: unused, template_path: unused, alternative_path: unused, second_path: unused, \
             version_string: unused, attribute_list: unused, file_type: unused, file_type_string: unused, \
             resolved_second_file_path: unused, source_cached_object: unused -> execute: execute, out_name: name",
            "Replaces the object's points and attributes with a file's, or with `append` adds its points. The name is \
             relative to the graph, and a run of # in it is the frame. It only reads.",
        )
        .role(Role::CacheOnFile)
        .run(read_cache),
    ]
}

/// Where points come from, and the object that changes.
fn objects(lowering: &Lowering, id: NodeId) -> (ObjectId, ObjectId) {
    if let Access::Points { from, to } = lowering.analysis.nodes[id].access { (from, to) } else { (0, 0) }
}

/// Runs `on_creation` for the points from `first` on.
fn create(lowering: &mut Lowering, id: NodeId, object: ObjectId, first: X) {
    let branches = lowering.branches(id);
    if !branches.is_empty() {
        lowering.run_where(Domain::Elements(object, Context::Point), vec![(X::element().at_least(first), branches)]);
    }
}

fn add_point(lowering: &mut Lowering, id: NodeId) -> Result<()> {
    let (object, a, mask) = (objects(lowering, id).1, lowering.arguments(id)?, lowering.mask());
    let first = lowering.shape(object).points;
    let mut batches = Vec::new();
    for (source, link) in a.each("positions").into_iter().zip(lowering.node(id).links_of("positions")) {
        if ![mask.domain, source.domain].contains(&Domain::Object) && mask.domain != source.domain {
            let [own, branch] = [source.domain, mask.domain].map(|domain| lowering.analysis.describe(domain));
            return Err(lowering
                .node(id)
                .port_error(link, format!("data {own} does not mix with a branch taken {branch}")));
        }
        let domain = if source.domain == Domain::Object { mask.domain } else { source.domain };
        let mut source = Value { domain, ..lowering.indexed(source) }.filtered(mask.x());
        if a.ty == Type::Location {
            let position = lowering.position_at(&source, &lowering.analysis.nodes[id].targets);
            source = position.with(Type::Vector3, [position.parts.clone(), source.parts].concat());
        }
        batches.push(lowering.compact(&source));
    }
    for batch in batches {
        let (position, location) = batch.parts.split_at(3);
        let named = [
            (POSITION, Type::Vector3, position),
            ("EmitPosition", Type::Vector3, position),
            ("EmitLocation", Type::Location, location),
        ];
        let mut given = FxHashMap::default();
        for (name, ty, parts) in named.into_iter().filter(|(.., parts)| !parts.is_empty()) {
            let attribute = lowering
                .find(object, name)
                .filter(|&attribute| lowering.analysis.catalogue.attributes[attribute].ty == ty);
            given.extend(attribute.map(|attribute| (attribute, Value::single(ty, Domain::Any, parts.to_vec()))));
        }
        lowering.append(object, batch.count, given);
    }
    create(lowering, id, object, first);
    Ok(())
}

/// For each per-point attribute of `to`, what point `index` of `from` holds under the same name.
fn copies(lowering: &mut Lowering, from: ObjectId, to: ObjectId, index: X) -> FxHashMap<usize, Value> {
    let mut given = FxHashMap::default();
    for (attribute, info) in lowering.analysis.catalogue.attributes.iter().enumerate() {
        if info.domain == Domain::Elements(to, Context::Point)
            && let Some(source) = lowering
                .named(from, &info.name)
                .filter(|source| (source.ty, source.is_array()) == (info.ty, info.array))
        {
            given.insert(attribute, Value { domain: info.domain, ..lowering.gather(&source, index) });
        }
    }
    given
}

fn clone_point(lowering: &mut Lowering, id: NodeId) -> Result<()> {
    let ((from, to), a) = (objects(lowering, id), lowering.arguments(id)?);
    let is_cloned = lowering.mask().x() & a.single(Type::Boolean, Vec::new()).valid & a.x("to_clone");
    let clones = Value {
        items: Items::Indexed(a.x("number_to_clone").larger(0)),
        ..Value::single(Type::Boolean, a.domain, Vec::new())
    };
    let (clones, sources) = (lowering.flatten(&clones.filtered(is_cloned)), lowering.shape(from).points);
    let is_deleted = is_cloned & a.x("delete_source_point") & X::element().less(sources);
    let mut given = copies(lowering, from, to, clones.owner);
    given.retain(|&attribute, _| lowering.find(to, "Init") != Some(attribute));
    lowering.append(to, clones.count, given);
    lowering.retain(from, !is_deleted);
    let first = lowering.shape(to).points - clones.count;
    create(lowering, id, to, first);
    Ok(())
}

fn simulate_particles(lowering: &mut Lowering, id: NodeId) -> Result<()> {
    let (object, a) = (objects(lowering, id).1, lowering.arguments(id)?);
    let mut read = |name: &str, ty: Type, absent: f32| match lowering.named(object, name) {
        Some(value)
            if value.is_array() || ![ty, Type::Integer].contains(&value.ty) || value.parts.len() != ty.width() =>
        {
            Err(lowering.node(id).error(format!("`{name}` must be one {ty} per point, and is a {}", value.ty)))
        }
        Some(value) => Ok(value.parts.iter().map(|part| part.to_float()).collect()),
        None => Ok(vec![X::from(absent); ty.width()]),
    };
    let span = (1.0 - read("SimulatedFrameFraction", Type::Scalar, 0.0)?[0]) * Clock::Step.x();
    let (force, mass) = (V3::of(&read("Force", Type::Vector3, 0.0)?), read("Mass", Type::Scalar, 1.0)?[0]);
    let velocity = V3::of(&read("PointVelocity", Type::Vector3, 0.0)?) + force * span.over(mass);
    let position = V3::of(&read(POSITION, Type::Vector3, 0.0)?) + velocity * span;
    for (name, parts) in [
        ("PointVelocity", velocity.to_vec()),
        (POSITION, position.to_vec()),
        ("SimulatedFrameFraction", vec![1.0.into()]),
    ] {
        if let Some(attribute) = lowering.find(object, name) {
            let ty = lowering.analysis.catalogue.attributes[attribute].ty;
            lowering.set(attribute, &a.single(ty, parts).filtered(!a.x("mute")));
        }
    }
    Ok(())
}

fn read_cache(lowering: &mut Lowering, id: NodeId) -> Result<()> {
    let ((from, to), a, mask) = (objects(lowering, id), lowering.arguments(id)?, lowering.mask());
    if a.domain != Domain::Object {
        return Err(lowering
            .node(id)
            .error("it reads a whole file, so nothing that controls it can differ per element"));
    }
    let (shape, count, is_read) = (lowering.shape(to), lowering.shape(from).points, mask.x() & !a.x("mute"));
    let (replaces, element) = (is_read & !a.x("append"), X::element());
    let mut cached = copies(lowering, from, to, element);
    if lowering.analysis.catalogue.objects[to].kind == ObjectKind::Cloud {
        let next_id = replaces.select(lowering.shape(from).next_id.larger(shape.next_id), shape.next_id);
        lowering.reshape(to, Shape { points: replaces.select(count, shape.points), next_id, ..shape });
        if let Some(id) = lowering.find(to, "ID").filter(|id| !cached.contains_key(id)) {
            cached.insert(id, Value::single(Type::Integer, Domain::Any, vec![element]));
        }
    } else {
        lowering.fail_if(
            is_read & !(replaces & count.equals(shape.points)),
            Domain::Object,
            id,
            "a mesh can only read a file with its own number of points",
        );
    }
    for (attribute, info) in
        lowering.analysis.catalogue.attributes.iter().enumerate().filter(|(_, info)| info.object == to)
    {
        let per_object = info
            .like
            .filter(|_| info.domain == Domain::Object && !info.name.starts_with('#'))
            .map(|source| lowering.read(source));
        let Some(mut new) = cached.get(&attribute).cloned().or(per_object) else { continue };
        let old = lowering.read(attribute);
        if new.ty.is_float() && !new.is_array() {
            let is_blended = a.x("blend").less(1.0)
                & (if info.domain == Domain::Object { true.into() } else { element.less(shape.points) });
            new.parts = is_blended
                .select_each(&super::maths::interpolate(new.ty, &old.parts, &new.parts, a.x("blend")), &new.parts);
        }
        let value = lowering.overwritten(&old, &new, replaces);
        lowering.write(attribute, value);
    }
    let appended = (is_read & a.x("append")).select(count, 0);
    if appended.constant() != Some(0) && lowering.analysis.catalogue.objects[to].resized {
        lowering.append(to, appended, cached);
    }
    Ok(())
}
