//! Reads Softimage's `.xsicompound` files. Script in them is never looked at.

use std::sync::Arc;

use indexmap::IndexMap;
use roxmltree::{Document, Node as Xml};
use rustc_hash::FxHashMap;

use crate::curves::{Extrapolation, Gradient, Key, Marker, Profile, Segment};
use crate::definition::{Constant, Definition, Hint, InputEntry, NodeEntry, Origin, Repeat, Source, Span, Wire};
use icetree_data::literal::Literal;
use icetree_data::names::port_key;
use icetree_data::{ALL_TYPES, ErrorKind, Raise, Result, Type};

const REFERENCE_MASK: u32 = 8192;
/// Real files nest eight elements deep; the XML parser recurses, so far deeper ones are refused first.
const MAX_DEPTH: usize = 200;

pub fn read(source: &Arc<Source>) -> Result<Definition> {
    check_depth(source)?;
    let document = Document::parse(&source.text).map_err(|fault| {
        let is_cut_short =
            matches!(fault, roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream);
        let line = if is_cut_short { source.text.lines().count().max(1) } else { fault.pos().row as usize };
        ErrorKind::Graph.at_line(&source.name, line, format!("this is not well-formed XML: {fault}"))
    })?;
    let root = document.root_element();
    let reader = Reader { source };
    let body = child(root, "definition").filter(|_| root.attribute("type") == Some("CompoundNode"));
    let body = body.ok_or_else(|| reader.span(root).error("this is not an ICE compound"))?;
    let mut graph = reader.graph(root, body)?;
    for embedded in root.children().filter(|child| child.tag_name().name().starts_with("embedded_")) {
        let name = format!("[{}]", embedded.tag_name().name());
        graph.compounds.push((name, Arc::new(reader.graph(embedded, embedded)?)));
    }
    Ok(graph)
}

fn check_depth(source: &Source) -> Result<()> {
    let (mut depth, mut rest) = (0usize, source.text.as_str());
    while let Some((_, tag)) = rest.split_once('<') {
        let closer = if tag.starts_with("![CDATA[") { "]]>" } else { ">" };
        let (inside, after) = tag.split_once(closer).unwrap_or((tag, ""));
        if inside.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !inside.starts_with(['!', '?']) && !inside.ends_with('/') {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            let at = source.text.len() - tag.len();
            let cause = format!("elements nest deeper than the limit of {MAX_DEPTH}");
            return Err(ErrorKind::Limit.in_text(&source.name, &source.text, at..at, cause));
        }
        rest = after;
    }
    Ok(())
}

fn child<'a, 'b>(parent: Xml<'a, 'b>, tag: &str) -> Option<Xml<'a, 'b>> {
    parent.children().find(|child| child.has_tag_name(tag))
}

fn children<'a, 'b>(parent: Option<Xml<'a, 'b>>, tag: &str) -> impl Iterator<Item = Xml<'a, 'b>> {
    parent.into_iter().flat_map(|parent| parent.children()).filter(move |child| child.has_tag_name(tag))
}

fn attribute<'a>(element: Xml<'a, '_>, name: &str) -> &'a str {
    element.attribute(name).unwrap_or("")
}

fn description(element: Xml) -> String {
    child(element, "description").and_then(|text| text.text()).unwrap_or("").trim().to_owned()
}

/// Some files were saved with a decimal comma.
fn float(text: &str) -> Result<f64, String> {
    text.trim().replace(',', ".").parse().map_err(|_| format!("`{text}` is not a number"))
}

fn saved_hint(portdef: Xml) -> Option<Hint> {
    use Type::*;
    let ty = match attribute(portdef, "type").parse::<u32>().ok()? {
        1 => Boolean,
        2 => Integer,
        4 => Scalar,
        8 => Vector2,
        16 => Vector3,
        32 => Vector4,
        64 => Quaternion,
        128 => Matrix3,
        256 => Matrix4,
        512 => Color,
        1024 => Geometry,
        2048 => Location,
        REFERENCE_MASK => return Some(Hint::Reference),
        16384 => Rotation,
        32768 => Shape,
        131072 => String,
        524288 => Topology,
        _ => return None,
    };
    Some(Hint::Value { ty, array: attribute(portdef, "structure") == "2" })
}

struct Reader<'a> {
    source: &'a Arc<Source>,
}

/// The nodes of one body, with the types that their ports were saved with.
struct Body {
    graph: Definition,
    by_index: FxHashMap<String, usize>,
    hints: FxHashMap<(usize, String), Hint>,
}

impl Body {
    /// Wires a port, and returns what it held.
    fn connect(&mut self, node: usize, port: &str, wire: Wire) -> Option<Wire> {
        let ports = &mut self.graph.nodes[node].ports;
        match ports.iter_mut().find(|(name, _)| port_key(name) == port_key(port)) {
            Some((_, held)) => Some(std::mem::replace(held, wire)),
            None => {
                ports.push((port.to_owned(), wire));
                None
            }
        }
    }
}

