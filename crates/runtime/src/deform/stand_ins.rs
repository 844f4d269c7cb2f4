//! Decides when a plan of kernels stands in for a step of the host.

use icetree_data::{IdVec, Result};
use icetree_ir::interface::ImportId;
use icetree_ir::{HostOp, Plan};
use rustc_hash::FxHashMap;

use super::plans::FIRST_COLUMN;
use super::{quads, refit};
use crate::data::Data;
use crate::device::Device;
use crate::held::Held;
use crate::timings::StepId;

/// A tree with this many times the slack that it was built with is built again for the next frame.
const WORN: f32 = 1.5;
/// One with this many times is not even searched for long: the frame is run again.
const USELESS: f32 = 4.0;
/// A mesh that wears a tree out in one step has this many built by the host before refitting is tried again.
const BUILDS_AFTER_FAILURE: u32 = 16;
/// The columns of bounds, which come first among the inputs and the outputs of `HostOp::Bvh`.
const BOUNDS: usize = 6;

/// What is known of each step that the host has taken.
#[derive(Default)]
pub(crate) struct Deformations {
    polygons: FxHashMap<StepId, Polygons>,
    trees: FxHashMap<StepId, Tree>,
}

struct Polygons {
    offsets_id: u64,
    can_cut: bool,
}

struct Tree {
    /// As the host gave them.
    built: Vec<Data>,
    /// Worked out for the first refit.
    survey: Option<Survey>,
    refits: u32,
    /// Of the last refit.
    slack: Option<Data>,
    /// How many more the host builds in any case.
    builds_due: u32,
}

struct Survey {
    starts: Data,
    ends: Data,
    slack: f32,
}

/// A plan to run in place of a step.
pub(crate) struct StandIn {
    pub plan: &'static Plan,
    pub imports: IdVec<ImportId, Held>,
}

/// What the results of a stand-in come to.
pub(crate) struct Outcome {
    pub outputs: Vec<Held>,
    /// A column of one word, and the most that it may be.
    pub limit: Option<(Data, u32)>,
}

impl StandIn {
    fn new(plan: &'static Plan, columns: impl Iterator<Item = Held>) -> Self {
        Self { plan, imports: std::iter::repeat_n(Held::Nothing, FIRST_COLUMN).chain(columns).collect() }
    }
}

impl Deformations {
    /// Takes note of a step that the host has taken.
    pub fn note(&mut self, step: StepId, op: HostOp, inputs: &[Held], outputs: &[Data], device: &Device) -> Result<()> {
        if op == HostOp::Triangles {
            let offsets = inputs[0].data();
            let can_cut = quads::can_cut(offsets.host(device)?);
            self.polygons.insert(step, Polygons { offsets_id: offsets.id(), can_cut });
        } else if op == HostOp::Bvh {
            let builds_due = match self.trees.get(&step) {
                Some(old) if old.refits == 1 && old.is_worn() => BUILDS_AFTER_FAILURE,
                Some(old) => old.builds_due.saturating_sub(1),
                None => 0,
            };
            self.trees.insert(step, Tree { built: outputs.to_vec(), survey: None, refits: 0, slack: None, builds_due });
        }
        Ok(())
    }

    /// Nothing, if the host must take the step.
    pub fn stand_in(&mut self, step: StepId, inputs: &[Held], device: &Device) -> Result<Option<StandIn>> {
        if inputs.iter().all(Held::is_on_host) || !inputs.iter().all(Held::is_settled) {
            return Ok(None);
        }
        if let Some(polygons) = self.polygons.get(&step) {
            let applies = polygons.can_cut && polygons.offsets_id == inputs[0].identity();
            return Ok(applies.then(|| StandIn::new(&quads::PLAN, inputs.iter().cloned())));
        }
        match self.trees.get_mut(&step) {
            Some(tree) if tree.fits(inputs[0].data().len()) => tree.refit(inputs, device).map(Some),
            _ => Ok(None),
        }
    }

    pub fn outcome(&mut self, step: StepId, mut results: Vec<Held>) -> Outcome {
        let Some(tree) = self.trees.get_mut(&step) else { return Outcome { outputs: results, limit: None } };
        tree.refits += 1;
        tree.slack = results.pop().map(|slack| slack.data());
        results.extend(tree.built[BOUNDS..].iter().cloned().map(Held::Column));
        // The bits of floats that are not negative are in their order.
        let most = tree.survey.as_ref().map(|survey| (survey.slack * USELESS).to_bits());
        Outcome { outputs: results, limit: tree.slack.clone().zip(most) }
    }
}

impl Tree {
    fn items(&self) -> &Data {
        &self.built[self.built.len() - 1]
    }

    /// Any boxes will do, if they are as many. A tree that left some out has too few.
    fn fits(&self, count: usize) -> bool {
        let can_refit = count == self.items().len() && (1..=refit::MOST_ITEMS).contains(&count);
        can_refit && self.builds_due == 0 && !self.is_worn()
    }

    fn is_worn(&self) -> bool {
        let slack = self.slack.as_ref().and_then(|slack| slack.known_word(0));
        slack.zip(self.survey.as_ref()).is_some_and(|(slack, survey)| slack > (survey.slack * WORN).to_bits())
    }

    fn refit(&mut self, bounds: &[Held], device: &Device) -> Result<StandIn> {
        let survey = match self.survey.take() {
            Some(survey) => survey,
            None => Survey::of(&self.built, device)?,
        };
        let further = [self.items(), &survey.starts, &survey.ends].map(|column| Held::Column(column.clone()));
        self.survey = Some(survey);
        Ok(StandIn::new(&refit::PLAN, bounds.iter().cloned().chain(further)))
    }
}

impl Survey {
    fn of(built: &[Data], device: &Device) -> Result<Self> {
        let columns = built.iter().map(|column| column.host(device).cloned()).collect::<Result<Vec<_>>>()?;
        let ranges = refit::slot_ranges(&columns[BOUNDS], &columns[BOUNDS + 1]);
        Ok(Self {
            starts: Data::on_host(ranges.iter().map(|range| range.start).collect::<Vec<u32>>()),
            ends: Data::on_host(ranges.iter().map(|range| range.end).collect::<Vec<u32>>()),
            slack: refit::slack(&columns),
        })
    }
}
