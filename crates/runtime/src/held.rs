//! What a slot holds while a plan runs. The plan decides which form each slot has, so reading one cannot fail.

use crate::data::Data;

#[derive(Clone, Default)]
pub(crate) enum Held {
    /// Not yet written, or released.
    #[default]
    Nothing,
    Word(u32),
    Column(Data),
}

impl Held {
    pub fn word(&self) -> u32 {
        match self {
            Self::Word(word) => *word,
            Self::Nothing | Self::Column(_) => 0,
        }
    }

    /// A word becomes a column of one.
    pub fn data(&self) -> Data {
        match self {
            Self::Column(data) => data.clone(),
            Self::Nothing | Self::Word(_) => Data::on_host(vec![self.word()]),
        }
    }

    /// Equal for two values of one slot only if their contents are.
    pub fn identity(&self) -> u64 {
        match self {
            Self::Column(data) => data.id(),
            Self::Nothing | Self::Word(_) => self.word().into(),
        }
    }
}
