use icetree::{Files, Scene};
use serde_json::{Value, json};

use crate::support::*;

const FAR: &str = "665187.521 5155487.512 241.7\n665188.522 5155487.613 241.8\n";
const QUARTER_TURN: [f32; 16] = [0., 1., 0., 0., -1., 0., 0., 0., 0., 0., 1., 0., 0.125, 2., 3., 1.];

/// The transform that is saved, with recentring.
fn saved_transform(objects: Value, execute: Value) -> Vec<f32> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scene.json");
    std::fs::write(&path, json!({"icetree": 1, "objects": objects}).to_string()).unwrap();
    let mut files = Files::default();
    files.recenter = true;
    let mut scene: Scene = files.read_scene(&path, 1).unwrap();
    let scan = read(&mut files, "a.xyz", FAR);
    files.replace_data(&mut scene, "self", scan).unwrap();
    let [object, _] = results(json!({"execute": execute}), &scene, 1);
    let again = read(&mut Files::default(), "b.ply", &text(&mut files, &object, "b.ply"));
    again.attribute("kine.global").unwrap().to_f32().unwrap()
}

#[test]
fn a_scenes_transform_is_saved_as_it_was_given() {
    let objects = json!({"self": {"transform": {"rotation": [0, 0, 90], "translation": [0.125, 2, 3]}}});
    assert_eq!(saved_transform(objects.clone(), json!([])), QUARTER_TURN);
    assert_eq!(saved_transform(objects, json!([set("kine.global", json!("@self.kine.global"))])), QUARTER_TURN);
}

#[test]
fn so_is_one_that_a_graph_states() {
    let matrix = json!({"matrix": QUARTER_TURN.as_chunks::<4>().0});
    assert_eq!(saved_transform(json!({"self": {}}), json!([set("kine.global", matrix)])), QUARTER_TURN);
}
