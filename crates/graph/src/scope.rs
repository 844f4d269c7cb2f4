//! A definition that is being read, and what `$name` and `@name` mean in it.
//!
//! Every input and every node with an id is declared before any wire is read, so a wire may name one further down.

use icetree_data::literal::Literal;
use icetree_data::names::{fold, port_key, suggestion};
use icetree_data::{Error, Result};
use rustc_hash::FxHashMap;

use crate::definition::{Constant, Definition, EntryId, NodeEntry, Origin, Span, Wire, Written};

/// After `@`, these start a reference to data rather than a node's id.
const REFERENCE_ROOTS: [&str; 4] = ["self", "this", "this_model", "this_parent"];

pub struct Scope {
    pub graph: Definition,
    ids: FxHashMap<String, EntryId>,
}

impl Scope {
    pub fn new(graph: Definition) -> Self {
        Self { graph, ids: FxHashMap::default() }
    }

    pub fn give_id(&mut self, node: EntryId, id: &str) {
        self.graph.nodes[node].id = id.to_owned();
        self.ids.insert(id.to_owned(), node);
    }

    /// Adds a node, and gives a wire from its main output.
    pub fn add(&mut self, entry: NodeEntry, span: &Span) -> Wire {
        Wire::node(self.graph.nodes.push(entry), span)
    }

    /// The wire for `$name`.
    pub fn input(&self, name: &str, span: &Span) -> Result<Wire> {
        let inputs = &self.graph.inputs;
        let find_by = |key: fn(&str) -> String| {
            let wanted = key(name);
            inputs.position(|input| key(&input.name) == wanted)
        };
        match find_by(fold).or_else(|| find_by(port_key)) {
            Some(input) => Ok(Wire::input(input, span)),
            None => {
                let nearest = suggestion(name, inputs.iter().map(|input| &input.name));
                Err(span.error(format!("there is no input `{name}`{nearest}")))
            }
        }
    }

    /// Whether `@root.…` reads data. A node with that id comes first.
    pub fn starts_reference(&self, root: &str) -> bool {
        !self.ids.contains_key(root) && REFERENCE_ROOTS.contains(&fold(root).as_str())
    }

    /// The wire for `@id`, `@id.output` or `@self.Attribute`.
    pub fn node_or_data(&mut self, name: &str, span: &Span) -> Result<Wire> {
        let (id, output) = match name.rsplit_once('.') {
            Some(parts) if !self.ids.contains_key(name) => parts,
            _ => (name, ""),
        };
        let root = name.split('.').next().unwrap_or(name);
        if !self.ids.contains_key(id) && REFERENCE_ROOTS.contains(&fold(root).as_str()) {
            return Ok(self.get_data(name, span));
        }
        let index = self.node(id, name, span)?;
        let output = (!output.is_empty()).then(|| output.to_owned());
        Ok(Wire { origin: Origin::Node { index, output }, span: span.clone() })
    }

    /// The node with that id, which is written as the start of `path`.
    pub fn node(&self, id: &str, path: &str, span: &Span) -> Result<EntryId> {
        let in_any_case = || {
            let key = fold(id);
            self.ids.iter().filter(|(other, _)| fold(other) == key).map(|(_, &node)| node).min()
        };
        self.ids.get(id).copied().or_else(in_any_case).ok_or_else(|| self.unknown_id(id, path, span))
    }

    pub fn get_data(&mut self, path: &str, span: &Span) -> Wire {
        let reference = Wire::constant(Constant::Value(Literal::text(path)), span);
        let entry = NodeEntry::new("Get Data", vec![("reference".to_owned(), reference)], span);
        self.add(NodeEntry { written: Written::Implied, ..entry }, span)
    }

    fn unknown_id(&self, id: &str, path: &str, span: &Span) -> Error {
        let mut advice = suggestion(id, self.graph.nodes.iter().map(|node| &node.id));
        if advice.is_empty() {
            advice = format!("; to read an object, use a Get Data node with the reference `{path}`");
        }
        span.error(format!("there is no node with the id `{id}`{advice}"))
    }
}
