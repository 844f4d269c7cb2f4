//! A whole JSON file: its syntax, its version, the compounds that it carries, and then its own graph.
//!
//! The version is checked before any key, so a newer file is refused as newer and not for a key that it adds.

use std::path::Path;
use std::sync::Arc;

use icetree_data::literal::{number, parse_json};
use icetree_data::names::fold;
use icetree_data::{Error, Result};
use jsonc_parser::ast::Object;
use jsonc_parser::errors::{ParseError, ParseErrorKind};

use super::document::{Document, field};
use super::reader::{Level, read_graph};
use crate::definition::{Definition, Source, Span};

/// The value of the key `icetree` in what icetree writes.
pub const FORMAT_VERSION: u64 = 2;

/// Reads a file of the JSON graph format.
pub fn read(source: &Arc<Source>) -> Result<Definition> {
    let parsed = parse_json(&source.text).map_err(|fault| syntax_error(source, &fault))?;
    let Some(json) = parsed else {
        let start = Span { source: source.clone(), range: 0..0 };
        return Err(start.error("the file is empty; the smallest graph is {\"icetree\": 2}"));
    };
    let document = Document { source };
    let root = document.object(&json)?;
    let is_format_1 = version(document, root)? == 1;

    let mut compounds = Vec::new();
    for entry in document.section(root, "compounds", fold)? {
        let name = entry.name.as_str();
        let compound = read_graph(document, name, document.object(&entry.value)?, Level::Compound)?;
        compounds.push((name.to_owned(), Arc::new(Definition { is_format_1, ..compound })));
    }
    let stem = Path::new(&source.name).file_stem().unwrap_or_default().to_string_lossy();
    let graph = read_graph(document, &stem, root, Level::File)?;
    Ok(Definition { compounds, is_format_1, ..graph })
}

fn syntax_error(source: &Arc<Source>, fault: &ParseError) -> Error {
    let span = Span { source: source.clone(), range: fault.range().start..fault.range().end };
    match fault.kind() {
        ParseErrorKind::NestingDepthExceeded => span.over_limit(
            "brackets nest deeper than the limit of 256 objects or 512 lists; give the inner nodes ids under `nodes`",
        ),
        other => span.error(format!("this is not JSON: {}", other.to_string().to_lowercase())),
    }
}

fn version<'a>(document: Document<'a>, root: &'a Object<'a>) -> Result<u64> {
    let Some(version) = field(root, "icetree") else {
        return Err(document.fault(root, "this is not an icetree graph: it lacks \"icetree\": 2"));
    };
    let cause = match number(version) {
        Ok(known @ (1.0 | 2.0)) => return Ok(known as u64),
        Ok(newer) if newer > FORMAT_VERSION as f32 => {
            format!("the graph has format version {newer}, and this icetree reads up to {FORMAT_VERSION}")
        }
        _ => "`icetree` is the format version, the number 1 or 2".to_owned(),
    };
    Err(document.fault(version, cause))
}

#[cfg(test)]
mod tests {
    use icetree_data::{Amend, ErrorKind};

    use crate::testing::read;

    #[test]
    fn what_is_no_graph_is_refused() {
        for (text, cause) in [
            ("", "the file is empty"),
            ("{\"icetree\": ", "this is not JSON"),
            ("[]", "expected an object"),
            ("{}", "this is not an icetree graph"),
            (r#"{"icetree": 3, "novel": 1}"#, "the graph has format version 3"),
            (r#"{"icetree": "1"}"#, "`icetree` is the format version"),
        ] {
            let error = read(text).unwrap_err();
            assert!(error.bare_cause().starts_with(cause), "{error}");
            assert_eq!(error.kind(), ErrorKind::Graph);
        }
    }

    #[test]
    fn deep_brackets_are_over_a_limit() {
        assert_eq!(read(&"[".repeat(600)).unwrap_err().kind(), ErrorKind::Limit);
    }

    #[test]
    fn an_error_has_its_file_and_line() {
        let error = read("{\"icetree\": 1,\n\n\"name\": 5}").unwrap_err();
        assert_eq!((error.file(), error.line()), (Some("test.json"), Some(3)));
    }
}
