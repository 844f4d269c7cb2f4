//! One saved compound: its nodes, then their connections, then the ports that it exposes.
//!
//! Each step overwrites what the step before put on a port, so a port has one wire. An exposed port takes what it
//! overwrites as its default.

use std::sync::Arc;

use icetree_data::names::port_key;
use icetree_data::{Result, Type};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::parameters::{constant, is_animated, port_of, saved_hint};
use super::xml::{Xml, attribute, child, children, description, float, listed};
use crate::choices::Choices;
use crate::definition::{
    Definition, EntryId, Hint, InputEntry, NodeEntry, Origin, OutputEntry, Repeat, Source, Span, Wire,
};

/// Only these nodes give a type that their own inputs do not show.
const TYPED_BY_USE: [&str; 3] = ["GetDataNode", "GetDataAtPreviousFrameNode", "StringToArray"];

/// Reads the compound that `head` names and `body` holds.
pub fn read_compound(source: &Arc<Source>, head: Xml, body: Xml) -> Result<Definition> {
    let span = Span { source: source.clone(), range: head.range() };
    let mut graph = Definition::empty(attribute(head, "name").trim(), span);
    graph.loose = true;
    graph.description = description(head);

    let mut reader = Reader { graph, by_index: FxHashMap::default(), hints: FxHashMap::default() };
    for node in listed(body, "nodes", "node") {
        reader.read_node(node)?;
    }
    for connection in listed(body, "connections", "cnx") {
        reader.read_connection(connection)?;
    }
    let layout = layout_items(body);
    for port in listed(body, "exposed_ports", "port") {
        reader.read_exposed_port(port, &layout)?;
    }
    Ok(reader.graph)
}

/// The rows of the compound's property page, in whichever groups they stand.
fn layout_items<'a, 'b>(body: Xml<'a, 'b>) -> Vec<Xml<'a, 'b>> {
    let Some(layout) = child(body, "layout") else { return Vec::new() };
    layout.descendants().filter(|item| item.has_tag_name("item")).collect()
}

struct Reader {
    graph: Definition,
    /// By the `index` that the file gives each node.
    by_index: FxHashMap<String, EntryId>,
    /// The type that each port was saved with, by its key.
    hints: FxHashMap<(EntryId, String), Hint>,
}

impl Reader {
    fn span(&self, element: Xml) -> Span {
        Span { source: self.graph.span.source.clone(), range: element.range() }
    }

    fn hint(&self, node: EntryId, port: &str) -> Option<Hint> {
        self.hints.get(&(node, port_key(port))).copied()
    }

    /// The node whose index is in the attribute `name`.
    fn node_named_by(&self, element: Xml, name: &str) -> Result<EntryId> {
        let index = attribute(element, name);
        let node = self.by_index.get(index).copied();
        node.ok_or_else(|| self.span(element).error(format!("there is no node {index}")))
    }

    fn find_port(&self, node: EntryId, port: &str) -> Option<usize> {
        let key = port_key(port);
        self.graph.nodes[node].ports.iter().position(|(name, _)| port_key(name) == key)
    }

    /// Wires a port, and returns what it held.
    fn connect(&mut self, node: EntryId, port: &str, wire: Wire) -> Option<Wire> {
        let Some(found) = self.find_port(node, port) else {
            self.graph.nodes[node].ports.push((port.to_owned(), wire));
            return None;
        };
        let (_, held) = &mut self.graph.nodes[node].ports[found];
        Some(std::mem::replace(held, wire))
    }

    fn read_node(&mut self, element: Xml) -> Result<()> {
        let span = self.span(element);
        let index = attribute(element, "index");
        let mut entry = NodeEntry::new(attribute(element, "type"), Vec::new(), &span);
        entry.id = index.to_owned();
        entry.version = element.attribute("version").map(str::to_owned);
        let node = self.graph.nodes.push(entry);
        self.by_index.insert(index.to_owned(), node);

        let portdefs = children(element, "portdef");
        for &portdef in &portdefs {
            let port = attribute(portdef, "name");
            if let Some(hint) = saved_hint(portdef) {
                self.hints.insert((node, port_key(port)), hint);
            }
            self.connect(node, port, Wire::nothing(&span));
        }

        let mut by_port: IndexMap<&str, Vec<Xml>> = IndexMap::new();
        for param in children(element, "param") {
            let port = port_of(attribute(param, "name"), &portdefs);
            by_port.entry(port).or_default().push(param);
        }
        for (port, params) in by_port {
            self.read_value(node, port, &params)?;
        }
        Ok(())
    }

