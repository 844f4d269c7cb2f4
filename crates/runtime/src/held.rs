//! What a slot holds while a plan runs. The plan decides which form each slot has, so reading one cannot fail.

use icetree_data::{IdVec, ids};

use crate::data::Data;

ids! {
    /// A word that a GPU has yet to give. It means something until the host next catches up.
    pub struct PendingId;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Word {
    Known(u32),
    Pending(PendingId),
}

#[derive(Clone, Default)]
pub(crate) enum Held {
    /// Not yet written, or released.
    #[default]
    Nothing,
    Word(u32),
    Column(Data),
    Pending(PendingId),
    /// The first words of the data, as many as the pending word says.
    Partial(Data, PendingId),
}

impl Word {
    pub fn settled(self, words: &IdVec<PendingId, u32>) -> u32 {
        match self {
            Self::Known(word) => word,
            Self::Pending(id) => words[id],
        }
    }
}

impl From<Word> for Held {
    fn from(word: Word) -> Self {
        match word {
            Word::Known(word) => Self::Word(word),
            Word::Pending(id) => Self::Pending(id),
        }
    }
}

impl Held {
    /// A known length is that of the data.
    pub fn of_length(data: Data, length: Word) -> Self {
        match length {
            Word::Known(_) => Self::Column(data),
            Word::Pending(id) => Self::Partial(data, id),
        }
    }

    /// It must not be pending.
    pub fn word(&self) -> u32 {
        match self {
            Self::Word(word) => *word,
            _ => 0,
        }
    }

    /// Its word, which may be pending.
    pub fn pending_word(&self) -> Word {
        match *self {
            Self::Pending(id) => Word::Pending(id),
            _ => Word::Known(self.word()),
        }
    }

    /// A word becomes a column of one. A partial column comes with all its room.
    pub fn data(&self) -> Data {
        match self {
            Self::Column(data) | Self::Partial(data, _) => data.clone(),
            _ => Data::on_host(vec![self.word()]),
        }
    }

    pub fn length(&self) -> Word {
        match self {
            Self::Partial(_, length) => Word::Pending(*length),
            Self::Column(data) => Word::Known(data.len() as u32),
            _ => Word::Known(1),
        }
    }

    pub fn is_pending_word(&self) -> bool {
        matches!(self, Self::Pending(_))
    }

    pub fn is_settled(&self) -> bool {
        !matches!(self, Self::Pending(_) | Self::Partial(..))
    }

    /// Whether the host can have it without waiting for the device.
    pub fn is_on_host(&self) -> bool {
        match self {
            Self::Column(data) => data.is_on_host(),
            _ => self.is_settled(),
        }
    }

    /// Puts in the word that was pending.
    pub fn settle(&mut self, words: &IdVec<PendingId, u32>) {
        match self {
            Self::Pending(id) => *self = Self::Word(words[*id]),
            Self::Partial(data, length) => *self = Self::Column(data.shortened(words[*length] as usize)),
            _ => {}
        }
    }

    /// Equal for two settled values of one slot only if their contents are.
    pub fn identity(&self) -> u64 {
        match self {
            Self::Column(data) => data.id(),
            _ => self.word().into(),
        }
    }
}
