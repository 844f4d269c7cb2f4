//! Makes a text layer safe for `openusd` to parse, and makes up for what that lacks: a few types, and escapes.

use std::cell::LazyCell;

use icetree_data::text;

use crate::fault::{Outcome, over_limit};

/// How deep the brackets may be.
const MAX_NESTING: usize = 500;
const STAND_INS: [(&str, &str); 4] = [
    ("uint[] ", "int64[] "),
    (UNSIGNED, "int64[] "),
    ("pathExpression ", "string "),
    ("pathExpression[] ", "string[] "),
];
const UNSIGNED: &str = "uint64[] ";
/// It takes any number, and an attribute of this type is left out with a warning.
const LEFT_OUT: &str = "timecode[] ";

/// Put at the start of each string that has escapes, since binary layers have none. Unicode has no such character.
const HAS_ESCAPES: char = '\u{10ffff}';

enum Place {
    /// A type's name may start here.
    Word(usize),
    /// The contents of a string with escapes start here.
    Escapes(usize),
}

pub(super) fn prepared(bytes: Vec<u8>) -> Outcome<Vec<u8>> {
    let text = text::decode_owned(bytes);
    let text = text.trim_start();
    if !text.starts_with("#usda") && !text.starts_with("#sdf") {
        return Err("this is not USD: it starts with neither `#usda` nor `PXR-USDC`".into());
    }
    // The parser takes nothing after the version, not even a space.
    let text = &text[text.find(['\n', '\r']).unwrap_or(text.len())..];
    let is_huge = |digits: &str| digits.len() >= 19 && digits.parse::<i64>().is_err();
    let has_huge_number = LazyCell::new(|| text.split(|c: char| !c.is_ascii_digit()).any(is_huge));
    let (mut prepared, mut copied) = ("#usda 1.0".to_owned(), 0);
    for place in places(text)? {
        match place {
            Place::Word(start) => {
                let Some(&(name, other)) = STAND_INS.iter().find(|it| text[start..].starts_with(it.0)) else {
                    continue;
                };
                prepared += &text[copied..start];
                prepared += if name == UNSIGNED && *has_huge_number { LEFT_OUT } else { other };
                copied = start + name.len();
            }
            Place::Escapes(start) => {
                prepared += &text[copied..start];
                prepared.push(HAS_ESCAPES);
                copied = start;
            }
        }
    }
    Ok((prepared + &text[copied..]).into())
}

/// Also counts the brackets that are in no string, path or comment, which it tells just as the parser does.
fn places(text: &str) -> Outcome<Vec<Place>> {
    let (mut depth, mut places) = (0usize, Vec::new());
    let mut rest = text.as_bytes();
    while let Some((&byte, after)) = rest.split_first() {
        rest = match byte {
            b'#' => &after[memchr::memchr2(b'\n', b'\r', after).unwrap_or(after.len())..],
            b'/' if after.starts_with(b"*") => after_end(&after[1..], b"*/", false),
            b'<' => after_end(after, b">", false),
            b'"' | b'\'' | b'@' => {
                let (quote, contents) = rest.split_at(if after.starts_with(&[byte; 2]) { 3 } else { 1 });
                let rest = after_end(contents, quote, matches!(quote, b"\"" | b"'"));
                let has_escapes = byte != b'@' && contents[..contents.len() - rest.len()].contains(&b'\\');
                places.extend(has_escapes.then_some(Place::Escapes(text.len() - contents.len())));
                rest
            }
            _ => after,
        };
        match byte {
            b'{' | b'[' | b'(' => depth += 1,
            b'}' | b']' | b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if b" \t\n{;".contains(&byte) && rest.first().is_some_and(u8::is_ascii_lowercase) {
            places.push(Place::Word(text.len() - rest.len()));
        }
        if depth > MAX_NESTING {
            return Err(over_limit(format!("brackets may be {MAX_NESTING} deep")).into());
        }
    }
    Ok(places)
}

/// What follows the end of a string, a path or a comment.
fn after_end<'a>(mut text: &'a [u8], end: &[u8], has_escapes: bool) -> &'a [u8] {
    while !text.is_empty() && !text.starts_with(end) {
        text = text.get(1 + usize::from(has_escapes && text[0] == b'\\')..).unwrap_or_default();
    }
    text.get(end.len()..).unwrap_or_default()
}

/// A string from either kind of layer, as it was meant.
pub(super) fn unescaped(text: String) -> String {
    let Some(mut rest) = text.strip_prefix(HAS_ESCAPES).map(str::as_bytes) else { return text };
    let mut bytes = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        bytes.push(if byte == b'\\' { take_escape(&mut rest) } else { byte });
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// `rest` follows a backslash.
fn take_escape(rest: &mut &[u8]) -> u8 {
    let (radix, most) = match rest.first() {
        Some(b'0'..=b'7') => (8, 3),
        _ => match *rest.split_off_first().unwrap_or(&b'\\') {
            b'x' => (16, 2),
            // These stand for the codes from 7 on.
            other => return b"abtnvfr".iter().position(|&it| it == other).map_or(other, |at| 7 + at as u8),
        },
    };
    let digits: Vec<u32> = rest.iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix)).collect();
    *rest = &rest[digits.len()..];
    digits.into_iter().fold(0, |value, digit| value * radix + digit) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_real_brackets_nest() {
        let deep = "(".repeat(MAX_NESTING + 1);
        for harmless in [
            format!("\"\\\"{deep}\""),
            format!("'''\n'{deep}'''"),
            format!("# {deep}"),
            format!("@{deep}@"),
            format!("/* ' {deep} */"),
            format!("<'{deep}>"),
        ] {
            assert!(places(&harmless).is_ok());
            assert!(places(&format!("{harmless}\n{deep}")).is_err());
        }
    }

    #[test]
    fn escapes_are_resolved_in_marked_strings() {
        assert_eq!(unescaped(format!(r#"{HAS_ESCAPES}\"\\\n\0121\xc3\xb6"#)), "\"\\\n\n1ö");
        assert_eq!(unescaped(r"c:\new".into()), r"c:\new");
    }

    #[test]
    fn only_real_types_are_renamed() {
        let text = prepared(b"#usda 1.0 \n# uint[] a\nuint[] b = ' uint[] '".into()).unwrap();
        assert_eq!(text, b"#usda 1.0\n# uint[] a\nint64[] b = ' uint[] '");
    }
}