impl Reader<'_> {
    fn span(&self, element: Xml) -> Span {
        Span { source: self.source.clone(), range: element.range() }
    }

    fn graph(&self, head: Xml, xml: Xml) -> Result<Definition> {
        let graph = Definition::empty(attribute(head, "name").trim(), self.span(head));
        let graph = Definition { loose: true, description: description(head), ..graph };
        let mut body = Body { graph, by_index: FxHashMap::default(), hints: FxHashMap::default() };
        children(child(xml, "nodes"), "node").try_for_each(|node| self.node(node, &mut body))?;
        for connection in children(child(xml, "connections"), "cnx") {
            let (from, to) = (self.index(&body, connection, "from_node")?, self.index(&body, connection, "to_node")?);
            let (output, port) = (attribute(connection, "from_port"), attribute(connection, "to_port"));
            let source = &mut body.graph.nodes[from];
            // Only these nodes give a type that their own inputs do not show.
            if ["GetDataNode", "GetDataAtPreviousFrameNode", "StringToArray"].contains(&source.kind.as_str()) {
                let hint = body.hints.get(&(to, port_key(port))).filter(|&&hint| hint != Hint::Reference);
                source.hint = source.hint.or(hint.copied());
            }
            let origin = Origin::Node { index: from, output: Some(output.to_owned()) };
            body.connect(to, port, Wire { origin, span: self.span(connection) });
        }
        let layout = child(xml, "layout").into_iter().flat_map(|layout| layout.descendants());
        let items: Vec<Xml> = layout.filter(|item| item.has_tag_name("item")).collect();
        for port in children(child(xml, "exposed_ports"), "port") {
            self.expose(port, &items, &mut body)?;
        }
        Ok(body.graph)
    }

    fn index(&self, body: &Body, element: Xml, name: &str) -> Result<usize> {
        let index = attribute(element, name);
        body.by_index.get(index).copied().ok_or_else(|| self.span(element).error(format!("there is no node {index}")))
    }

    fn expose(&self, port: Xml, items: &[Xml], body: &mut Body) -> Result<()> {
        let (node, span) = (self.index(body, port, "index")?, self.span(port));
        let (name, inner) = (attribute(port, "username"), attribute(port, "portname"));
        let hint = body.hints.get(&(node, port_key(inner))).copied();
        let holds_value = body.graph.nodes[node].ports.iter().any(|(held, _)| port_key(held) == port_key(inner));
        let mut listed = items.iter().filter(|item| attribute(**item, "name") == name);
        let listed_as = |kind: &str| listed.clone().any(|item| attribute(*item, "type") == kind);
        let is_input = match (listed_as("input"), listed_as("output")) {
            (input, output) if input != output => input,
            _ => hint.is_some() || holds_value,
        };
        if !is_input {
            let origin = Origin::Node { index: node, output: Some(inner.to_owned()) };
            body.graph.outputs.push((name.to_owned(), Wire { origin, span }));
            return Ok(());
        }
        let held =
            body.connect(node, inner, Wire { origin: Origin::Input(body.graph.inputs.len()), span: span.clone() });
        let item = listed.next();
        let [min, max] = ["min", "max"].map(|key| item.and_then(|item| float(attribute(*item, key)).ok()));
        let has_range = min != max;
        body.graph.inputs.push(InputEntry {
            name: name.to_owned(),
            default: held.unwrap_or(Wire { origin: Origin::Nothing, span }),
            hint,
            min: min.filter(|bound| has_range && bound.is_finite()),
            max: max.filter(|bound| has_range && bound.is_finite()),
            description: description(port),
            repeat: match attribute(port, "exposetype") {
                "all_instances" => Repeat::Port,
                "use_node" | "use_node_import" => Repeat::Node,
                _ => Repeat::Never,
            },
        });
        Ok(())
    }

    fn node(&self, xml: Xml, body: &mut Body) -> Result<()> {
        let (at, span) = (body.graph.nodes.len(), self.span(xml));
        let mut node = NodeEntry::new(attribute(xml, "type"), Vec::new(), &span);
        node.id = attribute(xml, "index").to_owned();
        node.version = xml.attribute("version").map(str::to_owned);
        body.by_index.insert(node.id.clone(), at);
        body.graph.nodes.push(node);
        let portdefs: Vec<Xml> = children(Some(xml), "portdef").collect();
        for &portdef in &portdefs {
            let name = attribute(portdef, "name");
            body.hints.extend(saved_hint(portdef).map(|hint| ((at, port_key(name)), hint)));
            body.connect(at, name, Wire { origin: Origin::Nothing, span: span.clone() });
        }
        let mut groups: IndexMap<&str, Vec<Xml>> = IndexMap::new();
        for param in children(Some(xml), "param") {
            groups.entry(port_of(attribute(param, "name"), &portdefs)).or_default().push(param);
        }
        for (port, params) in groups {
            let span = self.span(params[0]);
            let hint = body.hints.get(&(at, port_key(port))).copied();
            let fault = |cause: String| span.error(format!("port `{port}`: {cause}"));
            let Some(constant) = constant(&params, hint).map_err(fault)? else { continue };
            let mut wire = Wire { origin: Origin::Constant(Arc::new(constant)), span: span.clone() };
            if attribute(params[0], "type") == "fcurve" {
                let nodes = &mut body.graph.nodes;
                nodes.push(NodeEntry::new("Current Time", Vec::new(), &span));
                let ports = vec![("profile".to_owned(), wire), ("in".to_owned(), Wire::node(nodes.len() - 1, &span))];
                nodes.push(NodeEntry::new("FCurve", ports, &span));
                wire = Wire::node(nodes.len() - 1, &span);
            }
            body.connect(at, port, wire);
        }
        Ok(())
    }
}

