//! The tree as its file states it, with a compound as one box, and the types that analysis found.
//!
//! Analysis works on the expanded tree. Its nodes and links point into the user's file, which ties them to the boxes.

use std::ops::Range;
use std::sync::Arc;

use icetree_compile::analysis::Analysis;
use icetree_data::names::{port_key, type_key};
use icetree_data::{NodeId, Result, Type};
use icetree_graph::definition::{Constant, Definition, NodeEntry, Origin, Source, Span, Wire};
use icetree_graph::tree::{Feed, Link};
use icetree_graph::{Carries, Signature, library};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

const MOST_BOXES: usize = 1500;
const MOST_LITERAL_CHARACTERS: usize = 200;

struct Diagram<'a> {
    analysis: &'a Analysis,
    definition: &'a Definition,
    analysed: FxHashSet<NodeId>,
    /// By place in the file and kind.
    nodes: FxHashMap<(Range<usize>, &'static str), NodeId>,
    /// By place in the file and whether a node feeds them.
    links: FxHashMap<(Range<usize>, bool), (NodeId, &'a Link)>,
    /// For each box, the name and type of each output that is wired.
    outputs: Vec<IndexMap<String, Option<String>>>,
}

/// The graph's name, inputs and tree.
pub(super) fn describe(analysis: &Analysis, show: Option<&str>) -> Result<Value> {
    let tree = analysis.tree();
    let source = &tree.nodes[tree.execute].span.source;
    let Source { name, text, built_in } = &**source;
    let definition = library::parse(Source { name: name.clone(), text: text.clone(), built_in: *built_in })?;
    let is_own = |span: &Span| Arc::ptr_eq(&span.source, source);
    let mut diagram = Diagram {
        analysis,
        definition: &definition,
        analysed: analysis.order.iter().copied().collect(),
        nodes: FxHashMap::default(),
        links: FxHashMap::default(),
        outputs: vec![IndexMap::new(); definition.nodes.len()],
    };
    for (id, node) in analysis.order.iter().map(|&id| (id, &tree.nodes[id])) {
        if is_own(&node.span) {
            diagram.nodes.entry((node.span.range.clone(), node.signature.name)).or_insert(id);
        }
        for link in node.links.iter().filter(|link| is_own(&link.span) && !matches!(link.feed, Feed::Nothing)) {
            diagram.links.entry((link.span.range.clone(), link.source().is_some())).or_insert((id, link));
        }
    }
    let inputs = definition.inputs.iter().zip(&analysis.prepared.inputs).map(|(entry, value)| {
        json!({"name": entry.name, "description": entry.description, "value": value.constant.as_deref().map(text_of)})
    });
    Ok(json!({
        "name": definition.name,
        "description": definition.description,
        "inputs": inputs.collect::<Value>(),
        "boxes": diagram.boxes(show),
        "boxesLeftOut": definition.nodes.len().saturating_sub(MOST_BOXES),
    }))
}

fn text_of(constant: &Constant) -> String {
    let text = match constant {
        Constant::Value(literal) => literal.as_text().map_or_else(|| literal.to_attribute().to_json(), str::to_owned),
        Constant::Profile(_) => "profile".to_owned(),
        Constant::Gradient(_) => "gradient".to_owned(),
    };
    text.char_indices().nth(MOST_LITERAL_CHARACTERS).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

impl Diagram<'_> {
    /// The root is the last.
    fn boxes(&mut self, show: Option<&str>) -> Vec<Value> {
        let definition = self.definition;
        let entries = &definition.nodes.raw[..definition.nodes.len().min(MOST_BOXES)];
        let mut ports = |wires: &[(String, Wire)]| -> Vec<Value> {
            let given = wires.iter().filter(|(_, wire)| !matches!(wire.origin, Origin::Nothing));
            given.map(|(name, wire)| self.port(name, wire)).collect()
        };
        let numbered = |name: &str, wires: &[Wire]| -> Vec<(String, Wire)> {
            wires.iter().zip(1..).map(|(wire, number)| (format!("{name} {number}"), wire.clone())).collect()
        };
        let regions = [numbered("execute", &definition.execute), numbered("simulate", &definition.simulate)];
        let outputs = definition.outputs.iter().map(|output| (output.name.clone(), output.wire.clone()));
        let roots = ports(&[regions.concat(), outputs.collect()].concat());
        let inputs: Vec<_> = entries.iter().map(|entry| ports(&entry.ports)).collect();
        let describe = |(index, (entry, inputs)): (usize, (&NodeEntry, Vec<Value>))| {
            if self.outputs[index].is_empty() {
                self.output(index, None, None);
            }
            let outputs = self.outputs[index].iter().map(|(name, ty)| json!({"name": name, "type": ty}));
            let signature = self.signature(entry);
            let other_family = if type_key(&entry.kind) == "setdata" { "" } else { "compound" };
            json!({
                "kind": signature.map_or(entry.kind.as_str(), |kind| kind.name),
                "id": entry.id,
                "family": signature.map_or(other_family, |kind| kind.family),
                "isShown": show == Some(entry.id.as_str()),
                "inputs": inputs,
                "outputs": outputs.collect::<Value>(),
            })
        };
        let mut boxes: Vec<Value> = entries.iter().zip(inputs).enumerate().map(describe).collect();
        let name = &definition.name;
        boxes.push(json!({"kind": name, "id": "", "family": "root", "isShown": false, "inputs": roots, "outputs": []}));
        boxes
    }

    /// `None` for a compound.
    fn signature(&self, entry: &NodeEntry) -> Option<&'static Signature> {
        let signatures = self.analysis.tree().signatures;
        Some(&signatures.all()[signatures.find(&type_key(&entry.kind))?])
    }

    fn port(&mut self, name: &str, wire: &Wire) -> Value {
        let link = |from_node: bool| self.links.get(&(wire.span.range.clone(), from_node)).copied();
        let carried = link(true).and_then(|(_, link)| self.type_of(&link.feed));
        let (constant, input) = match &wire.origin {
            Origin::Node { index, output } => {
                let (output, ty) = self.output(index.index(), output.as_deref(), carried);
                return json!({"name": name, "type": ty, "from": (index.index() < MOST_BOXES).then_some([index.index(), output])});
            }
            &Origin::Input(input) => match &self.definition.inputs[input] {
                entry if matches!(entry.default.origin, Origin::Node { .. }) => return self.port(name, &entry.default),
                entry => (self.analysis.prepared.inputs[input].constant.as_deref(), Some(&entry.name)),
            },
            Origin::Constant(constant) => (Some(&**constant), None),
            Origin::Nothing => (None, None),
        };
        let literal = constant.and_then(|it| if let Constant::Value(literal) = it { Some(literal) } else { None });
        let taken = link(false).and_then(|(node, link)| {
            self.analysis.port_type(node, &self.analysis.tree().nodes[node].signature.inputs[link.port])
        });
        let own = literal.map(|literal| type_name(taken.unwrap_or(literal.ty), literal.array));
        let ty = if input.is_some() { carried.or(own) } else { own };
        json!({"name": name, "type": ty, "value": constant.map(text_of), "input": input})
    }

    /// Notes that an output of a box is wired, and gives its place and type. `carried` is what its consumer got.
    fn output(&mut self, index: usize, name: Option<&str>, carried: Option<String>) -> (usize, Option<String>) {
        let entry = &self.definition.nodes[index];
        let primitive = self.signature(entry).and_then(|kind| {
            let output =
                name.map_or(Some(0), |name| kind.outputs.iter().position(|it| it.answers_to(&port_key(name))))?;
            Some((kind, output))
        });
        let feed = primitive.and_then(|(kind, output)| {
            self.nodes.get(&(entry.span.range.clone(), kind.name)).map(|&node| Feed::Node { node, output })
        });
        let named = self.analysis.tree().named.iter().find(|(id, _)| *id == entry.id && name.is_none());
        let ty = feed.and_then(|feed| self.type_of(&feed)).or(carried).or_else(|| self.type_of(&named?.1));
        let main = if ty.as_deref() == Some("execute") { "execute" } else { "result" };
        let name = primitive.map_or(name.unwrap_or(main), |(kind, output)| kind.outputs[output].name);
        let slot = self.outputs[index].entry(name.to_owned());
        let at = slot.index();
        let known = slot.or_default();
        *known = known.take().or(ty);
        (at, known.clone())
    }

    /// `None` for a node that nothing depends on, which has no type.
    fn type_of(&self, feed: &Feed) -> Option<String> {
        let &Feed::Node { node, output } = feed else { return None };
        let port = &self.analysis.tree().nodes[node].signature.outputs[output];
        if port.carries == Carries::Name {
            return Some("reference".to_owned());
        }
        let ty = self.analysed.contains(&node).then(|| self.analysis.port_type(node, port))?;
        Some(ty.map_or("execute".to_owned(), |ty| type_name(ty, self.analysis.is_array(feed))))
    }
}

fn type_name(ty: Type, is_array: bool) -> String {
    format!("{ty}{}", if is_array { " array" } else { "" })
}
