//! Cuts a formula into tokens. The last is always [`Token::End`].

use std::ops::Range;

use icetree_data::Result;

use super::text::Text;

/// The longer of two that start alike comes first.
const SIGNS: [&str; 22] = [
    "||", "&&", "==", "!=", "<=", ">=", "<", ">", "+", "-", "*", "/", "%", "!", "?", ":", ",", ".", "(", ")", "[", "]",
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token<'a> {
    Number(&'a str),
    /// Without its quotes.
    Quoted(&'a str),
    Name(&'a str),
    /// What follows `$`.
    Input(&'a str),
    /// What follows `@`, dots included.
    Path(&'a str),
    Sign(&'static str),
    End,
}

/// Each token, with the bytes that it takes.
pub fn tokens<'a>(formula: &Text<'a>) -> Result<Vec<(Token<'a>, Range<usize>)>> {
    let text = formula.text;
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (token, length) = next(rest).map_err(|cause| formula.span(start..start + first.len_utf8()).error(cause))?;
        tokens.push((token, start..start + length));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

/// The token that `text` starts with, and its length.
fn next(text: &str) -> Result<(Token<'_>, usize), String> {
    let name = name_at(text);
    let number = number_at(text);
    // A node's name may start with a digit, as in `3DVector`.
    if !number.is_empty() && number.len() >= name.len() {
        return Ok((Token::Number(number), number.len()));
    }
    if !name.is_empty() {
        return Ok((Token::Name(name), name.len()));
    }
    if let Some(sign) = SIGNS.into_iter().find(|sign| text.starts_with(sign)) {
        return Ok((Token::Sign(sign), sign.len()));
    }
    let mut characters = text.chars();
    let first = characters.next().unwrap_or_default();
    let rest = characters.as_str();
    match first {
        '\'' | '"' => {
            let (inside, _) = rest.split_once(first).ok_or("this quote is never closed")?;
            Ok((Token::Quoted(inside), inside.len() + 2))
        }
        '$' | '@' if name_at(rest).is_empty() => Err(format!("expected a name after `{first}`")),
        '$' => Ok((Token::Input(name_at(rest)), 1 + name_at(rest).len())),
        '@' => Ok((Token::Path(path_at(rest)), 1 + path_at(rest).len())),
        '=' => Err("a formula sets nothing; did you mean `==`?".to_owned()),
        '&' | '|' => Err(format!("`{first}` is no operator; did you mean `{first}{first}`?")),
        '^' => Err("`^` is no operator; did you mean `pow`?".to_owned()),
        _ => Err(format!("`{}` has no meaning in a formula", first.escape_debug())),
    }
}

fn run_of(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|character| !belongs(character)).unwrap_or(text.len())]
}

fn name_at(text: &str) -> &str {
    run_of(text, |character| character.is_alphanumeric() || character == '_')
}

/// Names with a dot between each two.
fn path_at(text: &str) -> &str {
    let mut length = name_at(text).len();
    while let Some(name) = text[length..].strip_prefix('.').map(name_at)
        && !name.is_empty()
    {
        length += 1 + name.len();
    }
    &text[..length]
}

/// Digits, with any fraction and exponent.
fn number_at(text: &str) -> &str {
    let digits = |from: usize| run_of(&text[from..], |character| character.is_ascii_digit()).len();
    let mut length = digits(0);
    if text[length..].starts_with('.') {
        length += 1 + digits(length + 1);
    }
    if matches!(&text[..length], "" | ".") {
        return "";
    }
    if text[length..].starts_with(['e', 'E']) {
        let start = length + 1 + usize::from(text[length + 1..].starts_with(['+', '-']));
        if digits(start) > 0 {
            length = start + digits(start);
        }
    }
    &text[..length]
}
