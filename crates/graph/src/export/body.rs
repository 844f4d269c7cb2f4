//! Writes one instance: the graph itself, or one use of a compound. Every node gets an id, so nothing nests.

use icetree_data::names::{fold, port_key};
use icetree_data::{IdVec, InputId};
use rustc_hash::FxHashSet;

use super::constants::constant;
use super::names::{input_names, readable_id, reserved, unique};
use super::text::{Fields, list, quoted};
use crate::definition::{EntryId, Hint, InputEntry, NodeEntry, Origin, Wire, join_number};
use crate::expand::{Instance, InstanceId, Instances, Placed};
use crate::signature::{Carries, Signature};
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
            fields.add("default", self.wire(&entry.default));
        }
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
        for (name, wire) in &self.instance.definition.outputs {
            if seen.insert(fold(name)) {
                fields.add(name, self.wire(wire));
            }
        }
        fields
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
                fields.add(name, self.wire(wire));
            }
        }
    }

    fn write_ports(&self, entry: &NodeEntry, signature: &Signature, fields: &mut Fields) {
        for (name, wire) in &entry.ports {
            let Some((port, number)) = signature.input(&port_key(name)) else { continue };
            let port = &signature.inputs[port];
            // An empty numbered port still counts: it is an array's item, or a case that does nothing.
            let counts_when_empty = number.is_some() && matches!(port.carries, Carries::Variable(_));
            if port.carries == Carries::Unused || !(wire.is_given() || counts_when_empty) {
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
