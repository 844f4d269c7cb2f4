//! Resolves a path that is read, one attribute at a time.
//!
//! Locations may lie on several objects, so each step has an attribute for every one of them that has the name.

use icetree_data::names::fold;
use icetree_data::{ObjectId, TRANSFORM, Type};
use icetree_graph::definition::Hint;
use icetree_graph::tree::{Link, Node};
use icetree_graph::{Purpose, Role};

use super::owner::{LoneName, split_owner};
use crate::analysis::access::{Access, Part, TransformPath};
use crate::analysis::catalogue::{AttributeId, Catalogue, Provenance, add_targets};
use crate::analysis::known;
use crate::analysis::prepare::is_rooted;

/// What a node reads.
pub struct Reading {
    pub access: Access,
    /// It rests on something that is only taken to exist.
    pub is_assumed: bool,
    /// The objects that the result may be, or lie on.
    pub targets: Vec<ObjectId>,
}

/// Resolves `node`'s path. Any locations that it is given lie on `source_targets`.
pub fn read(
    catalogue: &mut Catalogue,
    node: &Node,
    path: &str,
    source_targets: &[ObjectId],
) -> Result<Reading, String> {
    if path.is_empty() {
        return Err("`reference` is empty; it names an attribute, such as self.PointPosition, or an object".to_owned());
    }
    let has_locations = node.link(Purpose::Source).and_then(Link::source).is_some();
    if has_locations || node.signature.role == Role::Generator {
        let mut names: Vec<&str> = path.split('.').collect();
        if is_rooted(path) {
            names.remove(0);
        }
        let walk = Walk { catalogue, node, at_location: true, objects: source_targets.to_vec(), steps: Vec::new() };
        return walk.along(&names);
    }

    let lone = match node.hint {
        Some(Hint::Value { ty, .. }) if ty != Type::Geometry => LoneName::Attribute,
        _ => LoneName::Object,
    };
    let (object, names) = split_owner(catalogue, path, lone)?;
    let is_assumed = catalogue.objects[object].assumed;
    if names.is_empty() {
        return Ok(Reading { access: Access::Geometry(object), is_assumed, targets: vec![object] });
    }
    let walk = Walk { catalogue, node, at_location: false, objects: vec![object], steps: Vec::new() };
    let mut reading = walk.along(&names)?;
    reading.is_assumed |= is_assumed;
    Ok(reading)
}

struct Walk<'a> {
    catalogue: &'a mut Catalogue,
    node: &'a Node,
    /// Whether the path starts at locations.
    at_location: bool,
    /// The objects on which the next name is looked up.
    objects: Vec<ObjectId>,
    steps: Vec<Vec<AttributeId>>,
}

impl Walk<'_> {
    fn along(mut self, names: &[&str]) -> Result<Reading, String> {
        let part = self.take_steps(names)?;
        let attributes = &self.catalogue.attributes;
        let is_assumed = self.steps.iter().flatten().any(|&step| attributes[step].provenance == Provenance::Assumed);
        if self.node.signature.role == Role::GetPrevious {
            self.end_on_previous_frame()?;
        }
        let access = Access::Read { at_location: self.at_location, steps: self.steps, part };
        Ok(Reading { access, is_assumed, targets: self.objects })
    }

    /// Gives the part of an attribute at which the path ends, if it does.
    fn take_steps(&mut self, mut names: &[&str]) -> Result<Option<Part>, String> {
        // A generator's path ends at its filter, which is no location.
        let may_end_at_location = self.node.signature.role != Role::Generator;
        while let [first, rest @ ..] = names {
            if let Some(transform) = TransformPath::parse(names) {
                self.step(&self.transform_name(transform.attribute), may_end_at_location)?;
                return Ok(transform.part);
            }
            if rest.is_empty() || !self.starts_at_location(names) {
                let name = names.join(".");
                let is_direct = !self.at_location && self.steps.is_empty();
                let alias = self.objects.first().and_then(|&object| self.catalogue.alias(object, &name));
                let alias = alias.filter(|(_, part)| is_direct || *part != Some(Part::Count));
                let (name, part) = alias.unwrap_or((name, None));
                self.step(&name, may_end_at_location)?;
                return Ok(part);
            }
            self.step(first, true)?;
            names = rest;
        }
        Ok(None)
    }

    /// The attribute that answers for a transform: the global one, unless every object has the one that is asked for.
    fn transform_name(&self, asked: String) -> String {
        let expects_array = matches!(self.node.hint, Some(Hint::Value { array: true, .. }));
        let may_be_group = self.catalogue.assume && !self.at_location && self.objects != [ObjectId::SELF];
        if expects_array && may_be_group {
            return format!("members.{TRANSFORM}");
        }
        let all_have_it = self.objects.iter().all(|&object| self.catalogue.find(object, &asked).is_some());
        if all_have_it { asked } else { TRANSFORM.to_owned() }
    }

    /// Whether the first name is a location to read the rest at, rather than the start of one dotted name.
    fn starts_at_location(&self, names: &[&str]) -> bool {
        let exists = |name: &str| self.objects.iter().any(|&object| self.catalogue.find(object, name).is_some());
        if exists(&names.join(".")) {
            return false;
        }
        if exists(names[0]) || known::find(names[0]).is_some_and(|known| known.ty == Type::Location) {
            return true;
        }
        // Without a scene, only the names can tell.
        match names {
            [first, second] if self.catalogue.assume => {
                known::find(second).is_some() || fold(first).contains("location")
            }
            _ => false,
        }
    }

    /// Reads one attribute, and moves on to the objects that its locations lie on.
    fn step(&mut self, name: &str, may_be_location: bool) -> Result<(), String> {
        let mut step = Vec::new();
        let mut targets = Vec::new();
        for &object in &self.objects {
            let attribute = match self.catalogue.readable(object, name) {
                Some(attribute) => attribute,
                None if self.catalogue.assume => assume_attribute(self.catalogue, object, name, may_be_location),
                None => continue,
            };
            step.push(attribute);
            add_targets(&mut targets, &self.catalogue.attributes[attribute].targets);
        }
        if let (Some(&object), []) = (self.objects.first(), step.as_slice()) {
            return Err(self.catalogue.missing_attribute(object, name));
        }

        let is_at_location = self.at_location || !self.steps.is_empty();
        if is_at_location && step.iter().any(|&attribute| self.is_per_member(attribute, name)) {
            return Err(format!(
                "`{name}` differs between a group's members, and a location on a group does not tell its member; \
                 join the objects with Group Geometry instead"
            ));
        }
        self.steps.push(step);
        self.objects = targets;
        Ok(())
    }

    /// Whether a group answered `asked` with an array of its members' values.
    fn is_per_member(&self, attribute: AttributeId, asked: &str) -> bool {
        let found = &self.catalogue.attributes[attribute].name;
        found.starts_with("members.") && fold(found) != fold(asked)
    }

    fn end_on_previous_frame(&mut self) -> Result<(), String> {
        let Some(last) = self.steps.last_mut() else { return Ok(()) };
        for attribute in last {
            let info = &self.catalogue.attributes[*attribute];
            if info.provenance == Provenance::Computed {
                return Err(format!("`{}` is not kept from frame to frame; store it with Set Data first", info.name));
            }
            *attribute = self.catalogue.previous(*attribute);
        }
        Ok(())
    }
}

