//! Reads a value of a frame by its name.
//!
//! An attribute that is not stored is read by a graph of one Get Data node, so it is just what any graph would get.

use icetree_compile::analysis::known;
use icetree_data::names::{fold, suggestion};
use icetree_data::{Amend, Attribute, Error, ErrorKind, Raise, Result, SELF, Scene};
use icetree_graph::{BuiltIns, Graph};
use serde_json::json;

use crate::frame::Frame;
use crate::program::Program;
use crate::state::ObjectState;

impl Frame {
    /// An output of the graph, or else an attribute of `self`, stored or computed. `OBJECT.NAME` is another object's.
    pub fn get(&self, name: &str) -> Result<Attribute> {
        if let Some(output) = self.outputs.iter().find(|output| fold(&output.name) == fold(name)) {
            return output.to_attribute(&self.device);
        }
        let (owner, name) = self.split_owner(name);
        let key = fold(name);
        let known = known::find(name);
        let is_computed = owner.is_mesh && known.is_some_and(|known| !known.computed_on.is_empty());
        match owner.attributes.get(&key) {
            Some(stored) if stored.is_data() && !is_computed => stored.to_attribute(&self.device),
            _ if known.is_some() || key.starts_with("kine.") => self.compute(owner, name),
            _ => Err(self.unknown_name(owner, name)),
        }
    }

    /// The object that a name is about, and the rest of the name. Dots may be part of either.
    fn split_owner<'a>(&self, name: &'a str) -> (&ObjectState, &'a str) {
        if !self.own_object().attributes.contains_key(&fold(name)) {
            for (dot, _) in name.match_indices('.') {
                if let Some(owner) = self.find_object(&name[..dot]) {
                    return (owner, &name[dot + 1..]);
                }
            }
        }
        (self.own_object(), name)
    }

    fn compute(&self, owner: &ObjectState, name: &str) -> Result<Attribute> {
        let get_data = json!({"node": "Get Data", "reference": format!("self.{name}")});
        let text = json!({"icetree": 1, "outputs": {"value": get_data}}).to_string();
        let built_ins = BuiltIns { signatures: &self.table.signatures, compounds: &[] };
        let graph = Graph::parse("", &text, &[], built_ins)?;
        let mut scene = Scene::new();
        scene.insert(SELF, owner.to_object(&self.device)?);
        let frame = Program::new(&graph, self.table, &self.device).run(&scene, self.number).map_err(without_place)?;
        match frame.outputs.last() {
            Some(value) => value.to_attribute(&self.device),
            None => Err(ErrorKind::Data.because(format!("`{name}` exists only inside a graph"))),
        }
    }

    fn unknown_name(&self, owner: &ObjectState, name: &str) -> Error {
        let node_ids = || self.graph.tree.named.iter().map(|(id, _)| id.as_str());
        let advice = if node_ids().any(|id| id == name) {
            format!("; the node `{name}` is shown as @{name}, if it gives data rather than geometry or an execution")
        } else {
            let stored = self.outputs.iter().chain(owner.attributes.values()).map(|stored| stored.name.as_str());
            suggestion(name, node_ids().chain(stored).chain(known::KNOWN.iter().map(|known| known.name)))
        };
        let owner = &owner.name;
        ErrorKind::Data
            .because(format!("`{name}` is neither an output of the graph nor an attribute of `{owner}`{advice}"))
    }
}

/// The user has never seen the graph that reads the attribute, so what it lacks is a fault of the data.
fn without_place(error: Error) -> Error {
    if error.line().is_none() {
        return error;
    }
    let kind = if error.kind() == ErrorKind::Graph { ErrorKind::Data } else { error.kind() };
    kind.because(error.bare_cause().trim_start_matches("Get Data: "))
}
