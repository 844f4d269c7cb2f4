//! One JSON graph or compound: its inputs, nodes and wires.
//!
//! Nodes and formulas that are written in place wait in a queue, so their depth costs no stack.

use std::collections::VecDeque;

use icetree_data::Result;
use icetree_data::literal::list;
use icetree_data::names::{fold, port_key};
use jsonc_parser::ast::{Object, ObjectProp, Value as Json};

use super::constants::constant;
use super::document::{Document, field};
use super::ports;
use crate::definition::{Definition, EntryId, NodeEntry, Origin, OutputEntry, Span, Wire, Written};
use crate::formula;
use crate::scope::Scope;

const GRAPH_KEYS: [&str; 13] = [
    "icetree",
    "name",
    "also",
    "description",
    "inputs",
    "nodes",
    "execute",
    "simulate",
    "outputs",
    "compounds",
    "loose",
    "per_point_on_creation",
    "$schema",
];

/// Where a graph stands in its file.
#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    File,
    Compound,
}

/// Reads a graph, which is called `name` unless it names itself.
pub fn read_graph<'a>(document: Document<'a>, name: &str, root: &'a Object<'a>, level: Level) -> Result<Definition> {
    document.check_keys(root, &GRAPH_KEYS)?;
    if let (Level::Compound, Some(nested)) = (level, field(root, "compounds")) {
        return Err(document.fault(nested, "`compounds` belongs at the top of the file, where all can use them"));
    }
    let mut graph = Definition::empty(name, document.span(root));
    graph.name = document.text(root, "name")?.unwrap_or(graph.name);
    graph.also = ports::other_names(document, root)?;
    graph.description = document.text(root, "description")?.unwrap_or_default();
    graph.loose = document.boolean(root, "loose")?.unwrap_or(false);
    graph.per_point_on_creation = document.boolean(root, "per_point_on_creation")?.unwrap_or(false);

    let mut reader = Reader { document, scope: Scope::new(graph), unread: VecDeque::new() };
    reader.read_sections(root)?;
    Ok(reader.scope.graph)
}

struct Reader<'a> {
    document: Document<'a>,
    scope: Scope,
    /// Nodes that have a place in the graph and are still to be read.
    unread: VecDeque<(EntryId, &'a Object<'a>)>,
}

impl<'a> Reader<'a> {
    fn read_sections(&mut self, root: &'a Object<'a>) -> Result<()> {
        let document = self.document;
        let inputs = document.section(root, "inputs", fold)?;
        self.scope.graph.inputs = inputs.iter().map(|entry| ports::input(document, entry)).collect::<Result<_>>()?;
        // Ids differ by case; other names do not.
        for entry in document.section(root, "nodes", str::to_owned)? {
            let node = self.reserve(document.object(&entry.value)?);
            self.scope.give_id(node, entry.name.as_str());
        }

        for (id, entry) in self.scope.graph.inputs.indices().zip(inputs) {
            let written = field(document.object(&entry.value)?, "default").map(|json| self.wire(json)).transpose()?;
            let input = &mut self.scope.graph.inputs[id];
            input.default = ports::default_for(input, written.unwrap_or_else(|| input.default.clone()))?;
        }
        self.scope.graph.execute = self.root_ports(root, "execute")?;
        self.scope.graph.simulate = self.root_ports(root, "simulate")?;
        for entry in document.section(root, "outputs", fold)? {
            let output = self.output(entry)?;
            self.scope.graph.outputs.push(output);
        }
        while let Some((node, object)) = self.unread.pop_front() {
            match (field(object, "node"), field(object, "formula")) {
                (None, Some(text)) => self.read_formula(node, object, text)?,
                _ => self.read_node(node, object)?,
            }
        }
        Ok(())
    }

    fn root_ports(&mut self, root: &'a Object<'a>, key: &str) -> Result<Vec<Wire>> {
        let Some(json) = field(root, key) else { return Ok(Vec::new()) };
        let mut wires = Vec::new();
        for item in list(json).map_err(|cause| self.document.fault(json, cause))? {
            wires.push(self.wire(item)?);
        }
        Ok(wires)
    }

