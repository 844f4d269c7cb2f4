//! The node reference and the JSON Schema, generated from the declarations.

use std::fmt::Write;

use serde_json::{Value as Json, json};

use super::{Carries, NodeType, Port, Structure, all, find};
use crate::graph::definition::{Definition, Repeat};
use crate::graph::library::built_ins;
use crate::names::{suggestion, type_key};
use crate::{Error, Result};

fn describe_port(node: &NodeType, port: &Port) -> Option<String> {
    let ty = match &port.carries {
        Carries::Fixed(types) if port.in_degrees => format!("{types}, degrees"),
        Carries::Fixed(types) => types.to_string(),
        Carries::Variable(variable) => ["T", "U"][*variable].to_owned(),
        Carries::Choice(names) => names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(" "),
        Carries::Text => "text".to_owned(),
        Carries::Whole => "whole number".to_owned(),
        Carries::Profile => "profile".to_owned(),
        Carries::Gradient => "gradient".to_owned(),
        Carries::Name => "reference".to_owned(),
        Carries::Unused => return None,
    };
    let is_input = node.inputs.iter().any(|input| std::ptr::eq(input, port));
    let structure = match port.structure {
        Structure::Array => " array",
        Structure::Single if is_input => ", no array",
        _ => "",
    };
    let default = if port.default_text.is_empty() { String::new() } else { format!(", default {}", port.default_text) };
    let more = if port.first_number.is_some() { "…" } else { "" };
    Some(format!("`{}`{more} ({ty}{structure}{default})", port.example_name()))
}

fn describe_node(node: &NodeType) -> String {
    let list =
        |ports: &[Port]| ports.iter().filter_map(|port| describe_port(node, port)).collect::<Vec<_>>().join(", ");
    let mut text = format!("### {}\n\n{}\n\n", node.name, node.doc);
    let mut line = |label: &str, items: String| _ = items.is_empty() || writeln!(text, "- {label}: {items}").is_ok();
    line("Inputs", list(&node.inputs));
    line("Outputs", list(&node.outputs));
    for (variable, name) in ["T", "U"].into_iter().enumerate() {
        if node.inputs.iter().chain(&node.outputs).any(|port| port.carries == Carries::Variable(variable)) {
            line(name, node.variables[variable].to_string());
        }
    }
    line("Also named", node.aliases.join(", "));
    text
}

fn describe_compound(compound: &Definition) -> String {
    let input = |input: &crate::graph::definition::InputEntry| {
        format!("`{}`{}", input.name, if input.repeat == Repeat::Never { "" } else { "…" })
    };
    let outputs =
        compound.outputs.iter().map(|(name, _)| name.as_str()).chain(compound.execute.first().map(|_| "Execute"));
    let lists = [
        ("Inputs", compound.inputs.iter().map(input).collect::<Vec<_>>()),
        ("Outputs", outputs.map(|name| format!("`{name}`")).collect()),
    ];
    let lines = lists
        .iter()
        .filter(|(_, items)| !items.is_empty())
        .map(|(label, items)| format!("- {label}: {}\n", items.join(", ")));
    format!("### {}\n\n{}\n\n{}", compound.name, compound.description, lines.collect::<String>())
}

/// Every node and built-in compound by family, as (family, name, description in Markdown).
fn entries() -> Result<Vec<(&'static str, String, String)>> {
    let nodes = all().iter().map(|node| (node.family, node.name.to_owned(), describe_node(node)));
    Ok(nodes
        .chain(
            built_ins()?
                .iter()
                .map(|compound| ("Built-in compounds", compound.name.clone(), describe_compound(compound))),
        )
        .collect())
}

/// Each family of nodes with the names in it, the built-in compounds last.
pub fn node_names() -> Result<Vec<(String, Vec<String>)>> {
    let entries = entries()?;
    let families = entries.chunk_by(|a, b| a.0 == b.0);
    Ok(families.map(|family| (family[0].0.to_owned(), family.iter().map(|entry| entry.1.clone()).collect())).collect())
}

/// What a node or built-in compound does, and its ports, in Markdown.
pub fn node_help(name: &str) -> Result<String> {
    let key = type_key(name);
    if let Some(node) = find(if key == "setdata" { "setonedata" } else { &key }) {
        return Ok(describe_node(node));
    }
    let entries = entries()?;
    let found = entries.iter().find(|entry| type_key(&entry.1) == key).map(|entry| entry.2.clone());
    found.ok_or_else(|| {
        Error::new(format!("there is no node `{name}`{}", suggestion(name, entries.iter().map(|entry| &entry.1))))
    })
}

/// A JSON Schema of the graph format, with which editors complete node and port names.
pub fn graph_schema() -> Result<String> {
    let value = json!({"$ref": "#/$defs/value"});
    let when = |name: &str, doc: &str, ports: Vec<(String, String)>| {
        let ports: serde_json::Map<String, Json> =
            ports.into_iter().map(|(port, text)| (port, json!({"description": text}))).collect();
        json!({"if": {"properties": {"node": {"const": name}}}, "then": {"description": doc, "properties": ports}})
    };
    let (mut names, mut cases) = (vec!["Set Data".to_owned()], Vec::new());
    cases.push(when(
        "Set Data",
        "Writes attributes.",
        ["reference", "value"].map(|port| (port.to_owned(), String::new())).into(),
    ));
    for node in all() {
        names.push(node.name.to_owned());
        cases.push(when(
            node.name,
            node.doc,
            node.inputs.iter().filter_map(|port| Some((port.example_name(), describe_port(node, port)?))).collect(),
        ));
    }
    for compound in built_ins()? {
        let ports = compound.inputs.iter().map(|input| (input.name.clone(), input.description.clone())).collect();
        cases.push(when(&compound.name, &compound.description, ports));
        names.push(compound.name);
    }
    let input = json!({"type": "object", "additionalProperties": false, "properties": {
        "default": value, "min": {"type": "number"}, "max": {"type": "number"}, "description": {"type": "string"},
        "expect": {"type": "string"}, "repeat": {"enum": ["port", "node"]}, "comment": {},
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
                "$schema": {"type": "string"}, "icetree": {"const": crate::graph::json::FORMAT_VERSION}, "comment": {},
                "name": {"type": "string"}, "description": {"type": "string"}, "loose": {"type": "boolean"},
                "inputs": named(input), "nodes": named(json!({"$ref": "#/$defs/node"})),
                "execute": roots, "simulate": roots, "outputs": named(value.clone()),
                "compounds": named(json!({"$ref": "#/$defs/graph"})),
            }},
            "value": {"if": {"type": "object", "required": ["node"]}, "then": {"$ref": "#/$defs/node"}, "else": {"not": {"type": "null"}}},
            "node": {
                "type": "object", "required": ["node"], "additionalProperties": value, "allOf": cases,
                "properties": {"node": {"anyOf": [{"enum": names}, {"type": "string"}]}, "comment": {}},
            },
        },
    });
    Ok(format!("{schema:#}"))
}
