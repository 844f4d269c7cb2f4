//! The result of evaluating one frame.

use std::sync::Arc;
use std::time::Duration;

use super::binding::find_object;
use super::state::{ObjectState, Stored};
use super::{Device, Program};
use crate::compile::analysis::known;
use crate::compile::schema::Schema;
use crate::graph::tree::Tree;
use crate::names::{fold, suggestion};
use crate::scene::SELF;
use crate::{Attribute, Error, Graph, Object, Result, Scene};

/// The objects and outputs after a frame. Data stays on the device until it is asked for, and cloning copies none.
#[derive(Clone)]
pub struct Frame {
    pub(super) device: Device,
    pub(super) number: i32,
    pub(super) first_number: i32,
    /// That of the scene when the objects that the graph changes were taken from it.
    pub(super) schema: Arc<Schema>,
    pub(super) tree: Arc<Tree>,
    pub(super) objects: Vec<ObjectState>,
    pub(super) outputs: Vec<Stored>,
    pub(super) set_names: Vec<String>,
    pub(super) log: Vec<String>,
    pub(super) timings: Timings,
}

/// Where the time of one frame went.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Timings {
    /// In icetree's compiler and the driver's; zero if nothing had to be compiled.
    pub compile: Duration,
    /// Copying data to the device.
    pub upload: Duration,
    /// Until the device had finished, with every result in its memory.
    pub evaluate: Duration,
    /// The number of kernels in the plan.
    pub passes: usize,
    /// The dispatches by the GPU's own clock, if it has one and the program is profiling.
    pub device: Option<Duration>,
    /// Each step that ran, if the program is profiling.
    pub profile: Vec<PassTime>,
}

/// The time of one step of a plan, over all the times that it ran.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PassTime {
    /// As `explain` gives it.
    pub title: String,
    /// The nodes that it came from.
    pub nodes: Vec<String>,
    /// How deep it is in loops, whose own time includes it.
    pub depth: usize,
    /// More than 1 inside a loop.
    pub runs: usize,
    /// Until the device had finished it.
    pub time: Duration,
}

impl Frame {
    /// The frame's number.
    pub fn number(&self) -> i32 {
        self.number
    }

    /// An output of the graph, or else an attribute of `self`, stored or computed. `OBJECT.NAME` is another object's.
    pub fn get(&self, name: &str) -> Result<Attribute> {
        let key = fold(name);
        if let Some(output) = self.outputs.iter().find(|output| fold(&output.name) == key) {
            return output.to_attribute(&self.device);
        }
        let qualified = name.match_indices('.').find_map(|(at, _)| Some((self.find(&name[..at])?, &name[at + 1..])));
        let (object, name) = qualified.filter(|_| !self.objects[0].attributes.contains_key(&key)).unwrap_or((0, name));
        let state = &self.objects[object];
        let known = known::find(name);
        let is_computed = state.is_mesh && known.is_some_and(|known| !known.computed_on.is_empty());
        if let Some(stored) = state.attributes.get(&fold(name)).filter(|stored| stored.is_data() && !is_computed) {
            return stored.to_attribute(&self.device);
        }
        if known.is_none() && !fold(name).starts_with("kine.") {
            let names = self.outputs.iter().chain(state.attributes.values()).map(|stored| stored.name.as_str());
            let ids = self.tree.named.iter().map(|(id, _)| id.as_str());
            let nearest = match ids.clone().any(|id| id == name) {
                true => format!(
                    "; the node `{name}` is shown as @{name}, if it gives data rather than geometry or an execution"
                ),
                false => suggestion(name, ids.chain(names).chain(known::KNOWN.iter().map(|known| known.name))),
            };
            return Err(Error::new(format!(
                "`{name}` is neither an output of the graph nor an attribute of `{}`{nearest}",
                state.name
            )));
        }
        let text = serde_json::json!({"icetree": 1, "outputs": {"value": {"node": "Get Data", "reference": format!("self.{name}")}}});
        let mut scene = Scene::new();
        scene.insert(SELF, state.to_object(&self.device)?);
        let read = Program::new(&Graph::parse("", &text.to_string(), &[])?, &self.device).run(&scene, self.number);
        let unplaced = |cause: Error| {
            Error::new(cause.to_string().lines().next().unwrap_or("").trim_start_matches(":1: Get Data: "))
        };
        let value = read
            .map_err(unplaced)?
            .outputs
            .pop()
            .ok_or_else(|| Error::new(format!("`{name}` exists only inside a graph")))?;
        value.to_attribute(&self.device)
    }

    fn find(&self, name: &str) -> Option<usize> {
        let is_self =
            fold(name) == "this" || self.schema.self_name.as_deref().is_some_and(|own| fold(own) == fold(name));
        is_self.then_some(0).or_else(|| find_object(&self.objects, name))
    }

    /// `self` or another object, with all its stored attributes.
    pub fn object(&self, name: &str) -> Result<Object> {
        let missing = || {
            Error::new(format!(
                "there is no object `{name}`{}",
                suggestion(name, self.objects.iter().map(|object| &object.name))
            ))
        };
        self.objects[self.find(name).ok_or_else(missing)?].to_object(&self.device)
    }

    /// The names of the graph's outputs.
    pub fn output_names(&self) -> Vec<String> {
        self.outputs.iter().map(|output| output.name.clone()).collect()
    }

    /// The names of the attributes of `self` that the graph sets.
    pub fn set_names(&self) -> Vec<String> {
        self.set_names.clone()
    }

    /// The lines that Log Values nodes wrote.
    pub fn log(&self) -> &[String] {
        &self.log
    }

    /// Where its time went.
    pub fn timings(&self) -> &Timings {
        &self.timings
    }
}

impl std::fmt::Debug for Frame {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Frame").field(&self.number).finish()
    }
}
