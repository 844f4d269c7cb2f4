//! Printed text, a line at a time. Each block is indented one step further than the line that opens it.

use std::fmt::Display;

const INDENT: &str = "    ";

/// The text so far.
#[derive(Default)]
pub struct Lines {
    text: String,
    depth: usize,
}

impl Lines {
    pub fn push(&mut self, line: impl Display) {
        self.text += &INDENT.repeat(self.depth);
        self.text += &line.to_string();
        self.text.push('\n');
    }

    /// Writes `head { .. }` around what `body` writes.
    pub fn block(&mut self, head: impl Display, body: impl FnOnce(&mut Self)) {
        self.push(format_args!("{head} {{"));
        self.depth += 1;
        body(self);
        self.depth -= 1;
        self.push("}");
    }

    pub fn finish(self) -> String {
        self.text
    }
}
