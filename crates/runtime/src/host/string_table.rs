//! The strings of one frame. Equal strings have equal words, so kernels compare them as numbers.
//!
//! A string is a range of a buffer that only grows, and its hash follows from those of its parts. So appending costs
//! only what is added, and a piece of a string is never copied.

use std::ops::Range;

use icetree_data::{Result, memory};
use rustc_hash::FxHashMap;

use super::string_hash::StringHash;

/// A shorter piece is hashed more quickly from its own bytes than from the whole.
const LONG_PIECE: usize = 256;
/// Memory is checked each time that the strings have taken this many more bytes.
const BYTES_PER_CHECK: usize = 16 << 20;
/// What a string takes beside its text, with the room that its tables keep for growth.
const BYTES_PER_ENTRY: usize = 256;

#[derive(Clone, Default)]
struct Entry {
    buffer: usize,
    bytes: Range<usize>,
    characters: usize,
    hash: StringHash,
    /// An earlier string with the same hash.
    rival: Option<u32>,
}

/// The word 0 is the empty string, and so is any unknown word.
pub(super) struct StringTable {
    buffers: Vec<String>,
    entries: Vec<Entry>,
    /// The last string with each hash.
    by_hash: FxHashMap<StringHash, u32>,
    /// Joins that gave a known long string, so that many elements with one text have it compared only once.
    known_joins: FxHashMap<[u32; 2], u32>,
    unchecked_bytes: usize,
}

impl StringTable {
    pub fn new() -> Self {
        Self {
            buffers: vec![String::new()],
            entries: vec![Entry::default()],
            by_hash: FxHashMap::from_iter([(StringHash::default(), 0)]),
            known_joins: FxHashMap::default(),
            unchecked_bytes: 0,
        }
    }

    fn entry(&self, word: u32) -> &Entry {
        self.entries.get(word as usize).unwrap_or(&self.entries[0])
    }

    pub fn text(&self, word: u32) -> &str {
        let entry = self.entry(word);
        &self.buffers[entry.buffer][entry.bytes.clone()]
    }

    fn is_ascii(&self, word: u32) -> bool {
        let entry = self.entry(word);
        entry.characters == entry.bytes.len()
    }

    /// How many characters a string has.
    pub fn length(&self, word: u32) -> usize {
        self.entry(word).characters
    }

    /// The byte that is `characters` on from the byte `start`, or the end.
    pub fn advance(&self, word: u32, start: usize, characters: usize) -> usize {
        let text = self.text(word);
        if self.is_ascii(word) || characters >= text.len() {
            return start.saturating_add(characters).min(text.len());
        }
        text[start..].char_indices().nth(characters).map_or(text.len(), |(byte, _)| start + byte)
    }

    /// How many characters lie in those bytes of a string.
    pub fn characters_in(&self, word: u32, bytes: Range<usize>) -> usize {
        if self.is_ascii(word) { bytes.len() } else { self.text(word)[bytes].chars().count() }
    }

    /// The word for a string.
    pub fn intern(&mut self, text: &str) -> u32 {
        let hash = StringHash::of(text);
        self.find(hash, [text, ""]).unwrap_or_else(|| {
            self.buffers.push(text.to_owned());
            let buffer = self.buffers.len() - 1;
            self.add(Entry { buffer, bytes: 0..text.len(), characters: text.chars().count(), hash, rival: None })
        })
    }

    /// The word for some bytes of a string.
    pub fn piece(&mut self, word: u32, bytes: Range<usize>) -> Result<u32> {
        let whole = self.entry(word);
        let text = self.text(word);
        let piece = &text[bytes.clone()];
        let hash = if piece.len() > LONG_PIECE.max(text.len() / 2) {
            whole.hash.without_ends(&text[..bytes.start], piece.len(), &text[bytes.end..])
        } else {
            StringHash::of(piece)
        };
        if let Some(known) = self.find(hash, [piece, ""]) {
            return Ok(known);
        }
        let entry = Entry {
            buffer: whole.buffer,
            bytes: whole.bytes.start + bytes.start..whole.bytes.start + bytes.end,
            characters: self.characters_in(word, bytes),
            hash,
            rival: None,
        };
        self.account_for(BYTES_PER_ENTRY)?;
        Ok(self.add(entry))
    }

