//! An open stage on its thread, and the way to ask it for a moment.

use std::path::Path;
use std::sync::mpsc::{self, Sender};
use std::thread;

use icetree_data::{Error, ErrorKind, Object, Raise, Result};

use super::layers::Layers;
use super::values::Reader;
use super::walk::{self, Found, NUMBERS_PER_BYTE};
use crate::fault::{Budget, Cause, Outcome, kind_of, within};
use crate::guard::guarded;
use crate::reading::{Input, Moment, Reading};
use crate::scenery::Scenery;

/// Parsing and composing recurse.
const STACK_BYTES: usize = 64 << 20;
const DAMAGED: &str = "a layer is damaged, or uses a part of the format that icetree does not read";

type Question = (Option<Moment>, Sender<Result<Found>>);

/// Dropping it ends the thread.
struct Opened {
    questions: Sender<Question>,
    /// A forked process does not have the thread.
    process: u32,
}

pub(crate) fn read(input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
    let earlier = reading.opened.take().and_then(|opened| opened.downcast::<Opened>().ok());
    let opened = match earlier.filter(|opened| opened.process == std::process::id()) {
        Some(opened) => opened,
        None => Box::new(Opened::new(reading.path, reading.bytes(input)?).map_err(|cause| reading.failure(&cause))?),
    };
    let (sender, answers) = mpsc::channel();
    opened.questions.send((reading.moment, sender)).ok();
    let found = answers.recv().map_err(|_| reading.error(DAMAGED))?.map_err(|cause| reading.failure(&cause))?;
    reading.holds_time = found.holds_time;
    reading.opened = Some(opened);
    merge(found, reading).map_err(|cause| reading.failure(&*cause))
}

fn merge(found: Found, reading: &mut Reading) -> Outcome<Object> {
    let Found { parts, placed, warnings, bytes, has_materials, .. } = found;
    warnings.into_iter().for_each(|cause| reading.warn(cause));
    let mut scenery = Scenery::new(Budget::new(bytes, NUMBERS_PER_BYTE));
    let mut uses = vec![0usize; parts.len()];
    placed.iter().for_each(|&(part, _)| uses[part] += 1);
    let mut parts: Vec<_> = parts.into_iter().map(Some).collect();
    for (index, matrix) in placed {
        uses[index] -= 1;
        let part = if uses[index] == 0 { parts[index].take() } else { parts[index].clone() };
        let (path, part) = part.expect("it has uses left");
        scenery.add(part, matrix, reading).map_err(|cause| within(&path, cause))?;
    }
    let mut object = scenery.finish(false, reading)?;
    if has_materials {
        object.kept_mut().set_note("usd shaders", "the materials' shaders", []);
    }
    Ok(object)
}

impl Opened {
    fn new(path: &Path, bytes: Vec<u8>) -> std::io::Result<Self> {
        let path = std::path::absolute(path)?;
        let (questions, asked) = mpsc::channel::<Question>();
        let serve = move || {
            let layers = Layers::new(&path, bytes);
            let mut reader =
                guarded(DAMAGED, || Reader::open(&layers)).map_err(|cause| layers.fault().unwrap_or(sendable(cause)));
            for (moment, answer) in asked {
                let found = reader.as_mut().map_err(|cause| cause.clone()).and_then(|reader| {
                    let found = guarded(DAMAGED, || walk::walk(reader, &layers, moment)).map_err(sendable);
                    layers.fault().map_or(found, Err)
                });
                answer.send(found).ok();
            }
        };
        thread::Builder::new().name("usd".to_owned()).stack_size(STACK_BYTES).spawn(serve)?;
        Ok(Self { questions, process: std::process::id() })
    }
}

fn sendable(cause: Cause) -> Error {
    kind_of(&*cause).unwrap_or(ErrorKind::Data).because(cause)
}
