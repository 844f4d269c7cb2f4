//! How a node type is declared: a name, a signature, a sentence and a lowering.
//!
//! A signature reads `inputs -> outputs`, each port as `name: type` or `name: type = default`.
//!
//! - `name/other` gives a second name; `name#` is numbered from 1, and `name#0` from 0.
//! - `T` and `U` stand for a type that the wiring decides, among those given to [`NodeType::types`].
//! - `type[]` is an array. An input `type!` is never an array, and an output `type!` neither. Any other input
//!   takes both, and an array on it makes the other outputs arrays.
//! - `text`, `whole`, `profile`, `gradient`, `name` (a reference) and `one of a|b` are fixed at compile time.
//!   `unused` is a setting that Softimage saves and that changes no value.
//! - The first output is the main one.

use std::fmt;

use crate::compile::ir::X;
use crate::compile::lower::{Arguments, Lowering, Value};
use crate::graph::definition::split_number;
use crate::graph::literal::{Literal, parse_json};
use crate::graph::tree::NodeId;
use crate::names::port_key;
use crate::{Result, Type};

/// A set of [`Type`]s, and of the two things that ports carry which are no values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Types(pub u32);

impl Types {
    pub const NONE: Self = Self(0);
    pub const EXECUTE: Self = Self(1 << 16);
    pub const REFERENCE: Self = Self(1 << 17);
    pub const VALUES: Self = Self(0xffff);
    pub const ANY: Self = Self::VALUES.or(Self::EXECUTE).or(Self::REFERENCE);
    pub const NUMBERS: Self = Self::of(&[Type::Integer, Type::Scalar]);
    pub const VECTORS: Self = Self::of(&[Type::Vector2, Type::Vector3, Type::Vector4]);
    pub const TURNS: Self = Self::of(&[Type::Quaternion, Type::Rotation]);
    pub const MATRICES: Self = Self::of(&[Type::Matrix3, Type::Matrix4]);
    pub const LINEAR: Self = Self::NUMBERS.or(Self::VECTORS);
    pub const ARITHMETIC: Self = Self::LINEAR.or(Self::TURNS).or(Self::MATRICES);
    pub const ORDERED: Self = Self::ARITHMETIC.or(Self::of(&[Type::Boolean, Type::Color]));

    pub const fn of(types: &[Type]) -> Self {
        let (mut bits, mut at) = (0, 0);
        while at < types.len() {
            bits |= 1 << types[at] as u32;
            at += 1;
        }
        Self(bits)
    }

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn has(self, ty: Type) -> bool {
        self.and(ty.into()) != Self::NONE
    }

    pub fn iter(self) -> impl Iterator<Item = Type> {
        Type::ALL.into_iter().filter(move |&ty| self.has(ty))
    }
}

impl From<Type> for Types {
    fn from(ty: Type) -> Self {
        Self::of(&[ty])
    }
}

