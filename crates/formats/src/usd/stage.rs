//! Gathers the samples of all frames by property. A value that repeats is spooled once.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use indexmap::IndexMap;

use super::instancer::{Instances, Prototypes};
use super::marks;
use super::prims::Builder;
use super::sample::{Prim, ROOT, Sample};
use crate::writing::Writing;

struct Property {
    ty: String,
    metadata: String,
    /// For each frame, where the value is in the spool and its length.
    values: Vec<Option<(u64, u64)>>,
    last: String,
}

#[derive(Default)]
struct Node {
    properties: IndexMap<String, Property>,
    children: IndexMap<Prim, Node>,
}

pub(crate) struct Stage<S> {
    spool: S,
    frames: Vec<i32>,
    root: Node,
    prototypes: Prototypes,
}

pub(crate) fn write(writing: &mut Writing, out: &mut dyn Write) -> io::Result<()> {
    let mut stage = Stage::new(Cursor::new(Vec::new()));
    stage.add(1, writing)?;
    stage.finish(None, out)
}

/// One frame's properties.
fn samples(writing: &mut Writing, prototypes: &mut Prototypes) -> Vec<Sample> {
    let object = writing.object;
    let mut builder = Builder::new(writing, Vec::new());
    builder.transform();
    builder.strands();
    let is_cloud = object.polygons.is_none() && object.curves.is_empty();
    let instances = is_cloud.then(|| Instances::of(&mut builder)).flatten();
    builder.hidden = instances.as_ref().map(Instances::points);
    let attributes = builder.body(0, None);
    if let Some(instances) = instances {
        builder.set_role(marks::SOURCE);
        instances.write(&mut builder, prototypes, &attributes);
    }
    builder.samples
}

impl<S: Read + Write + Seek> Stage<S> {
    pub fn new(spool: S) -> Self {
        Self { spool, frames: Vec::new(), root: Node::default(), prototypes: Prototypes::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }

    pub fn add(&mut self, frame: i32, writing: &mut Writing) -> io::Result<()> {
        for Sample { path, name, ty, metadata, value } in samples(writing, &mut self.prototypes) {
            let node = path.into_iter().fold(&mut self.root, |node, prim| node.children.entry(prim).or_default());
            let new =
                || Property { ty: ty.clone(), metadata: metadata.clone(), values: Vec::new(), last: String::new() };
            let property = node.properties.entry(name.clone()).or_insert_with(new);
            if (&property.ty, &property.metadata) != (&ty, &metadata) && value != "[]" {
                if !property.values.iter().flatten().all(|&(_, length)| length == "[]".len() as u64) {
                    writing.cannot_hold(&format!("`{name}` once its type or context has changed"));
                    continue;
                }
                // What was empty so far may still become anything.
                (property.ty, property.metadata) = (ty, metadata);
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
        writeln!(out, "#usda 1.0\n(\n    defaultPrim = \"{ROOT}\"\n    upAxis = \"Y\"\n    metersPerUnit = 1")?;
        if let (Some(fps), [first, .., last]) = (fps, &self.frames[..]) {
            writeln!(out, "    startTimeCode = {first}\n    endTimeCode = {last}")?;
            writeln!(out, "    timeCodesPerSecond = {fps}\n    framesPerSecond = {fps}")?;
        }
        writeln!(out, ")")?;
        let root = std::mem::take(&mut self.root);
        self.write_prim("", ("Xform", ROOT.to_owned()), root, false, out)
    }

    fn write_prim(
        &mut self,
        indent: &str,
        (ty, name): Prim,
        node: Node,
        is_prototype: bool,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        writeln!(out, "\n{indent}def {ty} \"{name}\"\n{indent}{{")?;
        let inner = format!("{indent}    ");
        for (name, mut property) in node.properties {
            property.values.resize(self.frames.len(), None);
            if is_prototype {
                fill_gaps(&mut property.values);
            }
            self.write_property(&inner, &name, property, out)?;
        }
        for (prim, child) in node.children {
            self.write_prim(&inner, prim, child, is_prototype || ty == "PointInstancer", out)?;
        }
        writeln!(out, "{indent}}}")
    }

    fn write_property(&mut self, indent: &str, name: &str, property: Property, out: &mut dyn Write) -> io::Result<()> {
        let Property { ty, metadata, values, .. } = property;
        let metadata = if metadata.is_empty() { metadata } else { format!(" ({metadata})") };
        let absent = if ty.ends_with("[]") && !name.starts_with("primvars:") { "[]" } else { "None" };
        let mut copy = |place: Option<(u64, u64)>, out: &mut dyn Write| {
            let Some((start, length)) = place else {
                return write!(out, "{}", absent);
            };
            self.spool.seek(SeekFrom::Start(start))?;
            io::copy(&mut (&mut self.spool).take(length), out).map(drop)
        };
        if ty.starts_with("uniform") || ty == "rel" || values.iter().all(|place| *place == values[0]) {
            write!(out, "{indent}{ty} {name} = ")?;
            copy(values.into_iter().flatten().last(), out)?;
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

/// A prototype is written only on the frames that use it. On the others it stays as it was, or as it will be.
fn fill_gaps(values: &mut [Option<(u64, u64)>]) {
    let mut latest = values.iter().flatten().next().copied();
    for value in values {
        latest = value.or(latest);
        *value = latest;
    }
}
