//! Runs a host's loop over a mesh in an order in which neighbours are close, where the mesh's own order is scattered.
//!
//! The columns that the loop carries are moved into that order before it, and back after it. No word of a result
//! changes. The order, and what is made in it, is kept for as long as its sources are the same.

use std::sync::atomic::AtomicBool;

use icetree_cpu::locality::{is_scattered, order_by_neighbours};
use icetree_cpu::rewrite::{Given, Recipe, reordered};
use icetree_data::{IdVec, Result};
use icetree_ir::kernel::{ColumnId, Output, Statement};
use icetree_ir::plan::{Action, HostLoop, KernelInputs, Slot, Step};
use icetree_ir::{Kernel, Kind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::runner::Runner;
use super::stand_in::{Columns, Order, StandIn, columns_of, gathered};
use crate::data::Data;
use crate::device::Device;
use crate::held::Held;
use crate::timings::StepId;

/// A smaller mesh stays in the cache in any order.
const LEAST_POINTS: usize = 32_768;
/// Finding the order takes about as long as it saves in this many rounds.
const ROUNDS_TO_REPAY: usize = 8;

/// What one loop keeps between its runs.
#[derive(Default)]
pub(crate) struct Reordering {
    kernels: FxHashMap<StepId, (StandIn, Runner)>,
    /// The ids of the offsets and the neighbours that the order is for.
    mesh: [u64; 2],
    rounds_on_mesh: usize,
    order: Option<Order>,
    /// The loop's last columns in the new order, by the ids of those that it gave. A simulation starts from them again.
    last: FxHashMap<u64, Data>,
}

/// The loop's kernels, each with its step.
fn kernels_of(repeated: &HostLoop) -> impl Iterator<Item = (&Step, &Kernel)> {
    repeated.body.iter().filter_map(|step| match &step.action {
        Action::Kernel(kernel) => Some((step, &**kernel)),
        _ => None,
    })
}

/// The slots whose columns would be in the new order, if the loop gives the same in any order of its `count` elements.
fn movable_slots(repeated: &HostLoop, first: &[Held], count: Slot, points: usize) -> Option<FxHashSet<Slot>> {
    let mut moved = FxHashSet::default();
    for (&slot, value) in repeated.carried.iter().zip(first) {
        if let Held::Column(column) = value {
            (column.len() == points).then(|| moved.insert(slot))?;
        }
    }
    for step in &repeated.body {
        match &step.action {
            Action::Kernel(kernel) if step.inputs[0] == count && takes_any_order(step, kernel, &moved) => {
                let outputs = kernel.outputs.iter().zip(&step.outputs);
                moved.extend(outputs.filter(|(output, _)| matches!(output, Output::Column(_))).map(|(_, &slot)| slot));
            }
            Action::Constant(_) | Action::Primitive(_) | Action::Length => {}
            Action::Load if !moved.contains(&step.inputs[0]) => {}
            _ => return None,
        }
    }
    let stays_moved = |(carried, next): (&Slot, &Slot)| moved.contains(carried) == moved.contains(next);
    repeated.carried.iter().zip(&repeated.next).all(stays_moved).then_some(moved)
}

fn takes_any_order(step: &Step, kernel: &Kernel, moved: &FxHashSet<Slot>) -> bool {
    let columns = KernelInputs::of(kernel, &step.inputs).columns;
    let searches_moved = |statement: &Statement| match statement {
        Statement::Search(search) => search.index.iter().any(|column| moved.contains(&columns[column.index()])),
        _ => false,
    };
    let hides_order = |output: &Output| match *output {
        Output::Column(_) => true,
        Output::Reduced(_, value) => kernel.kind(value) != Kind::Float,
        Output::Arrays { .. } => false,
    };
    !step.kept
        && kernel.fills.is_empty()
        && kernel.outputs.iter().all(hides_order)
        && !kernel.statements().any(searches_moved)
}

impl Reordering {
    /// Moves the loop's `first` values into the new order, and says true; or does nothing, where that would not pay.
    pub fn enter(
        &mut self,
        repeated: &HostLoop,
        first: &mut [Held],
        slots: &IdVec<Slot, Held>,
        device: &Device,
    ) -> Result<bool> {
        let Some(count) = kernels_of(repeated).map(|(step, _)| step.inputs[0]).next() else { return Ok(false) };
        let points = if count < repeated.carried[0] { slots[count].word() as usize } else { 0 };
        let is_worth_a_look = points >= LEAST_POINTS && first[0].word() != 0;
        let Some(moved) = is_worth_a_look.then(|| movable_slots(repeated, first, count, points)).flatten() else {
            return Ok(false);
        };

        let mut all_columns = Vec::new();
        for (step, kernel) in kernels_of(repeated) {
            let sources = KernelInputs::of(kernel, &step.inputs).columns;
            let columns: Columns = sources.iter().map(|&slot| slots[slot].data()).collect();
            let given = |(slot, column): (&Slot, &Data)| Given {
                same_as: ColumnId::new(sources.iter().take_while(|&other| other != slot).count()),
                is_per_point: moved.contains(slot) || column.len() == points,
                changes: moved.contains(slot),
            };
            self.rewrite(step, kernel, sources.iter().zip(&columns).map(given).collect());
            all_columns.push((StepId::of(step), columns));
        }
        let rounds = repeated.most_rounds.unwrap_or(0) as usize;
        if !self.find_order(&all_columns, points, rounds, device)? {
            return Ok(false);
        }
        let Some(order) = &self.order else { return Ok(false) };
        let mut last = std::mem::take(&mut self.last);
        for column in columns_among(first) {
            *column = last.remove(&column.id()).map_or_else(|| gathered(column, &order.points, device), Ok)?;
        }
        Ok(true)
    }

    /// Gives the columns of one of the loop's kernels, once the loop has been entered.
    pub fn run(
        &mut self,
        step: &Step,
        kernel: &Kernel,
        inputs: Vec<Held>,
        device: &Device,
        interrupt: &AtomicBool,
    ) -> Result<Vec<Data>> {
        let (stand_in, runner) = self.kernels.get_mut(&StepId::of(step)).expect("entering has rewritten each kernel");
        let columns = columns_of(kernel, &inputs);
        let inputs = stand_in.inputs(inputs, columns, self.order.as_ref(), device)?;
        runner.run(&stand_in.kernel, inputs, device, interrupt)
    }

    /// Moves the loop's last values back.
    pub fn leave(&mut self, last: &mut [Held], device: &Device) -> Result<()> {
        let Some(order) = &self.order else { return Ok(()) };
        for column in columns_among(last) {
            let moved = std::mem::replace(column, gathered(column, &order.places, device)?);
            self.last.insert(column.id(), moved);
        }
        Ok(())
    }

    #[cfg(test)]
    pub fn is_sliced(&self) -> bool {
        self.kernels.values().any(|(_, runner)| runner.is_sliced())
    }

    /// Notes rounds that were run in the mesh's own order.
    pub fn count_rounds(&mut self, rounds: usize) {
        self.rounds_on_mesh += rounds;
    }

    fn rewrite(&mut self, step: &Step, kernel: &Kernel, given: IdVec<ColumnId, Given>) {
        if self.kernels.get(&StepId::of(step)).is_none_or(|(stand_in, _)| stand_in.given != given) {
            self.kernels.insert(StepId::of(step), (StandIn::new(reordered(kernel, &given), given), Runner::default()));
        }
    }

    /// Whether there is an order that pays, given that many more `rounds`, and that all the loop's arrays can take.
    fn find_order(
        &mut self,
        all_columns: &[(StepId, Columns)],
        points: usize,
        rounds: usize,
        device: &Device,
    ) -> Result<bool> {
        let mesh_of = |(step, columns): &(StepId, Columns)| {
            self.kernels[step].0.recipes.iter().find_map(|&recipe| match recipe {
                Recipe::Neighbours(offsets, items) => Some([columns[offsets].clone(), columns[items].clone()]),
                _ => None,
            })
        };
        let Some([offsets, neighbours]) = all_columns.iter().find_map(mesh_of) else { return Ok(false) };
        if self.mesh != [offsets.id(), neighbours.id()] {
            self.mesh = [offsets.id(), neighbours.id()];
            self.rounds_on_mesh = 0;
            self.order = None;
            self.last.clear();
            self.kernels.values_mut().for_each(|(stand_in, _)| stand_in.forget_columns());
        }

        let repays = self.rounds_on_mesh + rounds >= ROUNDS_TO_REPAY;
        if self.order.is_none() && !(repays && is_scattered(neighbours.host(device)?, points)) {
            return Ok(false);
        }
        for (step, columns) in all_columns {
            if !self.kernels[step].0.can_be_made(columns, points, device, |_| true)? {
                return Ok(false);
            }
        }
        if self.order.is_none() {
            let order = order_by_neighbours(offsets.host(device)?, neighbours.host(device)?, &device.pool)?;
            self.order = Some(Order { points: Data::on_host(order.points), places: Data::on_host(order.places) });
        }
        Ok(true)
    }
}

fn columns_among(values: &mut [Held]) -> impl Iterator<Item = &mut Data> {
    values.iter_mut().filter_map(|value| if let Held::Column(column) = value { Some(column) } else { None })
}
