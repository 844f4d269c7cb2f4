//! The nodes that each part of a formula stands for.
//!
//! Each function is given where its operator or name is written, and where the whole of it is.

use icetree_data::literal::Literal;
use icetree_data::names::fold;
use icetree_data::{Result, Type};

use super::short_names::{self, ShortName};
use crate::definition::{Constant, Hint, NodeEntry, Origin, Span, Wire, Written};
use crate::scope::Scope;

const AXES: [&str; 4] = ["x", "y", "z", "w"];
const CHANNELS: [(&str, &str); 4] = [("r", "red"), ("g", "green"), ("b", "blue"), ("a", "alpha")];

/// Where a part of a formula is written.
pub struct Place {
    /// Its operator or its name.
    pub head: Span,
    /// With its operands.
    pub whole: Span,
}

pub fn literal(literal: Literal, span: &Span) -> Wire {
    Wire::constant(Constant::Value(literal), span)
}

pub fn number(text: &str, span: &Span) -> Result<Wire> {
    if let Ok(integer) = text.parse() {
        return Ok(literal(Literal::integer(integer), span));
    }
    let scalar = text.parse::<f32>().ok().filter(|scalar| scalar.is_finite());
    let scalar = scalar.ok_or_else(|| span.error(format!("{text} is too large for a 32-bit scalar")))?;
    Ok(literal(Literal::floats(Type::Scalar, &[scalar]), span))
}

fn as_number(wire: &Wire) -> Option<f64> {
    wire.literal().filter(|literal| literal.ty != Type::Boolean)?.as_number()
}

fn entry<const N: usize>(kind: &str, ports: [(&str, Wire); N], span: &Span) -> NodeEntry {
    let ports = ports.into_iter().map(|(name, wire)| (name.to_owned(), wire)).collect();
    NodeEntry { written: Written::Implied, ..NodeEntry::new(kind, ports, span) }
}

pub fn node<const N: usize>(scope: &mut Scope, kind: &str, ports: [(&str, Wire); N], place: &Place) -> Wire {
    scope.add(entry(kind, ports, &place.head), &place.whole)
}

pub fn negated(scope: &mut Scope, value: Wire, place: &Place) -> Wire {
    match (as_number(&value), value.literal().map(|literal| literal.ty)) {
        (Some(number), Some(Type::Integer)) => literal(Literal::integer((number as i32).wrapping_neg()), &place.whole),
        (Some(number), _) => literal(Literal::floats(Type::Scalar, &[-number as f32]), &place.whole),
        _ => node(scope, "Negate", [("value", value)], place),
    }
}

pub fn binary(scope: &mut Scope, sign: &str, first: Wire, second: Wire, place: &Place) -> Result<Wire> {
    let setting = |name: &str| ("type", literal(Literal::text(name), &place.head));
    Ok(match sign {
        "||" => node(scope, "Combine Logic", [("value1", first), ("value2", second), setting("or")], place),
        "&&" => node(scope, "Combine Logic", [("value1", first), ("value2", second), setting("and")], place),
        "+" => node(scope, "Add", [("value1", first), ("value2", second)], place),
        "-" => node(scope, "Subtract", [("first", first), ("second", second)], place),
        "*" => node(scope, "Formula Product", [("first", first), ("second", second)], place),
        "/" => node(scope, "Formula Quotient", [("first", first), ("second", second)], place),
        "%" => node(scope, "Modulo", [("value", first), ("modulo_by", second)], place),
        relation => {
            let second = as_choice_of(scope, second, &first)?;
            let first = as_choice_of(scope, first, &second)?;
            node(scope, "Compare", [("first", first), ("second", second), setting(relation)], place)
        }
    })
}

/// Text that is compared with an input that has choices is the number of one.
fn as_choice_of(scope: &Scope, wire: Wire, other: &Wire) -> Result<Wire> {
    let (Some(name), &Origin::Input(input)) = (wire.literal().and_then(Literal::as_text), &other.origin) else {
        return Ok(wire);
    };
    let input = &scope.graph.inputs[input];
    if input.choices.is_empty() {
        return Ok(wire);
    }
    let number =
        input.choices.number_of(name).map_err(|cause| wire.span.error(format!("`{}`: {cause}", input.name)))?;
    Ok(literal(Literal::integer(number), &wire.span))
}

