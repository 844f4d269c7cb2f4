//! How to make a frame again without the GPU that holds it: an earlier frame on the host, and the steps since.
//!
//! Scenes and settings share their storage with the caller's, so an entry copies no column.

use std::sync::Arc;
use std::time::{Duration, Instant};

use icetree_data::{Result, Scene};

use crate::device::Device;
use crate::frame::Frame;
use crate::program::{Program, Settings};

/// A journal starts anew after this long or this many steps. That bounds the scenes that it keeps alive.
const LONGEST_TIME: Duration = Duration::from_secs(1);
const MOST_STEPS: usize = 256;

#[derive(Clone)]
pub(super) struct Journal {
    /// Without it, the first step starts from its scene.
    checkpoint: Option<Arc<Frame>>,
    steps: Vec<Arc<Entry>>,
    opened: Instant,
}

struct Entry {
    settings: Settings,
    scene: Scene,
    number: i32,
}

impl Journal {
    /// With no steps. The checkpoint is on the host.
    pub fn starting_at(checkpoint: Option<Frame>) -> Self {
        Self { checkpoint: checkpoint.map(Arc::new), steps: Vec::new(), opened: Instant::now() }
    }

    pub fn is_full(&self) -> bool {
        self.steps.len() >= MOST_STEPS || self.opened.elapsed() > LONGEST_TIME
    }

    pub fn record(&mut self, settings: Settings, scene: &Scene, number: i32) {
        self.steps.push(Arc::new(Entry { settings, scene: scene.clone(), number }));
    }

    /// The frame after the last step. There is none if there is neither a checkpoint nor a step.
    pub fn replay(&self, cpu: &Device) -> Result<Option<Frame>> {
        let mut frame = self.checkpoint.as_deref().cloned();
        let mut program: Option<Program> = None;
        for entry in &self.steps {
            let program = program.get_or_insert_with(|| Program::with_settings(&entry.settings, cpu));
            program.adopt(entry.settings.clone());
            frame = Some(match frame {
                Some(previous) => program.step(previous, &entry.scene)?,
                None => program.run(&entry.scene, entry.number)?,
            });
        }
        Ok(frame)
    }
}
