use serde_json::json;

use crate::{folder_with, icetree};

pub const SCALE: &str = include_str!("scale.xsicompound");
const POINTS: (&str, &str) = ("p.obj", "v 1 2 3\n");

#[test]
fn a_compound_runs_and_converts_to_the_same_values() {
    let folder = folder_with(&[("scale.xsicompound", SCALE), POINTS]);
    assert_eq!(icetree(folder.path(), "convert scale.xsicompound scale.json").status, 0);
    for graph in ["scale.xsicompound", "scale.json"] {
        let printed =
            icetree(folder.path(), &format!("run {graph} -i p.obj --set amount=3 --print * --device cpu")).json();
        assert_eq!(
            printed,
            json!({"Total": [1.0, 2.0, 3.0], "Height": 2.0, "PointPosition": [[3.0, 6.0, 9.0]], "Tag": 10})
        );
    }
    assert!(!folder.path().join("script-ran").exists());
    insta::assert_snapshot!("converted", std::fs::read_to_string(folder.path().join("scale.json")).unwrap());
}

#[test]
fn a_compound_is_found_by_its_name_and_takes_further_ports() {
    let graph = r#"{"icetree": 1, "outputs": {"a": {"node": "scale_points", "Term2": [10, 10, 10], "Term3": [0, 0, 5], "output": "Total"}}}"#;
    let folder = folder_with(&[("library/deep/other name.1.0.xsicompound", SCALE), ("graph.json", graph)]);
    assert_eq!(
        icetree(folder.path(), "run graph.json --compounds library --print a --device cpu").json(),
        json!({"a": [11.0, 12.0, 18.0]})
    );
    icetree(folder.path(), "run graph.json --device cpu").fails_with("no node or compound `scale_points`");
}

#[test]
fn a_saved_value_that_is_ignored_draws_a_warning() {
    let text =
        SCALE.replace(r#"<param name="in" "#, r#"<param name="bias" type="4" value="1"></param><param name="in" "#);
    let folder = folder_with(&[("a.xsicompound", &text), ("b.xsicompound", SCALE)]);
    let [changed, plain] = ["a", "b"].map(|name| icetree(folder.path(), &format!("check {name}.xsicompound")));
    assert_eq!((changed.status, plain.err.as_str()), (0, ""));
    assert_eq!(
        changed.err,
        "warning: a.xsicompound: icetree's FCurve has no port `bias`, so its saved value is ignored\n"
    );
}

#[test]
fn what_cannot_be_run_is_named() {
    let with = |node: &str| SCALE.replace(r#"type="AddNode""#, node);
    for (node, words) in [
        (r#"type="MyFluidNode""#, "`MyFluidNode` is not part of ICE"),
        (r#"type="Lost One" version="1.0""#, "`Lost One` is missing"),
        (r#"type="Secret" version="1.0""#, "Secret.1.0.xsicompoundp: this is a private compound"),
        (r#"type="Scale Points" version="1.0""#, "`Scale Points` contains itself"),
    ] {
        let folder = folder_with(&[("a.xsicompound", &with(node)), ("Secret.1.0.xsicompoundp", "\u{1}\u{2}")]);
        icetree(folder.path(), "check a.xsicompound").fails_with(words);
    }
}

#[test]
fn check_says_what_it_assumed() {
    let graph = r#"{"icetree": 1, "outputs": {"a": {"node": "Get Array Size", "array": "@self.Trail"}, "b": {"node": "Get Data", "reference": "ground.Area"}}}"#;
    let folder = folder_with(&[("good.json", graph), ("bad.json", "{")]);
    let done = icetree(folder.path(), "check --json good.json bad.json");
    let rows: serde_json::Value = serde_json::from_str(&done.out).unwrap();
    let needs = ["self.Trail (scalar array per point)", "ground (polygon mesh)"];
    assert_eq!(rows[0], json!({"file": "good.json", "status": "ok", "needs": needs, "errors": []}));
    assert_eq!((done.status, &rows[1]["status"]), (1, &json!("error")));
}

#[test]
fn simulate_runs_a_compound_on_the_frame_before() {
    let folder = folder_with(&[("scale.xsicompound", SCALE), POINTS]);
    let run = |options: &str| {
        let arguments = format!("run scale.xsicompound -i p.obj --device cpu --print PointPosition {options}");
        icetree(folder.path(), &arguments).json()["PointPosition"][0].take()
    };
    assert_eq!(run("--frames 1-3"), json!([2.0, 4.0, 6.0]));
    assert_eq!(run("--simulate"), json!([1.0, 2.0, 3.0]));
    assert_eq!(run("--simulate --frames 1-3"), json!([4.0, 8.0, 12.0]));
}

#[test]
fn a_lone_topology_output_becomes_the_mesh_and_other_outputs_draw_a_warning() {
    let with = |outputs: &str| {
        let graph = format!(r#"{{"icetree": 2, "outputs": {{"Answer": 42{outputs}}}}}"#);
        icetree(folder_with(&[("a.json", &graph)]).path(), "run a.json --device cpu -o a.ply --print NbPolygons")
    };
    let grid = r#", "Grid": {"formula": "PrimitiveMesh('grid', subdivision: 2)"}"#;
    let made = with(grid);
    assert_eq!((made.json(), made.err.as_str()), (json!({"NbPolygons": 4}), ""));
    for outputs in ["", &(grid.to_owned() + &grid.replace("Grid", "Second"))] {
        let done = with(outputs);
        assert_eq!(done.json(), json!({"NbPolygons": 0}));
        assert!(done.err.contains("--print shows them: `Answer`"), "{}", done.err);
    }
}

#[test]
fn a_loaded_mesh_that_is_replaced_unread_draws_a_warning() {
    for (topology, warns) in [
        ("PrimitiveMesh()", true),
        ("PrimitiveMesh(length: @self.Area)", false),
        ("MergeTopo(topo2: PrimitiveMesh())", false),
    ] {
        let roots =
            json!([{"formula": format!("SetTopology({topology})")}, {"formula": "SetData('self.A', @self.Area)"}]);
        let graph = json!({"icetree": 2, "execute": roots}).to_string();
        let folder = folder_with(&[("a.json", &graph), ("given.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")]);
        let done = icetree(folder.path(), "run a.json -i given.obj --device cpu");
        assert_eq!((done.status, done.err.contains("warning: given.obj")), (0, warns), "{topology}: {}", done.err);
    }
}
