//! A graph as its user sees it: a name, inputs and files.
//!
//! A [`Graph`] exists only once every name in it is found, so none of its methods reads a file.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use icetree_data::literal::Literal;
use icetree_data::{Attribute, Result};
use indexmap::IndexSet;

use crate::definition::{Constant, Definition, InputEntry, NodeEntry, Source, Wire, Written};
use crate::expand::{InstanceId, Instances, expand};
use crate::export;
use crate::library::{self, BuiltIns, Library};
use crate::tree::Tree;

/// A node tree with its compounds found and expanded. Cloning is cheap.
#[derive(Clone)]
pub struct Graph {
    /// What the compiler takes.
    pub tree: Arc<Tree>,
    instances: Arc<Instances>,
    /// With the compounds that it uses already read.
    library: Arc<Library>,
}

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
    /// The names of its numbers, if it is an enumeration.
    pub choices: Vec<(String, i32)>,
}

impl Input {
    fn of(entry: &InputEntry) -> Self {
        Self {
            name: entry.name.clone(),
            default: entry.default.literal().map(Literal::to_attribute),
            min: entry.min,
            max: entry.max,
            description: entry.description.clone(),
            choices: entry.choices.all().to_vec(),
        }
    }
}

impl Graph {
    /// Reads a JSON graph or an `.xsicompound`.
    ///
    /// Compounds are looked for in `compound_folders` (folders, with their subfolders, or add-ons), then beside the file, then in the
    /// built-in library.
    pub fn load(path: impl AsRef<Path>, compound_folders: &[PathBuf], built_ins: BuiltIns) -> Result<Self> {
        let definition = library::load(path.as_ref())?;
        let library = Library::new(compound_folders, Some(path.as_ref()), built_ins)?;
        Self::expand(definition, library)
    }

    /// Reads a graph from the text of such a file. `name` stands for the file in errors.
    pub fn parse(name: &str, text: &str, compound_folders: &[PathBuf], built_ins: BuiltIns) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}').to_owned();
        let definition = library::parse(Source { name: name.to_owned(), text, built_in: false })?;
        let library = Library::new(compound_folders, None, built_ins)?;
        Self::expand(definition, library)
    }

    fn expand(definition: Definition, mut library: Library) -> Result<Self> {
        let (tree, instances) = expand(Arc::new(definition), &mut library)?;
        Ok(Self { tree: Arc::new(tree), instances: Arc::new(instances), library: Arc::new(library) })
    }

    fn edited(&self, edit: impl FnOnce(&mut Definition)) -> Result<Self> {
        let mut definition = self.definition().clone();
        edit(&mut definition);
        Self::expand(definition, Library::clone(&self.library))
    }

    /// The graph whose `simulate` is this one's `execute`, followed by these outputs.
    pub fn with_simulation_of(&self, executed_outputs: &[String]) -> Result<Self> {
        self.edited(|graph| {
            graph.simulate = std::mem::take(&mut graph.execute);
            let executed = graph.outputs.extract_if(.., |output| executed_outputs.contains(&output.name));
            graph.simulate.extend(executed.map(|output| output.wire));
        })
    }

    /// The graph that sets the Topology of `self` to what this one gives as that output.
    pub fn with_topology_from(&self, output: &str) -> Result<Self> {
        self.edited(|graph| {
            let Some(position) = graph.outputs.iter().position(|own| own.name == output) else { return };
            let value = graph.outputs.remove(position).wire;
            let span = value.span.clone();
            let reference = Wire::constant(Constant::Value(Literal::text("self.Topology")), &span);
            let ports = vec![("reference".to_owned(), reference), ("value".to_owned(), value)];
            let entry = NodeEntry { written: Written::Implied, ..NodeEntry::new("Set One Data", ports, &span) };
            graph.execute.push(Wire::node(graph.nodes.push(entry), &span));
        })
    }

    /// The graph as its own file states it, with its formulas as nodes.
    pub fn definition(&self) -> &Definition {
        &self.instances[InstanceId::ROOT].definition
    }

    /// The name that it gives itself, or else that of its file.
    pub fn name(&self) -> &str {
        &self.definition().name
    }

    /// Empty if the graph gives none.
    pub fn description(&self) -> &str {
        &self.definition().description
    }

    /// The files that it was read from: its own and those of the user's compounds in it.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut names = IndexSet::new();
        for instance in self.instances.iter() {
            if !instance.definition.is_built_in() {
                names.insert(library::file_holding(Path::new(&instance.definition.span.source.name)));
            }
        }
        names.into_iter().map(PathBuf::from).collect()
    }

    /// Each port that is set or wired and has no effect in icetree.
    pub fn warnings(&self) -> &[String] {
        &self.tree.warnings
    }

    /// Its exposed parameters, in the file's order.
    pub fn inputs(&self) -> Vec<Input> {
        self.tree.inputs.iter().map(Input::of).collect()
    }

    /// Whether it has a simulation region, so that each frame depends on the one before.
    pub fn simulates(&self) -> bool {
        self.tree.simulate.is_some()
    }

    /// The graph as one JSON file that holds the user's compounds too, and evaluates to the same values.
    pub fn to_json(&self) -> Result<String> {
        Ok(export::to_json(&self.tree, &self.instances, self.library.built_ins()))
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Graph").field(&self.name()).finish()
    }
}
