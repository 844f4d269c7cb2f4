//! A frame that can still be read after its GPU has failed, if the choice of devices allows the CPU.

use std::sync::{Arc, OnceLock};

use icetree_data::{Error, Result};

use super::choice::Choice;
use super::journal::Journal;
use crate::device::Device;
use crate::frame::Frame as Placed;

/// Why a program is on its device.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Asked,
    Small,
    Large,
    NoHardware,
    Failed,
}

/// A frame, and what it takes to make it again.
#[derive(Clone)]
pub struct Frame {
    pub(super) placed: Placed,
    pub(super) choice: Choice,
    pub(super) reason: Reason,
    /// Only a frame on a GPU that has a fallback keeps one.
    pub(super) journal: Option<Journal>,
    /// What the journal gave, once the GPU had failed.
    pub(super) replayed: Option<Arc<OnceLock<Placed>>>,
}

impl Frame {
    /// As it is now. Its columns may be out of reach, so [`Frame::read`] is the way to them.
    pub fn placed(&self) -> &Placed {
        self.replayed.as_ref().and_then(|replayed| replayed.get()).unwrap_or(&self.placed)
    }

    /// Why it was evaluated on its device.
    pub fn reason(&self) -> &'static str {
        let reason = if std::ptr::eq(self.placed(), &self.placed) { self.reason } else { Reason::Failed };
        match reason {
            Reason::Asked => "it was asked for",
            Reason::Small => "the job is too small to repay opening a GPU",
            Reason::Large => "the job is large enough to repay opening it",
            Reason::NoHardware => "there is no hardware GPU",
            Reason::Failed => "the GPU failed",
        }
    }

    /// Reads from it, and from its replay on the CPU if the GPU fails.
    pub fn read<T>(&self, read: impl Fn(&Placed) -> Result<T>) -> Result<T> {
        read(self.placed()).or_else(|error| read(self.replay_after(error)?))
    }

    /// A copy that no GPU can take away, if there is a fallback.
    pub fn secured(&self) -> Result<Placed> {
        match self.choice.fallback() {
            Some(cpu) => self.on_host(cpu),
            None => Ok(self.placed.clone()),
        }
    }

    pub(super) fn on_host(&self, cpu: &Device) -> Result<Placed> {
        self.read(|placed| placed.copy_to_host(cpu))
    }

    fn replay_after(&self, error: Error) -> Result<&Placed> {
        let cpu = self.choice.fallback_after(&error, &self.placed().device);
        let (Some(cpu), Some(journal), Some(replayed)) = (cpu, &self.journal, &self.replayed) else {
            return Err(error);
        };
        let Some(frame) = journal.replay(cpu)? else { return Err(error) };
        self.choice.note_fallback(&error, frame.number);
        Ok(replayed.get_or_init(|| frame))
    }
}
