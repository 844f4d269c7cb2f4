//! Text as words, marks and line ends. Every error that it makes names a line.

use std::fmt::Display;

use icetree_data::{Error, ErrorKind, Raise, Result};

const LINE_END: &str = "\n";
const MARKS: &str = "()[]{},:=;";
/// Blocks are parsed by recursion, which this keeps within any thread's stack.
const DEEPEST_BLOCK: usize = 128;

struct Token<'a> {
    text: &'a str,
    line: usize,
}

/// A position in the text.
pub struct Tokens<'a> {
    tokens: Vec<Token<'a>>,
    position: usize,
    depth: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut tokens = Vec::new();
        for (line, content) in (1..).zip(text.lines()) {
            let code = content.split_once("//").map_or(content, |(code, _)| code);
            let mut rest = code.trim_start();
            while !rest.is_empty() {
                let (text, after) = rest.split_at(token_length(rest));
                tokens.push(Token { text: if text == ";" { LINE_END } else { text }, line });
                rest = after.trim_start();
            }
            tokens.push(Token { text: LINE_END, line });
        }
        Self { tokens, position: 0, depth: 0 }
    }

    /// The next token, which is empty at the end of the text.
    pub fn peek(&self) -> &'a str {
        self.tokens.get(self.position).map_or("", |token| token.text)
    }

    /// Passes the next token, if it is this one.
    pub fn take(&mut self, text: &str) -> bool {
        let is_next = self.peek() == text;
        if is_next {
            self.position += 1;
        }
        is_next
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.take(text) { Ok(()) } else { Err(self.expected(format_args!("`{text}`"))) }
    }

    /// Passes the next token, if `interpret` makes something of it. `what` names that for the error.
    pub fn word<T>(&mut self, what: &str, interpret: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let value = interpret(self.peek()).ok_or_else(|| self.expected(what))?;
        self.position += 1;
        Ok(value)
    }

    /// Whether the next token goes on with a list. Marks, line ends and the words that start a clause do not.
    pub fn has_item(&self) -> bool {
        let next = self.peek();
        !MARKS.contains(next) && !matches!(next, LINE_END | "if" | "next" | "at_most" | "into")
    }

    /// Passes empty lines, and tells whether the block or the text has another statement.
    pub fn has_statement(&mut self) -> bool {
        while self.take(LINE_END) {}
        !matches!(self.peek(), "" | "}")
    }

    pub fn end_statement(&mut self) -> Result<()> {
        if self.peek() == "}" || self.take(LINE_END) { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    pub fn end_text(&mut self) -> Result<()> {
        self.has_statement();
        if self.peek().is_empty() { Ok(()) } else { Err(self.expected("the end of the text")) }
    }

    pub fn open_block(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > DEEPEST_BLOCK {
            return Err(self.error(format_args!("blocks are nested more than {DEEPEST_BLOCK} deep")));
        }
        self.expect("{")
    }

    pub fn close_block(&mut self) -> Result<()> {
        self.depth -= 1;
        self.has_statement();
        self.expect("}")
    }

    pub fn expected(&self, what: impl Display) -> Error {
        match self.peek() {
            "" => self.error(format_args!("expected {what}, found the end of the text")),
            LINE_END => self.error(format_args!("expected {what}, found the end of the line")),
            found => self.error(format_args!("expected {what}, found `{found}`")),
        }
    }

    /// An error on the line of the next token.
    pub fn error(&self, cause: impl Display) -> Error {
        let token = self.tokens.get(self.position).or(self.tokens.last());
        ErrorKind::Data.at_line("IR", token.map_or(1, |token| token.line), cause)
    }
}

/// A mark is a token alone, and a word ends at a mark or a space.
fn token_length(text: &str) -> usize {
    let end = text.find(|character: char| character.is_whitespace() || MARKS.contains(character));
    end.unwrap_or(text.len()).max(1)
}
