use icetree::{Files, Object};
use serde_json::{Value, json};

use crate::support::*;

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 1\nf 1//1 2//1 3//1\n";

fn quarter_turn() -> Value {
    let turned =
        json!({"node": "Rotate Vector", "vector": "@self.PointPosition", "rotation": {"rotation": [0, 1, 0, 90]}});
    set("PointPosition", turned)
}

fn saved_normal(object: &Object, name: &str) -> Vec<f32> {
    let again = read(&mut Files::default(), name, &text(&mut Files::default(), object, name));
    again.attribute("NodeUserNormal").unwrap().to_f32().unwrap()[..3].to_vec()
}

#[test]
fn normals_turn_with_each_step_of_a_simulation_and_each_graph() {
    let scene = scene_of([("self", read(&mut Files::default(), "a.obj", TRIANGLE))]);
    for object in results(json!({"simulate": [quarter_turn()]}), &scene, 3) {
        assert_near(&saved_normal(&object, "b.obj"), &[0.0, 0.0, -1.0]);
        let [again, _] = results(json!({"execute": [quarter_turn()]}), &scene_of([("self", object)]), 1);
        assert_near(&saved_normal(&again, "b.ply"), &[-1.0, 0.0, 0.0]);
    }
}

#[test]
fn normals_that_the_graph_sets_stay_even_if_they_are_the_files() {
    let scene = scene_of([("self", read(&mut Files::default(), "a.obj", TRIANGLE))]);
    for object in results(json!({"execute": [quarter_turn(), set("NodeUserNormal", json!([0, 0, 1]))]}), &scene, 1) {
        assert_near(&saved_normal(&object, "b.obj"), &[0.0, 0.0, 1.0]);
    }
}

#[test]
fn a_plys_own_properties_are_its_normals() {
    let properties = ["x", "y", "z", "nx", "ny", "nz"].map(|name| format!("property float {name}\n")).concat();
    let ply = format!(
        "ply\nformat ascii 1.0\nelement vertex 3\n{properties}element face 1\nproperty list uchar int vertex_indices\n\
         end_header\n0 0 0 0 0 1\n1 0 0 0 0 1\n0 1 0 0 0 1\n3 0 1 2\n"
    );
    let scene = scene_of([("self", read(&mut Files::default(), "a.ply", &ply))]);
    let [turned, _] = results(json!({"execute": [quarter_turn()]}), &scene, 1);
    let again = read(&mut Files::default(), "b.ply", &text(&mut Files::default(), &turned, "b.ply"));
    assert_near(&again.attribute("nx").unwrap().to_f32().unwrap(), &[1.0; 3]);

    let [flipped, _] = results(json!({"execute": [quarter_turn(), set("nz", json!(-1.0))]}), &scene, 1);
    assert_near(&saved_normal(&flipped, "b.obj"), &[0.0, 0.0, -1.0]);
}
