//! Reads the JSON graph format.

use std::path::Path;
use std::sync::Arc;

use jsonc_parser::ast::{Object, ObjectProp, Value as Json};
use jsonc_parser::common::Ranged;
use jsonc_parser::errors::ParseErrorKind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::curves::{Gradient, Profile};
use crate::definition::{Constant, Definition, Hint, InputEntry, NodeEntry, Origin, Repeat, Source, Span, Wire};
use icetree_data::literal::{Literal, list, number, parse_json};
use icetree_data::names::{fold, port_key, suggestion};
use icetree_data::{Error, Result};

pub const FORMAT_VERSION: u64 = 1;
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

pub fn read(source: &Arc<Source>) -> Result<Definition> {
    let at = |range| Span { source: source.clone(), range };
    let json = parse_json(&source.text).map_err(|fault| {
        let cause = match fault.kind() {
            ParseErrorKind::NestingDepthExceeded => "brackets nest deeper than the limit of 256 objects or 512 lists; \
                give the inner nodes ids under `nodes`"
                .to_owned(),
            other => format!("this is not JSON: {}", other.to_string().to_lowercase()),
        };
        at(fault.range().start..fault.range().end).error(cause)
    })?;
    let json = json.ok_or_else(|| at(0..0).error("the file is empty; the smallest graph is {\"icetree\": 1}"))?;
    let stem = Path::new(&source.name).file_stem().map_or("".into(), |stem| stem.to_string_lossy());
    let mut reader = Reader::new(source, &stem, &json);
    reader.check_version(&json)?;
    for entry in reader.entries_of(&json, "compounds")? {
        let compound = Reader::new(source, entry.name.as_str(), &entry.value).graph(&entry.value, false)?;
        reader.graph.compounds.push((entry.name.as_str().to_owned(), Arc::new(compound)));
    }
    reader.graph(&json, true)
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    graph: Definition,
    ids: FxHashMap<String, usize>,
    input_names: Vec<String>,
    /// Nodes that have a place in `graph.nodes` and are still to be read.
    unread: Vec<(usize, &'a Object<'a>)>,
}

fn field<'a>(object: &'a Object<'a>, key: &str) -> Option<&'a Json<'a>> {
    object.properties.iter().find(|entry| entry.name.as_str().eq_ignore_ascii_case(key)).map(|entry| &entry.value)
}

impl<'a> Reader<'a> {
    fn new(source: &'a Arc<Source>, name: &str, json: &Json) -> Self {
        let graph = Definition::empty(name, Span { source: source.clone(), range: json.start()..json.end() });
        Self { source, graph, ids: FxHashMap::default(), input_names: Vec::new(), unread: Vec::new() }
    }

    fn span(&self, json: &impl Ranged) -> Span {
        Span { source: self.source.clone(), range: json.start()..json.end() }
    }

    fn fault(&self, json: &impl Ranged, cause: impl std::fmt::Display) -> Error {
        self.span(json).error(cause)
    }

    fn object(&self, json: &'a Json<'a>) -> Result<&'a Object<'a>> {
        json.as_object().ok_or_else(|| self.fault(json, "expected an object in { }"))
    }

    fn text(&self, json: Option<&Json>) -> Result<Option<String>> {
        let read = |json: &Json| match json.as_string_lit() {
            Some(text) => Ok(text.value.to_string()),
            None => Err(self.fault(json, "expected text in quotes")),
        };
        json.map(read).transpose()
    }

    /// The entries that are not comments. Two whose keys are equal under `key` are an error.
    fn entries(&self, object: &'a Object<'a>, key: fn(&str) -> String) -> Result<Vec<&'a ObjectProp<'a>>> {
        let mut seen = FxHashSet::default();
        let entries = object.properties.iter().filter(|entry| !entry.name.as_str().eq_ignore_ascii_case("comment"));
        let check = |entry: &'a ObjectProp<'a>| match seen.insert(key(entry.name.as_str())) {
            true => Ok(entry),
            false => Err(self.fault(&entry.name, format!("`{}` is given twice", entry.name.as_str()))),
        };
        entries.map(check).collect()
    }

    fn entries_of(&self, json: &'a Json<'a>, key: &str) -> Result<Vec<&'a ObjectProp<'a>>> {
        // Ids differ by case; other names do not.
        let same = if key == "nodes" { str::to_owned } else { fold };
        field(self.object(json)?, key).map_or(Ok(Vec::new()), |inner| self.entries(self.object(inner)?, same))
    }

