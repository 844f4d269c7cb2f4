//! What a compilation gives. It holds for any scene with the same schema, and any inputs that are not baked in.

use icetree_data::{IdVec, InputId};
use icetree_ir::Plan;
use icetree_ir::interface::Interface;

use crate::analysis::Analysis;

/// A graph, compiled for one schema and one back end.
pub struct Compiled {
    /// What it was compiled from.
    pub analysis: Analysis,
    /// The root ports of `execute`.
    pub execute: Region,
    /// One step of `simulate`, if the graph has one.
    pub simulate: Option<Region>,
    /// The inputs whose value is compiled in.
    pub baked: IdVec<InputId, bool>,
}

/// What runs on one frame.
pub struct Region {
    /// Its steps.
    pub plan: Plan,
    /// Their ties to the scene.
    pub interface: Interface,
}

impl Compiled {
    /// Each region with its name.
    pub fn regions(&self) -> impl Iterator<Item = (&'static str, &Region)> {
        let simulate = self.simulate.iter().map(|region| ("simulate", region));
        [("execute", &self.execute)].into_iter().chain(simulate)
    }
}
