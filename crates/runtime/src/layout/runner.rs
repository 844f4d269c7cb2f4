//! Runs one kernel on the CPU time after time, and slices the arrays that it finds to stay the same.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use icetree_cpu::Program;
use icetree_cpu::locality::sliced_length;
use icetree_cpu::rewrite::{Given, Recipe, sliced};
use icetree_data::{IdVec, Result};
use icetree_ir::Kernel;
use icetree_ir::kernel::ColumnId;

use super::stand_in::{Columns, StandIn, columns_of};
use crate::data::Data;
use crate::device::Device;
use crate::held::Held;
use crate::pass::Pass;

/// Slicing an array takes about as long as it saves in this many runs.
const RUNS_TO_REPAY: u32 = 6;
/// With fewer elements, compiling a second kernel would take longer than it saves.
const LEAST_ELEMENTS: usize = 1024;

#[derive(Default)]
pub(crate) struct Runner {
    program: Option<Program>,
    /// The id that each column last had, and for how many runs before that.
    ages: IdVec<ColumnId, (u64, u32)>,
    slicing: Option<Slicing>,
}

struct Slicing {
    stand_in: StandIn,
    program: Option<Program>,
    /// False if it has nothing to slice, or its arrays have proved unfit.
    is_of_use: bool,
}

impl Runner {
    /// Gives the kernel's columns. `inputs` are those of its step.
    pub fn run(
        &mut self,
        kernel: &Arc<Kernel>,
        inputs: Vec<Held>,
        device: &Device,
        interrupt: &AtomicBool,
    ) -> Result<Vec<Data>> {
        let run = |kernel, inputs, program| {
            Pass::new(kernel, inputs, device, interrupt).run(program, &mut Duration::default())
        };
        let count = inputs[0].word() as usize;
        if count < LEAST_ELEMENTS || kernel.loop_count() == 0 {
            return run(kernel, inputs, &mut self.program);
        }
        let columns = columns_of(kernel, &inputs);
        self.note_ages(kernel, &columns);
        if let Some(slicing) = self.slicing.as_mut().filter(|slicing| slicing.is_of_use) {
            // Arrays of very different lengths would be mostly padding.
            let fit = |offsets: &[u32]| sliced_length(offsets) <= (2 * offsets[count] as usize).min(i32::MAX as usize);
            slicing.is_of_use = slicing.stand_in.can_be_made(&columns, count, device, fit)?;
            if slicing.is_of_use {
                let inputs = slicing.stand_in.inputs(inputs, columns, None, device)?;
                return run(&slicing.stand_in.kernel, inputs, &mut slicing.program);
            }
        }
        drop(columns);
        run(kernel, inputs, &mut self.program)
    }

    #[cfg(test)]
    pub fn is_sliced(&self) -> bool {
        self.slicing.as_ref().is_some_and(|slicing| slicing.is_of_use)
    }

    /// Rewrites the kernel when a column has newly stayed the same for long, or when one that it slices has changed.
    fn note_ages(&mut self, kernel: &Kernel, columns: &Columns) {
        self.ages.resize(columns.len(), (u64::MAX, 0));
        for ((id, age), column) in self.ages.iter_mut().zip(columns) {
            *age = if *id == column.id() { age.saturating_add(1) } else { 0 };
            *id = column.id();
        }
        let is_young = |column: ColumnId| self.ages[column].1 < RUNS_TO_REPAY;
        let given = |column: ColumnId| Given {
            same_as: columns.position(|other| other.id() == columns[column].id()).unwrap_or(column),
            is_per_point: false,
            changes: is_young(column),
        };
        let given: IdVec<ColumnId, Given> = columns.indices().map(given).collect();
        let is_current = |slicing: &Slicing| {
            let stand_in = &slicing.stand_in;
            let is_merged_alike = stand_in.given.iter().zip(&given).all(|(old, new)| old.same_as == new.same_as);
            let has_aged = stand_in.given.iter().zip(&given).any(|(old, new)| old.changes && !new.changes);
            let copied = stand_in.recipes.iter().filter(|recipe| recipe.offsets().is_some());
            is_merged_alike
                && !has_aged
                && !copied.flat_map(|recipe| recipe.offsets().into_iter().chain(recipe.words())).any(is_young)
        };
        if given.iter().all(|column| column.changes) {
            self.slicing = None;
        } else if !self.slicing.as_ref().is_some_and(is_current) {
            let stand_in = StandIn::new(sliced(kernel, &given), given);
            let is_of_use = stand_in.recipes.iter().any(|recipe| matches!(recipe, Recipe::Sliced(..)));
            self.slicing = Some(Slicing { stand_in, program: None, is_of_use });
        }
    }
}