/// The port that a parameter belongs to: `P` for `P.P_x`, and for the older `P_x` and for `P_Reference`.
fn port_of<'a>(param: &'a str, portdefs: &[Xml]) -> &'a str {
    let is_port = |name: &str| portdefs.iter().any(|portdef| attribute(*portdef, "name") == name);
    if let Some((port, _)) = param.split_once('.') {
        return port;
    }
    let is_part = |part: &str| {
        ["x", "y", "z", "w", "angle", "red", "green", "blue", "alpha", "reference"].contains(&&*part.to_lowercase())
            || part.len() == 2 && part.parse::<u8>().is_ok()
    };
    param
        .rsplit_once('_')
        .filter(|(port, part)| !is_port(param) && is_port(port) && is_part(part))
        .map_or(param, |s| s.0)
}

/// Components are taken in document order, because files hold stale suffixes.
fn constant(params: &[Xml], hint: Option<Hint>) -> Result<Option<Constant>, String> {
    let (first, value) = (params[0], attribute(params[0], "value"));
    if attribute(first, "name").ends_with(".interp") {
        return gradient(params).map(|gradient| Some(Constant::Gradient(gradient)));
    }
    let hinted = if let Some(Hint::Value { ty, .. }) = hint { Some(ty) } else { None };
    let literal = match attribute(first, "type") {
        "buffer" | "fcurve" => return profile(first.text().unwrap_or("")).map(|curve| Some(Constant::Profile(curve))),
        "8" | "31" => Literal::text(value),
        "11" => Literal::single(Type::Boolean, vec![matches!(value, "true" | "True" | "1" | "-1").into()]),
        "4" | "5" => {
            if params.iter().any(|param| attribute(*param, "type") == "fcurve") {
                return Err("one component of it is animated, which icetree does not read".to_owned());
            }
            let values = params.iter().map(|param| Ok(float(attribute(*param, "value"))? as f32));
            let values = values.collect::<Result<Vec<f32>, String>>()?;
            let fits = |ty: &Type| ty.is_float() && ty.width() == values.len();
            let Some(ty) = hinted.filter(fits).or(ALL_TYPES.into_iter().find(fits)) else { return Ok(None) };
            Literal::floats(ty, &values)
        }
        _ if hinted == Some(Type::Shape) => Literal::integer(float(value)? as i32).adapted(Type::Shape),
        _ => Literal::integer(float(value)? as i32),
    };
    Ok(Some(Constant::Value(literal)))
}

fn profile(text: &str) -> Result<Profile, String> {
    let fields = text.split_whitespace().map(float).collect::<Result<Vec<f64>, _>>()?;
    let Some((header, rest)) = fields.split_at_checked(8).filter(|(_, rest)| rest.len().is_multiple_of(9)) else {
        return Err("a curve has 8 numbers and then 9 for each key".to_owned());
    };
    let key = |field: &[f64]| {
        let pair = |at: usize| [field[at] as f32, field[at + 1] as f32];
        let segment = match field[8] as i32 {
            1 => Segment::Step,
            2 => Segment::Linear,
            _ => Segment::Bezier,
        };
        Key { at: pair(1), right: pair(3), left: pair(5), segment }
    };
    let mut keys: Vec<Key> = rest.chunks(9).map(key).collect();
    if keys.is_empty() {
        keys.push(Key::linear(0.0, Some(header[3] as f32).filter(|value| value.is_finite()).unwrap_or(0.0)));
    }
    let extrapolation = match header[2] as i32 {
        2 => Extrapolation::Linear,
        3 => Extrapolation::Periodic,
        _ => Extrapolation::Constant,
    };
    Profile::new(keys, extrapolation)
}

fn gradient(params: &[Xml]) -> Result<Gradient, String> {
    let values = params.iter().map(|param| Ok(float(attribute(*param, "value"))? as f32));
    let values = values.collect::<Result<Vec<f32>, String>>()?;
    let marker =
        |slot: &[f32]| Marker { color: [slot[0], slot[1], slot[2], slot[3]], position: slot[4], middle: slot[5] };
    let used = values[1..].chunks_exact(6).map(marker).filter(|marker| marker.position >= 0.0);
    Gradient::new(used.collect(), values[0] != 0.0)
}
