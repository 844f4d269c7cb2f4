//! The grammar of formulas, with C's precedence.
//!
//! It builds no tree of its own, so a long chain of operators costs no stack. Only nesting does, and that has a limit.

use std::ops::Range;

use icetree_data::literal::Literal;
use icetree_data::{Error, Result, Type};

use super::text::Text;
use super::tokens::{Token, tokens};
use super::wiring::{self, Place, literal};
use crate::definition::{Span, Wire};
use crate::scope::Scope;

pub(super) const MAX_DEPTH: usize = 128;
/// From the loosest to the tightest. Each groups to the left.
const BINARY: [&[&str]; 6] = [&["||"], &["&&"], &["==", "!="], &["<", "<=", ">", ">="], &["+", "-"], &["*", "/", "%"]];

/// Adds a formula's nodes to the scope, and gives the wire of its value.
pub fn parse(scope: &mut Scope, text: &Text) -> Result<Wire> {
    let mut parser = Parser { scope, text, tokens: tokens(text)?, next: 0, depth: 0 };
    let value = parser.expression()?;
    if parser.peek() == Token::End { Ok(value) } else { Err(parser.expected("an operator")) }
}

struct Parser<'a> {
    scope: &'a mut Scope,
    text: &'a Text<'a>,
    tokens: Vec<(Token<'a>, Range<usize>)>,
    /// It never moves past the last token.
    next: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].0
    }

    fn take_sign(&mut self, sign: &'static str) -> bool {
        let is_there = self.peek() == Token::Sign(sign);
        self.next += usize::from(is_there);
        is_there
    }

    fn require_sign(&mut self, sign: &'static str) -> Result<()> {
        if self.take_sign(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    fn span_of(&self, token: usize) -> Span {
        self.text.span(self.tokens[token].1.clone())
    }

    /// From one token to the last that was taken.
    fn span_from(&self, first: usize) -> Span {
        self.text.span(self.tokens[first].1.start..self.tokens[self.next - 1].1.end)
    }

    fn place(&self, first: usize, head: usize) -> Place {
        Place { head: self.span_of(head), whole: self.span_from(first) }
    }

    fn expected(&self, wanted: &str) -> Error {
        let (token, range) = &self.tokens[self.next];
        let found = match token {
            Token::End => "the formula ends".to_owned(),
            _ => format!("got `{}`", &self.text.text[range.clone()]),
        };
        self.span_of(self.next).error(format!("expected {wanted}, and {found}"))
    }

    /// Reads something one level further in.
    fn nested(&mut self, read: fn(&mut Self) -> Result<Wire>) -> Result<Wire> {
        if self.depth == MAX_DEPTH {
            let cause = format!("the formula nests deeper than the limit of {MAX_DEPTH}; give a part of it an id");
            return Err(self.span_of(self.next).over_limit(cause));
        }
        self.depth += 1;
        let value = read(self)?;
        self.depth -= 1;
        Ok(value)
    }

    fn expression(&mut self) -> Result<Wire> {
        let first = self.next;
        let condition = self.operands_from(0)?;
        let head = self.next;
        if !self.take_sign("?") {
            return Ok(condition);
        }
        let if_true = self.nested(Self::expression)?;
        self.require_sign(":")?;
        let if_false = self.nested(Self::expression)?;
        let place = self.place(first, head);
        let ports = [("condition", condition), ("if_true", if_true), ("if_false", if_false)];
        Ok(wiring::node(self.scope, "If", ports, &place))
    }

    /// Operands that are joined by operators of this level of [`BINARY`], or tighter ones.
    fn operands_from(&mut self, loosest: usize) -> Result<Wire> {
        let first = self.next;
        let mut value = self.unary()?;
        while let Token::Sign(sign) = self.peek()
            && let Some(level) = BINARY.iter().position(|signs| signs.contains(&sign))
            && level >= loosest
        {
            let head = self.next;
            self.next += 1;
            let second = self.operands_from(level + 1)?;
            let place = self.place(first, head);
            value = wiring::binary(self.scope, sign, value, second, &place)?;
        }
        Ok(value)
    }

    fn unary(&mut self) -> Result<Wire> {
        let head = self.next;
        let Token::Sign(sign @ ("-" | "!")) = self.peek() else { return self.with_suffixes() };
        self.next += 1;
        let value = self.nested(Self::unary)?;
        let place = self.place(head, head);
        Ok(match sign {
            "-" => wiring::negated(self.scope, value, &place),
            _ => wiring::node(self.scope, "Not", [("value", value)], &place),
        })
    }

    /// A value, and each `.name` and `[index]` after it.
    fn with_suffixes(&mut self) -> Result<Wire> {
        let first = self.next;
        let mut value = self.value()?;
        loop {
            let head = self.next;
            if self.take_sign(".") {
                let Token::Name(name) = self.peek() else { return Err(self.expected("a component or an output")) };
                self.next += 1;
                let place = self.place(first, head + 1);
                value = wiring::member(self.scope, value, name, &place)?;
            } else if self.take_sign("[") {
                let index = self.nested(Self::expression)?;
                self.require_sign("]")?;
                let place = self.place(first, head);
                value = wiring::node(self.scope, "Select in Array", [("array", value), ("index", index)], &place);
            } else {
                return Ok(value);
            }
        }
    }

    fn value(&mut self) -> Result<Wire> {
        let head = self.next;
        let span = self.span_of(head);
        let token = self.peek();
        if matches!(token, Token::End | Token::Sign(_)) && !matches!(token, Token::Sign("(" | "[")) {
            return Err(self.expected("a value"));
        }
        self.next += 1;
        match token {
            Token::Number(text) => wiring::number(text, &span),
            Token::Quoted(text) => Ok(literal(Literal::text(text), &span)),
            Token::Input(name) => self.scope.input(name, &span),
            Token::Path(path) => self.path(path, self.tokens[head].1.start),
            Token::Name(name) => self.named(name, head),
            Token::Sign("[") => {
                let items = self.list("]", |parser| parser.nested(Self::expression))?;
                let span = self.span_from(head);
                wiring::vector(self.scope, items, &span)
            }
            _ => {
                let value = self.nested(Self::expression)?;
                self.require_sign(")")?;
                Ok(value)
            }
        }
    }

    /// What follows an `@` that is at the byte `start`.
    fn path(&mut self, path: &str, start: usize) -> Result<Wire> {
        let names: Vec<&str> = path.split('.').collect();
        let is_reference = self.scope.starts_reference(names[0]);
        let base = match names[..] {
            [_, _, .., last] if is_reference && wiring::is_component(last) => &path[..path.len() - last.len() - 1],
            _ if is_reference => path,
            _ => names[0],
        };
        let mut end = start + 1 + base.len();
        let span = self.text.span(start..end);
        let mut value = if is_reference {
            self.scope.get_data(base, &span)
        } else {
            Wire::node(self.scope.node(base, path, &span)?, &span)
        };
        for name in path[base.len()..].split('.').skip(1) {
            end += 1 + name.len();
            let place = Place { head: self.text.span(end - name.len()..end), whole: self.text.span(start..end) };
            value = wiring::member(self.scope, value, name, &place)?;
        }
        Ok(value)
    }

    /// What starts with a name: a call, or a boolean.
    fn named(&mut self, name: &str, head: usize) -> Result<Wire> {
        if self.take_sign("(") {
            let arguments = self.arguments()?;
            let place = self.place(head, head);
            return wiring::call(self.scope, name, arguments, &place);
        }
        let span = self.span_of(head);
        match name {
            "true" | "false" => Ok(literal(Literal::single(Type::Boolean, vec![(name == "true").into()]), &span)),
            _ => Err(span.error(format!(
                "`{name}` alone is no value; an input is `${name}`, a node's id `@{name}`, a call `{name}()` \
                 and text `'{name}'`"
            ))),
        }
    }

    /// Those that go by their position have an empty name, and come first.
    fn arguments(&mut self) -> Result<Vec<(String, Wire)>> {
        let mut any_has_name = false;
        self.list(")", |parser| {
            let first = parser.next;
            if let [(Token::Name(port), _), (Token::Sign(":"), _), ..] = parser.tokens[first..] {
                parser.next += 2;
                any_has_name = true;
                let value = parser.nested(Self::expression)?;
                return Ok((port.to_owned(), Wire { span: parser.span_from(first), ..value }));
            }
            if any_has_name {
                return Err(parser.expected("a port's name and `:`, since an argument before it has one"));
            }
            Ok((String::new(), parser.nested(Self::expression)?))
        })
    }

    /// Items with commas between them, and then the closing sign.
    fn list<T>(&mut self, closer: &'static str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.take_sign(closer) {
            if !items.is_empty() && !self.take_sign(",") {
                return Err(self.expected(&format!("`,` or `{closer}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }
}
