//! What earlier runs of each kernel have shown. It decides how a kernel is dispatched, never what it gives.

use std::sync::{Arc, Mutex};

use icetree_data::IdVec;
use icetree_ir::Kernel;
use icetree_ir::kernel::ListId;
use rustc_hash::FxHashMap;

use crate::lock::lock;

/// After any trouble, this many runs must go well before the kernel is trusted again.
const RUNS_AFTER_TROUBLE: u32 = 32;

/// A number of items for each list.
pub type Lengths = IdVec<ListId, usize>;

#[derive(Default)]
pub struct History(Mutex<FxHashMap<Arc<Kernel>, Record>>);

#[derive(Default)]
struct Record {
    /// The most items that each list has been seen to need. There are none before the first run.
    lengths: Lengths,
    /// How many more runs the host waits for.
    watched_runs: u32,
}

/// What a run that the host waited for has come to, mildest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    Nothing,
    /// Some list needed more room than an unwatched run would give it.
    LongList,
    OutOfFuel,
}

impl History {
    /// Whether every element is likely to finish in one dispatch.
    pub fn trusts(&self, kernel: &Arc<Kernel>) -> bool {
        lock(&self.0).get(kernel).map_or(kernel.list_count == 0, |record| record.watched_runs == 0)
    }

    /// At least 1 for each list.
    pub fn lengths(&self, kernel: &Arc<Kernel>) -> Lengths {
        lock(&self.0).get(kernel).map_or_else(|| vec![1; kernel.list_count].into(), |record| record.lengths.clone())
    }

    pub fn note(&self, kernel: &Arc<Kernel>, lengths: Lengths, trouble: Trouble) {
        let mut records = lock(&self.0);
        let record = records.entry(kernel.clone()).or_default();
        record.lengths = lengths;
        record.watched_runs = match trouble {
            Trouble::Nothing => record.watched_runs.saturating_sub(1),
            Trouble::LongList | Trouble::OutOfFuel => RUNS_AFTER_TROUBLE,
        };
    }
}
