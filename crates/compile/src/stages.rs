//! Runs the stages after analysis, for each region of a tree: lower, validate, schedule.

use icetree_data::{ErrorKind, Raise, Result};
use icetree_ir::{Builder, Dataflow, Options, schedule, text, validate};

use crate::analysis::Analysis;
use crate::compiled::{Compiled, Region};
use crate::lower::{Lowered, Roots, lower};
use crate::table::NodeTable;

/// Makes the plans of an analysed tree.
pub fn compile(analysis: Analysis, table: &NodeTable, options: Options) -> Result<Compiled> {
    let mut baked = analysis.prepared.baked.clone();
    let mut region = |roots: Roots| -> Result<Region> {
        let (dataflow, lowered) = valid_dataflow(&analysis, table, options, roots)?;
        for &input in &lowered.baked {
            baked[input] = true;
        }
        Ok(Region { plan: schedule(&dataflow, &lowered.results, options), interface: lowered.interface })
    };
    let execute = region(Roots::Execute)?;
    let simulate = analysis.tree().simulate.map(|_| region(Roots::Simulate)).transpose()?;
    Ok(Compiled { analysis, execute, simulate, baked })
}

/// The dataflow graph and the plan of each region, in their text forms.
pub fn ir_text(analysis: &Analysis, table: &NodeTable, options: Options) -> Result<String> {
    let simulate = analysis.tree().simulate.map(|_| ("simulate", Roots::Simulate));
    let mut sections = Vec::new();
    for (name, roots) in [("execute", Roots::Execute)].into_iter().chain(simulate) {
        let (dataflow, lowered) = valid_dataflow(analysis, table, options, roots)?;
        let plan = schedule(&dataflow, &lowered.results, options);
        sections.push(format!("// {name}: dataflow\n{}", text::print_dataflow(&dataflow, &lowered.results)));
        sections.push(format!("// {name}: plan\n{}", text::print_plan(&plan)));
    }
    Ok(sections.join("\n"))
}

fn valid_dataflow(
    analysis: &Analysis,
    table: &NodeTable,
    options: Options,
    roots: Roots,
) -> Result<(Dataflow, Lowered)> {
    let builder = Builder::new(options);
    let lowered = lower(&builder, analysis, &table.behaviours, roots)?;
    let dataflow = builder.finish();
    validate(&dataflow, &lowered.results)
        .map_err(|rule| ErrorKind::Internal.because(format!("icetree made faulty code, which is a bug: {rule}")))?;
    Ok((dataflow, lowered))
}
