//! Writes a graph as JSON, with the names of the node reference and one node to a line.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::curves::{Extrapolation, Key, Segment};
use crate::definition::{Constant, Hint, InputEntry, NodeEntry, Origin, Wire};
use crate::expand::{Instance, Placed};
use crate::json::FORMAT_VERSION;
use crate::library::{BuiltIns, is_built_in};
use icetree_data::literal::Literal;
use crate::tree::Tree;
use icetree_data::names::{port_key, type_key};
use crate::signature::Carries;
use icetree_data::Type;

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn floats(values: impl IntoIterator<Item = f32>) -> String {
    let finite = |value: f32| if value.is_nan() { 0.0 } else { value.clamp(f32::MIN, f32::MAX) };
    list(values.into_iter().map(|value| format!("{:?}", finite(value))))
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

fn inline(fields: &[(String, String)]) -> String {
    format!(
        "{{{}}}",
        fields.iter().map(|(key, value)| format!("{}: {value}", quoted(key))).collect::<Vec<_>>().join(", ")
    )
}

fn block(fields: &[(String, String)]) -> String {
    let lines: Vec<String> =
        fields.iter().map(|(key, value)| format!("  {}: {}", quoted(key), value.replace('\n', "\n  "))).collect();
    format!("{{\n{}\n}}", lines.join(",\n"))
}

fn literal(literal: &Literal) -> String {
    let value = |words: &[u32]| {
        let numbers = floats(words.iter().map(|&word| f32::from_bits(word)));
        match literal.ty {
            Type::Boolean => (words[0] != 0).to_string(),
            Type::Integer => (words[0] as i32).to_string(),
            Type::Shape => format!("{{\"shape\": {}}}", words[0] as i32),
            Type::String => {
                let text = &literal.strings[words[0] as usize];
                quoted(&(text.get(..1).filter(|sign| ["@", "$"].contains(sign)).unwrap_or("").to_owned() + text))
            }
            Type::Scalar => numbers.trim_matches(['[', ']']).to_owned(),
            Type::Matrix3 | Type::Matrix4 => {
                let rows =
                    words.chunks(words.len().isqrt()).map(|row| floats(row.iter().map(|&word| f32::from_bits(word))));
                format!("{{\"matrix\": {}}}", list(rows))
            }
            Type::Quaternion | Type::Rotation | Type::Color => format!("{{\"{}\": {numbers}}}", literal.ty),
            _ => numbers,
        }
    };
    if literal.array {
        format!("{{\"array\": {}}}", list(literal.words.chunks(literal.ty.width()).map(value)))
    } else {
        value(&literal.words)
    }
}

fn constant(constant: &Constant) -> String {
    match constant {
        Constant::Value(value) => literal(value),
        Constant::Profile(profile) => {
            let key = |key: &Key| {
                let ending = match key.segment {
                    Segment::Step => ", \"step\"]",
                    Segment::Linear => ", \"linear\"]",
                    Segment::Bezier => "]",
                };
                floats([key.at, key.left, key.right].concat()).replace(']', ending)
            };
            let beyond = match profile.extrapolation {
                Extrapolation::Constant => "",
                Extrapolation::Linear => ", \"extrapolation\": \"linear\"",
                Extrapolation::Periodic => ", \"extrapolation\": \"periodic\"",
            };
            format!("{{\"profile\": {}{beyond}}}", list(profile.keys.iter().map(key)))
        }
        Constant::Gradient(gradient) => {
            let markers = gradient
                .markers
                .iter()
                .map(|marker| floats([&[marker.position], &marker.color[..], &[marker.middle]].concat()));
            format!("{{\"gradient\": {}, \"smooth\": {}}}", list(markers), gradient.smooth)
        }
    }
}

/// The name, with a number after it if its key is taken.
fn unique(name: &str, mut is_free: impl FnMut(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    [name.to_owned()].into_iter().chain(numbered).find(|name| is_free(name)).unwrap_or_default()
}

/// Keys of a node that are not ports, and so cannot be a compound's inputs.
fn reserved() -> FxHashSet<String> {
    ["", "node", "comment", "expect"].into_iter().map(str::to_owned).collect()
}

struct Exporter<'a> {
    tree: &'a Tree,
    instances: &'a [Instance],
    /// What each instance's compound is called in the output.
    names: Vec<String>,
}

pub(super) fn to_json(tree: &Tree, instances: &[Instance], built_ins: BuiltIns) -> String {
    let mut exporter = Exporter {
        tree,
        instances,
        names: instances.iter().map(|instance| instance.definition.name.clone()).collect(),
    };
    // Compounds come after those that hold them, so going backwards names each before it is used.
    let mut compounds: IndexMap<String, String> = IndexMap::new();
    for at in (1..instances.len()).rev().filter(|&at| !instances[at].opaque) {
        let text = block(&exporter.fields(at));
        let is_free = |name: &str| {
            let key = type_key(name);
            let is_icetrees =
                ["", "comment", "setdata"].contains(&key.as_str()) || tree.signatures.find(&key).is_some() || is_built_in(built_ins, &key);
            !is_icetrees
                && compounds.iter().all(|(other, body)| type_key(other) != key || other == name && *body == text)
        };
        exporter.names[at] = unique(&instances[at].definition.name, is_free);
        compounds.insert(exporter.names[at].clone(), text);
    }
    let mut fields =
        vec![("icetree".to_owned(), FORMAT_VERSION.to_string()), ("name".to_owned(), quoted(&exporter.names[0]))];
    fields.extend(exporter.fields(0));
    fields.extend((!compounds.is_empty()).then(|| ("compounds".to_owned(), block(&Vec::from_iter(compounds)))));
    block(&fields) + "\n"
}

impl Exporter<'_> {
    fn input_names(&self, instance: usize) -> Vec<String> {
        let mut taken = if instance == 0 { FxHashSet::default() } else { reserved() };
        self.instances[instance]
            .definition
            .inputs
            .iter()
            .map(|input| unique(&input.name, |name| taken.insert(port_key(name))))
            .collect()
    }

    fn kind(&self, placed: Placed) -> &str {
        match placed {
            Placed::Node(node) => self.tree.nodes[node].signature.name,
            Placed::Compound(inner) => &self.names[inner],
        }
    }

    fn fields(&self, at: usize) -> Vec<(String, String)> {
        let (Instance { definition, placed, .. }, inputs) = (&self.instances[at], self.input_names(at));
        let mut taken = reserved();
        let id = |(entry, &placed): (&NodeEntry, &Placed)| {
            let plain = self.kind(placed).to_lowercase().replace(|c: char| !c.is_alphanumeric(), "_");
            let is_own = entry.id.contains(|c: char| !c.is_ascii_digit() && c != '_');
            unique(if is_own { &entry.id } else { &plain }, |name| taken.insert(name.to_owned()))
        };
        let ids: Vec<String> = definition.nodes.iter().zip(placed).map(id).collect();
        let wire = |wire: &Wire| match &wire.origin {
            Origin::Nothing => "{\"node\": \"Pass Through\"}".to_owned(),
            Origin::Constant(value) => constant(value),
            Origin::Input(input) => quoted(&format!("${}", inputs[*input])),
            Origin::Node { index, output } => {
                let output = output.as_ref().and_then(|name| match placed[*index] {
                    Placed::Node(node) => self.tree.nodes[node].signature.outputs[1..]
                        .iter()
                        .find(|port| port.answers_to(&port_key(name)))
                        .map(|port| port.name),
                    Placed::Compound(_) => Some(name.as_str()),
                });
                quoted(&format!("@{}{}", ids[*index], output.map_or(String::new(), |name| format!(".{name}"))))
            }
        };
        let input = |(entry, name): (&InputEntry, &String)| {
            let default = (!matches!(entry.default.origin, Origin::Nothing)).then(|| wire(&entry.default));
            let expect = entry.hint.filter(|hint| default.is_none() || *hint == Hint::Reference);
            let [min, max] = [entry.min, entry.max].map(|bound| bound.map(|bound| bound.to_string()));
            let description = (!entry.description.is_empty()).then(|| quoted(&entry.description));
            let fields = [
                ("default", default),
                ("expect", expect.map(|hint| quoted(&hint.name()))),
                ("min", min),
                ("max", max),
                ("description", description),
            ];
            (name.clone(), inline(&present(fields)))
        };
        let mut outputs = FxHashSet::default();
        let sections = [
            ("inputs", definition.inputs.iter().zip(&inputs).map(input).collect::<Vec<_>>()),
            ("nodes", (0..ids.len()).map(|index| (ids[index].clone(), self.node(at, index, &wire))).collect()),
            (
                "outputs",
                definition
                    .outputs
                    .iter()
                    .filter(|(name, _)| outputs.insert(name.to_lowercase()))
                    .map(|(name, own)| (name.clone(), wire(own)))
                    .collect(),
            ),
        ];
        let [inputs, nodes, outputs] =
            sections.map(|(key, fields)| (key, (!fields.is_empty()).then(|| block(&fields))));
        let [execute, simulate] = [&definition.execute, &definition.simulate]
            .map(|roots| (!roots.is_empty()).then(|| list(roots.iter().map(wire))));
        let description = (!definition.description.is_empty()).then(|| quoted(&definition.description));
        let loose = Some(definition.loose.to_string()).filter(|_| definition.loose || at > 0);
        present([
            ("description", description),
            ("loose", loose),
            inputs,
            nodes,
            ("execute", execute),
            ("simulate", simulate),
            outputs,
        ])
    }

    fn node(&self, instance: usize, index: usize, wire: &dyn Fn(&Wire) -> String) -> String {
        let (entry, placed) =
            (&self.instances[instance].definition.nodes[index], self.instances[instance].placed[index]);
        let mut fields = vec![("node".to_owned(), quoted(self.kind(placed)))];
        let is_given = |own: &Wire| !matches!(own.origin, Origin::Nothing);
        match placed {
            Placed::Compound(inner) => {
                let ports = self.input_names(inner).into_iter().zip(&self.instances[inner].given);
                let ports = ports.filter_map(|(name, given)| Some((name, &entry.ports[(*given)?].1)));
                fields.extend(ports.filter(|(_, own)| is_given(own)).map(|(name, own)| (name, wire(own))));
            }
            Placed::Node(node) => {
                let kind = self.tree.nodes[node].signature;
                for (name, own) in &entry.ports {
                    let Some((port, number)) =
                        kind.input(&port_key(name)).map(|(port, number)| (&kind.inputs[port], number))
                    else {
                        continue;
                    };
                    let text = match (&port.carries, wire(own)) {
                        (Carries::Unused, _) => continue,
                        // An empty numbered port still counts: it is an array's item, or a case that does nothing.
                        (carries, _)
                            if !is_given(own) && (number.is_none() || !matches!(carries, Carries::Variable(_))) =>
                        {
                            continue;
                        }
                        (Carries::Choice(names), text) => {
                            text.parse().ok().and_then(|at: usize| names.get(at)).map_or(text, |name| quoted(name))
                        }
                        (_, text) => text,
                    };
                    fields.push((
                        port.name.to_owned() + &number.map_or(String::new(), |number| number.to_string()),
                        text,
                    ));
                }
            }
        }
        fields.extend(entry.hint.map(|hint| ("expect".to_owned(), quoted(&hint.name()))));
        inline(&fields)
    }
}

fn present<const N: usize>(fields: [(&str, Option<String>); N]) -> Vec<(String, String)> {
    fields.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
}
