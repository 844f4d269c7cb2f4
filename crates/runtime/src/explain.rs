//! Shows what a graph compiles to. Every shader that is shown has passed validation.

use icetree_compile::analysis::Analysis;
use icetree_compile::{Compiled, NodeTable, compile, explain as passes, ir_text};
use icetree_data::Result;
use icetree_gpu::wgsl;
use icetree_ir::Options;

use crate::compiler::FOR_SHADERS;

/// How `Program::explain` shows the compiled passes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Explanation {
    /// What each pass reads and writes, and the nodes that it came from.
    Text,
    /// Each pass's shader.
    Wgsl,
    /// A Graphviz graph.
    Dot,
    /// The compiler's intermediate representation, whose form may change between versions.
    Ir,
}

pub(crate) fn explain(analysis: Analysis, table: &NodeTable, options: Options, form: Explanation) -> Result<String> {
    match form {
        Explanation::Text => Ok(passes::text(&compile(analysis, table, options)?)),
        Explanation::Dot => Ok(passes::dot(&compile(analysis, table, options)?)),
        Explanation::Wgsl => shaders(&compile(analysis, table, FOR_SHADERS)?),
        Explanation::Ir => ir_text(&analysis, table, options),
    }
}

fn shaders(compiled: &Compiled) -> Result<String> {
    let mut shaders = Vec::new();
    for (name, region) in compiled.regions() {
        for (number, kernel) in (1..).zip(region.plan.kernels()) {
            shaders.push(format!("// {name}, pass {number}\n{}", wgsl::validated(kernel)?));
        }
    }
    Ok(shaders.join("\n"))
}
