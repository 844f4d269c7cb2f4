//! A small table of nodes and a small scene, for the tests of analysis. A graph is given as its JSON keys.

use std::sync::LazyLock;

use icetree_data::{Amend, Context, ObjectId, Result, Type};
use icetree_graph::definition::{InputEntry, Origin};
use icetree_graph::{BuiltIns, Carries, Graph, Port, Purpose, Role, Searched, Signature, Signatures, Structure, Types};

use super::{Analysis, AttributeInfo, InputValue, NodeInfo, Prepared, analyse, prepare};
use crate::schema::{AttributeSchema, ObjectKind, ObjectSchema, Schema};

static SIGNATURES: LazyLock<Signatures> = LazyLock::new(|| {
    let in_set = || vec![value("value")];
    let reads = || vec![marked("source", fixed(Type::Location), Purpose::Source), reference(), in_name()];
    let geometry = || port("geometry", fixed(Type::Geometry));
    let locations = || port("locations", fixed(Type::Location));
    let target = marked("target", Carries::Text, Purpose::TargetReference);
    let array = Port::new(&["array"], Carries::Variable(0), Structure::Array);
    let sum = Port::new(&["sum"], Carries::Variable(0), Structure::Single);
    let sizes =
        vec![port("size", fixed(Type::Integer)), marked("filtered_size", fixed(Type::Integer), Purpose::FilteredSize)];
    let choices = vec![port("condition", fixed(Type::Boolean)), value("if_true"), value("if_false")];
    let cache = vec![
        marked("file_path", Carries::Text, Purpose::FilePath),
        marked("file_name", Carries::Text, Purpose::FileName),
        marked("file_mode", Carries::Whole, Purpose::FileMode),
        marked("caching_mode", fixed(Type::Integer), Purpose::CachingMode),
        marked("version", Carries::Text, Purpose::FileVersion),
        marked("format", Carries::Text, Purpose::FileExtension),
    ];
    Signatures::new(FromIterator::from_iter([
        runs("Execute", Role::Execute, vec![numbered(port("port", Carries::Fixed(Types::EXECUTE)))]),
        runs("Set One Data", Role::SetData, vec![reference(), value("value"), in_name()]),
        runs("Add Point", Role::AddPoint, vec![reference(), value("positions")]),
        runs("Clone Point", Role::ClonePoint, vec![reference(), target]),
        runs("Cache on File", Role::CacheOnFile, cache),
        computes("Pass Through", Role::PassThrough, vec![value("in")]),
        computes("Scalar", Role::Constant, vec![port("value", fixed(Type::Scalar))]),
        computes("First Valid", Role::FirstValid, vec![numbered(value("value"))]),
        computes("If", Role::Branch, choices),
        computes("Add", Role::Plain, vec![numbered(value("value"))]),
        computes("Subtract", Role::Plain, vec![value("first"), value("second")]),
        computes("Round", Role::Plain, vec![value("value"), port("mode", Carries::Choice(&["floor", "ceiling"]))]),
        computes("Current Frame", Role::Plain, vec![]),
        computes("Get Previous", Role::GetPrevious, reads()),
        computes("Get Set Sum", Role::SetReduction, in_set()),
        computes("Get Element Index", Role::AnyContext, vec![]),
        computes("Switch Context", Role::SwitchContext, in_set()),
        signature("Get Data", Role::GetData, reads(), vec![value("value"), port("out_name", Carries::Name)]),
        signature("Get Array Sum", Role::Plain, vec![array], vec![sum]),
        signature("Get Set Size", Role::SetReduction, in_set(), sizes),
        signature("Get Closest Location", Role::Query(Searched::Surface), vec![geometry()], vec![locations()]),
        signature("Generate Sample Set", Role::Generator, vec![geometry(), value("rate")], vec![locations()]),
    ]))
});

fn fixed(ty: Type) -> Carries {
    Carries::Fixed(ty.into())
}

fn port(name: &'static str, carries: Carries) -> Port {
    Port::new(&[name], carries, Structure::Either)
}

fn value(name: &'static str) -> Port {
    port(name, Carries::Variable(0))
}

fn numbered(mut port: Port) -> Port {
    port.first_number = Some(1);
    port
}

fn marked(name: &'static str, carries: Carries, purpose: Purpose) -> Port {
    let mut port = port(name, carries);
    port.purpose = Some(purpose);
    port
}