    fn check_keys(&self, object: &'a Object<'a>, known: &[&str]) -> Result<()> {
        match self.entries(object, fold)?.iter().find(|entry| !known.contains(&fold(entry.name.as_str()).as_str())) {
            Some(entry) => {
                let key = entry.name.as_str();
                Err(self.fault(&entry.name, format!("unknown key `{key}`{}", suggestion(key, known))))
            }
            None => Ok(()),
        }
    }

    fn check_version(&self, json: &'a Json<'a>) -> Result<()> {
        let Some(version) = field(self.object(json)?, "icetree") else {
            return Err(self.fault(json, "this is not an icetree graph: it lacks \"icetree\": 1"));
        };
        match number(version) {
            Ok(1.0) => Ok(()),
            Ok(newer) if newer > 1.0 => Err(self.fault(
                version,
                format!("the graph has format version {newer}, and this icetree reads up to {FORMAT_VERSION}"),
            )),
            _ => Err(self.fault(version, "`icetree` is the format version, the number 1")),
        }
    }

    fn graph(mut self, json: &'a Json<'a>, is_file: bool) -> Result<Definition> {
        let root = self.object(json)?;
        self.check_keys(root, &GRAPH_KEYS)?;
        if let Some(nested) = field(root, "compounds").filter(|_| !is_file) {
            return Err(self.fault(nested, "`compounds` belongs at the top of the file, where all can use them"));
        }
        self.graph.name = self.text(field(root, "name"))?.unwrap_or(self.graph.name);
        self.graph.description = self.text(field(root, "description"))?.unwrap_or_default();
        if let Some(loose) = field(root, "loose") {
            self.graph.loose = loose.as_boolean_lit().ok_or_else(|| self.fault(loose, "expected true or false"))?.value;
        }
        let inputs = self.entries_of(json, "inputs")?;
        self.input_names = inputs.iter().map(|entry| entry.name.as_str().to_owned()).collect();
        for entry in self.entries_of(json, "nodes")? {
            let index = self.reserve(self.object(&entry.value)?);
            self.graph.nodes[index].id = entry.name.as_str().to_owned();
            self.ids.insert(entry.name.as_str().to_owned(), index);
        }
        self.graph.inputs = inputs.into_iter().map(|entry| self.input(entry)).collect::<Result<_>>()?;
        self.graph.execute = self.roots(field(root, "execute"))?;
        self.graph.simulate = self.roots(field(root, "simulate"))?;
        for entry in self.entries_of(json, "outputs")? {
            let wire = self.wire(&entry.value)?;
            self.graph.outputs.push((entry.name.as_str().to_owned(), wire));
        }
        let mut next = 0;
        while let Some(&(index, object)) = self.unread.get(next) {
            self.node(index, object)?;
            next += 1;
        }
        Ok(self.graph)
    }

    fn roots(&mut self, json: Option<&'a Json<'a>>) -> Result<Vec<Wire>> {
        let Some(json) = json else { return Ok(Vec::new()) };
        list(json).map_err(|cause| self.fault(json, cause))?.iter().map(|root| self.wire(root)).collect()
    }

    fn hint(&self, object: &'a Object<'a>) -> Result<Option<Hint>> {
        let Some(name) = self.text(field(object, "expect"))? else { return Ok(None) };
        let unknown =
            || self.fault(object, format!("`expect` names a type, such as \"3D vector array\", not `{name}`"));
        Hint::parse(&name).map(Some).ok_or_else(unknown)
    }

    fn input(&mut self, entry: &'a ObjectProp<'a>) -> Result<InputEntry> {
        let object = self.object(&entry.value)?;
        self.check_keys(object, &INPUT_KEYS)?;
        let default = match field(object, "default") {
            Some(json) => self.wire(json)?,
            None => Wire { origin: Origin::Nothing, span: self.span(entry) },
        };
        let bound = |key: &str| {
            let parse = |json: &Json| json.as_number_lit().and_then(|text| text.value.parse().ok());
            field(object, key).map(|json| parse(json).ok_or_else(|| self.fault(json, "expected a number"))).transpose()
        };
        let repeat = match self.text(field(object, "repeat"))?.as_deref() {
            None => Repeat::Never,
            Some("port") => Repeat::Port,
            Some("node") => Repeat::Node,
            Some(_) => return Err(self.fault(object, "`repeat` is \"port\" or \"node\"")),
        };
        Ok(InputEntry {
            name: entry.name.as_str().to_owned(),
            default,
            hint: self.hint(object)?,
            min: bound("min")?,
            max: bound("max")?,
            description: self.text(field(object, "description"))?.unwrap_or_default(),
            repeat,
        })
    }

    fn reserve(&mut self, object: &'a Object<'a>) -> usize {
        let span = field(object, "node").map_or(self.span(object), |kind| self.span(kind));
        self.unread.push((self.graph.nodes.len(), object));
        self.graph.nodes.push(NodeEntry::new("", Vec::new(), &span));
        self.graph.nodes.len() - 1
    }

