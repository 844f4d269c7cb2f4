//! A formula's text, and the place in the file of each of its bytes, which JSON's escapes shift.

use std::ops::Range;

use crate::definition::Span;

/// A formula, with its escapes decoded.
pub struct Text<'a> {
    pub text: &'a str,
    /// That of the JSON string, with its quotes.
    quoted: Span,
    /// For each byte, and then for the end, where it is in the file.
    places: Vec<usize>,
}

impl<'a> Text<'a> {
    /// `text` is what the JSON string at `quoted` decodes to.
    pub fn new(text: &'a str, quoted: Span) -> Self {
        let file = quoted.source.text.as_bytes();
        let mut place = quoted.range.start + 1;
        let mut places = Vec::with_capacity(text.len() + 1);
        for character in text.chars() {
            places.extend(std::iter::repeat_n(place, character.len_utf8()));
            place += match file.get(place..) {
                Some([b'\\', b'u', ..]) => "\\u0000".len() * character.len_utf16(),
                Some([b'\\', ..]) => "\\n".len(),
                _ => character.len_utf8(),
            };
        }
        places.push(place);
        Self { text, quoted, places }
    }

    /// Where these bytes of the formula are in the file.
    pub fn span(&self, range: Range<usize>) -> Span {
        Span { source: self.quoted.source.clone(), range: self.places[range.start]..self.places[range.end] }
    }
}