    /// Gives a port the value whose components are `params`.
    fn read_value(&mut self, node: EntryId, port: &str, params: &[Xml]) -> Result<()> {
        let span = self.span(params[0]);
        let saved = constant(params, self.hint(node, port));
        let Some(saved) = saved.map_err(|cause| span.error(format!("port `{port}`: {cause}")))? else { return Ok(()) };
        let mut wire = Wire::constant(saved, &span);
        if is_animated(params[0]) {
            wire = self.at_current_time(wire, &span);
        }
        self.connect(node, port, wire);
        Ok(())
    }

    /// Adds the nodes that evaluate an animation curve.
    fn at_current_time(&mut self, profile: Wire, span: &Span) -> Wire {
        let time = self.graph.nodes.push(NodeEntry::new("Current Time", Vec::new(), span));
        let ports = vec![("profile".to_owned(), profile), ("in".to_owned(), Wire::node(time, span))];
        let curve = self.graph.nodes.push(NodeEntry::new("FCurve", ports, span));
        Wire::node(curve, span)
    }

    fn read_connection(&mut self, connection: Xml) -> Result<()> {
        let from = self.node_named_by(connection, "from_node")?;
        let to = self.node_named_by(connection, "to_node")?;
        let port = attribute(connection, "to_port");

        let expected = self.hint(to, port).filter(|&hint| hint != Hint::Reference);
        let source = &mut self.graph.nodes[from];
        if TYPED_BY_USE.contains(&source.kind.as_str()) {
            source.hint = source.hint.or(expected);
        }
        let origin = Origin::Node { index: from, output: Some(attribute(connection, "from_port").to_owned()) };
        self.connect(to, port, Wire { origin, span: self.span(connection) });
        Ok(())
    }

    fn read_exposed_port(&mut self, port: Xml, layout: &[Xml]) -> Result<()> {
        let node = self.node_named_by(port, "index")?;
        let span = self.span(port);
        let name = attribute(port, "username");
        let inner = attribute(port, "portname");
        let rows: Vec<Xml> = layout.iter().copied().filter(|&item| attribute(item, "name") == name).collect();

        if !self.is_input(node, inner, &rows) {
            let origin = Origin::Node { index: node, output: Some(inner.to_owned()) };
            self.graph.outputs.push(OutputEntry::new(name, Wire { origin, span }));
            return Ok(());
        }
        let held = self.connect(node, inner, Wire::input(self.graph.inputs.next_idx(), &span));
        let [min, max] = rows.first().map_or([None, None], |&row| slider_range(row));
        let is_integer = held.as_ref().and_then(Wire::literal).is_some_and(|literal| literal.ty == Type::Integer);
        self.graph.inputs.push(InputEntry {
            name: name.to_owned(),
            also: Vec::new(),
            choices: rows.first().filter(|_| is_integer).map(|&row| choices(row)).unwrap_or_default(),
            default: held.unwrap_or_else(|| Wire::nothing(&span)),
            hint: self.hint(node, inner),
            min,
            max,
            description: description(port),
            repeat: match attribute(port, "exposetype") {
                "all_instances" => Repeat::Port,
                "use_node" | "use_node_import" => Repeat::Node,
                _ => Repeat::Never,
            },
        });
        Ok(())
    }

    /// The layout tells, unless it lists the name as both or neither. Then the node does, which saves only its inputs.
    fn is_input(&self, node: EntryId, port: &str, rows: &[Xml]) -> bool {
        let is_listed_as = |kind: &str| rows.iter().any(|&row| attribute(row, "type") == kind);
        if is_listed_as("input") != is_listed_as("output") {
            return is_listed_as("input");
        }
        self.find_port(node, port).is_some()
    }
}

/// The labels of a row's menu.
fn choices(row: Xml) -> Choices {
    let choice = |item: Xml| {
        let label = item.text()?.trim();
        // A JSON graph could not hold this label, since it ignores that key.
        let is_usable = !label.is_empty() && !label.eq_ignore_ascii_case("comment");
        is_usable.then_some((label.to_owned(), attribute(item, "value").trim().parse().ok()?))
    };
    Choices::new(children(row, "enum").into_iter().filter_map(choice))
}

