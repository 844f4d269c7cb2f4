//! Finds nodes and built-in compounds, and describes nodes in Markdown. `docs/nodes.md` is this text.

use icetree_data::names::{suggestion, type_key};
use icetree_data::{ErrorKind, Raise, Result};
use icetree_graph::{Carries, Port, Signature, Structure};

use super::compounds::{describe_compound, names};
use crate::embedded::built_ins;

/// The type variables, by their numbers.
const VARIABLES: [&str; 3] = ["T", "U", "V"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Input,
    Output,
}

/// Each family of nodes with the names in it, and then each family of built-in compounds.
pub fn node_names() -> Result<Vec<(String, Vec<String>)>> {
    let mut families: Vec<(String, Vec<String>)> = Vec::new();
    let mut add = |family: String, name: String| match families.last_mut() {
        Some((last, names)) if *last == family => names.push(name),
        _ => families.push((family, vec![name])),
    };
    for node in built_ins().signatures.all() {
        add(node.family.to_owned(), node.name.to_owned());
    }
    for compound in built_ins().all_compounds() {
        add(format!("Built-in compounds: {}", compound.family()), compound.read()?.name);
    }
    Ok(families)
}

/// What a node or built-in compound does, and its ports, in Markdown.
pub fn node_help(name: &str) -> Result<String> {
    let signatures = built_ins().signatures;
    let key = type_key(name);
    if let Some(kind) = signatures.find(if key == "setdata" { "setonedata" } else { &key }) {
        return Ok(describe_node(&signatures.all()[kind]));
    }
    if let Some(compound) = built_ins().find(name) {
        return Ok(describe_compound(&compound.read()?));
    }
    let nearest = suggestion(name, node_names()?.into_iter().flat_map(|(_, names)| names));
    Err(ErrorKind::Graph.because(format!("there is no node `{name}`{nearest}")))
}

pub(super) fn describe_port(port: &Port, side: Side) -> String {
    let mut details = match &port.carries {
        Carries::Fixed(types) if port.in_degrees => format!("{types}, degrees"),
        Carries::Fixed(types) => types.to_string(),
        Carries::Variable(variable) => VARIABLES[*variable].to_owned(),
        Carries::Choice(names) => names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(" "),
        Carries::Text => "text".to_owned(),
        Carries::Whole => "whole number".to_owned(),
        Carries::Profile => "profile".to_owned(),
        Carries::Gradient => "gradient".to_owned(),
        Carries::Name => "reference".to_owned(),
        Carries::Unused => "no effect".to_owned(),
    };
    details += match port.structure {
        Structure::Array => " array",
        Structure::Single if side == Side::Input => ", no array",
        _ => "",
    };
    if !port.default_text.is_empty() {
        details += &format!(", default {}", port.default_text);
    }
    let more = if port.first_number.is_some() { "…" } else { "" };
    format!("{}{more} ({details})", names(&port.example_name(), &port.other_names))
}

fn describe_node(node: &Signature) -> String {
    let mut text = format!("### {}\n\n{}\n\n", node.name, node.doc);
    text += &bullet("Inputs", node.inputs.iter().map(|port| describe_port(port, Side::Input)));
    text += &bullet("Outputs", node.outputs.iter().map(|port| describe_port(port, Side::Output)));
    for (variable, name) in VARIABLES.into_iter().enumerate() {
        if node.inputs.iter().chain(&node.outputs).any(|port| port.carries == Carries::Variable(variable)) {
            text += &bullet(name, [node.variables[variable].to_string()]);
        }
    }
    text + &bullet("Also named", node.aliases.iter().map(|&alias| alias.to_owned()))
}

/// One line of a list, or nothing if there are no items.
fn bullet(label: &str, items: impl IntoIterator<Item = String>) -> String {
    let items = Vec::from_iter(items).join(", ");
    if items.is_empty() { items } else { format!("- {label}: {items}\n") }
}
