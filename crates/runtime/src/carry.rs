//! What a frame takes over from the one before.
//!
//! In a simulation, an object that the graph changes is carried from frame to frame, and keeps the names and types
//! that it started with. Its parameters, and all other objects, come from the scene anew.

use icetree_compile::analysis::{Catalogue, Provenance, known};
use icetree_compile::schema::Schema;
use icetree_data::names::fold;
use icetree_data::{Context, ObjectId, Scene};

use crate::frame::Frame;
use crate::state::{ObjectState, Stored, find_object};

/// A scene's schema, with the objects that a simulation carries in place of the scene's own.
pub(crate) fn schema_after(scene: &Scene, previous: Option<&Frame>) -> Schema {
    let mut schema = Schema::of(scene);
    let Some(previous) = previous.filter(|previous| previous.graph.simulates()) else { return schema };
    for object in &mut schema.objects {
        let evolves = previous.objects.iter().any(|state| state.evolves && state.name == object.name);
        if evolves && let Some(earlier) = previous.schema.objects.iter().find(|earlier| earlier.name == object.name) {
            object.clone_from(earlier);
        }
    }
    schema
}

/// Marks the objects that the graph changes. They are in the catalogue's order.
pub(crate) fn mark_evolving(objects: &mut [ObjectState], catalogue: &Catalogue) {
    for (index, state) in objects.iter_mut().enumerate() {
        let object = ObjectId::new(index);
        let mut own = catalogue.attributes.iter().filter(|info| info.object == object);
        let is_changed = own.any(|info| info.set || info.used && known::ON_PARTICLES.contains(&info.name.as_str()));
        state.evolves = is_changed || catalogue.objects[object].resized;
    }
}

/// Replaces each object that evolves by its state in `before`, where only its old parameters then remain.
pub(crate) fn carry_objects(objects: &mut [ObjectState], before: &mut [ObjectState], catalogue: &Catalogue) {
    for (index, state) in objects.iter_mut().enumerate().filter(|(_, state)| state.evolves) {
        let Some(place) = find_object(before, &state.name) else { continue };
        let is_parameter = |key: &str, stored: &Stored| {
            stored.context == Context::Object && !is_set(catalogue, ObjectId::new(index), key)
        };
        let mut carried = before[place].clone();
        before[place].attributes.retain(|key, stored| is_parameter(key, stored));
        carried.attributes.extend(state.attributes.drain(..).filter(|(key, stored)| is_parameter(key, stored)));
        *state = carried;
    }
}

/// Whether the graph reads any data at the previous frame.
pub(crate) fn reads_previous(catalogue: &Catalogue) -> bool {
    catalogue.attributes.iter().any(|info| matches!(info.provenance, Provenance::Previous(_)))
}

fn is_set(catalogue: &Catalogue, object: ObjectId, key: &str) -> bool {
    catalogue.attributes.iter().any(|info| info.object == object && info.set && fold(&info.name) == key)
}
