//! Writes one instance: the graph itself, or one use of a compound. Every node gets an id, so nothing nests.

use icetree_data::literal::Literal;
use icetree_data::names::{fold, port_key};
use icetree_data::{IdVec, InputId};
use rustc_hash::FxHashSet;

use super::constants::constant;
use super::names::{input_names, readable_id, reserved, unique};
use super::text::{Fields, list, quoted};
use crate::definition::{Constant, EntryId, Hint, InputEntry, NodeEntry, Origin, OutputEntry, Wire, join_number};
use crate::expand::{Instance, InstanceId, Instances, Placed};
use crate::signature::{Carries, Role, Signature};
use crate::tree::Tree;

/// The graph that is being written.
pub struct Export<'a> {
    pub tree: &'a Tree,
    pub instances: &'a Instances,
    /// What each instance's compound is called in the output.
    pub names: IdVec<InstanceId, String>,
}

impl Export<'_> {
    /// Adds the keys of an instance to `fields`.
    pub fn write_body(&self, instance: InstanceId, fields: &mut Fields) {
        let instance = &self.instances[instance];
        let body = Body { export: self, instance, inputs: input_names(instance), ids: self.node_ids(instance) };
        body.write(fields);
    }

    fn kind(&self, placed: Placed) -> &str {
        match placed {
            Placed::Node(node) => self.tree.nodes[node].signature.name,
            Placed::Compound(inner) => &self.names[inner],
        }
    }

    /// Whether the instance has a Set Data of its own, or one inside a compound that icetree has.
    fn sets_data(&self, instance: &Instance) -> bool {
        instance.placed.iter().any(|&placed| match placed {
            Placed::Node(node) => self.tree.nodes[node].signature.role == Role::SetData,
            Placed::Compound(inner) => self.instances[inner].compound.opaque && self.sets_data(&self.instances[inner]),
        })
    }

    fn node_ids(&self, instance: &Instance) -> IdVec<EntryId, String> {
        let mut taken = reserved();
        let mut ids = IdVec::new();
        for (entry, &placed) in instance.definition.nodes.iter().zip(&instance.placed) {
            let id = readable_id(&entry.id, self.kind(placed));
            ids.push(unique(&id, |id| taken.insert(id.to_owned())));
        }
        ids
    }
}

struct Body<'a> {
    export: &'a Export<'a>,
    instance: &'a Instance,
    inputs: IdVec<InputId, String>,
    ids: IdVec<EntryId, String>,
}

