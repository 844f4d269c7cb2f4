//! A whole `.xsicompound`: its XML, its own compound and those that it embeds.
//!
//! The XML parser recurses, so the depth is checked before it sees the text.

use std::sync::Arc;

use icetree_data::{Error, ErrorKind, Raise, Result};
use roxmltree::Document;

use super::body::read_compound;
use super::xml::{attribute, child};
use crate::definition::{Definition, Source, Span};

/// Real files nest eight elements deep.
const MAX_DEPTH: usize = 200;

/// Any of Softimage's XML files.
pub fn parse_xml(source: &Arc<Source>) -> Result<Document<'_>> {
    check_depth(source)?;
    Document::parse(&source.text).map_err(|fault| syntax_error(source, &fault))
}

pub fn read(source: &Arc<Source>) -> Result<Definition> {
    let document = parse_xml(source)?;
    let root = document.root_element();
    if attribute(root, "type") == "Addon" {
        return Err(ErrorKind::Graph.in_file(&source.name, "this is an add-on; give it with --compounds"));
    }
    let (Some(body), "CompoundNode") = (child(root, "definition"), attribute(root, "type")) else {
        return Err(Span { source: source.clone(), range: root.range() }.error("this is not an ICE compound"));
    };

    let mut graph = read_compound(source, root, body)?;
    for element in root.children() {
        let tag = element.tag_name().name();
        if tag.starts_with("embedded_") {
            let compound = read_compound(source, element, element)?;
            graph.compounds.push((format!("[{tag}]"), Arc::new(compound)));
        }
    }
    Ok(graph)
}

fn syntax_error(source: &Source, fault: &roxmltree::Error) -> Error {
    use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};
    let line = match fault {
        // The parser gives these no position.
        UnclosedRootNode | UnexpectedEndOfStream => source.text.lines().count().max(1),
        _ => fault.pos().row as usize,
    };
    ErrorKind::Graph.at_line(&source.name, line, format!("this is not well-formed XML: {fault}"))
}

fn check_depth(source: &Arc<Source>) -> Result<()> {
    let mut depth = 0usize;
    let mut rest = source.text.as_str();
    while let Some((_, tag)) = rest.split_once('<') {
        let closer = if tag.starts_with("![CDATA[") { "]]>" } else { ">" };
        let (inside, after) = tag.split_once(closer).unwrap_or((tag, ""));
        if inside.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !inside.starts_with(['!', '?']) && !inside.ends_with('/') {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            let start = source.text.len() - tag.len();
            let span = Span { source: source.clone(), range: start..start };
            return Err(span.over_limit(format!("elements nest deeper than the limit of {MAX_DEPTH}")));
        }
        rest = after;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use icetree_data::{Amend, ErrorKind};

    use crate::testing::{output, parse, read};

    #[test]
    fn a_file_that_is_cut_short_is_faulted_at_its_end() {
        let error = read("<xsi_file>\n<definition>\n<nodes>").unwrap_err();
        assert!(error.bare_cause().starts_with("this is not well-formed XML"));
        assert_eq!(error.line(), Some(3));
    }

    #[test]
    fn a_shader_compound_is_refused() {
        let error = read(r#"<xsi_file type="CompoundShader"><definition/></xsi_file>"#).unwrap_err();
        assert_eq!(error.bare_cause(), "this is not an ICE compound");
    }

    #[test]
    fn depth_counts_elements_and_not_script() {
        assert_eq!(read(&"<a>".repeat(100_000)).unwrap_err().kind(), ErrorKind::Limit);
        let script = "<a>".repeat(1000);
        let file = format!(r#"<xsi_file type="CompoundNode"><definition><![CDATA[{script}]]></definition></xsi_file>"#);
        assert!(read(&file).is_ok());
    }

    #[test]
    fn a_node_may_be_an_embedded_compound() {
        let file = r#"<xsi_file type="CompoundNode" name="Outer">
            <definition>
                <nodes><node type="[embedded_0]" index="0"/></nodes>
                <exposed_ports><port index="0" portname="Out" username="Result"/></exposed_ports>
            </definition>
            <embedded_0 name="Inner">
                <nodes><node type="NegateNode" index="0"/></nodes>
                <exposed_ports><port index="0" portname="result" username="Out"/></exposed_ports>
            </embedded_0>
        </xsi_file>"#;
        assert_eq!(output(&parse(file).unwrap().tree), "Negate(_)");
    }
}
