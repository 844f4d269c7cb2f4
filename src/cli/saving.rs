//! Saves a frame from a copy on the host, so that a GPU can get on with the next one meanwhile.

use std::{panic, thread};

use icetree::{Attribute, Files, Frame, Object, Result, Sequence};

use crate::terminal;

/// Each output's object, and where it goes.
type Outputs<'a> = [(&'a str, Sequence)];

/// What the outputs take of one frame.
pub struct Snapshot<'a> {
    number: i32,
    /// For each output that wants the frame.
    objects: Vec<Option<Object>>,
    shown: Option<(&'a str, Attribute)>,
}

impl<'a> Snapshot<'a> {
    /// `last` is the number of the run's last frame, which every output wants.
    pub fn of(frame: &Frame, outputs: &Outputs, shown_name: Option<&'a str>, last: i32) -> Result<Self> {
        let mut snapshot = Self { number: frame.number(), objects: Vec::new(), shown: None };
        for (object, sequence) in outputs {
            let is_wanted = frame.number() == last || sequence.wants_every_frame();
            if let Some(name) = shown_name
                && is_wanted
                && snapshot.shown.is_none()
            {
                snapshot.shown = Some((name, frame.get(name)?));
            }
            snapshot.objects.push(if is_wanted { Some(frame.object(object)?) } else { None });
        }
        Ok(snapshot)
    }

    pub fn save(self, outputs: &mut Outputs, files: &mut Files) -> Result<()> {
        let shown = self.shown.as_ref().map(|(name, attribute)| (*name, attribute));
        for ((_, sequence), object) in outputs.iter_mut().zip(&self.objects) {
            if let Some(object) = object {
                sequence.add(files, self.number, object, shown)?;
            }
        }
        terminal::warn(files);
        Ok(())
    }

    /// Saves it on another thread while this one does the work, and gives what that gives.
    pub fn save_during<T>(self, work: impl FnOnce() -> T, outputs: &mut Outputs, files: &mut Files) -> Result<T> {
        if self.objects.iter().all(Option::is_none) {
            self.save(outputs, files)?;
            return Ok(work());
        }
        thread::scope(|scope| {
            let saver = scope.spawn(|| self.save(outputs, files));
            let result = work();
            saver.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?;
            Ok(result)
        })
    }
}
