//! All that a graph's plans depend on besides the scene, and the plans that were last made from it.
//!
//! Plans are reused only while the inputs fit them and the scene has the same names and types.

use std::sync::Arc;

use icetree_compile::analysis::{Analysis, Prepared, analyse, prepare};
use icetree_compile::schema::Schema;
use icetree_compile::{Compiled, NodeTable, compile};
use icetree_data::Result;
use icetree_graph::Graph;
use icetree_ir::{Options, Target};

use crate::execute::Cache;
use crate::inputs::Inputs;

/// Shaders are shown and checked as the GPU runs them, whatever the device.
pub(crate) const FOR_SHADERS: Options = Options { optimise: true, target: Target::Gpu };

/// A graph and its settings.
#[derive(Clone)]
pub(crate) struct Compiler {
    pub graph: Graph,
    pub table: &'static NodeTable,
    pub inputs: Inputs,
    /// The ids of the nodes whose values are further outputs.
    pub shown: Vec<String>,
}

/// Plans, with what they keep between frames.
pub(crate) struct Built {
    pub schema: Arc<Schema>,
    pub compiled: Compiled,
    pub execute_cache: Cache,
    pub simulate_cache: Cache,
}

impl Compiler {
    /// With the inputs at their defaults.
    pub fn new(graph: &Graph, table: &'static NodeTable) -> Self {
        Self { graph: graph.clone(), table, inputs: Inputs::new(graph), shown: Vec::new() }
    }

    pub fn prepare(&self) -> Result<Prepared> {
        prepare(&self.graph.tree, self.inputs.values().clone(), &self.shown)
    }

    pub fn analyse(&self, schema: &Schema) -> Result<Analysis> {
        analyse(&self.prepare()?, schema)
    }

    pub fn build(&self, prepared: &Prepared, schema: Schema, options: Options) -> Result<Built> {
        Ok(Built {
            compiled: compile(analyse(prepared, &schema)?, self.table, options)?,
            schema: Arc::new(schema),
            execute_cache: Cache::default(),
            simulate_cache: Cache::default(),
        })
    }
}
