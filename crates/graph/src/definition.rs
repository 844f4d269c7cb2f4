//! One graph or compound as its file states it, before any name is looked up.
//!
//! Both file formats give this. Every id in a [`Definition`] points into that same definition, and every part keeps the
//! [`Span`] at which it is written.

use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use icetree_data::literal::Literal;
use icetree_data::names::port_key;
use icetree_data::{ALL_TYPES, Error, ErrorKind, IdVec, InputId, Raise, Type, ids};

use crate::choices::Choices;
use crate::curves::{Gradient, Profile};

ids! {
    /// One of a definition's nodes.
    pub struct EntryId;
}

/// The text of a file.
#[derive(Debug)]
pub struct Source {
    /// How errors name the file.
    pub name: String,
    /// All of it.
    pub text: String,
    /// Part of the built-in library, so a fault is shown where the user placed the compound.
    pub built_in: bool,
}

/// A stretch of a file.
#[derive(Debug, Clone)]
pub struct Span {
    /// The file.
    pub source: Arc<Source>,
    /// Bytes of its text.
    pub range: Range<usize>,
}

impl Span {
    /// A fault in the graph, shown here.
    pub fn error(&self, cause: impl Display) -> Error {
        ErrorKind::Graph.in_text(&self.source.name, &self.source.text, self.range.clone(), cause)
    }

    /// A warning about what is written here: one line, which starts with the file and the line.
    pub fn warning(&self, cause: impl Display) -> String {
        let before = &self.source.text.as_bytes()[..self.range.start.min(self.source.text.len())];
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        format!("{}:{line}: {cause}", self.source.name)
    }

    /// A documented limit that the graph passes here.
    pub fn over_limit(&self, cause: impl Display) -> Error {
        ErrorKind::Limit.in_text(&self.source.name, &self.source.text, self.range.clone(), cause)
    }
}

/// What a file can write on a port.
#[derive(Debug, Clone, PartialEq)]
pub enum Constant {
    /// A value, or an array of them.
    Value(Literal),
    /// A profile curve.
    Profile(Profile),
    /// A colour gradient.
    Gradient(Gradient),
}

impl Constant {
    /// Its value, unless it is a curve.
    pub fn literal(&self) -> Option<&Literal> {
        match self {
            Self::Value(literal) => Some(literal),
            Self::Profile(_) | Self::Gradient(_) => None,
        }
    }
}

/// The type to take where the wiring allows several.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Hint {
    /// A value.
    Value {
        /// Its type.
        ty: Type,
        /// Whether it is an array of them.
        array: bool,
    },
    /// The name of an object or an attribute.
    Reference,
    /// Something to run.
    Execute,
}

impl Hint {
    /// Reads what [`Hint::name`] gives, in any case and with any spaces.
    pub fn parse(text: &str) -> Option<Self> {
        let key = port_key(text);
        match key.as_str() {
            "reference" => return Some(Self::Reference),
            "execute" => return Some(Self::Execute),
            _ => {}
        }
        let item = key.strip_suffix("array");
        let type_key = item.unwrap_or(&key);
        let ty = ALL_TYPES.into_iter().find(|ty| port_key(&ty.to_string()) == type_key)?;
        Some(Self::Value { ty, array: item.is_some() })
    }

    /// As `expect` spells it.
    pub fn name(self) -> String {
        match self {
            Self::Value { ty, array: true } => format!("{ty} array"),
            Self::Value { ty, array: false } => ty.to_string(),
            Self::Reference => "reference".to_owned(),
            Self::Execute => "execute".to_owned(),
        }
    }
}

/// Where a wire starts.
#[derive(Debug, Clone)]
pub enum Origin {
    /// The port is listed, and given nothing.
    Nothing,
    /// Written in place.
    Constant(Arc<Constant>),
    /// An output of another node.
    Node {
        /// The node.
        index: EntryId,
        /// The output's name, or `None` for the main one.
        output: Option<String>,
    },
    /// One of the definition's own inputs.
    Input(InputId),
}

/// What a port is given, and where that is written.
#[derive(Debug, Clone)]
pub struct Wire {
    /// What it is given.
    pub origin: Origin,
    /// Where that is written.
    pub span: Span,
}

impl Wire {
    /// A wire that gives nothing.
    pub fn nothing(span: &Span) -> Self {
        Self { origin: Origin::Nothing, span: span.clone() }
    }

