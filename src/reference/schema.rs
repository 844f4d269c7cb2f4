//! The JSON Schema of graph files. It offers the built-in names, and refuses no other, since any may be a compound.

use icetree_data::Result;
use icetree_graph::json::FORMAT_VERSION;
use serde_json::{Map, Value as Json, json};

use super::help::{Side, describe_port};
use crate::embedded::built_ins;

/// The kinds of node, and for each the part of the schema that describes it.
#[derive(Default)]
struct Kinds {
    names: Vec<String>,
    cases: Vec<Json>,
}

impl Kinds {
    fn built_in() -> Result<Self> {
        let mut kinds = Self::default();
        kinds.add(
            "Set Data",
            "Writes attributes.",
            ["reference", "value"].map(|port| (port.to_owned(), String::new())),
        );
        for node in built_ins().signatures.all() {
            let ports = node.inputs.iter().map(|port| (port.example_name(), describe_port(port, Side::Input)));
            kinds.add(node.name, node.doc, ports);
        }
        for file in built_ins().all_compounds() {
            let compound = file.read()?;
            let ports = compound.inputs.into_iter().map(|input| (input.name, input.description));
            kinds.add(&compound.name, &compound.description, ports);
        }
        Ok(kinds)
    }

    /// Each port is a name and a description.
    fn add(&mut self, name: &str, description: &str, ports: impl IntoIterator<Item = (String, String)>) {
        let ports: Map<_, _> = ports.into_iter().map(|(port, text)| (port, json!({"description": text}))).collect();
        self.names.push(name.to_owned());
        self.cases.push(json!({
            "if": {"properties": {"node": {"const": name}}, "required": ["node"]},
            "then": {"description": description, "properties": ports},
        }));
    }
}

/// A JSON Schema of the graph format, with which editors complete node and port names.
pub fn graph_schema() -> Result<String> {
    let Kinds { names, cases } = Kinds::built_in()?;
    let value = json!({"$ref": "#/$defs/value"});
    let texts = json!({"type": "array", "items": {"type": "string"}});
    let input = json!({"type": "object", "additionalProperties": false, "properties": {
        "default": value, "min": {"type": "number"}, "max": {"type": "number"}, "description": {"type": "string"},
        "expect": {"type": "string"}, "repeat": {"enum": ["port", "node"]}, "comment": {}, "also": texts,
        "choices": {"anyOf": [texts, {"type": "object", "additionalProperties": {"type": "integer"}}]},
    }});
    let named = |each: Json| json!({"type": "object", "properties": {"comment": {}}, "additionalProperties": each});
    let roots = json!({"type": "array", "items": value});
    let schema = json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "icetree graph",
        "$ref": "#/$defs/graph",
        "required": ["icetree"],
        "$defs": {
            "graph": {"type": "object", "additionalProperties": false, "properties": {
                "$schema": {"type": "string"}, "icetree": {"enum": Vec::from_iter(1..=FORMAT_VERSION)}, "comment": {},
                "name": {"type": "string"}, "description": {"type": "string"}, "loose": {"type": "boolean"},
                "also": texts, "per_point_on_creation": {"type": "boolean"},
                "inputs": named(input), "nodes": named(json!({"$ref": "#/$defs/node"})),
                "execute": roots, "simulate": roots, "outputs": named(value.clone()),
                "compounds": named(json!({"$ref": "#/$defs/graph"})),
            }},
            "value": {"if": {"type": "object", "required": ["node"]}, "then": {"$ref": "#/$defs/node"}, "else": {"not": {"type": "null"}}},
            "node": {
                "type": "object", "anyOf": [{"required": ["node"]}, {"required": ["formula"]}],
                "additionalProperties": value, "allOf": cases,
                "properties": {
                    "node": {"anyOf": [{"enum": names}, {"type": "string"}]}, "formula": {"type": "string"}, "comment": {},
                },
            },
        },
    });
    Ok(format!("{schema:#}"))
}