    /// The word for two strings end to end.
    pub fn join(&mut self, first: u32, second: u32) -> Result<u32> {
        if let Some(&known) = self.known_joins.get(&[first, second]) {
            return Ok(known);
        }
        let [head, tail] = [first, second].map(|word| self.entry(word).clone());
        let length = head.bytes.len() + tail.bytes.len();
        let hash = head.hash.followed_by(tail.hash, tail.bytes.len());
        if let Some(known) = self.find(hash, [self.text(first), self.text(second)]) {
            if length > LONG_PIECE {
                self.account_for(BYTES_PER_ENTRY)?;
                self.known_joins.insert([first, second], known);
            }
            return Ok(known);
        }
        if length > memory::MAX_ITEMS {
            return Err(memory::too_many_items(Some(length as u64)));
        }

        let mut joined = Entry { characters: head.characters + tail.characters, hash, ..head.clone() };
        let following = &self.buffers[head.buffer][head.bytes.end..];
        if !following.starts_with(self.text(second)) {
            // The first buffer stays empty.
            if head.buffer == 0 || !following.is_empty() {
                self.buffers.push(String::new());
                joined.buffer = self.buffers.len() - 1;
                joined.bytes = 0..0;
                self.reserve(joined.buffer, length)?;
                self.append(joined.buffer, &head)?;
            }
            self.append(joined.buffer, &tail)?;
        }
        joined.bytes.end = joined.bytes.start + length;
        self.account_for(BYTES_PER_ENTRY)?;
        Ok(self.add(joined))
    }

    /// The string that is these two parts end to end.
    fn find(&self, hash: StringHash, [head, tail]: [&str; 2]) -> Option<u32> {
        let is_same = |one: &str, other: &str| std::ptr::eq(one, other) || one == other;
        let mut rivals = std::iter::successors(self.by_hash.get(&hash).copied(), |&word| self.entry(word).rival);
        rivals.find(|&word| {
            let parts = self.text(word).split_at_checked(head.len());
            parts.is_some_and(|(start, end)| is_same(start, head) && is_same(end, tail))
        })
    }

    fn add(&mut self, entry: Entry) -> u32 {
        let word = self.entries.len() as u32;
        let rival = self.by_hash.insert(entry.hash, word);
        self.entries.push(Entry { rival, ..entry });
        word
    }

    fn append(&mut self, buffer: usize, source: &Entry) -> Result<()> {
        self.reserve(buffer, source.bytes.len())?;
        match self.buffers.get_disjoint_mut([buffer, source.buffer]) {
            Ok([to, from]) => to.push_str(&from[source.bytes.clone()]),
            Err(_) => self.buffers[buffer].extend_from_within(source.bytes.clone()),
        }
        Ok(())
    }

    fn reserve(&mut self, buffer: usize, added: usize) -> Result<()> {
        let needed = self.buffers[buffer].len() + added;
        if needed > self.buffers[buffer].capacity() {
            // A word for each byte leaves room for the buffer to double, and for the text to be given out.
            memory::check_room(needed)?;
            self.account_for(needed)?;
            self.buffers[buffer].reserve(added);
        }
        Ok(())
    }

    /// Many small strings fill memory as surely as one large one.
    fn account_for(&mut self, bytes: usize) -> Result<()> {
        self.unchecked_bytes += bytes;
        if self.unchecked_bytes < BYTES_PER_CHECK {
            return Ok(());
        }
        self.unchecked_bytes = 0;
        memory::check_room(BYTES_PER_CHECK + self.entries.len() * BYTES_PER_ENTRY / 4)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn appending_shares_one_buffer() {
        let mut table = StringTable::new();
        let letter = table.intern("z");
        let mut text = table.intern("a");
        for _ in 0..1000 {
            text = table.join(text, letter).unwrap();
        }
        assert_eq!(table.text(text), format!("a{}", "z".repeat(1000)));
        assert_eq!(table.buffers.iter().map(String::len).sum::<usize>(), 1002);
    }

    #[test]
    fn equal_strings_have_equal_words_however_they_are_made() {
        let mut table = StringTable::new();
        let mut texts = vec![String::new(), "a".to_owned(), "ä\0".to_owned(), "ab".repeat(200)];
        let mut words: Vec<u32> = texts.iter().map(|text| table.intern(text)).collect();
        for step in 0..600 {
            let one = step * 7919 % 1009 % texts.len();
            let other = step * 31 % 17 % texts.len();
            let (text, word) = if step % 3 == 0 {
                let start = table.advance(words[one], 0, step % 4);
                let end = table.advance(words[one], start, table.length(words[one]).saturating_sub(step % 7));
                (texts[one][start..end].to_owned(), table.piece(words[one], start..end))
            } else {
                (texts[one].clone() + &texts[other], table.join(words[one], words[other]))
            };
            texts.push(text);
            words.push(word.unwrap());
        }
        for (text, &word) in texts.iter().zip(&words) {
            assert_eq!(table.text(word), text);
            assert_eq!(table.length(word), text.chars().count());
            assert_eq!(table.intern(text), word);
        }
    }
}
