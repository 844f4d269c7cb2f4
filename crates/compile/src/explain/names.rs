//! What to call a plan's slots. Only those that hold the scene's data, or a piece of it, have a name.

use icetree_data::ObjectId;
use icetree_ir::interface::{Destination, Import, Interface, ShapePart};
use icetree_ir::plan::{Action, Slot, Step};
use rustc_hash::FxHashMap;

use crate::Region;

/// Starts the name of an object's point count, which reads well after "per".
pub(super) const POINT_OF: &str = "point of";

pub(super) struct SlotNames(FxHashMap<Slot, String>);

impl SlotNames {
    pub fn new(region: &Region) -> Self {
        let Region { plan, interface } = region;
        let mut names = Self(FxHashMap::default());
        for export in &interface.exports {
            let name = match &export.destination {
                Destination::Attribute(object, name) => qualified(interface, *object, name),
                Destination::Output(name) => format!("output {name}"),
            };
            for &result in export.columns.iter().chain(&export.offsets).chain(&export.valid).chain(&export.item_valid) {
                names.0.insert(plan.results[result], name.clone());
            }
        }
        // Names flow backwards, from the exports to their pieces.
        for (_, step) in plan.all_steps().into_iter().rev() {
            names.add_step(step, interface);
        }
        names
    }

    pub fn get(&self, slot: Slot) -> Option<&str> {
        self.0.get(&slot).map(String::as_str)
    }

    fn add_step(&mut self, step: &Step, interface: &Interface) {
        match &step.action {
            Action::Import(import) => {
                if let Some(name) = import_name(&interface.imports[*import], interface) {
                    self.0.insert(step.outputs[0], name);
                }
            }
            Action::Concatenate => self.share_name(step.outputs[0], &step.inputs),
            Action::Loop(repeated) => {
                for (place, &output) in step.outputs.iter().enumerate() {
                    self.share_name(output, &[repeated.carried[place], repeated.next[place], step.inputs[place]]);
                }
            }
            _ => {}
        }
    }

    /// Gives the name of a whole to those of its pieces that have none.
    fn share_name(&mut self, whole: Slot, pieces: &[Slot]) {
        let Some(name) = self.0.get(&whole).cloned() else { return };
        for &piece in pieces {
            self.0.entry(piece).or_insert_with(|| name.clone());
        }
    }
}

fn qualified(interface: &Interface, object: ObjectId, name: &str) -> String {
    format!("{}.{name}", interface.objects[object])
}

fn import_name(import: &Import, interface: &Interface) -> Option<String> {
    match import {
        Import::Attribute(attribute) => Some(qualified(interface, attribute.object, &attribute.name)),
        Import::Shape(object, ShapePart::PointCount) => Some(format!("{POINT_OF} {}", interface.objects[*object])),
        Import::Shape(object, ShapePart::PolygonOffsets | ShapePart::PolygonPoints) => {
            Some(qualified(interface, *object, "Topology"))
        }
        Import::Curves(object, _) => Some(qualified(interface, *object, "curves")),
        _ => None,
    }
}