impl fmt::Display for Types {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names: Vec<String> = self.iter().map(|ty| ty.to_string()).collect();
        if self.and(Self::VALUES) == Self::VALUES {
            names = vec!["any value".to_owned()];
        }
        let others = [(Self::EXECUTE, "execute"), (Self::REFERENCE, "reference")];
        names.extend(others.into_iter().filter(|(bit, _)| self.and(*bit) == *bit).map(|(_, name)| name.to_owned()));
        match names.split_last() {
            Some((last, [])) => out.write_str(last),
            Some((last, rest)) => write!(out, "{} or {last}", rest.join(", ")),
            None => out.write_str("nothing"),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Carries {
    Fixed(Types),
    /// `T` is 0 and `U` is 1.
    Variable(usize),
    Text,
    Whole,
    Choice(Vec<&'static str>),
    Profile,
    Gradient,
    Name,
    Unused,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Structure {
    Either,
    Array,
    Single,
}

#[derive(Debug)]
pub(crate) struct Port {
    pub name: &'static str,
    keys: Vec<String>,
    pub first_number: Option<u32>,
    pub carries: Carries,
    pub structure: Structure,
    pub in_degrees: bool,
    pub default: Option<Literal>,
    pub default_text: &'static str,
}

impl Port {
    fn parse(text: &'static str) -> Self {
        let (names, rest) = text.trim().split_once(": ").expect("a port has a type");
        let (ty, default_text) = rest.split_once(" = ").unwrap_or((rest, ""));
        let (names, first_number) = match names.split_once('#') {
            Some((names, first)) => (names, Some(first.parse().unwrap_or(1))),
            None => (names, None),
        };
        let (ty, structure) = match (ty.strip_suffix("[]"), ty.strip_suffix('!')) {
            (Some(ty), _) => (ty, Structure::Array),
            (_, Some(ty)) => (ty, Structure::Single),
            _ => (ty, Structure::Either),
        };
        let default = parse_json(default_text).expect("a default is JSON");
        Self {
            name: names.split('/').next().unwrap_or(names),
            keys: names.split('/').map(port_key).collect(),
            first_number,
            carries: Self::parse_type(ty),
            structure,
            in_degrees: ty.starts_with("degrees"),
            default: default.map(|json| Literal::from_json(&json, false).expect("a default is a literal")),
            default_text,
        }
    }

    fn parse_type(text: &'static str) -> Carries {
        let ty = match text {
            "T" => return Carries::Variable(0),
            "U" => return Carries::Variable(1),
            "execute" => return Carries::Fixed(Types::EXECUTE),
            "text" => return Carries::Text,
            "whole" => return Carries::Whole,
            "profile" => return Carries::Profile,
            "gradient" => return Carries::Gradient,
            "name" => return Carries::Name,
            "unused" => return Carries::Unused,
            "bool" => Type::Boolean,
            "int" => Type::Integer,
            "scalar" | "degrees" => Type::Scalar,
            "vec2" => Type::Vector2,
            "vec3" | "degrees3" => Type::Vector3,
            "vec4" => Type::Vector4,
            "quat" => Type::Quaternion,
            "mat3" => Type::Matrix3,
            "mat4" => Type::Matrix4,
            _ => match text.strip_prefix("one of ") {
                Some(names) => return Carries::Choice(names.split('|').collect()),
                None => Type::ALL.into_iter().find(|ty| ty.to_string() == text).expect("a port's type is known"),
            },
        };
        Carries::Fixed(ty.into())
    }

    pub fn answers_to(&self, key: &str) -> bool {
        self.keys.iter().any(|own| own == key)
    }

    pub fn example_name(&self) -> String {
        self.name.to_owned() + &self.first_number.map_or(String::new(), |number| number.to_string())
    }

    /// Whether a value flows through it when the graph runs, or an execution does.
    pub fn is_wired(&self) -> bool {
        matches!(self.carries, Carries::Fixed(_) | Carries::Variable(_))
    }
}

/// The components of each output, for one item of one element.
pub(crate) type Formula = fn(&Arguments) -> Vec<Vec<X>>;
pub(crate) type Compute = fn(&mut Lowering, &Arguments) -> Result<Vec<Value>>;
pub(crate) type Run = fn(&mut Lowering, NodeId) -> Result<()>;

/// What inference must know of a node beyond its signature.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Its context is that of its inputs.
    Plain,
    PassThrough,
    FirstValid,
    GetData,
    GetPrevious,
    SetData,
    /// If, Select Case, Repeat and While: the inputs that are no branches choose the elements that run them.
    Branch,
    /// Turns a value per element into one for the object.
    SetReduction,
    /// Takes its context from what it feeds.
    AnyContext,
    /// Its locations lie on its `geometry`, whatever its other inputs hold.
    Query,
    /// Makes a set of elements of its own.
    Generator,
    AddPoint,
    ClonePoint,
    DeletePoint,
    SimulateParticles,
    CacheOnFile,
    /// Uses its reference as text, without reading anything there.
    Naming,
}

#[derive(Clone, Copy)]
pub(crate) enum Lower {
    /// Nothing is computed.
    Nothing,
    Formula(Formula),
    Compute(Compute),
}

pub(crate) struct NodeType {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub family: &'static str,
    pub doc: &'static str,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub variables: [Types; 2],
    /// What `T` is where the wiring allows it.
    pub preferred: Option<Type>,
    pub role: Role,
    pub lower: Lower,
    /// What it does when it is executed.
    pub run: Option<Run>,
}

pub(crate) fn node(name: &'static str, signature: &'static str, doc: &'static str) -> NodeType {
    let (inputs, outputs) = signature.split_once("->").expect("a signature has outputs");
    let ports = |list: &'static str| list.split(", ").filter(|port| !port.trim().is_empty()).map(Port::parse).collect();
    let (inputs, outputs, variables) = (ports(inputs), ports(outputs), [Types::VALUES; 2]);
    NodeType {
        name,
        aliases: &[],
        family: "",
        doc,
        inputs,
        outputs,
        variables,
        preferred: None,
        role: Role::Plain,
        lower: Lower::Nothing,
        run: None,
    }
}

impl NodeType {
    pub fn also(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    pub fn types(self, t: Types) -> Self {
        Self { variables: [t, self.variables[1]], ..self }
    }

    pub fn second_types(self, u: Types) -> Self {
        Self { variables: [self.variables[0], u], ..self }
    }

    pub fn prefers(self, ty: Type) -> Self {
        Self { preferred: Some(ty), ..self }
    }

    pub fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// Lowers it item by item: arrays, filtering and contexts are taken care of.
    pub fn formula(self, formula: Formula) -> Self {
        Self { lower: Lower::Formula(formula), ..self }
    }

    pub fn compute(self, compute: Compute) -> Self {
        Self { lower: Lower::Compute(compute), ..self }
    }

    pub fn run(self, run: Run) -> Self {
        Self { run: Some(run), ..self }
    }

    /// Whether it is always executed, and never gives a value.
    pub fn only_runs(&self) -> bool {
        matches!(self.lower, Lower::Nothing)
    }

    /// The input with that key, and its number if it is a numbered one.
    pub fn input(&self, key: &str) -> Option<(usize, Option<u32>)> {
        if let Some(port) = self.inputs.iter().position(|port| port.answers_to(key)) {
            return Some((port, self.inputs[port].first_number.map(|_| 0)));
        }
        let (base, number) = split_number(key);
        let port = self.inputs.iter().position(|port| port.first_number.is_some() && port.answers_to(base))?;
        Some((port, number))
    }
}
