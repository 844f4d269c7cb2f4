//! All that reading and analysing a tree needs to know of a kind of node: its names, its ports and its role.
//!
//! What a node computes is not here, so nothing in this crate depends on the nodes. They are handed in as [`Signatures`].

use icetree_data::literal::{Literal, parse_json};
use icetree_data::names::{port_key, type_key};
use icetree_data::{IdVec, Type, ids};
use rustc_hash::FxHashMap;

use crate::definition::split_number;
use crate::types::Types;

ids! {
    /// A kind of node: its place in the [`Signatures`].
    pub struct KindId;
    /// One of a signature's inputs.
    pub struct PortId;
}

/// What a port takes. All but the first two are fixed at compile time.
#[derive(Debug, Clone, PartialEq)]
pub enum Carries {
    /// A value of one type, or an execution.
    Fixed(Types),
    /// A type that the wiring decides. `T` is 0, `U` is 1 and `V` is 2.
    Variable(usize),
    /// Text.
    Text,
    /// A whole number.
    Whole,
    /// One of these names, or its number.
    Choice(&'static [&'static str]),
    /// A profile curve.
    Profile,
    /// A colour gradient.
    Gradient,
    /// Another node's reference.
    Name,
    /// A port that has no effect in icetree. Expansion warns if it is wired, or set to other than its default.
    Unused,
}

/// Whether a port has an array.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Structure {
    /// An input takes both, and an array on it makes such outputs arrays.
    Either,
    /// Always an array.
    Array,
    /// Never an array.
    Single,
}

/// Marks a port that analysis must find.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    /// The path that the node reads, writes or names.
    Reference,
    /// What goes before [`Purpose::Reference`].
    InName,
    /// The object that clones go to.
    TargetReference,
    /// What goes before [`Purpose::TargetReference`].
    TargetInName,
    /// The locations at which data is read.
    Source,
    /// A cache's whole file name.
    FileFullName,
    /// The same, as Softimage last resolved it.
    ResolvedFilePath,
    /// A cache's folder.
    FilePath,
    /// A cache's name in its folder.
    FileName,
    /// Whether a cache is read or written.
    FileMode,
    /// The same as a value, which overrides [`Purpose::FileMode`].
    CachingMode,
    /// What stands for `[version]` in a cache's name.
    FileVersion,
    /// What follows a cache's name.
    FileExtension,
    /// The output of Get Set Size that depends on the branches that it feeds.
    FilteredSize,
}

/// An input or an output.
#[derive(Debug)]
pub struct Port {
    /// As messages and the reference spell it.
    pub name: &'static str,
    /// The names that it also answers to.
    pub other_names: Vec<&'static str>,
    /// The keys of its name and its other names.
    keys: Vec<String>,
    /// The number of the first instance, if it is a numbered port.
    pub first_number: Option<u32>,
    /// What it takes.
    pub carries: Carries,
    /// Whether that is an array.
    pub structure: Structure,
    /// Whether its value is an angle.
    pub in_degrees: bool,
    /// What it holds if nothing is given, where that is not the type's default.
    pub default: Option<Literal>,
    /// The same as JSON, or empty.
    pub default_text: &'static str,
    /// The name of a choice that has no effect in icetree, where the others have.
    pub inert_choice: Option<&'static str>,
    /// Why analysis looks for it.
    pub purpose: Option<Purpose>,
}