fn reference() -> Port {
    marked("reference", Carries::Text, Purpose::Reference)
}

fn in_name() -> Port {
    marked("in_name", Carries::Name, Purpose::InName)
}

fn signature(name: &'static str, role: Role, inputs: Vec<Port>, outputs: Vec<Port>) -> Signature {
    Signature {
        name,
        aliases: &[],
        family: "",
        doc: "",
        inputs: inputs.into(),
        outputs,
        variables: [Types::ANY; 3],
        preferred: None,
        role,
        only_runs: false,
    }
}

fn computes(name: &'static str, role: Role, inputs: Vec<Port>) -> Signature {
    signature(name, role, inputs, vec![value("result")])
}

fn runs(name: &'static str, role: Role, inputs: Vec<Port>) -> Signature {
    let outputs = vec![port("execute", Carries::Fixed(Types::EXECUTE))];
    Signature { only_runs: true, ..signature(name, role, inputs, outputs) }
}

/// The cloud `self`, whose `Home` lies on the mesh `grid`, and the cloud `dust`.
pub fn schema() -> Schema {
    let per_point = |&(name, ty): &(&str, Type)| AttributeSchema {
        name: name.to_owned(),
        ty,
        array: false,
        context: Context::Point,
        targets: if ty == Type::Location { vec!["grid".to_owned()] } else { Vec::new() },
    };
    let object = |name: &str, kind, own: &[(&str, Type)]| {
        let attributes = [("PointPosition", Type::Vector3)].iter().chain(own).map(per_point).collect();
        ObjectSchema { name: name.to_owned(), kind, attributes }
    };
    let objects = vec![
        object(
            "self",
            ObjectKind::Cloud,
            &[("Size", Type::Scalar), ("Chosen", Type::Boolean), ("Home", Type::Location)],
        ),
        object("grid", ObjectKind::Mesh, &[]),
        object("dust", ObjectKind::Cloud, &[("Heat", Type::Scalar)]),
    ];
    Schema { objects, self_name: None, assume: false }
}

/// A Get Data node.
pub fn get(path: &str) -> String {
    format!(r#"{{"node": "Get Data", "reference": "{path}"}}"#)
}

/// A Set Data node for an attribute of `self`.
pub fn set(name: &str, value: &str) -> String {
    format!(r#"{{"node": "Set Data", "reference": "self.{name}", "value": {value}}}"#)
}

fn default_value(entry: &InputEntry) -> InputValue {
    match &entry.default.origin {
        Origin::Constant(constant) => InputValue { constant: Some(constant.clone()), loose: false },
        _ => InputValue { constant: None, loose: false },
    }
}

pub fn prepared_showing(keys: &str, shown: &[&str]) -> Result<Prepared> {
    let built_ins = BuiltIns { signatures: &SIGNATURES, compounds: &[] };
    let tree = Graph::parse("shot/test.json", &format!("{{\"icetree\": 1, {keys}}}"), &[], built_ins).unwrap().tree;
    let shown: Vec<String> = shown.iter().map(|&name| name.to_owned()).collect();
    prepare(&tree, tree.inputs.iter().map(default_value).collect(), &shown)
}

pub fn prepared(keys: &str) -> Result<Prepared> {
    prepared_showing(keys, &[])
}

/// The analysis for [`schema`].
pub fn analysed(keys: &str) -> Analysis {
    analyse(&prepared(keys).unwrap(), &schema()).unwrap()
}

/// The analysis without a scene.
pub fn assumed(keys: &str) -> Analysis {
    analyse(&prepared(keys).unwrap(), &Schema::assumed()).unwrap()
}

/// Why the graph is refused for [`schema`].
pub fn fault(keys: &str) -> String {
    let outcome = prepared(keys).and_then(|prepared| analyse(&prepared, &schema()));
    outcome.err().expect("the graph is faulty").bare_cause().to_owned()
}

pub fn node<'a>(analysis: &'a Analysis, id: &str) -> &'a NodeInfo {
    &analysis.nodes[analysis.tree().nodes.position(|node| node.id == id).unwrap()]
}

/// An attribute of `self`.
pub fn attribute<'a>(analysis: &'a Analysis, name: &str) -> &'a AttributeInfo {
    &analysis.catalogue.attributes[analysis.catalogue.find(ObjectId::SELF, name).unwrap()]
}
