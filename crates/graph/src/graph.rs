//! A graph as its user sees it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use icetree_data::{Attribute, Result};

use crate::definition::{Constant, Definition, InputEntry, Origin, Source};
use crate::expand::{self, Instance};
use crate::export;
use crate::library::{self, BuiltIns, Library};
use crate::tree::Tree;

/// A node tree with its compounds found and expanded. Cloning is cheap.
#[derive(Clone)]
pub struct Graph {
    /// What the compiler takes.
    pub tree: Arc<Tree>,
    /// The first is the graph itself.
    instances: Arc<[Instance]>,
    built_ins: BuiltIns,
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
}

impl Graph {
    /// Reads a JSON graph or an `.xsicompound`.
    ///
    /// Compounds are looked for in `compound_folders` and their subfolders, then beside the file, then in the
    /// built-in library.
    pub fn load(path: impl AsRef<Path>, compound_folders: &[PathBuf], built_ins: BuiltIns) -> Result<Self> {
        Self::expand(library::load(path.as_ref())?, Library::new(compound_folders, Some(path.as_ref()), built_ins)?)
    }

    /// Reads a graph from the text of such a file. `name` stands for the file in errors.
    pub fn parse(name: &str, text: &str, compound_folders: &[PathBuf], built_ins: BuiltIns) -> Result<Self> {
        let source =
            Source { name: name.to_owned(), text: text.trim_start_matches('\u{feff}').to_owned(), built_in: false };
        Self::expand(library::parse(source)?, Library::new(compound_folders, None, built_ins)?)
    }

    fn expand(definition: Definition, mut library: Library) -> Result<Self> {
        let (tree, instances) = expand::expand(Arc::new(definition), &mut library)?;
        Ok(Self { tree: Arc::new(tree), instances: instances.into(), built_ins: library.built_ins })
    }

    /// The name that it gives itself, or else that of its file.
    pub fn name(&self) -> &str {
        &self.instances[0].definition.name
    }

    /// Empty if the graph gives none.
    pub fn description(&self) -> &str {
        &self.instances[0].definition.description
    }

    /// The files that it was read from: its own and those of the user's compounds in it.
    pub fn files(&self) -> Vec<PathBuf> {
        let sources =
            self.instances.iter().map(|instance| &instance.definition.span.source).filter(|source| !source.built_in);
        let names: indexmap::IndexSet<&str> = sources.map(|source| source.name.as_str()).collect();
        names.into_iter().map(PathBuf::from).collect()
    }

    /// Each saved value that is ignored, because icetree's version of a node or compound lacks its port.
    pub fn warnings(&self) -> &[String] {
        &self.tree.warnings
    }

    /// Its exposed parameters, in the file's order.
    pub fn inputs(&self) -> Vec<Input> {
        let input = |entry: &InputEntry| Input {
            name: entry.name.clone(),
            default: match &entry.default.origin {
                Origin::Constant(constant) => match &**constant {
                    Constant::Value(literal) => Some(literal.to_attribute()),
                    _ => None,
                },
                _ => None,
            },
            min: entry.min,
            max: entry.max,
            description: entry.description.clone(),
        };
        self.tree.inputs.iter().map(input).collect()
    }

    /// Whether it has a simulation region, so that each frame depends on the one before.
    pub fn simulates(&self) -> bool {
        self.tree.simulate.is_some()
    }

    /// The graph as one JSON file that holds the user's compounds too, and evaluates to the same values.
    pub fn to_json(&self) -> Result<String> {
        Ok(export::to_json(&self.tree, &self.instances, self.built_ins))
    }
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Graph").field(&self.name()).finish()
    }
}
