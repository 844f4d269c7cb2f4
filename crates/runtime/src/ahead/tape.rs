//! Words that the host does not know yet, each with how to work it out. An entry comes after its operands.

use icetree_data::IdVec;
use icetree_ir::Primitive;
use rustc_hash::FxHashMap;

use crate::data::Data;
use crate::held::{PendingId, Word};

#[derive(Default)]
pub struct Tape {
    entries: IdVec<PendingId, Entry>,
    merged: FxHashMap<Arithmetic, PendingId>,
}

#[derive(Clone)]
pub enum Entry {
    OnDevice(Place),
    /// With how many dispatches it would take to have it on the device.
    Arithmetic(Arithmetic, usize),
}

/// Where a word is.
#[derive(Clone)]
pub struct Place {
    pub column: Data,
    pub index: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Arithmetic {
    pub primitive: Primitive,
    /// Those that it does not take are 0.
    pub operands: [Word; 3],
}

impl Tape {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn entry(&self, id: PendingId) -> &Entry {
        &self.entries[id]
    }

    pub fn read(&mut self, place: Place) -> PendingId {
        self.entries.push(Entry::OnDevice(place))
    }

    /// From here on the host takes the device's word for it, so that the two cannot disagree.
    pub fn move_to_device(&mut self, id: PendingId, place: Place) {
        self.entries[id] = Entry::OnDevice(place);
    }

    pub fn apply(&mut self, primitive: Primitive, operands: [Word; 3]) -> Word {
        use Word::Known;
        match (primitive, operands) {
            (_, [Known(first), Known(second), Known(third)]) => Known(primitive.evaluate([first, second, third])),
            (Primitive::Select, [Known(0), _, chosen] | [Known(_), chosen, _]) => chosen,
            (Primitive::And, [Known(0), ..] | [_, Known(0), _]) => Known(0),
            _ => {
                let arithmetic = Arithmetic { primitive, operands };
                let cost = operands.iter().fold(1, |sum: usize, &operand| sum.saturating_add(self.cost(operand)));
                let add = || self.entries.push(Entry::Arithmetic(arithmetic, cost));
                Word::Pending(*self.merged.entry(arithmetic).or_insert_with(add))
            }
        }
    }

    pub fn apply_to_two(&mut self, primitive: Primitive, first: Word, second: Word) -> Word {
        self.apply(primitive, [first, second, Word::Known(0)])
    }

    /// No fewer than the dispatches that it takes to have the word on the device.
    pub fn cost(&self, word: Word) -> usize {
        match word {
            Word::Pending(id) => match self.entries[id] {
                Entry::OnDevice(_) => 0,
                Entry::Arithmetic(_, cost) => cost,
            },
            Word::Known(_) => 0,
        }
    }

    /// What must be read back.
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::OnDevice(place) => Some(place),
            Entry::Arithmetic(..) => None,
        })
    }

    /// Every word, given that of each of [`Tape::places`].
    pub fn evaluate(self, mut read: impl Iterator<Item = u32>) -> IdVec<PendingId, u32> {
        let mut words: IdVec<PendingId, u32> = IdVec::new();
        for entry in self.entries {
            let word = match entry {
                Entry::OnDevice(Place { column, index }) => {
                    let word = read.next().unwrap_or(0);
                    column.remember(index, word);
                    word
                }
                Entry::Arithmetic(Arithmetic { primitive, operands }, _) => {
                    primitive.evaluate(operands.map(|operand| operand.settled(&words)))
                }
            };
            words.push(word);
        }
        words
    }
}
