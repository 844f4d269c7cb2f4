//! Writes CSV: a row per point, and a column per component.

use std::io::{self, Write};

use icetree_data::{Context, POSITION, Type};

use super::decimal::{is_missing, is_number};
use super::formulas::needs_guard;
use crate::fields::COLOR_FIELDS;
use crate::flatten::{Flattened, dotted};
use crate::values::Values;
use crate::writing::Writing;

pub(crate) fn write(writing: &mut Writing, out: &mut dyn Write) -> io::Result<()> {
    writing.drop_polygons();
    writing.drop_curves();
    writing.is_text = true;
    let mut flat = Flattened::new(dotted);
    flat.add(writing, POSITION, writing.object.positions());
    for (name, attribute) in writing.take_all(|_, it| it.context == Context::Point && it.offsets.is_none()) {
        flat.add(writing, name, attribute);
    }
    // For each column, the words that its numbers stand for.
    let mut words: Vec<Vec<String>> = Vec::new();
    let mut headings = Vec::new();
    for declared in &flat.declared {
        let fields = &mut flat.fields[words.len()..][..declared.fields.len()];
        if declared.fields == COLOR_FIELDS && fields.iter().any(|it| it.values.iter().any(|value| value > 1.0)) {
            // Under the usual headings, these would read back as 8-bit colours.
            for field in fields.iter_mut() {
                field.name = dotted(&declared.name, Some(&field.name[..1]));
            }
        }
        // Quotes round a heading and its cells tell strings from numbers.
        let is_marked = declared.labels.iter().any(|label| is_mistakable(label));
        let own = match declared.ty {
            Type::Boolean => vec!["false".to_owned(), "true".to_owned()],
            _ => declared.labels.iter().map(|label| cell(label, is_marked)).collect(),
        };
        headings.extend(fields.iter().map(|it| cell(&it.name.replace(['\n', '\r'], " "), is_marked)));
        words.extend(std::iter::repeat_n(own, fields.len()));
    }
    // Excel reads UTF-8 only after a byte-order mark.
    if !flat.fields.iter().map(|field| &field.name).chain(words.iter().flatten()).all(|text| text.is_ascii()) {
        write!(out, "\u{feff}")?;
    }
    writeln!(out, "{}", headings.join(","))?;
    let mut line = Vec::new();
    for point in 0..writing.object.count(Context::Point) {
        line.clear();
        for (field, words) in flat.fields.iter().zip(&words) {
            match &field.values {
                Values::Floats(values) => write!(line, "{:?},", values[point]),
                Values::Doubles(values) => write!(line, "{:?},", values[point]),
                Values::Integers(values) if !words.is_empty() => write!(line, "{},", words[values[point] as usize]),
                whole => write!(line, "{},", whole.show(point)),
            }?;
        }
        line.pop();
        line.push(b'\n');
        out.write_all(&line)?;
    }
    Ok(())
}

/// Whether reading would take this string for something else.
fn is_mistakable(text: &str) -> bool {
    is_number(text) || is_missing(text) || ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Text as one cell, which no spreadsheet takes for a formula.
fn cell(text: &str, is_quoted: bool) -> String {
    let guard = if needs_guard(text) { "'" } else { "" };
    if is_quoted || text.contains([',', ';', '|', '"']) || text.contains(char::is_whitespace) {
        return format!("\"{guard}{}\"", text.replace('"', "\"\""));
    }
    format!("{guard}{text}")
}