impl Body<'_> {
    fn write(&self, fields: &mut Fields) {
        let definition = &self.instance.definition;
        fields.add_text("description", &definition.description);
        if definition.loose || self.instance.parent.is_some() {
            fields.add("loose", definition.loose.to_string());
        }
        if definition.per_point_on_creation && self.export.sets_data(self.instance) {
            fields.add("per_point_on_creation", "true");
        }
        fields.add_block("inputs", self.inputs());
        fields.add_block("nodes", self.nodes());
        for (key, roots) in [("execute", &definition.execute), ("simulate", &definition.simulate)] {
            if !roots.is_empty() {
                fields.add(key, list(roots.iter().map(|root| self.wire(root))));
            }
        }
        fields.add_block("outputs", self.outputs());
    }

    fn inputs(&self) -> Fields {
        let mut fields = Fields::default();
        for (input, entry) in self.instance.definition.inputs.iter_enumerated() {
            fields.add(&self.inputs[input], self.input(entry));
        }
        fields
    }

    fn input(&self, entry: &InputEntry) -> String {
        let mut fields = Fields::default();
        if entry.default.is_given() {
            fields.add("default", self.wire_to(entry, &entry.default));
        }
        if !entry.choices.is_empty() {
            let mut choices = Fields::default();
            entry.choices.all().iter().for_each(|(name, number)| choices.add(name, number.to_string()));
            fields.add("choices", choices.inline());
        }
        add_other_names(&entry.also, &mut fields);
        // A default shows the type, but does not tell a reference from text.
        if let Some(hint) = entry.hint
            && (!entry.default.is_given() || hint == Hint::Reference)
        {
            fields.add_text("expect", &hint.name());
        }
        if let Some(min) = entry.min {
            fields.add("min", min.to_string());
        }
        if let Some(max) = entry.max {
            fields.add("max", max.to_string());
        }
        fields.add_text("description", &entry.description);
        fields.inline()
    }

    /// Of outputs with one name, only the first can be reached.
    fn outputs(&self) -> Fields {
        let mut seen = FxHashSet::default();
        let mut fields = Fields::default();
        for output in &self.instance.definition.outputs {
            if seen.insert(fold(&output.name)) {
                fields.add(&output.name, self.output(output));
            }
        }
        fields
    }

    fn output(&self, output: &OutputEntry) -> String {
        if output.also.is_empty() && output.description.is_empty() {
            return self.wire(&output.wire);
        }
        let mut fields = Fields::default();
        fields.add("value", self.wire(&output.wire));
        add_other_names(&output.also, &mut fields);
        fields.add_text("description", &output.description);
        fields.inline()
    }

    fn nodes(&self) -> Fields {
        let mut fields = Fields::default();
        for (id, entry) in self.instance.definition.nodes.iter_enumerated() {
            fields.add(&self.ids[id], self.node(entry, self.instance.placed[id]));
        }
        fields
    }

    fn node(&self, entry: &NodeEntry, placed: Placed) -> String {
        let mut fields = Fields::default();
        fields.add("node", quoted(self.export.kind(placed)));
        match placed {
            Placed::Node(node) => self.write_ports(entry, self.export.tree.nodes[node].signature, &mut fields),
            Placed::Compound(inner) => self.write_arguments(&self.export.instances[inner], &mut fields),
        }
        if let Some(hint) = entry.hint {
            fields.add_text("expect", &hint.name());
        }
        fields.inline()
    }

    fn write_arguments(&self, inner: &Instance, fields: &mut Fields) {
        for (input, name) in input_names(inner).iter_enumerated() {
            if let Some(wire) = inner.argument(input) {
                fields.add(name, self.wire_to(&inner.definition.inputs[input], wire));
            }
        }
    }

    fn write_ports(&self, entry: &NodeEntry, signature: &Signature, fields: &mut Fields) {
        for (name, wire) in &entry.ports {
            let Some((port, number)) = signature.input(&port_key(name)) else { continue };
            let port = &signature.inputs[port];
            // An empty numbered port still counts: it is an array's item, or a case that does nothing.
            let counts_when_empty = number.is_some() && matches!(port.carries, Carries::Variable(_));
            // A port with no effect is kept, so that the copy warns of it too.
            let is_idle = port.carries == Carries::Unused && !wire.is_connected() && port.is_default(wire.literal());
            if is_idle || !(wire.is_given() || counts_when_empty) {
                continue;
            }
            let mut value = self.wire(wire);
            if let Carries::Choice(names) = port.carries
                && let Some(chosen) = value.parse().ok().and_then(|number: usize| names.get(number))
            {
                value = quoted(chosen);
            }
            fields.add(&join_number(port.name, number), value);
        }
    }

    /// A number that is one of the input's choices is written as its name.
    fn wire_to(&self, input: &InputEntry, wire: &Wire) -> String {
        let written = self.wire(wire);
        let name = written.parse().ok().and_then(|number| input.choices.name_of(number));
        name.map_or(written, |name| constant(&Constant::Value(Literal::text(name))))
    }

    fn wire(&self, wire: &Wire) -> String {
        match &wire.origin {
            Origin::Nothing => "{\"node\": \"Pass Through\"}".to_owned(),
            Origin::Constant(value) => constant(value),
            Origin::Input(input) => quoted(&format!("${}", self.inputs[*input])),
            Origin::Node { index, output } => {
                let id = &self.ids[*index];
                match output.as_deref().and_then(|output| self.output_name(*index, output)) {
                    Some(output) => quoted(&format!("@{id}.{output}")),
                    None => quoted(&format!("@{id}")),
                }
            }
        }
    }

    /// How the reference spells an output, or `None` for a node's main one.
    fn output_name<'a>(&self, entry: EntryId, output: &'a str) -> Option<&'a str> {
        let Placed::Node(node) = self.instance.placed[entry] else { return Some(output) };
        let key = port_key(output);
        let mut others = self.export.tree.nodes[node].signature.outputs.iter().skip(1);
        others.find(|port| port.answers_to(&key)).map(|port| port.name)
    }
}

fn add_other_names(names: &[String], fields: &mut Fields) {
    if !names.is_empty() {
        fields.add("also", list(names.iter().map(|name| quoted(name))));
    }
}