    /// A wire from a constant.
    pub fn constant(constant: Constant, span: &Span) -> Self {
        Self { origin: Origin::Constant(Arc::new(constant)), span: span.clone() }
    }

    /// A wire from a node's main output.
    pub fn node(index: EntryId, span: &Span) -> Self {
        Self { origin: Origin::Node { index, output: None }, span: span.clone() }
    }

    /// A wire from an input.
    pub fn input(input: InputId, span: &Span) -> Self {
        Self { origin: Origin::Input(input), span: span.clone() }
    }

    /// Whether it gives anything.
    pub fn is_given(&self) -> bool {
        !matches!(self.origin, Origin::Nothing)
    }

    /// Whether it comes from a node or an input.
    pub fn is_connected(&self) -> bool {
        matches!(self.origin, Origin::Node { .. } | Origin::Input(_))
    }

    /// The value that is written on it, if one is.
    pub fn literal(&self) -> Option<&Literal> {
        match &self.origin {
            Origin::Constant(constant) => constant.literal(),
            _ => None,
        }
    }
}

/// How a file comes to have a node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Written {
    /// By its name, with the name of each port.
    Node,
    /// By its name, in a formula. Its first ports may have empty names, and go by their position.
    Call,
    /// As an operator, a short name or a reference. It is the built-in node, whatever compounds have its name.
    Implied,
    /// As `.x` in a formula. Its kind is that letter, and its one port has what stands before the dot.
    Member,
}

/// A node or a use of a compound.
#[derive(Debug, Clone)]
pub struct NodeEntry {
    /// Empty for a node written in place.
    pub id: String,
    /// The name of the node or compound.
    pub kind: String,
    /// The version asked for, where the file marks the node as a compound.
    pub version: Option<String>,
    /// By name, in the file's order.
    pub ports: Vec<(String, Wire)>,
    /// What it is expected to give.
    pub hint: Option<Hint>,
    /// How it is written.
    pub written: Written,
    /// Where it is written.
    pub span: Span,
}

impl NodeEntry {
    /// A node without an id.
    pub fn new(kind: &str, ports: Vec<(String, Wire)>, span: &Span) -> Self {
        let (kind, span) = (kind.to_owned(), span.clone());
        Self { id: String::new(), kind, version: None, ports, hint: None, written: Written::Node, span }
    }
}

/// What a further numbered port on an instance of the compound adds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Repeat {
    /// The input has no numbered ports.
    Never,
    /// One more of the numbered port that the input feeds.
    Port,
    /// A copy of the node that the input feeds.
    Node,
}

/// An exposed parameter.
#[derive(Debug, Clone)]
pub struct InputEntry {
    /// As the file spells it.
    pub name: String,
    /// Its other names.
    pub also: Vec<String>,
    /// The names of its numbers.
    pub choices: Choices,
    /// What it holds if it is given nothing.
    pub default: Wire,
    /// What it is expected to be given.
    pub hint: Option<Hint>,
    /// A hint for a slider.
    pub min: Option<f64>,
    /// A hint for a slider.
    pub max: Option<f64>,
    /// Empty if the file gives none.
    pub description: String,
    /// Whether an instance may give it several times.
    pub repeat: Repeat,
}

impl InputEntry {
    /// An input of which only the name is known.
    pub fn new(name: &str, span: &Span) -> Self {
        Self {
            name: name.to_owned(),
            also: Vec::new(),
            choices: Choices::default(),
            default: Wire::nothing(span),
            hint: None,
            min: None,
            max: None,
            description: String::new(),
            repeat: Repeat::Never,
        }
    }

    /// Its name, and then its other names.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        std::iter::once(&self.name).chain(&self.also)
    }

    /// Whether it has a name with this [`port_key`].
    pub fn answers_to(&self, key: &str) -> bool {
        self.names().any(|name| port_key(name) == key)
    }
}

/// A named value.
#[derive(Debug, Clone)]
pub struct OutputEntry {
    /// As the file spells it.
    pub name: String,
    /// Its other names.
    pub also: Vec<String>,
    /// Empty if the file gives none.
    pub description: String,
    /// What it gives.
    pub wire: Wire,
}

impl OutputEntry {
    /// An output with one name.
    pub fn new(name: &str, wire: Wire) -> Self {
        Self { name: name.to_owned(), also: Vec::new(), description: String::new(), wire }
    }

    /// Whether it has a name with this [`port_key`].
    pub fn answers_to(&self, key: &str) -> bool {
        std::iter::once(&self.name).chain(&self.also).any(|name| port_key(name) == key)
    }
}

