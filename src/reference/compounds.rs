//! Describes a built-in compound in Markdown, with a line for each port.

use icetree_data::Type;
use icetree_data::literal::{Literal, SHAPES};
use icetree_graph::constant_text;
use icetree_graph::definition::{Constant, Definition, InputEntry, Origin, Repeat};

pub(super) fn describe_compound(compound: &Definition) -> String {
    let mut text = format!("### {}\n\n{}\n\n", compound.name, compound.description);
    let is_read = compound.read_inputs();
    for (id, input) in compound.inputs.iter_enumerated() {
        let more = if input.repeat == Repeat::Never { "" } else { "…" };
        let effect = if is_read[id] { "" } else { ", no effect" };
        let head = format!("Input {}{more} ({}{effect})", names(&input.name, &input.also), details(input));
        text += &line(head, &input.description);
    }
    for output in &compound.outputs {
        text += &line(format!("Output {}", names(&output.name, &output.also)), &output.description);
    }
    if !compound.execute.is_empty() {
        text += "- Output `Execute`\n";
    }
    if !compound.also.is_empty() {
        text += &format!("- Also named: {}\n", compound.also.join(", "));
    }
    text
}

fn line(head: String, description: &str) -> String {
    if description.is_empty() { format!("- {head}\n") } else { format!("- {head}: {description}\n") }
}

/// A port's name, and then its other names.
pub(super) fn names(name: &str, others: &[impl AsRef<str>]) -> String {
    others.iter().fold(format!("`{name}`"), |text, other| format!("{text} or `{}`", other.as_ref()))
}

/// Its type and its default.
fn details(input: &InputEntry) -> String {
    let expected = input.hint.map(|hint| hint.name());
    let Origin::Constant(default) = &input.default.origin else {
        let ty = expected.unwrap_or_else(|| "any type".to_owned());
        return if input.default.is_connected() { format!("{ty}, computed by default") } else { ty };
    };
    let literal = match &**default {
        Constant::Value(literal) => literal,
        Constant::Profile(_) => return "profile".to_owned(),
        Constant::Gradient(_) => return "gradient".to_owned(),
    };
    if let Some(name) = literal.as_number().and_then(|number| input.choices.name_of(number as i32)) {
        let choices = input.choices.all().iter().map(|(name, number)| format!("{number} `{name}`"));
        return format!("{}; default {name}", Vec::from_iter(choices).join(", "));
    }
    let ty = expected.unwrap_or_else(|| format!("{}{}", literal.ty, if literal.array { " array" } else { "" }));
    format!("{ty}, default {}", shape_name(literal).map_or_else(|| constant_text(default), str::to_owned))
}

fn shape_name(literal: &Literal) -> Option<&'static str> {
    SHAPES.get(literal.as_number().filter(|_| literal.ty == Type::Shape)? as usize).copied()
}
