//! The one error type: a message in the user's terms, with the source line where there is one.

use std::fmt;
use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::SimpleFile;
use codespan_reporting::term;

/// The result of anything in icetree that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A fault in a graph, in data or on the device.
///
/// It displays as `FILE:LINE: cause`, followed by the source line where that is known.
#[derive(Debug, Clone)]
pub struct Error {
    message: String,
    excerpt: Option<String>,
}

/// Characters of a long line that are shown on each side of the fault.
const EXCERPT_REACH: usize = 100;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), excerpt: None }
    }

    pub(crate) fn in_file(file: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self::new(format!("{file}: {cause}"))
    }

    pub(crate) fn at_line(file: impl fmt::Display, line: usize, cause: impl fmt::Display) -> Self {
        Self::new(format!("{file}:{line}: {cause}"))
    }

    /// The same error, with what was found only later.
    pub(crate) fn with_detail(&self, detail: impl fmt::Display) -> Self {
        Self { message: format!("{}: {detail}", self.message), excerpt: self.excerpt.clone() }
    }

    /// Whether it shows a line of source.
    pub(crate) fn is_placed(&self) -> bool {
        self.excerpt.is_some()
    }

    /// An error at a range of bytes in `text`, shown with its line underlined.
    pub(crate) fn in_text(file: &str, text: &str, range: Range<usize>, cause: impl fmt::Display) -> Self {
        let start = boundary(text, range.start);
        let line = 1 + text[..start].bytes().filter(|&byte| byte == b'\n').count();
        Self { excerpt: excerpt(text, line, start..range.end), ..Self::at_line(file, line, cause) }
    }
}

fn boundary(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

fn excerpt(text: &str, line: usize, range: Range<usize>) -> Option<String> {
    let line_start = text[..range.start].rfind('\n').map_or(0, |at| at + 1);
    let line_end = text[range.start..].find(['\r', '\n']).map_or(text.len(), |at| range.start + at);
    let from = boundary(text, line_start.max(range.start.saturating_sub(EXCERPT_REACH)));
    let to = boundary(text, line_end.min(range.start + EXCERPT_REACH));
    // Blank lines stand in for those above, so that the gutter shows the real line number.
    let padding = line - 1;
    let file = SimpleFile::new("", "\n".repeat(padding) + &text[from..to]);
    let end = boundary(text, range.end.clamp(range.start, to));
    let label = Label::primary((), range.start - from + padding..end - from + padding);
    let config = term::Config { chars: term::Chars::ascii(), ..Default::default() };
    let rendered = term::emit_into_string(&config, &file, &Diagnostic::error().with_label(label)).ok()?;
    Some(rendered.trim_end().lines().skip(2).collect::<Vec<_>>().join("\n"))
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)?;
        self.excerpt.iter().try_for_each(|excerpt| write!(out, "\n{excerpt}"))
    }
}

impl std::error::Error for Error {}
