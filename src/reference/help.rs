//! Describes nodes and built-in compounds in Markdown. `docs/nodes.md` is this text.

use icetree_data::names::{suggestion, type_key};
use icetree_data::{ErrorKind, Raise, Result};
use icetree_graph::definition::{Definition, Repeat};
use icetree_graph::{Carries, Port, Signature, Structure, library};

use crate::embedded::built_ins;

/// The type variables, by their numbers.
const VARIABLES: [&str; 2] = ["T", "U"];

/// A node or a built-in compound.
struct Entry {
    family: &'static str,
    name: String,
    description: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Input,
    Output,
}

/// Each family of nodes with the names in it, the built-in compounds last.
pub fn node_names() -> Result<Vec<(String, Vec<String>)>> {
    let mut families = Vec::new();
    for members in entries()?.chunk_by(|first, second| first.family == second.family) {
        let names = members.iter().map(|entry| entry.name.clone()).collect();
        families.push((members[0].family.to_owned(), names));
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
    let entries = entries()?;
    let Some(entry) = entries.iter().find(|entry| type_key(&entry.name) == key) else {
        let nearest = suggestion(name, entries.iter().map(|entry| &entry.name));
        return Err(ErrorKind::Graph.because(format!("there is no node `{name}`{nearest}")));
    };
    Ok(entry.description.clone())
}

fn entries() -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for node in built_ins().signatures.all() {
        entries.push(Entry { family: node.family, name: node.name.to_owned(), description: describe_node(node) });
    }
    for compound in library::built_ins(built_ins())? {
        let description = describe_compound(&compound);
        entries.push(Entry { family: "Built-in compounds", name: compound.name, description });
    }
    Ok(entries)
}

/// `None` for a port that changes nothing.
pub(super) fn describe_port(port: &Port, side: Side) -> Option<String> {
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
        Carries::Unused => return None,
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
    Some(format!("`{}`{more} ({details})", port.example_name()))
}

fn describe_node(node: &Signature) -> String {
    let mut text = format!("### {}\n\n{}\n\n", node.name, node.doc);
    text += &bullet("Inputs", node.inputs.iter().filter_map(|port| describe_port(port, Side::Input)));
    text += &bullet("Outputs", node.outputs.iter().filter_map(|port| describe_port(port, Side::Output)));
    for (variable, name) in VARIABLES.into_iter().enumerate() {
        if node.inputs.iter().chain(&node.outputs).any(|port| port.carries == Carries::Variable(variable)) {
            text += &bullet(name, [node.variables[variable].to_string()]);
        }
    }
    text + &bullet("Also named", node.aliases.iter().map(|&alias| alias.to_owned()))
}

fn describe_compound(compound: &Definition) -> String {
    let inputs = compound.inputs.iter().map(|input| {
        let more = if input.repeat == Repeat::Never { "" } else { "…" };
        format!("`{}`{more}", input.name)
    });
    let mut outputs: Vec<String> = compound.outputs.iter().map(|(name, _)| format!("`{name}`")).collect();
    if !compound.execute.is_empty() {
        outputs.push("`Execute`".to_owned());
    }
    let heading = format!("### {}\n\n{}\n\n", compound.name, compound.description);
    heading + &bullet("Inputs", inputs) + &bullet("Outputs", outputs)
}

/// One line of a list, or nothing if there are no items.
fn bullet(label: &str, items: impl IntoIterator<Item = String>) -> String {
    let items = Vec::from_iter(items).join(", ");
    if items.is_empty() { items } else { format!("- {label}: {items}\n") }
}
