//! Makes root ports of a graph's outputs. Only analysis tells which of them are executions, and which topologies.

use icetree_compile::NodeTable;
use icetree_compile::analysis::{Analysis, Domain};
use icetree_compile::schema::Schema;
use icetree_data::{NodeId, Result, Type};
use icetree_graph::Graph;

use crate::compiler::Compiler;

/// The graph with what it executes as its simulation, unless it has one.
pub fn simulated(graph: &Graph, table: &'static NodeTable) -> Result<Graph> {
    if graph.simulates() {
        return Ok(graph.clone());
    }
    let mut executed = Vec::new();
    if !graph.tree.outputs.is_empty() {
        let analysis = Compiler::new(graph, table).analyse(&Schema::assumed())?;
        executed = outputs(&analysis, |node| analysis.is_executed(node));
    }
    graph.with_simulation_of(&executed)
}

/// If the graph has nothing to run and just one output is a topology, the graph that makes that the Topology of `self`.
pub fn with_topology_set(graph: &Graph, table: &'static NodeTable) -> Result<Graph> {
    let Some(analysis) = analysis_of_values(graph, table) else { return Ok(graph.clone()) };
    let is_mesh = |node: NodeId| {
        let info = &analysis.nodes[node];
        info.types[0] == Some(Type::Topology) && !info.array && info.domain == Domain::Object
    };
    match &outputs(&analysis, is_mesh)[..] {
        [only] => graph.with_topology_from(only),
        _ => Ok(graph.clone()),
    }
}

/// Whether the graph has outputs, and nothing to run.
pub fn only_gives_values(graph: &Graph, table: &'static NodeTable) -> bool {
    analysis_of_values(graph, table).is_some()
}

/// A fault that analysis finds is left for running to report, with the scene at hand.
fn analysis_of_values(graph: &Graph, table: &'static NodeTable) -> Option<Analysis> {
    if graph.simulates() || !graph.definition().execute.is_empty() || graph.tree.outputs.is_empty() {
        return None;
    }
    let analysis = Compiler::new(graph, table).analyse(&Schema::assumed()).ok()?;
    outputs(&analysis, |node| analysis.is_executed(node)).is_empty().then_some(analysis)
}

fn outputs(analysis: &Analysis, is_wanted: impl Fn(NodeId) -> bool) -> Vec<String> {
    analysis.tree().outputs.iter().filter(|(_, node)| is_wanted(*node)).map(|(name, _)| name.clone()).collect()
}
