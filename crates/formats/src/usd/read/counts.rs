//! Checks a binary layer before `openusd` gets it. That crate sets memory aside for any count that it reads, and follows
//! any offset, so every count is held here to the bytes that are there, and every chain of offsets to a depth.

use std::cell::Cell;

use crate::fault::Outcome;

pub(super) const MAGIC: &[u8] = b"PXR-USDC";
const MAX_DEPTH: usize = 64;
/// LZ4 packs at most 255 to 1, and a byte that comes out may stand for four integers.
const MAX_LZ4_RATIO: usize = 256;
const MAX_INTEGERS_PER_BYTE: usize = 4 * MAX_LZ4_RATIO;

/// The parts of the word that stands for a value.
const IS_ARRAY: u64 = 1 << 63;
const IS_INLINED: u64 = 1 << 62;
const IS_COMPRESSED: u64 = 1 << 61;
const PAYLOAD: u64 = (1 << 48) - 1;

struct Layer<'a> {
    bytes: &'a [u8],
    minor_version: u8,
    /// How many more values may be looked at. Values may share their parts, and so multiply.
    allowance: Cell<usize>,
}

/// A place in a layer.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
}

pub(super) fn check(bytes: &[u8]) -> Outcome<()> {
    let minor_version = bytes.get(9).copied().unwrap_or(u8::MAX);
    if minor_version < 4 {
        return Err(format!("the binary layer has version 0.{minor_version}; icetree reads 0.4 and later").into());
    }
    let layer = Layer { bytes, minor_version, allowance: Cell::new(64 * bytes.len()) };
    Ok(layer.check().ok_or("the binary layer is damaged or cut short")?)
}

impl<'a> Cursor<'a> {
    fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        let taken = self.bytes.get(self.at..)?.get(..length)?;
        self.at += length;
        Some(taken)
    }

    fn number(&mut self, size: usize) -> Option<u64> {
        Some(self.take(size)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    fn count(&mut self) -> Option<usize> {
        self.number(8)?.try_into().ok()
    }

    /// Passes over a count and that many items of a size.
    fn list(&mut self, size: usize) -> Option<&'a [u8]> {
        let count = self.count()?;
        self.take(count.checked_mul(size)?)
    }

    /// Passes over a compressed block of that many integers.
    fn skip_integers(&mut self, count: usize) -> Option<()> {
        (count <= self.list(1)?.len() * MAX_INTEGERS_PER_BYTE).then_some(())
    }

    /// A compressed block that unpacks to at most `size` bytes.
    fn unpack(&mut self, size: usize) -> Option<Vec<u8>> {
        let [0, packed @ ..] = self.list(1)? else { return None };
        lz4_flex::decompress(packed, size.min(packed.len() * MAX_LZ4_RATIO + 16)).ok()
    }

    /// Each is a difference from the one before: the commonest, or one of 1, 2 or 4 bytes, as its two bits say.
    fn integers(&mut self, count: usize) -> Option<Vec<i32>> {
        let bytes = self.unpack(count.checked_mul(5)?.checked_add(8)?)?;
        let mut cursor = Cursor { bytes: &bytes, at: 0 };
        let (common, codes) = (cursor.number(4)? as i32, cursor.take(count.div_ceil(4))?);
        let mut value = 0i32;
        let next = |at: usize| {
            value = value.wrapping_add(match codes[at / 4] >> (at % 4 * 2) & 3 {
                0 => common,
                1 => (cursor.number(1)? as i8).into(),
                2 => (cursor.number(2)? as i16).into(),
                _ => cursor.number(4)? as i32,
            });
            Some(value)
        };
        (0..count).map(next).collect()
    }

    /// Goes where the offset here points, counted from its own start.
    fn jump(&mut self) -> Option<()> {
        self.at = self.at.checked_add_signed(self.number(8)? as isize)?;
        Some(())
    }
}

