//! The values of a graph's inputs. One that is refused leaves the input as it was.

use std::sync::Arc;

use icetree_compile::Compiled;
use icetree_compile::analysis::InputValue;
use icetree_data::literal::{Literal, parse_json};
use icetree_data::names::{fold, port_key, suggestion};
use icetree_data::{Attribute, Context, ErrorKind, IdVec, InputId, Raise, Result, Type};
use icetree_graph::Graph;
use icetree_graph::definition::{Constant, Hint, InputEntry, Origin};

#[derive(Clone)]
pub(crate) struct Inputs {
    graph: Graph,
    values: IdVec<InputId, InputValue>,
}

impl Inputs {
    /// Each at its default.
    pub fn new(graph: &Graph) -> Self {
        let tree = &graph.tree;
        let default = |entry| InputValue { constant: default_of(entry).cloned(), loose: tree.loose };
        Self { graph: graph.clone(), values: tree.inputs.iter().map(default).collect() }
    }

    pub fn values(&self) -> &IdVec<InputId, InputValue> {
        &self.values
    }

    pub fn set_value(&mut self, name: &str, value: Attribute) -> Result<()> {
        if value.context != Context::Object || value.element_count() != 1 || value.ty >= Type::Location {
            let cause = format!("the input `{name}` takes one value, or one array, for the object");
            return Err(ErrorKind::Graph.because(cause));
        }
        let words = value.to_words();
        let literal = Literal { ty: value.ty, array: value.offsets.is_some(), words, strings: value.labels };
        self.set(name, Constant::Value(literal))
    }

    pub fn set_text(&mut self, name: &str, text: &str) -> Result<()> {
        let entry = &self.graph.tree.inputs[self.find(name)?];
        let wants_text = default_literal(entry).and_then(Literal::as_text).is_some();
        let constant = match parse_json(text) {
            Ok(Some(json)) if !wants_text || json.as_string_lit().is_some() || json.as_object().is_some() => {
                icetree_graph::json::constant(&json, false)
                    .map_err(|cause| ErrorKind::Graph.because(format!("the input `{name}`: {cause}")))?
            }
            _ => Constant::Value(Literal::text(text)),
        };
        self.set(name, constant)
    }

    /// Whether plans that were compiled for other values serve for these.
    pub fn fit(&self, compiled: &Compiled) -> bool {
        let compiled_for = &compiled.analysis.prepared.inputs;
        self.values.iter_enumerated().all(|(input, value)| {
            if compiled.baked[input] {
                *value == compiled_for[input]
            } else {
                is_same_form(value, &compiled_for[input])
            }
        })
    }

    /// The input of that name, if it can be set.
    fn find(&self, name: &str) -> Result<InputId> {
        let entries = &self.graph.tree.inputs;
        let by_spelling = entries.position(|entry| fold(&entry.name) == fold(name));
        let Some(input) = by_spelling.or_else(|| entries.position(|entry| entry.answers_to(&port_key(name)))) else {
            let nearest = suggestion(name, entries.iter().map(|entry| &entry.name));
            return Err(ErrorKind::Graph.because(format!("`{}` has no input `{name}`{nearest}", self.graph.name())));
        };
        match entries[input].default.origin {
            Origin::Constant(_) | Origin::Nothing => Ok(input),
            _ => Err(ErrorKind::Graph.because(format!(
                "the input `{name}` is wired to a node, and can be set only where the graph is used as a compound"
            ))),
        }
    }

    fn set(&mut self, name: &str, mut constant: Constant) -> Result<()> {
        let input = self.find(name)?;
        let tree = &self.graph.tree;
        let entry = &tree.inputs[input];
        if let Constant::Value(given) = &mut constant {
            number_choice(given, entry, tree.loose)
                .map_err(|cause| ErrorKind::Graph.because(format!("the input `{name}`: {cause}")))?;
        }
        let mut is_like_default = false;
        if let (Constant::Value(given), Some(default)) = (&mut constant, default_literal(entry)) {
            convert(given, default.ty);
            if !tree.loose && entry.hint != Some(Hint::Reference) {
                check_type(name, given.ty, default.ty)?;
            }
            is_like_default = given.ty == default.ty && given.array == default.array;
        }
        self.values[input] = InputValue { constant: Some(Arc::new(constant)), loose: tree.loose && is_like_default };
        Ok(())
    }
}

fn default_of(entry: &InputEntry) -> Option<&Arc<Constant>> {
    match &entry.default.origin {
        Origin::Constant(constant) => Some(constant),
        _ => None,
    }
}

fn default_literal(entry: &InputEntry) -> Option<&Literal> {
    match &**default_of(entry)? {
        Constant::Value(literal) => Some(literal),
        _ => None,
    }
}

/// Makes a number of a choice's name. A menu that Softimage saved does not bind its numbers.
fn number_choice(given: &mut Literal, entry: &InputEntry, is_saved: bool) -> Result<(), String> {
    if entry.choices.is_empty() {
        return Ok(());
    }
    match (given.as_text(), given.as_number()) {
        // The name of a node's own choice is left for compiling to check.
        (Some(name), _) if is_saved && entry.choices.number_of(name).is_err() => {}
        (Some(name), _) => *given = Literal::integer(entry.choices.number_of(name)?),
        (_, Some(number)) if given.ty == Type::Integer && !is_saved => entry.choices.check_number(number as i32)?,
        _ => {}
    }
    Ok(())
}

/// Whether analysis would make the same of both.
fn is_same_form(first: &InputValue, second: &InputValue) -> bool {
    let form = |literal: &Literal| (literal.ty, literal.array, literal.words.is_empty());
    first.loose == second.loose && first.literal().map(form) == second.literal().map(form)
}

/// Gives a literal the wanted type, if it is a way of writing one.
fn convert(given: &mut Literal, wanted: Type) {
    match (given.ty, wanted) {
        (Type::Integer, Type::Scalar) => {
            for word in &mut given.words {
                *word = (*word as i32 as f32).to_bits();
            }
            given.ty = wanted;
        }
        (Type::Integer, Type::Shape) | (Type::Vector4, Type::Color) => given.ty = wanted,
        _ if given.words.is_empty() => given.ty = wanted,
        _ => {}
    }
}

fn check_type(name: &str, given: Type, wanted: Type) -> Result<()> {
    let advice = match (given, wanted) {
        _ if given == wanted => return Ok(()),
        // Text for a number may name one of an enumeration's choices, which compiling checks.
        (Type::String, Type::Integer) => return Ok(()),
        (Type::String, _) => "; write it as JSON, such as 0.5, true or [0, 1, 0]",
        (Type::Scalar, Type::Integer) => "; an integer has no decimals, and is at most 2147483647 in size",
        _ => "",
    };
    Err(ErrorKind::Graph.because(format!("the input `{name}`: expected {wanted}, and got {given}{advice}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_integer_serves_for_a_scalar_and_not_the_reverse() {
        let mut literal = Literal { ty: Type::Integer, array: false, words: vec![-3i32 as u32], strings: Vec::new() };
        convert(&mut literal, Type::Scalar);
        assert_eq!((literal.ty, literal.words[0]), (Type::Scalar, (-3f32).to_bits()));
        convert(&mut literal, Type::Integer);
        let error = check_type("Count", literal.ty, Type::Integer).unwrap_err();
        assert!(error.to_string().contains("an integer has no decimals"), "{error}");
    }
}
