//! One JSON graph or compound: its inputs, nodes and wires.
//!
//! Every node with an id gets its place before any wire is read, so a wire may name a node further down. Nodes written
//! in place wait in a queue, so their depth costs no stack.

use std::collections::VecDeque;

use icetree_data::literal::{Literal, list};
use icetree_data::names::{fold, port_key, suggestion};
use icetree_data::{Error, IdVec, InputId, Result};
use jsonc_parser::ast::{Object, ObjectProp, Value as Json};
use rustc_hash::FxHashMap;

use super::constants::constant;
use super::document::{Document, field};
use crate::definition::{Constant, Definition, EntryId, Hint, InputEntry, NodeEntry, Origin, Repeat, Span, Wire};

const GRAPH_KEYS: [&str; 11] = [
    "icetree",
    "name",
    "description",
    "inputs",
    "nodes",
    "execute",
    "simulate",
    "outputs",
    "compounds",
    "loose",
    "$schema",
];
const INPUT_KEYS: [&str; 6] = ["default", "min", "max", "description", "expect", "repeat"];
/// After `@`, these start a reference to data rather than a node's id.
const REFERENCE_ROOTS: [&str; 4] = ["self", "this", "this_model", "this_parent"];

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
    graph.description = document.text(root, "description")?.unwrap_or_default();
    graph.loose = document.boolean(root, "loose")?.unwrap_or(false);

    let mut reader =
        Reader { document, graph, ids: FxHashMap::default(), input_names: IdVec::new(), unread: VecDeque::new() };
    reader.read_sections(root)?;
    Ok(reader.graph)
}

struct Reader<'a> {
    document: Document<'a>,
    graph: Definition,
    ids: FxHashMap<&'a str, EntryId>,
    input_names: IdVec<InputId, &'a str>,
    /// Nodes that have a place in `graph.nodes` and are still to be read.
    unread: VecDeque<(EntryId, &'a Object<'a>)>,
}

