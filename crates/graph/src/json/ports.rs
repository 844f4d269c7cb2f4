//! What a JSON graph says of its inputs and outputs beside their wires: types, other names and choices.

use icetree_data::literal::{Literal, list};
use icetree_data::names::port_key;
use icetree_data::{Result, Type};
use jsonc_parser::ast::{Object, ObjectProp, Value as Json};

use super::document::{Document, field};
use crate::choices::Choices;
use crate::definition::{Constant, Hint, InputEntry, Repeat, Wire};

const INPUT_KEYS: [&str; 8] = ["default", "min", "max", "description", "expect", "repeat", "choices", "also"];

/// An input, all but its default.
pub fn input<'a>(document: Document<'a>, entry: &'a ObjectProp<'a>) -> Result<InputEntry> {
    let object = document.object(&entry.value)?;
    document.check_keys(object, &INPUT_KEYS)?;
    let repeat = match document.text(object, "repeat")?.as_deref() {
        None => Repeat::Never,
        Some("port") => Repeat::Port,
        Some("node") => Repeat::Node,
        Some(_) => return Err(document.fault(object, "`repeat` is \"port\" or \"node\"")),
    };
    Ok(InputEntry {
        also: other_names(document, object)?,
        choices: field(object, "choices").map(|json| choices(document, json)).transpose()?.unwrap_or_default(),
        hint: hint(document, object)?,
        min: document.number(object, "min")?,
        max: document.number(object, "max")?,
        description: document.text(object, "description")?.unwrap_or_default(),
        repeat,
        ..InputEntry::new(entry.name.as_str(), &document.span(entry))
    })
}

/// The default of an input as it is written, or as a number if the input has choices. Without one, that is the first.
pub fn default_for(input: &InputEntry, written: Wire) -> Result<Wire> {
    let Some(&(_, first)) = input.choices.all().first() else { return Ok(written) };
    let number = match written.literal() {
        _ if written.is_connected() => return Ok(written),
        _ if !written.is_given() => Ok(first),
        Some(literal) if literal.ty == Type::Integer && !literal.array => return Ok(written),
        literal => match literal.and_then(Literal::as_text) {
            Some(name) => input.choices.number_of(name),
            None => Err("it has choices, so its default is a name or an integer".to_owned()),
        },
    };
    let number = number.map_err(|cause| written.span.error(format!("input `{}`: {cause}", input.name)))?;
    Ok(Wire::constant(Constant::Value(Literal::integer(number)), &written.span))
}

pub fn hint<'a>(document: Document<'a>, object: &'a Object<'a>) -> Result<Option<Hint>> {
    let Some(name) = document.text(object, "expect")? else { return Ok(None) };
    let cause = || format!("`expect` names a type, such as \"3D vector array\", not `{name}`");
    Hint::parse(&name).map(Some).ok_or_else(|| document.fault(object, cause()))
}

/// The names under `also`.
pub fn other_names<'a>(document: Document<'a>, object: &'a Object<'a>) -> Result<Vec<String>> {
    field(object, "also").map_or(Ok(Vec::new()), |json| names(document, json))
}

fn names<'a>(document: Document<'a>, json: &'a Json<'a>) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for item in list(json).map_err(|cause| document.fault(json, cause))? {
        let name = item.as_string_lit().ok_or_else(|| document.fault(item, "expected a name in quotes"))?;
        names.push(name.value.to_string());
    }
    Ok(names)
}

fn choices<'a>(document: Document<'a>, json: &'a Json<'a>) -> Result<Choices> {
    let mut named = Vec::new();
    if let Json::Object(object) = json {
        for entry in document.entries(object, port_key)? {
            let number = entry.value.as_number_lit().and_then(|text| text.value.parse().ok());
            let number = number.ok_or_else(|| document.fault(&entry.value, "expected an integer"))?;
            named.push((entry.name.as_str().to_owned(), number));
        }
    } else {
        named.extend(names(document, json)?.into_iter().zip(0..));
    }
    let count = named.len();
    let choices = Choices::new(named);
    if count == 0 || choices.all().len() < count {
        return Err(document.fault(json, "`choices` has at least one name, and none twice"));
    }
    Ok(choices)
}

#[cfg(test)]
mod tests {
    use crate::testing::{fault, json, read};

    #[test]
    fn a_default_with_choices_is_a_number() {
        for (keys, number) in [
            (r#""choices": ["a", "b c"], "default": "B_C""#, 1.0),
            (r#""choices": {"a": -4, "b": 9}"#, -4.0),
            (r#""choices": {"a": -4, "b": 9}, "default": 9"#, 9.0),
        ] {
            let graph = read(&json(&format!(r#""inputs": {{"x": {{{keys}}}}}"#))).unwrap();
            assert_eq!(graph.inputs[0].default.literal().unwrap().as_number(), Some(number));
        }
    }

    #[test]
    fn faulty_choices_are_refused() {
        for (keys, ending) in [
            (r#""choices": ["flat"], "default": "flt""#, "did you mean `flat`?"),
            (r#""choices": ["flat"], "default": 0.0"#, "its default is a name or an integer"),
            (r#""choices": ["a", "A"]"#, "none twice"),
            (r#""choices": []"#, "none twice"),
            (r#""choices": [1]"#, "expected a name in quotes"),
            (r#""choices": {"a": 0.5}"#, "expected an integer"),
        ] {
            let cause = fault(&format!(r#""inputs": {{"x": {{{keys}}}}}"#));
            assert!(cause.ends_with(ending), "{cause}");
        }
    }
}