impl<'a> Layer<'a> {
    fn at(&self, at: u64) -> Option<Cursor<'a>> {
        Some(Cursor { bytes: self.bytes, at: at.try_into().ok()? })
    }

    fn check(&self) -> Option<()> {
        let sections = self.at(self.at(16)?.number(8)?)?.list(32)?.as_chunks::<32>().0;
        if sections.len() >= 64 {
            return None;
        }
        for section in sections {
            let mut cursor = self.at(Cursor { bytes: section, at: 16 }.number(8)?)?;
            match section.split(|&byte| byte == 0).next()? {
                b"TOKENS" => {
                    let (_count, size) = (cursor.count()?, cursor.count()?);
                    (size <= cursor.list(1)?.len() * MAX_LZ4_RATIO).then_some(())?;
                }
                b"STRINGS" => drop(cursor.list(4)?),
                b"FIELDS" => self.fields(cursor)?,
                b"FIELDSETS" => cursor.count().and_then(|count| cursor.skip_integers(count))?,
                b"SPECS" => cursor.count().and_then(|count| (0..3).try_for_each(|_| cursor.skip_integers(count)))?,
                b"PATHS" => paths(cursor)?,
                _ => {}
            }
        }
        Some(())
    }

    fn fields(&self, mut cursor: Cursor) -> Option<()> {
        let count = cursor.count()?;
        cursor.skip_integers(count)?;
        let values = cursor.unpack(count.checked_mul(8)?).filter(|values| values.len() == 8 * count)?;
        values.as_chunks().0.iter().try_for_each(|&value| self.value(u64::from_le_bytes(value), 0))
    }

    fn value(&self, word: u64, depth: usize) -> Option<()> {
        self.allowance.set(self.allowance.get().checked_sub(1).filter(|_| depth < MAX_DEPTH)?);
        let kind = (word >> 48) as u8;
        let mut cursor = self.at(word & PAYLOAD)?;
        match kind {
            // Plain values, time codes and path expressions.
            1..=30 | 56 | 57 if word & IS_ARRAY != 0 => self.array(word, kind),
            31 if word & IS_INLINED != 0 => Some(()),
            31 => self.dictionary(&mut cursor, depth),
            32..=39 | 54 | 55 => self.edits(cursor, kind, depth),
            40 | 41 | 50 => cursor.list(4).map(drop),
            45 | 48 | 58 => cursor.list(8).map(drop),
            49 => cursor.list(16).map(drop),
            46 => self.time_samples(cursor, depth),
            _ => Some(()),
        }
    }

    fn array(&self, word: u64, kind: u8) -> Option<()> {
        const SIZES: [usize; 30] =
            [1, 1, 4, 4, 8, 8, 2, 4, 8, 4, 4, 4, 32, 72, 128, 32, 16, 8, 16, 8, 4, 8, 24, 12, 6, 12, 32, 16, 8, 16];
        if word & PAYLOAD == 0 && word & IS_INLINED == 0 {
            return Some(());
        }
        let mut cursor = self.at(word & PAYLOAD).filter(|_| word & IS_INLINED == 0)?;
        cursor.take(if self.minor_version < 5 { 4 } else { 0 })?;
        let count = usize::try_from(cursor.number(if self.minor_version < 7 { 4 } else { 8 })?).ok()?;
        let size = SIZES.get(usize::from(kind) - 1).copied().unwrap_or(4);
        let is_compressed = word & IS_COMPRESSED != 0 && count >= 4;
        match kind {
            3..=6 if is_compressed && self.minor_version >= 5 => cursor.skip_integers(count),
            7..=9 | 56 if is_compressed && self.minor_version >= 6 => {
                // Floats are whole numbers, or indices into a table.
                if cursor.take(1)? == b"t" {
                    let entries = cursor.number(4)? as usize;
                    cursor.take(entries * if kind == 56 { 8 } else { size })?;
                }
                cursor.skip_integers(count)
            }
            _ => cursor.take(count.checked_mul(size)?).map(drop),
        }
    }

    fn dictionary(&self, cursor: &mut Cursor, depth: usize) -> Option<()> {
        (0..cursor.count()?).try_for_each(|_| {
            cursor.take(4)?;
            cursor.jump()?;
            self.value(cursor.number(8)?, depth + 1)
        })
    }

    /// A byte that says which lists follow, and the lists.
    fn edits(&self, mut cursor: Cursor, kind: u8, depth: usize) -> Option<()> {
        let lists = (cursor.number(1)? & 0x7e).count_ones();
        (0..lists).try_for_each(|_| match kind {
            // References have dictionaries of their own.
            35 => (0..cursor.count()?).try_for_each(|_| {
                self.value(0, depth)?;
                cursor.take(24)?;
                self.dictionary(&mut cursor, depth)
            }),
            55 => cursor.list(if self.minor_version < 8 { 8 } else { 24 }).map(drop),
            37 | 39 => cursor.list(8).map(drop),
            _ => cursor.list(4).map(drop),
        })
    }

    fn time_samples(&self, mut cursor: Cursor, depth: usize) -> Option<()> {
        cursor.jump()?;
        self.value(cursor.number(8)?, depth + 1)?;
        cursor.jump()?;
        cursor.list(8)?.as_chunks().0.iter().try_for_each(|&value| self.value(u64::from_le_bytes(value), depth + 1))
    }
}

/// The paths are a tree in which each entry says whether a child follows, and how far on its sibling is.
fn paths(mut cursor: Cursor) -> Option<()> {
    let (slots, count) = (cursor.count()?, cursor.count()?);
    cursor.skip_integers(count)?;
    cursor.skip_integers(count)?;
    let jumps = cursor.integers(count).filter(|_| slots <= 2 * count + 2)?;
    let mut waiting = vec![(0, 0); count.min(1)];
    let mut visits = 0;
    while let Some((index, depth)) = waiting.pop() {
        visits += 1;
        let &jump = jumps.get(index).filter(|_| visits <= count && depth <= 8 * MAX_DEPTH)?;
        waiting.extend((jump >= 0).then(|| (index + (jump as usize).max(1), depth)));
        waiting.extend((jump > 0 || jump == -1).then_some((index + 1, depth + 1)));
    }
    Some(())
}
