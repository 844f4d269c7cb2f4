//! The one place where the bytes of a text file become text.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{ErrorKind, Raise, Result};

/// Decodes by byte-order mark, else as unmarked UTF-16, UTF-8 or Windows-1252, whichever the bytes are.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, mark) = match (Encoding::for_bom(bytes), bytes) {
        (_, [0xff, 0xfe, 0, 0, rest @ ..]) => return decode_utf32(rest, u32::from_le_bytes),
        (_, [0, 0, 0xfe, 0xff, rest @ ..]) => return decode_utf32(rest, u32::from_be_bytes),
        (Some(marked), _) => marked,
        (None, [1..=127, 0, _, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=127, 0, _, ..]) => (UTF_16BE, 0),
        (None, _) => match std::str::from_utf8(bytes) {
            Ok(text) => return Cow::Borrowed(text),
            Err(_) => return decode_mixed(bytes).into(),
        },
    };
    encoding.decode_without_bom_handling(&bytes[mark..]).0
}

/// UTF-8 where the bytes are that, and Windows-1252 elsewhere: files get edited with more than one program.
fn decode_mixed(bytes: &[u8]) -> String {
    let parts = bytes.utf8_chunks();
    parts.flat_map(|part| [part.valid().into(), WINDOWS_1252.decode_without_bom_handling(part.invalid()).0]).collect()
}

/// The lines, counted from 1, that [`decode`] can only guess at, because the file does not name its code page.
pub fn guessed_lines(bytes: &[u8]) -> impl Iterator<Item = (usize, String)> {
    let lines = (1..).zip(if is_marked_or_wide(bytes) { &[] } else { bytes }.split(|&byte| byte == b'\n'));
    lines.filter(|(_, line)| std::str::from_utf8(line).is_err()).map(|(number, line)| (number, decode_mixed(line)))
}

fn is_marked_or_wide(bytes: &[u8]) -> bool {
    Encoding::for_bom(bytes).is_some() || bytes.iter().take(2).any(|&byte| byte == 0)
}

fn decode_utf32(bytes: &[u8], word: fn([u8; 4]) -> u32) -> Cow<'_, str> {
    bytes.as_chunks().0.iter().map(|&it| char::from_u32(word(it)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// A whole file's text, without copying plain UTF-8. Classic Mac line ends and DOS's end mark are dealt with.
pub fn decode_owned(bytes: Vec<u8>) -> String {
    let mut text = match String::from_utf8(bytes) {
        Ok(text) if !is_marked_or_wide(text.as_bytes()) => text,
        Ok(text) => decode(text.as_bytes()).into_owned(),
        Err(other) => decode(other.as_bytes()).into_owned(),
    };
    text.truncate(text.trim_end_matches(['\x1a', '\0']).len());
    if text.trim_end().contains('\n') { text } else { text.replace('\r', "\n") }
}

/// Reads a text file in any encoding that [`decode`] knows.
pub fn read(path: &Path) -> Result<String> {
    std::fs::read(path).map(decode_owned).map_err(|cause| ErrorKind::Io.in_file(path.display(), cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_encoding_gives_the_same_text() {
        for bytes in [&b"a\xc3\xb6"[..], b"\xef\xbb\xbfa\xc3\xb6", b"a\xf6", b"a\0\xf6\0", b"\xfe\xff\0a\0\xf6"] {
            assert_eq!(decode(bytes), "aö");
        }
    }

    #[test]
    fn old_line_ends_and_end_marks_are_dealt_with() {
        assert_eq!(decode_owned(b"a\rb\r\x1a".to_vec()), "a\nb\n");
    }

    #[test]
    fn only_lines_that_are_not_utf8_are_guesses() {
        assert_eq!(guessed_lines(b"\xc3\xb6\n\xf6").collect::<Vec<_>>(), [(2, "ö".to_owned())]);
    }
}
