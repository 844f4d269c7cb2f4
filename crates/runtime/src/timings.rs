//! Where the time of a frame went. Compiling, uploading and evaluating do not overlap.

use std::time::Duration;

use icetree_compile::Region;
use icetree_compile::explain::passes;
use icetree_graph::tree::Tree;
use icetree_ir::plan::{Slot, Step};
use rustc_hash::FxHashMap;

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

/// A step's first output slot, which no other step of its plan has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct StepId(Slot);

impl StepId {
    pub fn of(step: &Step) -> Self {
        Self(step.outputs[0])
    }
}

/// The steps that ran in one frame.
#[derive(Default)]
pub(crate) struct StepTimes(FxHashMap<StepId, Total>);

#[derive(Default)]
struct Total {
    runs: usize,
    time: Duration,
}

impl StepTimes {
    pub fn record(&mut self, step: &Step, time: Duration) {
        let total = self.0.entry(StepId::of(step)).or_default();
        total.runs += 1;
        total.time += time;
    }

    /// Those that `explain` lists, under the titles that it gives them.
    pub fn profile(&self, tree: &Tree, region: &Region) -> Vec<PassTime> {
        let mut profile = Vec::new();
        if self.0.is_empty() {
            return profile;
        }
        for pass in passes(tree, region) {
            if let Some(&Total { runs, time }) = self.0.get(&StepId::of(pass.step)) {
                profile.push(PassTime { title: pass.title, nodes: pass.nodes, depth: pass.depth, runs, time });
            }
        }
        profile
    }
}
