//! Sizes dispatches by their work, so that each stays far short of Windows' watchdog whatever a loop's body costs.
//!
//! Lanes times fuel times the operations that a unit of fuel buys is at most [`MOST_OPERATIONS`].

use crate::device::Device;
use crate::layout::Form;
use crate::limits::{WORKGROUP, floor_power_of_two};
use crate::work::{DRIVER_ROUNDS, MOST_OPERATIONS, Work};

const MOST_FUEL: u32 = 1 << 15;
/// Enough for a resumed element to get on.
const LEAST_FUEL: u64 = 4;
/// Fewer lanes than this are no faster, so they count as this many.
const IDLE_LANES: usize = 1024;

/// What a device asks of the dispatches of a kernel with open-ended loops.
#[derive(Clone, Copy)]
pub struct Appetite {
    /// Fuel is cut before the lanes fall below this.
    fewest_lanes: usize,
    most_fuel: u32,
}

impl Appetite {
    pub fn of(device: &Device, form: Form) -> Self {
        if !device.is_software() {
            return Self { fewest_lanes: 1 << 14, most_fuel: MOST_FUEL };
        }
        // Lanes that run together share the driver's budget, and may each spend it in a different loop. The resumable
        // form has one loop, so there they spend it in step.
        let shared_fuel = DRIVER_ROUNDS / device.info.subgroup_max_size.max(8);
        Self { fewest_lanes: 1 << 12, most_fuel: if form == Form::Resumable { MOST_FUEL } else { shared_fuel } }
    }
}

/// The size of a kernel's dispatches.
#[derive(Debug, Clone, Copy)]
pub struct Pace {
    /// A power of two.
    pub lanes: usize,
    /// The rounds that each may run.
    pub fuel: u32,
    lane_operations: u64,
}

impl Pace {
    /// For this many elements in all.
    pub fn new(work: &Work, form: Form, appetite: Appetite, count: usize) -> Self {
        let per_fuel = match form {
            Form::Plain => return Self::affording(work.operations, 0),
            Form::Fuelled => work.per_fuel.max(1),
            Form::Resumable => work.size.max(1),
        };
        let lanes = count.next_power_of_two().clamp(IDLE_LANES, appetite.fewest_lanes);
        let affordable = (MOST_OPERATIONS / lanes as u64).saturating_sub(work.size) / per_fuel;
        let fuel = affordable.clamp(LEAST_FUEL, appetite.most_fuel.into());
        Self::affording(work.size + fuel * per_fuel, fuel as u32)
    }

    fn affording(lane_operations: u64, fuel: u32) -> Self {
        let lanes = (MOST_OPERATIONS / lane_operations.max(1)).clamp(WORKGROUP as u64, 1 << 30);
        Self { lanes: floor_power_of_two(lanes as usize), fuel, lane_operations }
    }

    /// A bound on the work of one dispatch.
    pub fn operations(&self, lanes: usize) -> u64 {
        self.lane_operations.saturating_mul(lanes.max(IDLE_LANES) as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_body_makes_a_dispatch_too_long() {
        let hardware = Appetite { fewest_lanes: 1 << 14, most_fuel: MOST_FUEL };
        for body in [1, 30, 930, 100_000] {
            let work = Work { rounds: u64::MAX, operations: u64::MAX, size: body + 10, per_fuel: body };
            for (form, count) in [(Form::Fuelled, 1), (Form::Fuelled, 1 << 24), (Form::Resumable, 1 << 24)] {
                let pace = Pace::new(&work, form, hardware, count);
                assert!(pace.lanes as u64 * u64::from(pace.fuel) * body <= MOST_OPERATIONS, "{pace:?}");
                assert!(pace.lanes >= count.min(1 << 14) && pace.fuel > 0, "{pace:?}");
            }
        }
    }
}
