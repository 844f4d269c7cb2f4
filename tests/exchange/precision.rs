use icetree::{Files, Object};
use serde_json::{Value, json};

use crate::support::*;

const HEADER: &str = "x,y,z,Kind,Time,Serial\n";
const ROWS: [&str; 3] = [
    "665187.521,5155487.512,241.7,0,300000000.000002,18446744073709551615\n",
    "665187.522,5155487.613,241.8,1,300000000.000004,18446744073709551614\n",
    "665187.523,5155487.714,241.9,2,300000000.000006,9007199254740993\n",
];

fn survey() -> Object {
    read(&mut Files::default(), "a.csv", &(HEADER.to_owned() + &ROWS.concat()))
}

fn is_kind(kind: Value) -> Value {
    json!({"node": "Compare", "type": "==", "first": "@self.Kind", "second": kind})
}

/// Each row as CSV has it, without the IDs that changing the number of points adds.
fn rows(mut object: Object) -> Vec<String> {
    for added in ["ID", "Age"] {
        object.remove_attribute(added).unwrap();
    }
    text(&mut Files::default(), &object, "b.csv").split_inclusive('\n').skip(1).map(str::to_owned).collect()
}

#[test]
fn numbers_follow_their_points_through_cloning_and_deletion() {
    let clone = json!({"node": "Clone Point", "to_clone": is_kind(json!(2))});
    let delete = json!({"node": "Delete Point", "deleted": is_kind(json!(0))});
    for object in results(json!({"execute": [clone, delete]}), &scene_of([("self", survey())]), 1) {
        assert_eq!(rows(Object::unpack(&object.pack()).unwrap()), [ROWS[1], ROWS[2], ROWS[2]]);
        assert!(object.attributes().all(|(name, _)| !name.contains("kept")));
    }
}

#[test]
fn they_follow_through_the_frames_of_a_simulation() {
    let kind = json!({"node": "Subtract", "first": {"node": "Round", "value": {"node": "Current Frame"}}, "second": 2});
    let graph = json!({"simulate": [{"node": "Delete Point", "deleted": is_kind(kind)}]});
    for object in results(graph, &scene_of([("self", survey())]), 3) {
        assert_eq!(rows(object), [ROWS[2]]);
    }
}

#[test]
fn they_follow_points_into_another_object() {
    let graph = json!({"execute": [{"node": "Clone Point", "reference": "scan", "target_reference": "self"}]});
    for object in results(graph, &scene_of([("scan", survey())]), 1) {
        assert_eq!(rows(object), ROWS);
    }
}

#[test]
fn only_what_the_graph_changes_is_rounded() {
    let lift = set("PointPosition", json!({"node": "Add", "value1": "@self.PointPosition", "value2": [0, 0, 8]}));
    let stop = json!({"node": "If", "condition": is_kind(json!(1)), "if_true": set("Time", json!(0.1))});
    let add = json!({"node": "Add Point", "positions1": [1.5, 2, 3]});
    for object in results(json!({"execute": [lift, stop, add]}), &scene_of([("self", survey())]), 1) {
        let rows = rows(object);
        assert_eq!(rows[0], "665187.521,5155487.512,249.7,0,300000000.000002,18446744073709551615\n");
        assert_eq!(rows[1], "665187.522,5155487.613,249.8,1,0.1,18446744073709551614\n");
        assert_eq!(rows[3], "1.5,2.0,3.0,0,0.0,0\n");
    }
}