    /// A wire, or an object that has one under `value`.
    fn output(&mut self, entry: &'a ObjectProp<'a>) -> Result<OutputEntry> {
        let name = entry.name.as_str();
        let described = entry.value.as_object().filter(|_| !is_computed(&entry.value));
        let Some((object, value)) = described.and_then(|object| Some((object, field(object, "value")?))) else {
            return Ok(OutputEntry::new(name, self.wire(&entry.value)?));
        };
        self.document.check_keys(object, &["value", "also", "description"])?;
        Ok(OutputEntry {
            also: ports::other_names(self.document, object)?,
            description: self.document.text(object, "description")?.unwrap_or_default(),
            ..OutputEntry::new(name, self.wire(value)?)
        })
    }

    /// Gives a node its place, and leaves it to be read later.
    fn reserve(&mut self, object: &'a Object<'a>) -> EntryId {
        let span = match field(object, "node").or(field(object, "formula")) {
            Some(kind) => self.document.span(kind),
            None => self.document.span(object),
        };
        let node = self.scope.graph.nodes.push(NodeEntry::new("", Vec::new(), &span));
        self.unread.push_back((node, object));
        node
    }

    fn read_node(&mut self, node: EntryId, object: &'a Object<'a>) -> Result<()> {
        let Some(kind) = self.document.text(object, "node")? else {
            return Err(self.document.fault(object, "a node needs the key `node`, or else `formula`"));
        };
        self.scope.graph.nodes[node].kind = kind;
        self.scope.graph.nodes[node].hint = ports::hint(self.document, object)?;

        let is_in_place = self.scope.graph.nodes[node].id.is_empty();
        for entry in self.document.entries(object, port_key)? {
            let name = entry.name.as_str();
            match fold(name).as_str() {
                "node" | "expect" => continue,
                "output" if is_in_place => continue,
                _ => {}
            }
            let mut wire = self.wire(&entry.value)?;
            // An error underlines the port's name too.
            wire.span = self.document.span(entry);
            self.scope.graph.nodes[node].ports.push((name.to_owned(), wire));
        }
        Ok(())
    }

    /// The formula's outermost node takes the place that is reserved, so that its outputs are the formula's.
    fn read_formula(&mut self, node: EntryId, object: &'a Object<'a>, json: &'a Json<'a>) -> Result<()> {
        let is_in_place = self.scope.graph.nodes[node].id.is_empty();
        let keys: &[&str] = if is_in_place { &["formula", "expect", "output"] } else { &["formula", "expect"] };
        self.document.check_keys(object, keys)?;
        let text = json.as_string_lit().ok_or_else(|| self.document.fault(json, "expected text in quotes"))?;
        let first_added = self.scope.graph.nodes.next_idx();
        let value = formula::parse(&mut self.scope, &formula::Text::new(&text.value, self.document.span(json)))?;

        let nodes = &mut self.scope.graph.nodes;
        let mut outermost = match value.origin {
            Origin::Node { index, output: None } if index >= first_added && nodes[index].written != Written::Member => {
                nodes.pop().expect("the outermost node is the last that is added")
            }
            _ => {
                let entry = NodeEntry::new("Pass Through", vec![("in".to_owned(), value)], &nodes[node].span);
                NodeEntry { written: Written::Implied, ..entry }
            }
        };
        outermost.id = std::mem::take(&mut nodes[node].id);
        outermost.hint = ports::hint(self.document, object)?.or(outermost.hint);
        nodes[node] = outermost;
        Ok(())
    }

    fn wire(&mut self, json: &'a Json<'a>) -> Result<Wire> {
        let span = self.document.span(json);
        if let Some(items) = computed_items(json) {
            return self.build_array(items, &span);
        }
        match json {
            Json::StringLit(text) if is_computed(json) => match text.value.split_at(1) {
                ("$", name) => self.scope.input(name, &span),
                (_, name) => self.scope.node_or_data(name, &span),
            },
            Json::Object(object) if is_computed(json) => {
                let index = self.reserve(object);
                let output = self.document.text(object, "output")?;
                Ok(Wire { origin: Origin::Node { index, output }, span })
            }
            _ => {
                let constant = constant(json, true).map_err(|cause| span.error(cause))?;
                Ok(Wire::constant(constant, &span))
            }
        }
    }

