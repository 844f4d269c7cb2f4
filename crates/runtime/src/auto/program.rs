//! A program that moves between devices. It moves only between frames, or by starting its first frame again.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use icetree_compile::NodeTable;
use icetree_data::{Error, Result, Scene};
use icetree_graph::Graph;

use super::choice::Choice;
use super::frame::{Frame, Reason};
use super::journal::Journal;
use crate::device::Device;
use crate::frame::Frame as PlacedFrame;
use crate::program::Program as Placed;

/// Runs a graph on the devices of a [`Choice`]. Its settings are those of the program that it dereferences to.
pub struct Program {
    placed: Placed,
    choice: Choice,
    reason: Reason,
}

impl Program {
    /// On the choice's first device.
    pub fn new(graph: &Graph, table: &'static NodeTable, choice: &Choice) -> Self {
        let may_move_up = choice.fallback().is_some() && choice.first().gpu().is_none();
        let reason = if may_move_up { Reason::Small } else { Reason::Asked };
        Self { placed: Placed::new(graph, table, choice.first()), choice: choice.clone(), reason }
    }

    /// Runs `execute` on the scene.
    pub fn run(&mut self, scene: &Scene, number: i32) -> Result<Frame> {
        self.choose_device();
        if self.reason == Reason::Small
            && let Some(outcome) = self.run_while_small(scene, number)
        {
            return Ok(self.wrap(outcome?, None));
        }
        self.choose_device();
        let journal = self.needs_journal().then(|| Journal::starting_at(None));
        let outcome = self.placed.run(scene, number);
        self.finish(outcome, journal, scene, number)
    }

    /// The frame after `previous`.
    pub fn step(&mut self, previous: Frame, scene: &Scene) -> Result<Frame> {
        let number = previous.placed().number.saturating_add(1);
        if self.reason == Reason::Small && previous.reason == Reason::Large && previous.choice.is(&self.choice) {
            self.move_up();
        }
        let (previous, journal) = self.take_over(previous)?;
        let outcome = self.placed.step(previous, scene);
        self.finish(outcome, journal, scene, number)
    }

    /// Gives nothing if the job proved large, and there is a GPU for it.
    fn run_while_small(&mut self, scene: &Scene, number: i32) -> Option<Result<PlacedFrame>> {
        let choice = self.choice.clone();
        self.placed.meter().should_stop = Some(Box::new(move || choice.gpu().is_some()));
        let outcome = self.placed.run(scene, number);
        self.placed.meter().should_stop = None;
        if self.placed.meter().has_stopped {
            return None;
        }
        // A large job that was not stopped has no GPU to go to, and its frame should say so.
        self.choose_device();
        Some(outcome)
    }

    fn choose_device(&mut self) {
        if self.reason == Reason::Small && self.placed.meter().is_large() {
            self.move_up();
        }
        if let Some(cpu) = self.choice.fallback().filter(|_| self.choice.has_gpu_failed()).cloned()
            && self.placed.device().gpu().is_some()
        {
            self.move_to(&cpu, Reason::Failed);
        }
    }

    fn move_up(&mut self) {
        match self.choice.gpu().cloned() {
            Some(gpu) => self.move_to(&gpu, Reason::Large),
            None if self.choice.has_gpu_failed() => self.reason = Reason::Failed,
            None => self.reason = Reason::NoHardware,
        }
    }

    fn move_to(&mut self, device: &Device, reason: Reason) {
        self.placed.move_to(device);
        self.reason = reason;
    }

    fn needs_journal(&self) -> bool {
        self.choice.fallback().is_some() && self.placed.device().gpu().is_some()
    }

    /// Settles on a device, and gives the frame before as that device can read it, with the journal that leads to it.
    fn take_over(&mut self, previous: Frame) -> Result<(PlacedFrame, Option<Journal>)> {
        self.choose_device();
        let is_on_host = previous.placed().device.gpu().is_none();
        let cpu = self.choice.fallback().filter(|_| is_on_host || previous.choice.is(&self.choice)).cloned();
        let Some(cpu) = cpu else { return Ok((previous.placed().clone(), None)) };
        if !self.needs_journal() {
            return Ok((if is_on_host { previous.placed().clone() } else { previous.on_host(&cpu)? }, None));
        }
        if let Some(journal) = &previous.journal
            && !journal.is_full()
            && !previous.placed().is_on_host()
        {
            return Ok((previous.placed.clone(), Some(journal.clone())));
        }
        let checkpoint = previous.on_host(&cpu)?;
        // Reading it back may have shown that the GPU has failed.
        self.choose_device();
        if !self.needs_journal() {
            return Ok((checkpoint, None));
        }
        Ok((previous.placed().clone(), Some(Journal::starting_at(Some(checkpoint)))))
    }

    /// `journal` leads to the frame before.
    fn finish(
        &mut self,
        outcome: Result<PlacedFrame>,
        journal: Option<Journal>,
        scene: &Scene,
        number: i32,
    ) -> Result<Frame> {
        let Some(mut journal) = journal else { return Ok(self.wrap(outcome?, None)) };
        match outcome {
            Ok(frame) => {
                journal.record(self.placed.settings(), scene, number);
                Ok(self.wrap(frame, Some(journal)))
            }
            Err(error) => self.fall_back(error, &journal, scene, number),
        }
    }

    /// Tries the frame on the CPU. If that fails too, the fault was not the GPU's, and the program goes back there.
    fn fall_back(&mut self, error: Error, journal: &Journal, scene: &Scene, number: i32) -> Result<Frame> {
        let gpu = self.placed.device().clone();
        let Some(cpu) = self.choice.fallback_after(&error, &gpu).cloned() else { return Err(error) };
        let previous = journal.replay(&cpu)?;
        self.placed.move_to(&cpu);
        let outcome = match previous {
            Some(previous) => self.placed.step(previous, scene),
            None => self.placed.run(scene, number),
        };
        let frame = outcome.inspect_err(|_| self.placed.move_to(&gpu))?;
        self.reason = Reason::Failed;
        self.choice.note_fallback(&error, number);
        Ok(self.wrap(frame, None))
    }

    fn wrap(&self, placed: PlacedFrame, journal: Option<Journal>) -> Frame {
        let replayed = journal.is_some().then(Arc::default);
        Frame { placed, choice: self.choice.clone(), reason: self.reason, journal, replayed }
    }
}

impl Deref for Program {
    type Target = Placed;

    fn deref(&self) -> &Placed {
        &self.placed
    }
}

impl DerefMut for Program {
    fn deref_mut(&mut self) -> &mut Placed {
        &mut self.placed
    }
}
