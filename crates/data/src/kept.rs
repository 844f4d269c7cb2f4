//! What an object carries beside its attributes, so that a file comes out with all that it went in with.
//!
//! No graph can name any of it. Its columns follow their elements just as attributes do, and hold 0 for a new element.

use std::sync::{Arc, OnceLock};

use indexmap::{IndexMap, IndexSet};

use crate::names::fold;
use crate::{Column, Context, Object, Polygons};

/// Starts the names under which the halves of kept columns pass through a graph.
pub const PREFIX: &str = "#kept ";
const HALVES: [&str; 2] = ["low ", "high "];

/// All that is kept with one object.
#[derive(Debug, Clone, Default)]
pub struct Kept {
    /// By a key in lower case, which tells the formats what each holds.
    pub columns: IndexMap<String, Arc<KeptColumn>>,
    /// What belongs to the whole file, by a key that its format chooses.
    pub notes: IndexMap<String, Arc<Note>>,
    /// By the folded name of a mesh's normals, the surface that they were made for.
    pub surfaces: IndexMap<String, Surface>,
    /// The folded names of the attributes that have been set since the object was read.
    pub changed: IndexSet<String>,
    /// A graph worked `kine.global` out from recentred data, so it is relative to the origin too.
    pub is_transform_recentred: bool,
    /// Of a group: its members, each in its own space.
    pub members: Vec<(String, Object)>,
    /// The objects that its instance shapes stand for, in the order of their numbers.
    pub shapes: Vec<(String, Object)>,
}

/// 64 bits for each element, or for each item of each element's array.
#[derive(Debug)]
pub struct KeptColumn {
    /// What its elements are.
    pub context: Context,
    /// As an attribute's.
    pub offsets: Option<Column>,
    /// The values.
    pub bits: Vec<u64>,
    halves: OnceLock<[Column; 2]>,
}

/// Bytes that only their own format understands.
#[derive(Debug, PartialEq)]
pub struct Note {
    /// What a warning calls it when another format leaves it out. If this is empty, nothing of worth is lost.
    pub what: String,
    /// Its contents.
    pub bytes: Vec<u8>,
}

/// A mesh's shape at one time.
#[derive(Debug, Clone)]
pub struct Surface {
    /// The columns of PointPosition.
    pub positions: Vec<Column>,
    /// The polygons.
    pub polygons: Polygons,
}

impl KeptColumn {
    /// A column of these values.
    pub fn new(context: Context, offsets: Option<Column>, bits: Vec<u64>) -> Self {
        Self { context, offsets, bits, halves: OnceLock::new() }
    }

    /// Joins what [`KeptColumn::halves`] gave, once a graph has moved it about.
    pub fn from_halves(context: Context, offsets: Option<Column>, low: &[u32], high: &[u32]) -> Self {
        let bits = low.iter().zip(high).map(|(&low, &high)| u64::from(high) << 32 | u64::from(low)).collect();
        Self::new(context, offsets, bits)
    }

    /// The low and the high words, as kernels take them. They are made only for a graph that adds or removes elements.
    pub fn halves(&self) -> &[Column; 2] {
        let half = |shift: u32| self.bits.iter().map(|bits| (bits >> shift) as u32).collect::<Vec<_>>().into();
        self.halves.get_or_init(|| [0, 32].map(half))
    }

    /// The number of elements.
    pub fn element_count(&self) -> usize {
        self.offsets.as_ref().map_or(self.bits.len(), |offsets| offsets.len() - 1)
    }
}

/// The names of the low and the high half of the column with this key.
pub fn half_names(key: &str) -> [String; 2] {
    HALVES.map(|half| format!("{PREFIX}{half}{key}"))
}

/// The reverse of [`half_names`]: the key, and which half it is.
pub fn parse_half_name(name: &str) -> Option<(&str, usize)> {
    let rest = name.strip_prefix(PREFIX)?;
    (0..2).find_map(|half| Some((rest.strip_prefix(HALVES[half])?, half)))
}

impl Kept {
    /// The contents of a note.
    pub fn note(&self, key: &str) -> Option<&[u8]> {
        self.notes.get(key).map(|note| &*note.bytes)
    }

    /// Adds or replaces a note.
    pub fn set_note(&mut self, key: impl Into<String>, what: impl Into<String>, bytes: impl Into<Vec<u8>>) {
        self.notes.insert(key.into(), Arc::new(Note { what: what.into(), bytes: bytes.into() }));
    }

    /// Whether the attribute has been set since the object was read.
    pub fn is_changed(&self, name: &str) -> bool {
        self.changed.contains(&fold(name))
    }

    /// Notes that an attribute is set. Normals then belong to the surface as it is saved.
    pub fn change(&mut self, name: &str) {
        let key = fold(name);
        self.surfaces.shift_remove(&key);
        self.is_transform_recentred &= key != crate::TRANSFORM;
        self.changed.insert(key);
    }

    /// The columns that a graph must move along with their elements.
    pub fn following(&self) -> impl Iterator<Item = (&str, &KeptColumn)> {
        let all = self.columns.iter().map(|(key, column)| (key.as_str(), &**column));
        all.filter(|(_, column)| column.context != Context::Object)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_join_into_the_same_bits() {
        let column = KeptColumn::new(Context::Point, None, vec![0.1f64.to_bits(), u64::MAX, 7]);
        let [low, high] = column.halves();
        assert_eq!(KeptColumn::from_halves(Context::Point, None, low, high).bits, column.bits);
    }

    #[test]
    fn a_half_is_known_by_its_name() {
        let names = half_names("low tide");
        assert_eq!([0, 1].map(|half| parse_half_name(&names[half])), [Some(("low tide", 0)), Some(("low tide", 1))]);
        assert_eq!(parse_half_name("Size"), None);
    }
}
