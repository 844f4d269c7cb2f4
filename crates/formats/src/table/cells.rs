//! Splits a table's text into rows and cells.

use std::borrow::Cow;

/// A space stands for any run of spaces and tabs. Where several fit a file equally well, the first wins.
pub(super) const SEPARATORS: [u8; 5] = *b"\t;|, ";

pub(super) type Row<'a> = Vec<Cow<'a, str>>;

pub(super) fn first_line(text: &str) -> (&str, &str) {
    let (line, rest) = text.split_once('\n').unwrap_or((text, ""));
    (line.trim_end_matches('\r'), rest)
}

pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with('#') && !starts_with_error(line) || line.starts_with("//") || line.starts_with("```")
}

/// A spreadsheet writes `#DIV/0!`, `#N/A` or `####` where a number should be. Such a row is no comment.
fn starts_with_error(line: &str) -> bool {
    let (cell, rest) = line.split_at(line.find([',', ';', '|', '\t', ' ']).unwrap_or(line.len()));
    let is_overflow = cell.len() > 1 && cell.bytes().all(|byte| byte == b'#') && rest.starts_with([',', ';']);
    is_overflow || cell.len() > 2 && cell.ends_with(['!', '?']) || ["#N/A", "#NV", "#N/D", "#N/B"].contains(&cell)
}

/// Whether the line holds nothing but separators and empty cells.
pub(super) fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '|' | '"'))
}

/// The cells of one line, without the empty ones at its end.
pub(super) fn split(line: &str, separator: u8) -> Row<'_> {
    let mut row = Vec::new();
    next_row(line, separator, &mut row).map_or_else(|_| vec![line.into()], |_| row)
}

/// Fills `row` with the cells of the first row, without the empty ones at its end, and gives the text after it.
pub(super) fn next_row<'a>(mut text: &'a str, separator: u8, row: &mut Row<'a>) -> Result<&'a str, String> {
    let is_padding = |c: char| c != '\n' && c.is_whitespace() && (separator == b' ' || c != char::from(separator));
    let ends_cell = |c: char| c == '\n' || c == char::from(separator) || separator == b' ' && c.is_whitespace();
    row.clear();
    loop {
        text = text.trim_start_matches(is_padding);
        let inside = text.strip_prefix('"').map(unquote).transpose()?;
        text = inside.as_ref().map_or(text, |(_, rest)| rest);
        let (bare, rest) = text.split_at(text.find(ends_cell).unwrap_or(text.len()));
        row.push(match (inside, bare.trim()) {
            (None, bare) => bare.into(),
            (Some((cell, _)), "") => cell,
            (Some(_), _) => return Err("a quoted cell goes on after its closing quote".to_owned()),
        });
        let mut after = rest.chars();
        let end = after.next();
        text = after.as_str();
        if end.is_none_or(|end| end == '\n') {
            row.truncate(row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
            return Ok(text);
        }
    }
}

/// Whether a cell of this text stood between quotes.
#[allow(clippy::ptr_arg, reason = "only a quoted cell is ever copied")]
pub(super) fn is_quoted(cell: &Cow<str>, text: &str) -> bool {
    let Cow::Borrowed(cell) = cell else { return true };
    let before = cell.as_ptr().addr().wrapping_sub(text.as_ptr().addr() + 1);
    text.as_bytes().get(before) == Some(&b'"')
}

/// The cell that starts just after an opening quote, and the text after its closing quote.
fn unquote(text: &str) -> Result<(Cow<'_, str>, &str), String> {
    let mut from = 0;
    loop {
        let quote = from + text[from..].find('"').ok_or("a quote is never closed")?;
        if !text[quote + 1..].starts_with('"') {
            let cell = if from == 0 { text[..quote].into() } else { text[..quote].replace("\"\"", "\"").into() };
            return Ok((cell, &text[quote + 1..]));
        }
        from = quote + 2;
    }
}