impl Port {
    /// A port with a name, and then any other names.
    pub fn new(names: &[&'static str], carries: Carries, structure: Structure) -> Self {
        Self {
            name: names[0],
            other_names: names[1..].to_vec(),
            keys: names.iter().map(|name| port_key(name)).collect(),
            first_number: None,
            carries,
            structure,
            in_degrees: false,
            default: None,
            default_text: "",
            inert_choice: None,
            purpose: None,
        }
    }

    /// Gives it a default, as a literal of the graph format.
    pub fn set_default(&mut self, text: &'static str) {
        let json = parse_json(text).ok().flatten().expect("a declared default is JSON");
        self.default = Some(Literal::from_json(&json, false).expect("a declared default is a literal"));
        self.default_text = text;
    }

    /// Whether it has a name with this [`port_key`].
    pub fn answers_to(&self, key: &str) -> bool {
        self.keys.iter().any(|own| own == key)
    }

    /// Whether what is written on it is its default.
    pub fn is_default(&self, given: Option<&Literal>) -> bool {
        is_like_default(given, self.default.as_ref())
    }

    /// Its name, with its first number if it has numbers.
    pub fn example_name(&self) -> String {
        match self.first_number {
            Some(number) => format!("{}{number}", self.name),
            None => self.name.to_owned(),
        }
    }

    /// Whether a value flows through it when the graph runs, or an execution does.
    pub fn is_wired(&self) -> bool {
        matches!(self.carries, Carries::Fixed(_) | Carries::Variable(_))
    }
}

/// Numbers of any type are compared by value. Where there is no default, zero and empty text are it.
pub(crate) fn is_like_default(given: Option<&Literal>, default: Option<&Literal>) -> bool {
    let Some(given) = given else { return false };
    match (default, given.as_number()) {
        (Some(default), Some(number)) => default.as_number() == Some(number),
        (Some(default), None) => default == given,
        (None, _) => given.words.iter().all(|&word| word == 0) && given.strings.iter().all(String::is_empty),
    }
}

/// What reading and inference must know of a node beyond its ports.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// Its context is that of its inputs.
    Plain,
    /// Execute, which gathers root ports.
    Execute,
    /// Pass Through, which wires may skip.
    PassThrough,
    /// Gives the constant on its one port.
    Constant,
    /// Gives the first input whose references all exist.
    FirstValid,
    /// Get Data.
    GetData,
    /// Get Data at Previous Frame.
    GetPrevious,
    /// Set One Data.
    SetData,
    /// If, Select Case, Repeat and While: the inputs that are no branches choose the elements that run them.
    Branch,
    /// Turns a value per element into one for the object.
    SetReduction,
    /// Takes its context from what it feeds.
    AnyContext,
    /// The same, whatever the context of its input.
    SwitchContext,
    /// Its locations lie on its geometry, whatever its other inputs hold.
    Query(Searched),
    /// Makes a set of elements of its own.
    Generator,
    /// Add Point.
    AddPoint,
    /// Clone Point.
    ClonePoint,
    /// Delete Point.
    DeletePoint,
    /// Simulate Particles.
    SimulateParticles,
    /// Cache on File.
    CacheOnFile,
    /// Uses its reference as text, without reading anything there.
    Naming,
    /// Merge Topo, which reads `self` if its first port is not connected.
    MergeTopo,
    /// A formula's `*`: `T` follows from `U` and `V`, by [`product_type`](crate::product_type).
    Product,
    /// A formula's `/`: the same, by [`quotient_type`](crate::quotient_type).
    Quotient,
}

/// What a query takes its geometry to be, where no scene says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Searched {
    /// Any object.
    Points,
    /// Any object, whose IDs it reads.
    Ids,
    /// A mesh.
    Surface,
    /// A curve list.
    Curves,
    /// Any object, or none: it still has an answer without a geometry.
    Optional,
}

/// One kind of node.
#[derive(Debug)]
pub struct Signature {
    /// As messages and the reference spell it.
    pub name: &'static str,
    /// Its other names.
    pub aliases: &'static [&'static str],
    /// Its heading in the reference.
    pub family: &'static str,
    /// What it does.
    pub doc: &'static str,
    /// In the order of the reference.
    pub inputs: IdVec<PortId, Port>,
    /// The first is the main one.
    pub outputs: Vec<Port>,
    /// What `T`, `U` and `V` may be.
    pub variables: [Types; 3],
    /// What `T` is where the wiring allows it.
    pub preferred: Option<Type>,
    /// What analysis makes of it.
    pub role: Role,
    /// Whether it is always executed, and never gives a value.
    pub only_runs: bool,
}

impl Signature {
    /// The input with that key, and its number if it is a numbered one.
    pub fn input(&self, key: &str) -> Option<(PortId, Option<u32>)> {
        if let Some(port) = self.inputs.position(|port| port.answers_to(key)) {
            return Some((port, self.inputs[port].first_number.map(|_| 0)));
        }
        let (base, number) = split_number(key);
        let port = self.inputs.position(|port| port.first_number.is_some() && port.answers_to(base))?;
        Some((port, number))
    }
}

/// Every kind of node that a tree may use.
#[derive(Debug)]
pub struct Signatures {
    all: IdVec<KindId, Signature>,
    by_key: FxHashMap<String, KindId>,
}

impl Signatures {
    /// Among them must be one each with the roles `Execute`, `PassThrough`, `GetData` and `SetData`.
    pub fn new(all: IdVec<KindId, Signature>) -> Self {
        let mut by_key = FxHashMap::default();
        for (kind, signature) in all.iter_enumerated() {
            for name in signature.aliases.iter().chain([&signature.name]) {
                by_key.insert(type_key(name), kind);
            }
        }
        Self { all, by_key }
    }

    /// In the order of the reference.
    pub fn all(&self) -> &IdVec<KindId, Signature> {
        &self.all
    }

    /// By [`type_key`].
    pub fn find(&self, key: &str) -> Option<KindId> {
        self.by_key.get(key).copied()
    }

    /// A kind that icetree itself adds to trees.
    pub fn with_role(&self, role: Role) -> KindId {
        self.all.position(|signature| signature.role == role).expect("the table has the kinds that icetree adds")
    }
}