    fn node(&mut self, index: usize, object: &'a Object<'a>) -> Result<()> {
        let kind = self.text(field(object, "node"))?;
        self.graph.nodes[index].kind = kind.ok_or_else(|| self.fault(object, "a node needs the key `node`"))?;
        self.graph.nodes[index].hint = self.hint(object)?;
        let in_place = self.graph.nodes[index].id.is_empty();
        for entry in self.entries(object, port_key)? {
            let key = fold(entry.name.as_str());
            if key != "node" && key != "expect" && !(key == "output" && in_place) {
                let wire = Wire { span: self.span(entry), ..self.wire(&entry.value)? };
                self.graph.nodes[index].ports.push((entry.name.as_str().to_owned(), wire));
            }
        }
        Ok(())
    }

    /// Whether the value is computed, rather than a literal.
    fn is_wired(json: &'a Json<'a>) -> bool {
        match json {
            Json::StringLit(text) => matches!(text.value.as_bytes(), [sign @ (b'@' | b'$'), next, ..] if next != sign),
            Json::Object(object) => field(object, "node").is_some(),
            _ => false,
        }
    }

    fn wire(&mut self, json: &'a Json<'a>) -> Result<Wire> {
        let span = self.span(json);
        let origin = match json {
            Json::StringLit(text) if Self::is_wired(json) => self.link(&text.value, &span)?,
            Json::Object(object) if Self::is_wired(json) => {
                Origin::Node { index: self.reserve(object), output: self.text(field(object, "output"))? }
            }
            Json::Object(object) if Self::wired_items(object).is_some() => {
                let items = Self::wired_items(object).unwrap_or_default().iter().enumerate();
                let ports = items.map(|(at, item)| Ok((format!("value{}", at + 1), self.wire(item)?)));
                let ports = ports.collect::<Result<_>>()?;
                self.add(NodeEntry::new("Build Array", ports, &span))
            }
            _ => Origin::Constant(Arc::new(constant(json, true).map_err(|cause| span.error(cause))?)),
        };
        Ok(Wire { origin, span })
    }

    fn wired_items(object: &'a Object<'a>) -> Option<&'a [Json<'a>]> {
        list(field(object, "array")?).ok().filter(|items| items.iter().any(Self::is_wired))
    }

    fn add(&mut self, node: NodeEntry) -> Origin {
        self.graph.nodes.push(node);
        Origin::Node { index: self.graph.nodes.len() - 1, output: None }
    }

    fn find_id(&self, id: &str) -> Option<usize> {
        let in_any_case = || self.ids.iter().filter(|(other, _)| fold(other) == fold(id)).map(|(_, &at)| at).min();
        self.ids.get(id).copied().or_else(in_any_case)
    }

    fn link(&mut self, text: &str, span: &Span) -> Result<Origin> {
        let name = &text[1..];
        if text.starts_with('$') {
            let found = self.input_names.iter().position(|input| fold(input) == fold(name));
            let missing = || span.error(format!("there is no input `{name}`{}", suggestion(name, &self.input_names)));
            return found.map(Origin::Input).ok_or_else(missing);
        }
        let exact = |id: &str| self.ids.get(id).copied();
        let (id, port) = name.rsplit_once('.').filter(|_| exact(name).is_none()).unwrap_or((name, ""));
        let root = fold(name.split('.').next().unwrap_or(name));
        let is_reference = ["self", "this", "this_model", "this_parent"].contains(&root.as_str());
        if let Some(index) = if is_reference { exact(id) } else { self.find_id(id) } {
            return Ok(Origin::Node { index, output: (!port.is_empty()).then(|| port.to_owned()) });
        }
        if is_reference {
            let reference = ("reference".to_owned(), Wire::literal(Literal::text(name), span));
            return Ok(self.add(NodeEntry::new("Get Data", vec![reference], span)));
        }
        let mut hint = suggestion(id, self.graph.nodes.iter().map(|node| &node.id));
        if hint.is_empty() {
            hint = format!("; to read an object, use a Get Data node with the reference `{name}`");
        }
        Err(span.error(format!("there is no node with the id `{id}`{hint}")))
    }
}

pub fn constant(json: &Json, in_graph: bool) -> Result<Constant, String> {
    if let Json::Object(object) = json {
        if let Some(keys) = object.get("profile") {
            return Profile::from_json(object, &keys.value).map(Constant::Profile);
        }
        if let Some(markers) = object.get("gradient") {
            return Gradient::from_json(object, &markers.value).map(Constant::Gradient);
        }
    }
    Literal::from_json(json, in_graph).map(Constant::Value)
}
