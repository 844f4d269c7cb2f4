//! From a tree to a [`plan::Plan`]: analyse, lower to the IR (which folds and merges as it is built), then schedule.

pub(crate) mod analysis;
mod emit;
pub(crate) mod explain;
pub(crate) mod geometry;
pub(crate) mod ir;
pub(crate) mod lower;
pub(crate) mod plan;
pub(crate) mod queries;
mod schedule;
pub(crate) mod schema;

use analysis::Analysis;
use plan::Plan;

use crate::{Error, Result};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Options {
    /// Off only in tests, which hold optimised results to plain ones.
    pub optimise: bool,
    /// Sorts and lists owners by kernels, as the GPU does. The CPU has faster ways.
    pub kernels_only: bool,
}

pub(crate) struct Compiled {
    pub analysis: Analysis,
    pub execute: Plan,
    pub simulate: Option<Plan>,
    /// The inputs whose value is compiled in.
    pub baked: Vec<bool>,
}

pub(crate) fn compile(analysis: Analysis, options: Options) -> Result<Compiled> {
    let mut baked = analysis.prepared.baked.clone();
    let mut plan = |simulating: bool| -> Result<Plan> {
        let (lowered, arena) = ir::build(options, || lower::lower(&analysis, simulating));
        let lowered = lowered?;
        ir::validate(&arena, &lowered.roots)
            .map_err(|rule| Error::new(format!("icetree made faulty code, which is a bug: {rule}")))?;
        baked.iter_mut().zip(&lowered.baked).for_each(|(any, own)| *any |= own);
        Ok(schedule::schedule(&arena, &lowered.roots, lowered.interface))
    };
    let execute = plan(false)?;
    let simulate = analysis.tree().simulate.map(|_| plan(true)).transpose()?;
    Ok(Compiled { analysis, execute, simulate, baked })
}

impl Compiled {
    pub fn plans(&self) -> impl Iterator<Item = (&'static str, &Plan)> {
        [("execute", &self.execute)].into_iter().chain(self.simulate.iter().map(|plan| ("simulate", plan)))
    }
}
