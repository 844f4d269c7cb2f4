//! Gathers the samples of all frames by property. A value that repeats is spooled once.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use indexmap::IndexMap;

use super::prims;
use super::sample::{Prim, ROOT, Sample};
use crate::writing::Writing;

struct Property {
    ty: String,
    interpolation: Option<&'static str>,
    /// For each frame, where the value is in the spool and its length.
    values: Vec<Option<(u64, u64)>>,
    last: String,
}

pub(crate) struct Stage<S> {
    spool: S,
    frames: Vec<i32>,
    prims: IndexMap<Prim, IndexMap<String, Property>>,
}

pub(crate) fn write(writing: &mut Writing, out: &mut dyn Write) -> io::Result<()> {
    let mut stage = Stage::new(Cursor::new(Vec::new()));
    stage.add(1, writing)?;
    stage.finish(None, out)
}

impl<S: Read + Write + Seek> Stage<S> {
    pub fn new(spool: S) -> Self {
        Self { spool, frames: Vec::new(), prims: IndexMap::from([(ROOT, IndexMap::new())]) }
    }

    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }

    pub fn add(&mut self, frame: i32, writing: &mut Writing) -> io::Result<()> {
        for Sample { prim, name, ty, interpolation, value } in prims::samples(writing) {
            let new = || Property { ty: ty.clone(), interpolation, values: Vec::new(), last: String::new() };
            let property = self.prims.entry(prim).or_default().entry(name.clone()).or_insert_with(new);
            if (&property.ty, property.interpolation) != (&ty, interpolation) {
                writing.cannot_hold(&format!("`{name}` once its type or context has changed"));
                continue;
            }
            let place = match property.values.iter().rev().flatten().next() {
                Some(&place) if property.last == value => place,
                _ => {
                    let place = (self.spool.stream_position()?, value.len() as u64);
                    self.spool.write_all(value.as_bytes())?;
                    place
                }
            };
            property.values.resize(self.frames.len(), None);
            property.values.push(Some(place));
            property.last = value;
        }
        self.frames.push(frame);
        Ok(())
    }

    pub fn finish(mut self, fps: Option<f64>, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "#usda 1.0\n(\n    defaultPrim = \"{}\"\n    upAxis = \"Y\"\n    metersPerUnit = 1", ROOT.1)?;
        if let (Some(fps), [first, .., last]) = (fps, &self.frames[..]) {
            writeln!(out, "    startTimeCode = {first}\n    endTimeCode = {last}")?;
            writeln!(out, "    timeCodesPerSecond = {fps}\n    framesPerSecond = {fps}")?;
        }
        writeln!(out, ")")?;
        for (prim, properties) in std::mem::take(&mut self.prims) {
            let indent = if prim == ROOT { "" } else { "    " };
            writeln!(out, "\n{indent}def {} \"{}\"\n{indent}{{", prim.0, prim.1)?;
            for (name, property) in properties {
                self.write_property(&format!("{indent}    "), &name, property, out)?;
            }
            if prim != ROOT {
                writeln!(out, "{indent}}}")?;
            }
        }
        writeln!(out, "}}")
    }

    fn write_property(&mut self, indent: &str, name: &str, property: Property, out: &mut dyn Write) -> io::Result<()> {
        let Property { ty, interpolation, mut values, .. } = property;
        values.resize(self.frames.len(), None);
        let metadata = interpolation.map_or_else(String::new, |it| format!(" (interpolation = \"{it}\")"));
        let mut copy = |place: Option<(u64, u64)>, out: &mut dyn Write| {
            let Some((start, length)) = place else { return write!(out, "None") };
            self.spool.seek(SeekFrom::Start(start))?;
            io::copy(&mut (&mut self.spool).take(length), out).map(drop)
        };
        if ty.starts_with("uniform") || values.iter().all(|place| *place == values[0]) {
            write!(out, "{indent}{ty} {name} = ")?;
            copy(values.into_iter().flatten().next(), out)?;
            return writeln!(out, "{metadata}");
        }
        writeln!(out, "{indent}{ty} {name}{metadata}\n{indent}{ty} {name}.timeSamples = {{")?;
        for (frame, place) in self.frames.iter().zip(values) {
            write!(out, "{indent}    {frame}: ")?;
            copy(place, out)?;
            writeln!(out, ",")?;
        }
        writeln!(out, "{indent}}}")
    }
}
