//! A small table of nodes and compounds for this crate's tests, and a tree as text.

use std::sync::LazyLock;

use icetree_data::{Amend, Result};

use crate::definition::{Definition, Source};
use crate::tree::{Feed, Tree};
use crate::{BuiltInCompound, BuiltIns, Carries, Graph, Port, Role, Signature, Signatures, Structure, Types, library};

const DOUBLE: &str = r#"{"icetree": 2, "name": "Double It", "also": ["Twice"],
    "inputs": {"In": {"default": 1, "also": ["Operand"]}, "Display": {"default": 1}},
    "outputs": {"Out": {"value": {"formula": "$In + $In"}, "also": ["Doubled"]}}}"#;

static SIGNATURES: LazyLock<Signatures> = LazyLock::new(|| {
    let value = |name| port(name, Carries::Variable(0));
    let numbered = |port| {
        let mut port: Port = port;
        port.first_number = Some(1);
        port
    };
    let reference = || port("reference", Carries::Text);
    let execution = numbered(port("port", Carries::Fixed(Types::EXECUTE)));
    let mut mode = port("mode", Carries::Choice(&["floor", "ceiling", "dither"]));
    mode.inert_choice = Some("dither");
    let set_ports = vec![reference(), value("value"), port("in_name", Carries::Name)];
    let plain = |name, ports: &[&'static str]| {
        signature(name, Role::Plain, ports.iter().map(|&name| value(name)).collect(), &["result"])
    };
    Signatures::new(FromIterator::from_iter([
        signature("Execute", Role::Execute, vec![execution], &["execute"]),
        signature("Pass Through", Role::PassThrough, vec![value("in")], &["out"]),
        signature("Get Data", Role::GetData, vec![reference()], &["value", "out_name"]),
        signature("Set One Data", Role::SetData, set_ports, &["execute"]),
        signature("Add", Role::Plain, vec![numbered(value("value"))], &["result"]),
        signature("Combine Logic", Role::Plain, vec![numbered(value("value")), value("type")], &["result"]),
        plain("Negate", &["value"]),
        plain("Not", &["value"]),
        plain("Subtract", &["first", "second"]),
        plain("Compare", &["first", "second", "type"]),
        plain("If", &["condition", "if_true", "if_false"]),
        plain("Select in Array", &["index", "array"]),
        plain("Scalar to 2D Vector", &["x", "y"]),
        plain("Formula Product", &["first", "second"]),
        plain("Formula Quotient", &["first", "second"]),
        plain("Formula Component", &["vector", "axis"]),
        signature("Round", Role::Plain, vec![value("value"), mode, port("cache", Carries::Unused)], &["whole", "rest"]),
    ]))
});

fn port(name: &'static str, carries: Carries) -> Port {
    Port::new(&[name], carries, Structure::Either)
}

fn signature(name: &'static str, role: Role, inputs: Vec<Port>, outputs: &[&'static str]) -> Signature {
    Signature {
        name,
        aliases: &[],
        family: "",
        doc: "",
        inputs: inputs.into(),
        outputs: outputs.iter().map(|name| port(name, Carries::Variable(0))).collect(),
        variables: [Types::ANY; 3],
        preferred: None,
        role,
        only_runs: false,
    }
}

pub fn built_ins() -> BuiltIns {
    const COMPOUNDS: &[BuiltInCompound] = &[
        BuiltInCompound { key: "doubleit", is_other_name: false, path: "tool/double-it.json", text: DOUBLE },
        BuiltInCompound { key: "twice", is_other_name: true, path: "tool/double-it.json", text: DOUBLE },
    ];
    BuiltIns { signatures: &SIGNATURES, compounds: COMPOUNDS }
}

/// A JSON graph with these keys beside its version.
pub fn json(keys: &str) -> String {
    format!("{{\"icetree\": 2, {keys}}}")
}

/// Reads a file of either format, and expands nothing.
pub fn read(text: &str) -> Result<Definition> {
    library::parse(Source { name: "test.json".to_owned(), text: text.to_owned(), built_in: false })
}

pub fn parse(text: &str) -> Result<Graph> {
    Graph::parse("test.json", text, &[], built_ins())
}

pub fn graph(keys: &str) -> Graph {
    parse(&json(keys)).unwrap()
}

/// Why the graph with these keys is refused.
pub fn fault(keys: &str) -> String {
    parse(&json(keys)).unwrap_err().bare_cause().to_owned()
}

/// What the first output computes, such as `Add($x, 2)`.
pub fn output(tree: &Tree) -> String {
    formula(tree, &tree.nodes[tree.outputs[0].1].links[0].feed)
}

pub fn formula(tree: &Tree, feed: &Feed) -> String {
    match feed {
        Feed::Nothing => "_".to_owned(),
        Feed::Input(input) => format!("${}", tree.inputs[*input].name),
        Feed::Constant { constant, .. } => crate::export::constant(constant),
        Feed::Node { node, output } => {
            let node = &tree.nodes[*node];
            let arguments: Vec<String> = node.links.iter().map(|link| formula(tree, &link.feed)).collect();
            let call = format!("{}({})", node.signature.name, arguments.join(", "));
            if *output == 0 { call } else { format!("{call}.{}", node.signature.outputs[*output].name) }
        }
    }
}