/// The least and greatest value of a row. Equal ones mean that it has no range.
fn slider_range(row: Xml) -> [Option<f64>; 2] {
    let min = float(attribute(row, "min")).ok();
    let max = float(attribute(row, "max")).ok();
    if min == max {
        return [None, None];
    }
    [min, max].map(|bound| bound.filter(|bound| bound.is_finite()))
}

#[cfg(test)]
mod tests {
    use icetree_data::{Amend, Type};

    use super::*;
    use crate::testing::{output, parse, read};

    fn file(body: &str) -> String {
        format!(r#"<xsi_file type="CompoundNode" name=" Saved "><definition>{body}</definition></xsi_file>"#)
    }

    const SUM: &str = r#"
        <nodes>
            <node type="AddNode" index="4">
                <param name="value1" type="4" value="9"/>
                <param name="value2" type="4" value="2,5"/>
                <portdef name="value1" type="16" structure="2"/>
                <portdef name="value2" type="4" structure="1"/>
            </node>
            <node type="GetDataNode" index="7">
                <param name="reference" type="31" value="self.Size"/>
                <param name="novel" type="3" value="1"/>
            </node>
        </nodes>
        <connections><cnx from_node="7" from_port="value" to_node="4" to_port="value1"/></connections>
        <exposed_ports>
            <port index="4" portname="value2" username="Amount" exposetype="all_instances"/>
            <port index="4" portname="result" username="Sum"/>
        </exposed_ports>
        <layout><item type="group"><item type="input" name="Amount" min="0" max="inf"/></item></layout>"#;

    #[test]
    fn connections_and_exposed_ports_replace_saved_values() {
        let graph = parse(&file(SUM)).unwrap();
        assert_eq!(graph.name(), "Saved");
        assert_eq!(output(&graph.tree), "Add(Get Data(\"self.Size\"), $Amount)");
        assert_eq!(
            graph.warnings(),
            ["test.json: icetree's Get Data has no port `novel`, so its saved value is ignored"]
        );
    }

    #[test]
    fn an_input_has_the_saved_value_and_the_finite_bounds() {
        let input = &read(&file(SUM)).unwrap().inputs[0];
        assert_eq!(input.default.literal().unwrap().as_number(), Some(2.5));
        assert_eq!((input.min, input.max, input.repeat), (Some(0.0), None, Repeat::Port));
    }

    #[test]
    fn get_data_expects_the_type_of_the_port_that_it_feeds() {
        assert_eq!(read(&file(SUM)).unwrap().nodes[1].hint, Some(Hint::Value { ty: Type::Vector3, array: true }));
    }

    #[test]
    fn an_animated_value_follows_the_time() {
        let body = r#"<nodes><node type="NegateNode" index="0">
            <param name="value" type="fcurve">0 0 1 5 0 0 0 0</param></node></nodes>"#;
        let kinds: Vec<String> = read(&file(body)).unwrap().nodes.into_iter().map(|node| node.kind).collect();
        assert_eq!(kinds, ["NegateNode", "Current Time", "FCurve"]);
    }

    #[test]
    fn faults_name_the_node_or_the_port() {
        let cause = |body: String| read(&file(&body)).unwrap_err().bare_cause().to_owned();
        assert_eq!(cause(SUM.replace("from_node=\"7\"", "from_node=\"8\"")), "there is no node 8");
        assert_eq!(cause(SUM.replace("2,5", "much")), "port `value2`: `much` is not a number");
    }

    #[test]
    fn a_menu_names_the_numbers_of_an_integer() {
        let menu = r#"max="inf"><enum value="2"><![CDATA[Two Times]]></enum><enum value="x">Bad</enum></item>"#;
        let body = SUM.replace(r#"max="inf"/>"#, menu);
        assert!(read(&file(&body)).unwrap().inputs[0].choices.is_empty());
        let of_integer = read(&file(&body.replace(r#"type="4" value="2,5""#, r#"type="3" value="2""#))).unwrap();
        assert_eq!(of_integer.inputs[0].choices.all(), [("Two Times".to_owned(), 2)]);
    }
}
