//! Each polygon's object (`o`) and smoothing group (`s`). Graphs have no use for them, so they are only kept.

use std::io::{self, Write};
use std::sync::Arc;

use icetree_data::kept::KeptColumn;
use icetree_data::{Context, Object};
use indexmap::IndexSet;

use crate::writing::Writing;

/// The key of the kept column, and of the note that lists the objects' names.
const KEY: &str = "obj parts";

/// An object counted from 1 and a smoothing group. Either is 0 for none.
#[derive(Clone, Copy, Default, PartialEq)]
struct Part {
    object: u32,
    smoothing: u32,
}

#[derive(Default)]
pub(super) struct Parts {
    names: IndexSet<String>,
    current: Part,
    /// The polygon at which each part takes over.
    changes: Vec<(usize, Part)>,
}

impl Parts {
    pub fn start_object(&mut self, face: usize, name: String) {
        self.current.object = self.names.insert_full(name).0 as u32 + 1;
        self.changes.push((face, self.current));
    }

    pub fn start_smoothing(&mut self, face: usize, group: &str) {
        self.current.smoothing = group.parse().unwrap_or(group.eq_ignore_ascii_case("on").into());
        self.changes.push((face, self.current));
    }

    pub fn keep(self, object: &mut Object) {
        if self.changes.iter().all(|(_, part)| *part == Part::default()) {
            return;
        }
        let mut bits = Vec::new();
        let mut current = Part::default();
        for (face, next) in self.changes.into_iter().chain([(object.count(Context::Polygon), current)]) {
            bits.resize(face, u64::from(current.object) << 32 | u64::from(current.smoothing));
            current = next;
        }
        // What all polygons share tells nothing about any of them.
        let differs = |shift: u32| bits.iter().any(|&it| (it >> shift) as u32 != (bits[0] >> shift) as u32);
        let what = match (differs(32), differs(0)) {
            (true, true) => "the polygons' objects and smoothing groups",
            (true, false) => "the polygons' objects",
            (false, true) => "the polygons' smoothing groups",
            (false, false) => "",
        };
        let kept = object.kept_mut();
        kept.set_note(KEY, what, Vec::from_iter(self.names).join("\n"));
        kept.columns.insert(KEY.to_owned(), Arc::new(KeptColumn::new(Context::Polygon, None, bits)));
    }
}

/// The parts on their way out.
pub(super) struct Written<'a> {
    names: Vec<&'a str>,
    bits: &'a [u64],
    current: Part,
}

impl<'a> Written<'a> {
    pub fn take(writing: &mut Writing<'a>) -> Self {
        let bits = writing.object.kept.columns.get(KEY).map_or(&[][..], |column| &column.bits);
        let names = if bits.is_empty() { None } else { writing.take_note(KEY) };
        let names = str::from_utf8(names.unwrap_or_default()).unwrap_or_default().split('\n').collect();
        Self { names, bits, current: Part::default() }
    }

    /// Writes the statements that must come before this polygon. A new one joins the object before it.
    pub fn write_changes(&mut self, face: usize, plain: fn(&str) -> String, out: &mut dyn Write) -> io::Result<()> {
        let Some(&bits) = self.bits.get(face) else { return Ok(()) };
        let part = Part { object: (bits >> 32) as u32, smoothing: bits as u32 };
        let name = self.names.get((part.object as usize).wrapping_sub(1));
        if let Some(name) = name.filter(|_| part.object != self.current.object) {
            writeln!(out, "o {}", plain(name))?;
        }
        match part.smoothing {
            same if same == self.current.smoothing => {}
            0 => writeln!(out, "s off")?,
            group => writeln!(out, "s {group}")?,
        }
        self.current = part;
        Ok(())
    }
}
