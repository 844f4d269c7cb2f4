//! How large each pass has been, which tells how much room to give it before its size is known; and whether it was taken.

use icetree_ir::plan::Slot;
use rustc_hash::FxHashMap;

use crate::timings::StepId;

/// Room beyond a quarter more than the peak, for a small cloud that grows fast.
const SPARE_ITEMS: usize = 1024;

/// A word whose past is kept.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum SizeId {
    /// Place 0 is a kernel's count, and the lengths of its fills follow.
    Input { step: StepId, place: usize },
    /// A boolean that decides whether steps are taken.
    Test(Slot),
}

#[derive(Default)]
pub(crate) struct Sizes(FxHashMap<SizeId, Seen>);

#[derive(Clone, Copy, Default)]
pub(crate) struct Seen {
    pub last: usize,
    /// The most of late.
    peak: usize,
}

impl Seen {
    pub fn room(self) -> usize {
        self.peak + self.peak / 4 + SPARE_ITEMS
    }
}

impl Sizes {
    /// Peaks fade, so that a cloud that shrinks gives its room back.
    pub fn start_frame(&mut self) {
        for seen in self.0.values_mut() {
            seen.peak = seen.last.max(seen.peak - seen.peak / 8);
        }
    }

    pub fn note(&mut self, id: SizeId, size: usize) {
        let seen = self.0.entry(id).or_default();
        *seen = Seen { last: size, peak: seen.peak.max(size) };
    }

    /// Notes a kernel's count and the lengths of its fills.
    pub fn note_all(&mut self, step: StepId, sizes: impl Iterator<Item = u32>) {
        for (place, size) in sizes.enumerate() {
            self.note(SizeId::Input { step, place }, size as usize);
        }
    }

    pub fn get(&self, id: SizeId) -> Option<Seen> {
        self.0.get(&id).copied()
    }
}
