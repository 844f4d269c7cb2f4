//! How numbers, ids and constants are written. Reading what `spell` gives yields the same value.

use icetree_data::{NodeId, Result};

use super::tokens::Tokens;
use crate::Kind;
use crate::interface::{FaultId, ImportId};
use crate::kernel::{ColumnId, FillId, ListId, Operand, ParameterId, Register};
use crate::plan::Slot;

/// Ids index tables, so a mistyped one must not ask for all of memory.
const MOST_IDS: usize = 1 << 26;

/// A value that is written within one line.
pub trait Spelled: Sized {
    fn spell(&self) -> String;
    fn read(tokens: &mut Tokens) -> Result<Self>;
}

/// Each item, after a space.
pub fn spell_list<T: Spelled>(items: &[T]) -> String {
    items.iter().flat_map(|item| [" ".to_owned(), item.spell()]).collect()
}

pub fn read_list<T: Spelled>(tokens: &mut Tokens) -> Result<Vec<T>> {
    let mut items = Vec::new();
    while tokens.has_item() {
        items.push(T::read(tokens)?);
    }
    Ok(items)
}

/// A loop's bound, after a space, where it has one.
pub fn spell_bound(most_rounds: Option<u32>) -> String {
    most_rounds.map_or_else(String::new, |rounds| format!(" at_most {rounds}"))
}

pub fn read_bound(tokens: &mut Tokens) -> Result<Option<u32>> {
    if tokens.take("at_most") { u32::read(tokens).map(Some) } else { Ok(None) }
}

/// A word of a known kind: `1.5`, `-3` or `true`. Bits with no such form, as a NaN's, are `float#7fc00000`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Constant {
    pub kind: Kind,
    pub bits: u32,
}

impl Constant {
    pub fn from_word(word: &str) -> Option<Self> {
        if let Some((kind, digits)) = word.split_once('#') {
            let kind = Kind::read(&mut Tokens::new(kind)).ok()?;
            return Some(Self { kind, bits: u32::from_str_radix(digits, 16).ok()? });
        }
        if let Some(digits) = word.strip_prefix("0x") {
            return Some(Self { kind: Kind::Int, bits: u32::from_str_radix(digits, 16).ok()? });
        }
        if let Ok(truth) = word.parse::<bool>() {
            return Some(Self { kind: Kind::Bool, bits: truth.into() });
        }
        // An integer that is out of range is an error, not a float.
        if word.trim_start_matches(['-', '+']).bytes().all(|byte| byte.is_ascii_digit()) {
            return Some(Self { kind: Kind::Int, bits: word.parse::<i32>().ok()?.cast_unsigned() });
        }
        Some(Self { kind: Kind::Float, bits: word.parse::<f32>().ok()?.to_bits() })
    }

    pub fn to_word(self) -> String {
        let float = f32::from_bits(self.bits);
        match self.kind {
            Kind::Float if !float.is_nan() => format!("{float:?}"),
            Kind::Int => self.bits.cast_signed().to_string(),
            Kind::Bool if self.bits <= 1 => (self.bits == 1).to_string(),
            kind => format!("{}#{:08x}", kind.spell(), self.bits),
        }
    }
}

impl Spelled for Operand {
    fn spell(&self) -> String {
        match *self {
            Self::Constant(kind, bits) => Constant { kind, bits }.to_word(),
            Self::Parameter(parameter) => parameter.spell(),
            Self::Register(register) => register.spell(),
        }
    }

    fn read(tokens: &mut Tokens) -> Result<Self> {
        match tokens.peek().chars().next() {
            Some('p') => ParameterId::read(tokens).map(Self::Parameter),
            Some('r') => Register::read(tokens).map(Self::Register),
            _ => {
                let Constant { kind, bits } = tokens.word("an operand", Constant::from_word)?;
                Ok(Self::Constant(kind, bits))
            }
        }
    }
}

impl Spelled for [u32; 3] {
    fn spell(&self) -> String {
        self.map(|number| number.spell()).join(" ")
    }

    fn read(tokens: &mut Tokens) -> Result<Self> {
        Ok([u32::read(tokens)?, u32::read(tokens)?, u32::read(tokens)?])
    }
}

macro_rules! plain {
    ($($type:ty: $what:literal,)*) => {$(
        impl Spelled for $type {
            fn spell(&self) -> String {
                self.to_string()
            }

            fn read(tokens: &mut Tokens) -> Result<Self> {
                tokens.word($what, |word| word.parse().ok())
            }
        }
    )*};
}

plain! {
    u32: "a whole number",
    usize: "a whole number",
    bool: "`true` or `false`",
}

macro_rules! numbered {
    ($($type:ty: $prefix:literal $what:literal,)*) => {$(
        impl Spelled for $type {
            fn spell(&self) -> String {
                format!("{}{self}", $prefix)
            }

            fn read(tokens: &mut Tokens) -> Result<Self> {
                tokens.word($what, |word| {
                    let index: usize = word.strip_prefix($prefix)?.parse().ok()?;
                    (index < MOST_IDS).then(|| Self::new(index))
                })
            }
        }
    )*};
}

numbered! {
    Register: "r" "a register",
    ParameterId: "p" "a parameter",
    ColumnId: "c" "a column",
    FillId: "f" "a fill",
    ListId: "l" "a list",
    Slot: "s" "a slot",
    NodeId: "" "a node's number",
    ImportId: "" "an import's number",
    FaultId: "" "a fault's number",
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_keep_their_kind_and_bits() {
        let edges = [0, 1, 2, 0x8000_0000, 0x7f80_0000, 0xff80_0000, 0x7fc0_0000, 0xffc0_0001, 0x7f7f_ffff, u32::MAX];
        for bits in edges.into_iter().chain((0..=u32::MAX).step_by(400_009)) {
            for kind in [Kind::Float, Kind::Int, Kind::Bool, Kind::Column] {
                let constant = Constant { kind, bits };
                assert!(Constant::from_word(&constant.to_word()) == Some(constant), "{kind:?} {bits:x}");
            }
        }
    }

    #[test]
    fn an_integer_out_of_range_is_no_constant() {
        assert!(Constant::from_word("2147483648").is_none());
    }
}