/// A graph or a compound.
#[derive(Debug, Clone)]
pub struct Definition {
    /// The name that it gives itself, or else that of its file.
    pub name: String,
    /// Its other names, if it is a built-in compound.
    pub also: Vec<String>,
    /// Empty if the file gives none.
    pub description: String,
    /// It is still to be migrated, which expansion has done before it places any node.
    pub is_format_1: bool,
    /// What its Set Data nodes write under On Creation is per point, even from a value that is per object.
    pub per_point_on_creation: bool,
    /// Follows the rules of files that Softimage saved: constants take whatever type the wiring needs.
    pub loose: bool,
    /// In the file's order.
    pub inputs: IdVec<InputId, InputEntry>,
    /// In no order of evaluation.
    pub nodes: IdVec<EntryId, NodeEntry>,
    /// The root ports that run on every frame.
    pub execute: Vec<Wire>,
    /// The root ports of the simulation region.
    pub simulate: Vec<Wire>,
    /// In the file's order.
    pub outputs: Vec<OutputEntry>,
    /// The compounds that the file carries with it, by the name that its nodes use.
    pub compounds: Vec<(String, Arc<Definition>)>,
    /// Where it is written.
    pub span: Span,
}

impl Definition {
    /// A definition that holds nothing yet.
    pub fn empty(name: &str, span: Span) -> Self {
        Self {
            name: name.to_owned(),
            description: String::new(),
            also: Vec::new(),
            is_format_1: false,
            per_point_on_creation: false,
            loose: false,
            inputs: IdVec::new(),
            nodes: IdVec::new(),
            execute: Vec::new(),
            simulate: Vec::new(),
            outputs: Vec::new(),
            compounds: Vec::new(),
            span,
        }
    }

    /// Every wire in it.
    pub fn wires(&self) -> impl Iterator<Item = &Wire> {
        let defaults = self.inputs.iter().map(|input| &input.default);
        let ports = self.nodes.iter().flat_map(|node| &node.ports).map(|(_, wire)| wire);
        let outputs = self.outputs.iter().map(|output| &output.wire);
        defaults.chain(ports).chain(&self.execute).chain(&self.simulate).chain(outputs)
    }

    /// Whether a wire starts at each input. If none does, the input has no effect.
    pub fn read_inputs(&self) -> IdVec<InputId, bool> {
        let mut is_read = IdVec::from_vec(vec![false; self.inputs.len()]);
        for wire in self.wires() {
            if let Origin::Input(input) = wire.origin {
                is_read[input] = true;
            }
        }
        is_read
    }

    /// Every wire in it, to be changed.
    pub fn wires_mut(&mut self) -> impl Iterator<Item = &mut Wire> {
        let defaults = self.inputs.iter_mut().map(|input| &mut input.default);
        let ports = self.nodes.iter_mut().flat_map(|node| &mut node.ports).map(|(_, wire)| wire);
        let outputs = self.outputs.iter_mut().map(|output| &mut output.wire);
        defaults.chain(ports).chain(&mut self.execute).chain(&mut self.simulate).chain(outputs)
    }

    /// Whether it is part of the built-in library.
    pub fn is_built_in(&self) -> bool {
        self.span.source.built_in
    }
}

/// Splits `value12` into `value` and 12.
pub fn split_number(key: &str) -> (&str, Option<u32>) {
    let base = key.trim_end_matches(|character: char| character.is_ascii_digit());
    match key[base.len()..].parse() {
        Ok(number) => (base, Some(number)),
        Err(_) => (key, None),
    }
}

/// Joins `value` and 12 into `value12`.
pub fn join_number(base: &str, number: Option<u32>) -> String {
    match number {
        Some(number) => format!("{base}{number}"),
        None => base.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_hint_is_read_back_from_its_name() {
        for ty in ALL_TYPES {
            for array in [false, true] {
                let hint = Hint::Value { ty, array };
                assert_eq!(Hint::parse(&hint.name()), Some(hint));
            }
        }
        assert_eq!(Hint::parse("Reference"), Some(Hint::Reference));
        assert_eq!(Hint::parse("reference array"), None);
    }

    #[test]
    fn a_number_that_does_not_fit_stays_in_the_name() {
        assert_eq!(split_number("value12"), ("value", Some(12)));
        assert_eq!(split_number("value"), ("value", None));
        assert_eq!(split_number("value99999999999"), ("value99999999999", None));
    }
}