pub fn vector(scope: &mut Scope, items: Vec<Wire>, span: &Span) -> Result<Wire> {
    let ty = match items.len() {
        2 => Type::Vector2,
        3 => Type::Vector3,
        4 => Type::Vector4,
        _ => return Err(span.error("a vector has 2, 3 or 4 components; `BuildArray` makes an array")),
    };
    if let Some(numbers) = items.iter().map(|item| Some(as_number(item)? as f32)).collect::<Option<Vec<_>>>() {
        return Ok(literal(Literal::floats(ty, &numbers), span));
    }
    let mut builder = entry(&format!("Scalar to {}D Vector", items.len()), [], span);
    builder.ports = AXES.into_iter().map(str::to_owned).zip(items).collect();
    Ok(scope.add(builder, span))
}

pub fn is_component(name: &str) -> bool {
    let name = fold(name);
    AXES.contains(&name.as_str()) || CHANNELS.iter().any(|(short, _)| *short == name)
}

/// `value.name`: a component, or one of a node's outputs.
pub fn member(scope: &mut Scope, value: Wire, name: &str, place: &Place) -> Result<Wire> {
    if is_component(name) {
        // Whether a node has an output of that name is known only once its kind is looked up.
        let member = NodeEntry { written: Written::Member, ..entry(name, [("value", value)], &place.head) };
        return Ok(scope.add(member, &place.whole));
    }
    match value.origin {
        Origin::Node { index, output: None } => {
            Ok(Wire { origin: Origin::Node { index, output: Some(name.to_owned()) }, span: place.whole.clone() })
        }
        _ => Err(place.head.error(format!("`{name}` is no component; those are x, y, z and w, and r, g, b and a"))),
    }
}

/// The node that takes a component from a value, and the output that gives it.
pub fn component_node(name: &str, value: Wire, span: &Span) -> (NodeEntry, Option<String>) {
    let name = fold(name);
    if let Some((_, output)) = CHANNELS.into_iter().find(|(short, _)| *short == name) {
        return (entry("Color to RGBA", [("color", value)], span), Some(output.to_owned()));
    }
    let mut node = entry("Formula Component", [("vector", value), ("axis", literal(Literal::text(&name), span))], span);
    if name == "w" {
        node.hint = Some(Hint::Value { ty: Type::Vector4, array: false });
    }
    (node, None)
}

/// A node by its name or its short name. An argument with an empty name goes by its position.
pub fn call(scope: &mut Scope, name: &str, mut arguments: Vec<(String, Wire)>, place: &Place) -> Result<Wire> {
    let hint = take_hint(&mut arguments)?;
    let mut node = match short_names::find(name) {
        Some(short) => short_call(short, arguments, place)?,
        None => NodeEntry { written: Written::Call, ..NodeEntry::new(name, arguments, &place.head) },
    };
    node.hint = hint.or(node.hint);
    Ok(scope.add(node, &place.whole))
}

fn take_hint(arguments: &mut Vec<(String, Wire)>) -> Result<Option<Hint>> {
    let Some(position) = arguments.iter().position(|(name, _)| fold(name) == "expect") else { return Ok(None) };
    let (_, wire) = arguments.remove(position);
    let hint = wire.literal().and_then(Literal::as_text).and_then(Hint::parse);
    hint.map(Some).ok_or_else(|| wire.span.error("`expect` names a type, such as '3D vector array'"))
}

fn short_call(short: &ShortName, arguments: Vec<(String, Wire)>, place: &Place) -> Result<NodeEntry> {
    let in_order = arguments.iter().filter(|(name, _)| name.is_empty()).count();
    let (&least, &most) = (short.arguments.start(), short.arguments.end());
    if arguments.len() < least || in_order > most {
        let count = if least == most { least.to_string() } else { format!("at least {least}") };
        let plural = if most == 1 { "" } else { "s" };
        let cause = format!("`{}` takes {count} argument{plural}, and is given {}", short.name, arguments.len());
        return Err(place.whole.error(cause));
    }
    let mut node = NodeEntry { ports: arguments, ..entry(short.node, [], &place.head) };
    if let Some(function) = short.function {
        node.ports.push(("function".to_owned(), literal(Literal::text(function), &place.head)));
    }
    if short.prefers_scalars {
        node.hint = Some(Hint::Value { ty: Type::Scalar, array: false });
    }
    Ok(node)
}
