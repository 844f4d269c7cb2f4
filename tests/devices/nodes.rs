//! Runs the tables of `tests/cases/nodes`. A row is `[node, ports, expected outputs]`, and then perhaps a tolerance.

use serde_json::{Value as Json, json};

use super::{assert_none, entries, every_device, graph, is_close, printed};
use crate::names::{port_key, type_key};
use crate::nodes::{self, Role};
use crate::{Attribute, Context, Object, Program, Scene};

/// The same value, but known only when each point's `yes` is read.
fn per_point(value: &Json) -> Json {
    let other = if value.get("array").is_some() { json!({"array": []}) } else { json!({"node": "Pass Through"}) };
    json!({"node": "If", "condition": "@self.yes", "if_true": value, "if_false": other})
}

#[test]
fn each_node_gives_its_table_from_constants_and_per_point() {
    let (devices, mut scene, mut failures) = (every_device(), Scene::new(), Vec::new());
    let mut cloud = Object::from_points(&[[0.0; 3]]);
    cloud.set_attribute("yes", Attribute::from_bools(Context::Point, &[true])).unwrap();
    scene.insert("self", cloud);
    for ((_, row), varies) in entries("nodes").iter().flat_map(|entry| [(entry, false), (entry, true)]) {
        let (kind, mut node) = (nodes::named(row[0].as_str().unwrap()), json!({"node": row[0]}));
        for (name, value) in row[1].as_object().unwrap() {
            let is_wired = kind.input(&port_key(name)).is_some_and(|(port, _)| kind.inputs[port].is_wired());
            node[name] =
                if varies && is_wired && kind.role != Role::SetReduction { per_point(value) } else { value.clone() };
        }
        let expected = row[2].as_object().unwrap();
        let outputs: serde_json::Map<_, _> =
            expected.keys().map(|port| (port.clone(), json!(format!("@it.{port}")))).collect();
        let graph = graph(&json!({"icetree": 1, "nodes": {"it": node}, "outputs": outputs}));
        for (device, (port, want)) in
            devices.iter().flat_map(|device| expected.iter().map(move |output| (device, output)))
        {
            let got = Program::new(&graph, device).run(&scene, 48).and_then(|frame| {
                let value = printed(&frame, port)?;
                Ok(if frame.get(port)?.context == Context::Point { value[0].clone() } else { value })
            });
            if !got.as_ref().is_ok_and(|got| is_close(got, want, row[3].as_f64().unwrap_or(2e-6))) {
                let got = got.map_or_else(|error| error.to_string(), |got| got.to_string());
                failures.push(format!(
                    "{} {} .{port} on {device:?}, per point {varies}: {got}, not {want}",
                    row[0], row[1]
                ));
            }
        }
    }
    assert_none(&failures);
}

#[test]
fn every_node_compound_and_example_has_a_case() {
    let all: Vec<Json> =
        ["nodes", "graphs", "compounds", "examples"].into_iter().flat_map(entries).map(|entry| entry.1).collect();
    let text = serde_json::to_string(&all).unwrap();
    let keys: Vec<String> = text.split('"').map(type_key).collect();
    let names = crate::node_names().unwrap().into_iter().flat_map(|family| family.1);
    let names = names.chain(crate::Graph::examples().map(|(name, _)| format!("example:{name}")));
    assert_none(&names.filter(|name| !keys.contains(&type_key(name))).collect::<Vec<_>>());
}
