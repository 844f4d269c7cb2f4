//! The public face of a graph. Every graph is read against the same nodes and built-in compounds.

use std::fmt;
use std::path::{Path, PathBuf};

use icetree_data::names::{fold, suggestion};
use icetree_data::{ErrorKind, Raise, Result};
use icetree_runtime::Need;

use super::attribute::Attribute;
use crate::embedded::{self, built_ins};

/// A node tree with its compounds found and expanded. Cloning is cheap.
#[derive(Clone)]
pub struct Graph(pub(crate) icetree_graph::Graph);

/// One of a graph's exposed parameters.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Input {
    /// As the graph spells it.
    pub name: String,
    /// Absent for a geometry, a location, an execution, a curve or a gradient.
    pub default: Option<Attribute>,
    /// A hint for a slider.
    pub min: Option<f64>,
    /// A hint for a slider.
    pub max: Option<f64>,
    /// Empty if the graph gives none.
    pub description: String,
    /// The names of its numbers, if it is an enumeration. It can be set to either.
    pub choices: Vec<(String, i32)>,
}

impl Graph {
    /// Reads a JSON graph or an `.xsicompound`.
    ///
    /// Compounds are looked for in `compound_folders` (folders, with their subfolders, or `.xsiaddon` files), then beside the file, then in the
    /// built-in library.
    pub fn load(path: impl AsRef<Path>, compound_folders: &[PathBuf]) -> Result<Self> {
        icetree_graph::Graph::load(path, compound_folders, built_ins()).map(Self)
    }

    /// Reads a graph from the text of such a file. `name` stands for the file in errors.
    pub fn parse(name: &str, text: &str, compound_folders: &[PathBuf]) -> Result<Self> {
        icetree_graph::Graph::parse(name, text, compound_folders, built_ins()).map(Self)
    }

    /// One of the examples that are built in.
    pub fn example(name: &str) -> Result<Self> {
        let Some((own_name, text)) = Self::examples().find(|(own_name, _)| *own_name == fold(name)) else {
            let nearest = suggestion(name, Self::examples().map(|(own_name, _)| own_name));
            return Err(ErrorKind::Graph.because(format!("there is no example `{name}`{nearest}")));
        };
        Self::parse(&format!("example:{own_name}"), text, &[])
    }

    /// The name and JSON text of each built-in example.
    pub fn examples() -> impl Iterator<Item = (&'static str, &'static str)> {
        embedded::examples()
    }

    /// The name that it gives itself, or else that of its file.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// Empty if the graph gives none.
    pub fn description(&self) -> &str {
        self.0.description()
    }

    /// The files that it was read from: its own and those of the user's compounds in it.
    pub fn files(&self) -> Vec<PathBuf> {
        self.0.files()
    }

    /// Each port that is set or wired and has no effect in icetree.
    pub fn warnings(&self) -> &[String] {
        self.0.warnings()
    }

    /// Its exposed parameters, in the file's order.
    pub fn inputs(&self) -> Vec<Input> {
        let wrap = |input: icetree_graph::Input| Input {
            name: input.name,
            default: input.default.map(Attribute),
            min: input.min,
            max: input.max,
            description: input.description,
            choices: input.choices,
        };
        self.0.inputs().into_iter().map(wrap).collect()
    }

    /// Whether it has a simulation region, so that each frame depends on the one before.
    pub fn simulates(&self) -> bool {
        self.0.simulates()
    }

    /// The graph whose simulation is this one's `execute`, and its outputs that are executions. The first frame is then
    /// the scene as it is. A graph that has a simulation stays as it is.
    pub fn simulated(&self) -> Result<Self> {
        icetree_runtime::simulated(&self.0, icetree_nodes::table()).map(Self)
    }

    /// If the graph has nothing to execute or simulate and just one of its outputs is a topology, the graph that makes
    /// that the mesh of `self`. Any other stays as it is.
    pub fn with_topology_set(&self) -> Result<Self> {
        icetree_runtime::with_topology_set(&self.0, icetree_nodes::table()).map(Self)
    }

    /// Whether it has outputs and nothing to execute or simulate, so that it changes no object.
    pub fn only_gives_values(&self) -> bool {
        icetree_runtime::only_gives_values(&self.0, icetree_nodes::table())
    }

    /// The graph as one JSON file that holds the user's compounds too, and evaluates to the same values.
    pub fn to_json(&self) -> Result<String> {
        self.0.to_json()
    }

    /// Compiles it with no data and no GPU, taking each unknown object and attribute to be what its use requires, and has
    /// naga validate the WGSL. Gives what it took to exist.
    pub fn check(&self) -> Result<Vec<Need>> {
        icetree_runtime::check(&self.0, icetree_nodes::table())
    }

    /// Every path that its nodes may read or write, such as `self.Weight` or `ground`, for a host that fetches data on demand.
    ///
    /// One that is read at a location is given for each object that the graph names.
    pub fn references(&self) -> Result<Vec<String>> {
        icetree_runtime::references(&self.0, icetree_nodes::table())
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
