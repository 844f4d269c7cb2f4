//! Takes what a file carried beside its attributes through a frame. See [`icetree_data::kept`].
//!
//! A kept column joins the plan, as two integer attributes, only where the graph adds, removes or copies elements.

use std::sync::Arc;

use icetree_compile::analysis::{Access, Analysis, AttributeId};
use icetree_data::kept;
use icetree_data::{Attribute, Column, IdVec, NodeId, Object, ObjectId, Scene, TRANSFORM, Type};

use crate::state::{ObjectState, find_object};

/// Notes on each object what the graph does to it. The objects are in the scene's order, as the catalogue's are.
pub(crate) fn note_changes(objects: &mut [ObjectState], scene: &Scene, analysis: &Analysis) {
    let instanced = instanced_object(objects, scene, analysis);
    for (index, (state, (_, object))) in objects.iter_mut().zip(scene.objects()).enumerate() {
        state.instanced.clone_from(&instanced);
        let id = ObjectId::new(index);
        let mut set = analysis.catalogue.attributes.iter().filter(|info| info.object == id && info.set).peekable();
        if set.peek().is_none() && !analysis.catalogue.objects[id].resized {
            continue;
        }
        let kept = Arc::make_mut(&mut state.kept);
        for (key, surface) in object.surfaces_of_normals() {
            kept.surfaces.entry(key).or_insert(surface);
        }
        for info in set {
            kept.change(&info.name);
            if info.name.eq_ignore_ascii_case(TRANSFORM) {
                kept.is_transform_recentred = is_transform_from_places(analysis, id, is_turned(object));
            }
        }
    }
}

/// Recentring changes only a transform that turns or scales.
fn is_turned(object: &Object) -> bool {
    let is_axis = |(row, cells): (usize, &[f32; 4])| (0..3).all(|column| cells[column] == f32::from(row == column));
    let cells = object.attribute(TRANSFORM).and_then(Attribute::to_f32).unwrap_or_default();
    !cells.as_chunks().0.iter().take(3).enumerate().all(is_axis)
}

/// Whether what the graph sets an object's transform to depends on any position or transform.
fn is_transform_from_places(analysis: &Analysis, object: ObjectId, was_turned: bool) -> bool {
    let attributes = &analysis.catalogue.attributes;
    let mut depends = IdVec::<NodeId, bool>::from_vec(vec![false; analysis.nodes.len()]);
    let transform = analysis.catalogue.find(object, TRANSFORM);
    analysis.order.iter().any(|&node| {
        let access = &analysis.nodes[node].access;
        let is_place =
            |&read: &AttributeId| attributes[read].ty == Type::Matrix4 || attributes[read].name.ends_with("Position");
        let reads_place = matches!(access, Access::Read { .. }) && access.attributes().iter().any(is_place);
        depends[node] = reads_place || analysis.tree().nodes[node].sources().any(|source| depends[source]);
        let Access::Write { attribute, part } = *access else { return false };
        // Setting a part keeps the rest of the old transform.
        let keeps_recentred_rest = part.is_some() && was_turned;
        Some(attribute) == transform && (depends[node] || keeps_recentred_rest)
    })
}

/// The object that the graph's Instance Shape nodes name, if they agree on one and the scene has it.
fn instanced_object(objects: &[ObjectState], scene: &Scene, analysis: &Analysis) -> Option<String> {
    if !analysis.catalogue.attributes.iter().any(|info| info.ty == Type::Shape) {
        return None;
    }
    let nodes = analysis.order.iter().filter(|&&node| analysis.tree().nodes[node].signature.name == "Instance Shape");
    let mut names = nodes.map(|&node| analysis.prepared.paths[node].reference.trim_start_matches("this_model."));
    let name = names.next()?;
    let is_self = scene.self_name().is_some_and(|own| own.eq_ignore_ascii_case(name));
    let place = if is_self { 0 } else { find_object(objects, name)? };
    names.all(|other| other.eq_ignore_ascii_case(name)).then(|| objects[place].name.clone())
}

/// One half of a kept column as the scene gave it, or its offsets.
pub(crate) fn column<'a>(state: &'a ObjectState, name: &str, component: Option<usize>) -> Option<&'a Column> {
    let (key, half) = kept::parse_half_name(name).filter(|_| !state.attributes.contains_key(name))?;
    let column = state.kept.columns.get(key)?;
    match (component, &column.offsets) {
        (None, Some(offsets)) => Some(offsets),
        _ => Some(&column.halves()[half]),
    }
}

/// The objects that instance shapes stand for: a group's members, or else the one object.
pub(crate) fn shapes(name: &str, instanced: Object) -> Vec<(String, Object)> {
    if instanced.kept.members.is_empty() { vec![(name.to_owned(), instanced)] } else { instanced.kept.members.clone() }
}
