//! One graph or compound as its file states it, before any name is looked up.

use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use crate::curves::{Gradient, Profile};
use icetree_data::literal::Literal;
use icetree_data::names::port_key;
use icetree_data::{ALL_TYPES, Error, ErrorKind, Raise, Type};

#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// Part of the built-in library, so a fault is shown where the user placed the compound.
    pub built_in: bool,
}

#[derive(Debug, Clone)]
pub struct Span {
    pub source: Arc<Source>,
    pub range: Range<usize>,
}

impl Span {
    pub fn error(&self, cause: impl Display) -> Error {
        ErrorKind::Graph.in_text(&self.source.name, &self.source.text, self.range.clone(), cause)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Constant {
    Value(Literal),
    Profile(Profile),
    Gradient(Gradient),
}

/// The type to take where the wiring allows several.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Hint {
    Value { ty: Type, array: bool },
    Reference,
}

impl Hint {
    pub fn parse(text: &str) -> Option<Self> {
        let key = port_key(text);
        let (name, array) = key.strip_suffix("array").map_or((key.as_str(), false), |name| (name, true));
        let ty = ALL_TYPES.into_iter().find(|ty| port_key(&ty.to_string()) == name);
        ty.map(|ty| Self::Value { ty, array }).or((key == "reference").then_some(Self::Reference))
    }

    pub fn name(self) -> String {
        match self {
            Self::Value { ty, array } => format!("{ty}{}", if array { " array" } else { "" }),
            Self::Reference => "reference".to_owned(),
        }
    }
}

#[derive(Debug, Clone)]
pub enum Origin {
    Nothing,
    Constant(Arc<Constant>),
    Node { index: usize, output: Option<String> },
    Input(usize),
}

/// What a port is given, and where that is written.
#[derive(Debug, Clone)]
pub struct Wire {
    pub origin: Origin,
    pub span: Span,
}

impl Wire {
    pub fn literal(literal: Literal, span: &Span) -> Self {
        Self { origin: Origin::Constant(Arc::new(Constant::Value(literal))), span: span.clone() }
    }

    pub fn node(index: usize, span: &Span) -> Self {
        Self { origin: Origin::Node { index, output: None }, span: span.clone() }
    }
}

#[derive(Debug, Clone)]
pub struct NodeEntry {
    /// Empty for a node written in place.
    pub id: String,
    pub kind: String,
    /// The version asked for, where the file marks the node as a compound.
    pub version: Option<String>,
    pub ports: Vec<(String, Wire)>,
    pub hint: Option<Hint>,
    pub span: Span,
}

impl NodeEntry {
    pub fn new(kind: &str, ports: Vec<(String, Wire)>, span: &Span) -> Self {
        Self { id: String::new(), kind: kind.to_owned(), version: None, ports, hint: None, span: span.clone() }
    }
}

/// What a further numbered port on an instance of the compound adds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Repeat {
    Never,
    /// One more of the numbered port that the input feeds.
    Port,
    /// A copy of the node that the input feeds.
    Node,
}

#[derive(Debug, Clone)]
pub struct InputEntry {
    pub name: String,
    pub default: Wire,
    pub hint: Option<Hint>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub description: String,
    pub repeat: Repeat,
}

#[derive(Debug, Clone)]
pub struct Definition {
    pub name: String,
    pub description: String,
    /// Follows the rules of files that Softimage saved: constants take whatever type the wiring needs.
    pub loose: bool,
    pub inputs: Vec<InputEntry>,
    pub nodes: Vec<NodeEntry>,
    pub execute: Vec<Wire>,
    pub simulate: Vec<Wire>,
    pub outputs: Vec<(String, Wire)>,
    /// The compounds that the file carries with it, by the name that its nodes use.
    pub compounds: Vec<(String, Arc<Definition>)>,
    pub span: Span,
}

impl Definition {
    pub fn empty(name: &str, span: Span) -> Self {
        Self {
            name: name.to_owned(),
            description: String::new(),
            loose: false,
            inputs: Vec::new(),
            nodes: Vec::new(),
            execute: Vec::new(),
            simulate: Vec::new(),
            outputs: Vec::new(),
            compounds: Vec::new(),
            span,
        }
    }
}

/// Splits `value12` into `value` and 12.
pub fn split_number(key: &str) -> (&str, Option<u32>) {
    let base = key.trim_end_matches(|c: char| c.is_ascii_digit());
    key[base.len()..].parse().map_or((key, None), |number| (base, Some(number)))
}
