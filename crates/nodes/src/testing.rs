//! Runs one node alone, for the tests below each declaration.
//!
//! Every case runs twice, from constants and from values that differ per point, so that it tests both the folding and
//! the kernels. Each of those runs on every instruction set of the CPU, and on the GPU.

use std::collections::BTreeSet;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::{env, fs};

use icetree_data::names::{port_key, type_key};
use icetree_data::{Attribute, Context, Object, Result, Scene};
use icetree_graph::{BuiltIns, Graph, Role, Signature};
use icetree_runtime::{Device, Program};
use serde_json::{Map, Value as Json, json};

use crate::table;

/// A few units in a float's last place.
const USUAL_TOLERANCE: f64 = 2e-6;
/// Two seconds in, at the default rate.
const FRAME: i32 = 48;

/// When the values on a node's ports are known.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Inputs {
    Constant,
    PerPoint,
}

/// Asserts that the node gives the `expected` outputs for these ports. Both are objects, by port name.
#[track_caller]
pub fn check(name: &str, ports: Json, expected: Json) {
    check_within(USUAL_TOLERANCE, name, ports, expected);
}

/// Like [`check`], with a tolerance for floats, which is relative above 1.
#[track_caller]
pub fn check_within(tolerance: f64, name: &str, ports: Json, expected: Json) {
    let expected = expected.as_object().expect("the outputs are an object");
    assert!(!expected.is_empty(), "a case expects something");
    for inputs in [Inputs::Constant, Inputs::PerPoint] {
        let node = node(name, &ports, inputs);
        let line = json!({"it": node, "outputs": expected.keys().collect::<Vec<_>>(), "tolerance": tolerance});
        let graph = graph_around(node, expected);
        for device in Device::all_for_tests() {
            for (port, want) in expected {
                let case = format!("{name}.{port} for {ports}, {inputs:?}, on {device:?}");
                let got = output(&graph, &device, port).unwrap_or_else(|error| panic!("{case}: {error}"));
                assert!(is_close(&got, want, tolerance), "{case}: {got}, not {want}");
            }
        }
        if inputs == Inputs::PerPoint {
            require_in_selftest(line.to_string());
        }
    }
}

/// `icetree selftest` has the cases from a file. With `INSTA_UPDATE=always`, one that is missing there is added.
#[track_caller]
fn require_in_selftest(line: String) {
    const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/cases/nodes.jsonl");
    static LINES: LazyLock<Mutex<BTreeSet<String>>> =
        LazyLock::new(|| Mutex::new(fs::read_to_string(PATH).unwrap().lines().map(str::to_owned).collect()));
    let mut lines = LINES.lock().unwrap_or_else(PoisonError::into_inner);
    if !lines.contains(&line) {
        let may_add = env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always");
        assert!(may_add, "the case passes, but `icetree selftest` lacks it; run with INSTA_UPDATE=always");
        lines.insert(line);
        fs::write(PATH, lines.iter().flat_map(|line| [line, "\n"]).collect::<String>()).unwrap();
    }
}

fn node(name: &str, ports: &Json, inputs: Inputs) -> Json {
    let signatures = &table().signatures;
    let kind = signatures.find(&type_key(name)).expect("the node is declared");
    let signature = &signatures.all()[kind];
    let mut node = json!({"node": name});
    for (port, value) in ports.as_object().expect("the ports are an object") {
        let varies = inputs == Inputs::PerPoint && can_vary(signature, port);
        node[port] = if varies { per_point(value) } else { value.clone() };
    }
    node
}

/// Settings cannot, and a reduction over the points would give something else.
fn can_vary(signature: &Signature, port: &str) -> bool {
    let is_wired = signature.input(&port_key(port)).is_some_and(|(port, _)| signature.inputs[port].is_wired());
    is_wired && signature.role != Role::SetReduction
}

/// The same value, but known only when each point's `yes` is read.
fn per_point(value: &Json) -> Json {
    let other = if value.get("array").is_some() { json!({"array": []}) } else { json!({"node": "Pass Through"}) };
    json!({"node": "If", "condition": "@self.yes", "if_true": value, "if_false": other})
}

/// A graph whose outputs are the expected ones of the node.
fn graph_around(node: Json, expected: &Map<String, Json>) -> Graph {
    let outputs: Map<_, _> = expected.keys().map(|port| (port.clone(), json!(format!("@it.{port}")))).collect();
    let text = json!({"icetree": 1, "nodes": {"it": node}, "outputs": outputs}).to_string();
    let built_ins = BuiltIns { signatures: &table().signatures, compounds: &[] };
    Graph::parse("test.json", &text, &[], built_ins).unwrap_or_else(|error| panic!("{error}"))
}

/// One point, whose `yes` is true.
fn scene() -> Result<Scene> {
    let mut cloud = Object::from_points(&[[0.0; 3]]);
    cloud.set_attribute("yes", Attribute::from_bools(Context::Point, &[true]))?;
    let mut scene = Scene::new();
    scene.insert("self", cloud);
    Ok(scene)
}

/// The output's value for the object, or for its one point.
fn output(graph: &Graph, device: &Device, port: &str) -> Result<Json> {
    let frame = Program::new(graph, table(), device).run(&scene()?, FRAME)?;
    let attribute = frame.get(port)?;
    let value: Json = serde_json::from_str(&attribute.to_json()).expect("an attribute prints as JSON");
    Ok(if attribute.context == Context::Point { value[0].clone() } else { value })
}

/// Floats agree within `tolerance`; all else is equal.
fn is_close(got: &Json, want: &Json, tolerance: f64) -> bool {
    if let (Json::Array(got), Json::Array(want)) = (got, want) {
        return got.len() == want.len() && got.iter().zip(want).all(|(got, want)| is_close(got, want, tolerance));
    }
    match (got.as_f64(), want.as_f64()) {
        (Some(float), Some(want)) if got.is_f64() => (float - want).abs() <= tolerance * want.abs().max(1.0),
        _ => got == want,
    }
}

#[test]
#[should_panic(expected = "3, not 4")]
fn a_wrong_expectation_fails() {
    check("Add", json!({"value1": 1, "value2": 2}), json!({"result": 4}));
}
