//! Writes CSV: a row per point, and a column per component.

use std::io::{self, Write};

use icetree_data::{Context, POSITION, Type};

use super::formulas::FORMULA_STARTS;
use crate::fields::COLOR_FIELDS;
use crate::flatten::{Flattened, dotted};
use crate::values::Values;
use crate::writing::Writing;

pub(crate) fn write(writing: &mut Writing, out: &mut dyn Write) -> io::Result<()> {
    writing.drop_polygons();
    writing.drop_curves();
    let mut flat = Flattened::new(dotted);
    flat.add(writing, POSITION, writing.object.positions());
    for (name, attribute) in writing.take_all(|_, it| it.context == Context::Point && it.offsets.is_none()) {
        flat.add(writing, name, attribute);
    }
    // For each column, the words that its numbers stand for.
    let mut words: Vec<Vec<String>> = Vec::new();
    for declared in &flat.declared {
        let fields = &mut flat.fields[words.len()..][..declared.fields.len()];
        if declared.fields == COLOR_FIELDS && fields.iter().any(|it| it.values.iter().any(|value| value > 1.0)) {
            // Under the usual headings, these would read back as 8-bit colours.
            for field in fields.iter_mut() {
                field.name = dotted(&declared.name, Some(&field.name[..1]));
            }
        }
        let own = match declared.ty {
            Type::Boolean => vec!["false".to_owned(), "true".to_owned()],
            _ => declared.labels.iter().map(|label| cell(label)).collect(),
        };
        words.extend(std::iter::repeat_n(own, fields.len()));
    }
    // Excel reads UTF-8 only after a byte-order mark.
    if !flat.fields.iter().map(|field| &field.name).chain(words.iter().flatten()).all(|text| text.is_ascii()) {
        write!(out, "\u{feff}")?;
    }
    let heading = |name: &str| cell(&name.replace(['\n', '\r'], " "));
    writeln!(out, "{}", flat.fields.iter().map(|field| heading(&field.name)).collect::<Vec<_>>().join(","))?;
    let mut line = Vec::new();
    for point in 0..writing.object.count(Context::Point) {
        line.clear();
        for (field, words) in flat.fields.iter().zip(&words) {
            match &field.values {
                Values::Floats(values) => write!(line, "{:?},", values[point]),
                Values::Doubles(values) => write!(line, "{:?},", values[point]),
                Values::Integers(values) if words.is_empty() => write!(line, "{},", values[point]),
                Values::Integers(values) => write!(line, "{},", words[values[point] as usize]),
            }?;
        }
        line.pop();
        line.push(b'\n');
        out.write_all(&line)?;
    }
    Ok(())
}

/// Text as one cell, which no spreadsheet takes for a formula.
fn cell(text: &str) -> String {
    let guard = if text.starts_with(FORMULA_STARTS) { "'" } else { "" };
    if text.contains([',', ';', '|', '"']) || text.contains(char::is_whitespace) {
        return format!("\"{guard}{}\"", text.replace('"', "\"\""));
    }
    format!("{guard}{text}")
}