    fn build_array(&mut self, items: &'a [Json<'a>], span: &Span) -> Result<Wire> {
        let mut ports = Vec::new();
        for (number, item) in (1..).zip(items) {
            ports.push((format!("value{number}"), self.wire(item)?));
        }
        Ok(self.scope.add(NodeEntry::new("Build Array", ports, span), span))
    }
}

/// Whether the value comes from a node, a formula or an input. A doubled `@` or `$` starts plain text.
fn is_computed<'a>(json: &'a Json<'a>) -> bool {
    match json {
        Json::StringLit(text) => matches!(text.value.as_bytes(), [sign @ (b'@' | b'$'), next, ..] if next != sign),
        Json::Object(object) => field(object, "node").or(field(object, "formula")).is_some(),
        _ => false,
    }
}

/// The items of an `{"array": [...]}` that is no constant, because one of them is computed.
fn computed_items<'a>(json: &'a Json<'a>) -> Option<&'a [Json<'a>]> {
    if is_computed(json) {
        return None;
    }
    let items = list(field(json.as_object()?, "array")?).ok()?;
    items.iter().any(is_computed).then_some(items)
}

#[cfg(test)]
mod tests {
    use crate::testing::{fault, graph, json, output, read};

    #[test]
    fn each_form_of_wire_is_read() {
        let rest = r#""inputs": {"x": {}}, "nodes": {"r": {"node": "Round"}, "a.b": {"node": "Negate"}}"#;
        for (wire, formula) in [
            (r#""$X""#, "$x"),
            (r#""@R.rest""#, "Round(_, _, _).rest"),
            (r#""@a.b""#, "Negate(_)"),
            (r#""@self.Size""#, "Get Data(\"self.Size\")"),
            (r#""@@r""#, "\"@@r\""),
            (r#"{"node": "Round", "value": 2, "output": "rest", "comment": ""}"#, "Round(2, _, _).rest"),
        ] {
            assert_eq!(output(&graph(&format!(r#"{rest}, "outputs": {{"o": {wire}}}"#)).tree), formula);
        }
    }

    #[test]
    fn an_array_with_a_computed_item_is_a_node() {
        let definition = read(&json(r#""inputs": {"x": {}}, "outputs": {"o": {"array": [1, "$x"]}}"#)).unwrap();
        let node = &definition.nodes[0];
        assert_eq!(node.kind, "Build Array");
        assert_eq!(node.ports.iter().map(|(name, _)| name).collect::<Vec<_>>(), ["value1", "value2"]);
    }

    #[test]
    fn mistakes_are_named() {
        for (keys, cause) in [
            (r#""imputs": {}"#, "unknown key `imputs`; did you mean `inputs`?"),
            (r#""inputs": {"a": {}, "A": {}}"#, "`A` is given twice"),
            (r#""inputs": {"a": {"min": "0"}}"#, "expected a number"),
            (r#""inputs": {"a": {"repeat": "yes"}}"#, "`repeat` is \"port\" or \"node\""),
            (r#""loose": 1"#, "expected true or false"),
            (r#""nodes": {"a": {}}"#, "a node needs the key `node`, or else `formula`"),
            (r#""nodes": {"a": {"formula": "1", "value": 2}}"#, "unknown key `value`"),
            (r#""inputs": {"size": {}}, "execute": ["$sise"]"#, "there is no input `sise`; did you mean `size`?"),
            (
                r#""execute": ["@grid.Size"]"#,
                "there is no node with the id `grid`; \
                 to read an object, use a Get Data node with the reference `grid.Size`",
            ),
            (
                r#""compounds": {"c": {"compounds": {}}}"#,
                "`compounds` belongs at the top of the file, where all can use them",
            ),
        ] {
            assert_eq!(fault(keys), cause);
        }
    }
}