/// Adds an attribute of a scene that is not at hand. If it turns out to hold locations, they lie on `surface`.
fn assume_attribute(catalogue: &mut Catalogue, object: ObjectId, name: &str, may_be_location: bool) -> AttributeId {
    let attribute = catalogue.add(object, name, Provenance::Assumed);
    let info = &catalogue.attributes[attribute];
    if may_be_location && (!info.fixed || info.ty == Type::Location) {
        let surface = catalogue.assume_object("surface");
        catalogue.attributes[attribute].targets = vec![surface];
    }
    attribute
}

#[cfg(test)]
mod tests {
    use crate::analysis::testing::{analysed, assumed, fault, node};
    use crate::analysis::{Access, Analysis};

    fn reading(kind: &str, path: &str) -> String {
        format!(r#""nodes": {{"read": {{"node": "{kind}", "reference": "{path}"}}}}, "outputs": {{"o": "@read"}}"#)
    }

    fn steps(analysis: Analysis) -> Vec<String> {
        let Access::Read { steps, .. } = &node(&analysis, "read").access else { panic!("it reads no attribute") };
        let catalogue = &analysis.catalogue;
        let attributes = steps.iter().flatten().map(|&attribute| &catalogue.attributes[attribute]);
        attributes.map(|info| format!("{}.{}", catalogue.objects[info.object].name, info.name)).collect()
    }

    #[test]
    fn a_path_goes_by_way_of_locations() {
        assert_eq!(steps(analysed(&reading("Get Data", "self.Home.pointnormal"))), ["self.Home", "grid.PointNormal"]);
        assert_eq!(steps(assumed(&reading("Get Data", "self.Nest.Color"))), ["self.Nest", "surface.Color"]);
        assert_eq!(steps(assumed(&reading("Get Data", "self.Rig.gain"))), ["self.Rig.gain"]);
    }

    #[test]
    fn a_missing_local_transform_is_the_global_one() {
        assert_eq!(steps(analysed(&reading("Get Data", "grid.kine.local.pos"))), ["grid.kine.global"]);
    }

    #[test]
    fn only_stored_data_has_a_previous_frame() {
        assert_eq!(steps(analysed(&reading("Get Previous", "self.Size"))), ["self.#previous Size"]);
        assert!(fault(&reading("Get Previous", "grid.PointNormal")).contains("is not kept from frame to frame"));
    }

    #[test]
    fn a_missing_attribute_says_why() {
        for (path, ending) in [
            ("self.Sise", "`self` has no attribute `Sise`; did you mean `Size`?"),
            ("self.PolygonArea", "it is a point cloud, not a polygon mesh"),
            ("", "it names an attribute, such as self.PointPosition, or an object"),
        ] {
            assert!(fault(&reading("Get Data", path)).ends_with(ending), "{path}");
        }
    }
}