impl<'a> Reader<'a> {
    fn read_sections(&mut self, root: &'a Object<'a>) -> Result<()> {
        let inputs = self.document.section(root, "inputs", fold)?;
        self.input_names = inputs.iter().map(|entry| entry.name.as_str()).collect();
        // Ids differ by case; other names do not.
        for entry in self.document.section(root, "nodes", str::to_owned)? {
            let node = self.reserve(self.document.object(&entry.value)?);
            self.graph.nodes[node].id = entry.name.as_str().to_owned();
            self.ids.insert(entry.name.as_str(), node);
        }

        for entry in inputs {
            let input = self.input(entry)?;
            self.graph.inputs.push(input);
        }
        self.graph.execute = self.root_ports(root, "execute")?;
        self.graph.simulate = self.root_ports(root, "simulate")?;
        for entry in self.document.section(root, "outputs", fold)? {
            let wire = self.wire(&entry.value)?;
            self.graph.outputs.push((entry.name.as_str().to_owned(), wire));
        }
        while let Some((node, object)) = self.unread.pop_front() {
            self.read_node(node, object)?;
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

    fn input(&mut self, entry: &'a ObjectProp<'a>) -> Result<InputEntry> {
        let document = self.document;
        let object = document.object(&entry.value)?;
        document.check_keys(object, &INPUT_KEYS)?;
        let default = match field(object, "default") {
            Some(json) => self.wire(json)?,
            None => Wire::nothing(&document.span(entry)),
        };
        let repeat = match document.text(object, "repeat")?.as_deref() {
            None => Repeat::Never,
            Some("port") => Repeat::Port,
            Some("node") => Repeat::Node,
            Some(_) => return Err(document.fault(object, "`repeat` is \"port\" or \"node\"")),
        };
        Ok(InputEntry {
            name: entry.name.as_str().to_owned(),
            default,
            hint: self.hint(object)?,
            min: document.number(object, "min")?,
            max: document.number(object, "max")?,
            description: document.text(object, "description")?.unwrap_or_default(),
            repeat,
        })
    }

    fn hint(&self, object: &'a Object<'a>) -> Result<Option<Hint>> {
        let Some(name) = self.document.text(object, "expect")? else { return Ok(None) };
        let Some(hint) = Hint::parse(&name) else {
            let cause = format!("`expect` names a type, such as \"3D vector array\", not `{name}`");
            return Err(self.document.fault(object, cause));
        };
        Ok(Some(hint))
    }

    /// Gives a node its place, and leaves it to be read later.
    fn reserve(&mut self, object: &'a Object<'a>) -> EntryId {
        let span = match field(object, "node") {
            Some(kind) => self.document.span(kind),
            None => self.document.span(object),
        };
        let node = self.graph.nodes.push(NodeEntry::new("", Vec::new(), &span));
        self.unread.push_back((node, object));
        node
    }

    fn read_node(&mut self, node: EntryId, object: &'a Object<'a>) -> Result<()> {
        let Some(kind) = self.document.text(object, "node")? else {
            return Err(self.document.fault(object, "a node needs the key `node`"));
        };
        self.graph.nodes[node].kind = kind;
        self.graph.nodes[node].hint = self.hint(object)?;

        let is_in_place = self.graph.nodes[node].id.is_empty();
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
            self.graph.nodes[node].ports.push((name.to_owned(), wire));
        }
        Ok(())
    }

    fn wire(&mut self, json: &'a Json<'a>) -> Result<Wire> {
        let span = self.document.span(json);
        if let Some(items) = computed_items(json) {
            return self.build_array(items, &span);
        }
        match json {
            Json::StringLit(text) if is_computed(json) => match text.value.split_at(1) {
                ("$", name) => self.named_input(name, &span),
                (_, name) => self.named_node(name, &span),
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
        let node = self.graph.nodes.push(NodeEntry::new("Build Array", ports, span));
        Ok(Wire::node(node, span))
    }

    /// The wire for `$name`.
    fn named_input(&self, name: &str, span: &Span) -> Result<Wire> {
        match self.input_names.position(|input| fold(input) == fold(name)) {
            Some(input) => Ok(Wire::input(input, span)),
            None => Err(span.error(format!("there is no input `{name}`{}", suggestion(name, &self.input_names)))),
        }
    }

    /// The wire for `@id`, `@id.output` or `@self.Attribute`.
    fn named_node(&mut self, name: &str, span: &Span) -> Result<Wire> {
        let (id, output) = match name.rsplit_once('.') {
            Some(parts) if !self.ids.contains_key(name) => parts,
            _ => (name, ""),
        };
        let root = name.split('.').next().unwrap_or(name);
        let is_reference = REFERENCE_ROOTS.contains(&fold(root).as_str());

        let index = match self.ids.get(id) {
            Some(&exact) => exact,
            None if is_reference => return Ok(self.get_data(name, span)),
            None => self.id_in_any_case(id).ok_or_else(|| self.unknown_id(id, name, span))?,
        };
        let output = (!output.is_empty()).then(|| output.to_owned());
        Ok(Wire { origin: Origin::Node { index, output }, span: span.clone() })
    }

    fn id_in_any_case(&self, id: &str) -> Option<EntryId> {
        let key = fold(id);
        self.ids.iter().filter(|(other, _)| fold(other) == key).map(|(_, &node)| node).min()
    }

    fn get_data(&mut self, path: &str, span: &Span) -> Wire {
        let reference = Wire::constant(Constant::Value(Literal::text(path)), span);
        let node = self.graph.nodes.push(NodeEntry::new("Get Data", vec![("reference".to_owned(), reference)], span));
        Wire::node(node, span)
    }

    fn unknown_id(&self, id: &str, name: &str, span: &Span) -> Error {
        let mut advice = suggestion(id, self.graph.nodes.iter().map(|node| &node.id));
        if advice.is_empty() {
            advice = format!("; to read an object, use a Get Data node with the reference `{name}`");
        }
        span.error(format!("there is no node with the id `{id}`{advice}"))
    }
}

/// Whether the value comes from a node or an input. A doubled `@` or `$` starts plain text.
fn is_computed<'a>(json: &'a Json<'a>) -> bool {
    match json {
        Json::StringLit(text) => matches!(text.value.as_bytes(), [sign @ (b'@' | b'$'), next, ..] if next != sign),
        Json::Object(object) => field(object, "node").is_some(),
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
            (r#""nodes": {"a": {}}"#, "a node needs the key `node`"),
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
