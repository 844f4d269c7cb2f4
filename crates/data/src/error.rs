//! The one error type: a kind, and a message in the user's terms with the source line where there is one.
//!
//! `icetree` exports [`Error`] and [`ErrorKind`] as they are. What only the workspace needs is in the traits [`Raise`]
//! and [`Amend`], which it does not export.

use std::fmt::{self, Display};
use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::SimpleFile;
use codespan_reporting::term;

/// The result of anything in icetree that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Characters of a long line that are shown on each side of the fault.
const EXCERPT_REACH: usize = 100;

/// What is at fault, and so what a caller can do about it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A graph or a compound, or a value given to one of its inputs.
    Graph,
    /// The contents of a data file or a scene file, or data given through the API.
    Data,
    /// A file or folder that cannot be opened, read or written.
    Io,
    /// The job is larger than memory, or than one of the documented limits.
    Limit,
    /// The GPU is missing or has failed.
    Device,
    /// The caller's interrupt flag was set.
    Interrupted,
    /// A bug in icetree.
    Internal,
}

/// A fault in a graph, in data or on the device.
///
/// It displays as `FILE:LINE: cause`, followed by the source line where that is known.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone)]
struct Details {
    kind: ErrorKind,
    file: Option<String>,
    line: Option<usize>,
    cause: String,
    excerpt: Option<String>,
}

impl Error {
    /// What is at fault.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file that holds the fault, as it was named to icetree.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line of that file, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }
}

/// Makes errors of a kind.
#[doc(hidden)]
pub trait Raise {
    /// An error that is in no file.
    fn because(self, cause: impl Display) -> Error;
    /// An error about a whole file.
    fn in_file(self, file: impl Display, cause: impl Display) -> Error;
    /// An error on one line of a file.
    fn at_line(self, file: impl Display, line: usize, cause: impl Display) -> Error;
    /// An error at a range of bytes in `text`, shown with its line underlined.
    fn in_text(self, file: &str, text: &str, range: Range<usize>, cause: impl Display) -> Error;
}

impl Raise for ErrorKind {
    fn because(self, cause: impl Display) -> Error {
        Error(Box::new(Details { kind: self, file: None, line: None, cause: cause.to_string(), excerpt: None }))
    }

    fn in_file(self, file: impl Display, cause: impl Display) -> Error {
        let mut error = self.because(cause);
        error.0.file = Some(file.to_string());
        error
    }

    fn at_line(self, file: impl Display, line: usize, cause: impl Display) -> Error {
        let mut error = self.in_file(file, cause);
        error.0.line = Some(line);
        error
    }

    fn in_text(self, file: &str, text: &str, range: Range<usize>, cause: impl Display) -> Error {
        let start = boundary(text, range.start);
        let line = 1 + text[..start].bytes().filter(|&byte| byte == b'\n').count();
        let mut error = self.at_line(file, line, cause);
        error.0.excerpt = excerpt(text, line, start..range.end);
        error
    }
}

/// Reads and changes an error on its way out.
#[doc(hidden)]
pub trait Amend {
    /// The same error, with what was found only later.
    fn with_detail(&self, detail: impl Display) -> Error;
    /// The same message under another kind.
    fn with_kind(self, kind: ErrorKind) -> Error;
    /// Whether it shows a line of source.
    fn is_placed(&self) -> bool;
    /// The message without its file, line and source.
    fn bare_cause(&self) -> &str;
}

impl Amend for Error {
    fn with_detail(&self, detail: impl Display) -> Error {
        let mut error = self.clone();
        error.0.cause = format!("{}: {detail}", self.0.cause);
        error
    }

    fn with_kind(mut self, kind: ErrorKind) -> Error {
        self.0.kind = kind;
        self
    }

    fn is_placed(&self) -> bool {
        self.0.excerpt.is_some()
    }

    fn bare_cause(&self) -> &str {
        &self.0.cause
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

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, line, cause, excerpt, .. } = &*self.0;
        match (file, line) {
            (Some(file), Some(line)) => write!(out, "{file}:{line}: {cause}")?,
            (Some(file), None) => write!(out, "{file}: {cause}")?,
            (None, _) => out.write_str(cause)?,
        }
        match excerpt {
            Some(excerpt) => write!(out, "\n{excerpt}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_message_starts_with_what_is_known_of_the_place() {
        assert_eq!(ErrorKind::Limit.because("too large").to_string(), "too large");
        assert_eq!(ErrorKind::Io.in_file("a.ply", "missing").to_string(), "a.ply: missing");
        assert_eq!(ErrorKind::Data.at_line("a.obj", 3, "bad").with_detail("very").to_string(), "a.obj:3: bad: very");
    }

    #[test]
    fn a_range_of_text_gives_its_line_and_is_underlined() {
        let error = ErrorKind::Graph.in_text("a.json", "one\ntwo three\n", 8..13, "bad");
        assert_eq!((error.kind(), error.file(), error.line()), (ErrorKind::Graph, Some("a.json"), Some(2)));
        assert!(error.to_string().ends_with("2 | two three\n  |     ^^^^^"), "{error}");
    }
}
