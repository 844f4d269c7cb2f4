use icetree_data::{Attribute, Context, Curve, Result, Scene, Type};
use icetree_formats::Files;

use crate::support::*;

fn load_with(files: &mut Files, text: &str) -> Result<Scene> {
    let folder = tempfile::tempdir().unwrap();
    icetree_formats::write(&house(), folder.path().join("house.007.ply")).unwrap();
    std::fs::write(folder.path().join("scene.json"), text).unwrap();
    files.read_scene(folder.path().join("scene.json"), 7)
}

fn load(objects: &str) -> Result<Scene> {
    load_with(&mut Files::default(), &format!("{{\"icetree\": 1, \"objects\": {{\n{objects}\n}}}}"))
}

#[test]
fn objects_have_data_transforms_parameters_and_clusters() {
    let text = r#"{ "icetree": 1, "self": "house", // the object that graphs run on
      "objects": {
        "House": { "file": "house.###.ply", "clusters": { "Ends": "house.pnt[0,3-LAST]", "Roof": "poly[last]" } },
        "target": {
          "transform": { "scale": 2, "rotation": [90, 0, 90], "translation": [1, 2, 3] },
          "parameters": { "size": 2.5, "Rig": { "Count": 3, "Tint": { "color": [1, 0, 0, 1] } } },
        },
        "path": { "points": [[0, 0, 0], [1, 0, 0], [1, 1, 0]], "curves": [{}] },
      } }"#;
    let scene = load_with(&mut Files::default(), text).unwrap();
    let (own, target, path) =
        (scene.object("self").unwrap(), scene.object("target").unwrap(), scene.object("path").unwrap());
    assert_eq!((scene.self_name(), own.polygons()), (Some("House"), house().polygons()));
    assert_eq!(flags(own, "cls.Ends.IsElement"), [true, false, false, true, true, true]);
    assert_eq!(flags(own, "cls.Roof.IsElement"), [false, true]);
    assert_eq!(floats(target, "kine.global"), [0., 2., 0., 0., 0., 0., 2., 0., 2., 0., 0., 0., 1., 2., 3., 1.]);
    assert_eq!((floats(target, "size"), integers(target, "rig.count")), (vec![2.5], vec![3]));
    assert_eq!(target.attribute("Rig.Tint").unwrap().value_type(), Type::Color);
    let mut expected = path.clone();
    expected
        .set_curves(vec![Curve::new(2, vec![0, 1, 2], vec![1.0; 3], vec![0., 0., 0., 1., 1., 1.]).unwrap()])
        .unwrap();
    assert_eq!(*path, expected);
}

#[test]
fn a_group_merges_its_members_in_world_space() {
    let scene = load(
        r#""both": { "members": ["a", "b"] },
        "a": { "points": [[0,0,0], [1,0,0], [0,1,0]], "polygons": [[0,1,2]], "parameters": { "n": 1, "own": 2 },
               "transform": { "translation": [0, 0, 5] } },
        "b": { "points": [[0,0,0], [1,0,0], [0,1,0]], "polygons": [[0,1,2]], "parameters": { "n": 4 },
               "transform": { "scale": [-1, 1, 1] }, "clusters": { "c": "edge[0]", "d": "sample[0]" } },
        "none": { "members": [] }"#,
    )
    .unwrap();
    let group = scene.object("both").unwrap();
    assert_eq!(positions(group), [0., 0., 5., 1., 0., 5., 0., 1., 5., 0., 0., 0., -1., 0., 0., 0., 1., 0.]);
    assert_eq!(group.polygons().unwrap().1, [0, 1, 2, 5, 4, 3]);
    assert_eq!(flags(group, "cls.c.IsElement"), [false, false, false, false, true, false]);
    assert_eq!(flags(group, "cls.d.IsElement"), [false, false, false, false, false, true]);
    assert_eq!((integers(group, "members.n"), group.attribute("members.own")), (vec![1, 4], None));
    assert_eq!(floats(group, "members.kine.global")[12..17], [0., 0., 5., 1., -1.]);
    assert_eq!(floats(group, "kine.global")[12..], [0., 0., 0., 1.]);
    assert_eq!(floats(scene.object("none").unwrap(), "members.kine.global"), [0f32; 0]);
}

#[test]
fn recentring_moves_nulls_with_the_points() {
    let text = r#"{ "icetree": 1, "objects": {
        "mast": { "transform": { "translation": [665187.5, 5155487.61, 0] } },
        "self": { "points": [[665187.5, 5155487.51, 0]] } } }"#;
    let scene = load_with(&mut recentring(), text).unwrap();
    let (mast, point) =
        (floats(scene.object("mast").unwrap(), "kine.global"), positions(scene.object("self").unwrap()));
    assert_near(&[mast[12] - point[0], mast[13] - point[1]], &[0.0, 0.1], 1e-6);
    assert_eq!(floats(scene.object("self").unwrap(), "kine.global")[12..], [0., 0., 0., 1.]);
}

#[test]
fn faults_name_the_line_and_cause() {
    for (objects, cause) in [
        (r#""a": { "trnsform": {} }"#, "did you mean `transform`"),
        (r#""a": { "file": "gone.ply" }"#, "gone.ply"),
        (r#""a": { "points": [[0, 0]] }"#, "expected 3 numbers"),
        (r#""a": { "points": [[0, 0, 0]], "polygons": [[0, 0, 4]] }"#, "no point 4"),
        (r#""a": { "clusters": { "c": "pnt[LAST]" } }"#, "no point LAST"),
        (r#""a": { "members": ["a"] }"#, "group defined above"),
        (r#""a": {}, "A": {}"#, "given twice"),
        (r#""a": { "transform": { "matrix": [[1,0,0,5],[0,1,0,0],[0,0,1,0],[0,0,0,1]] } }"#, "last row"),
        (r#""a": { "parameters": { "p": [1, 2, 3, 4, 5] } }"#, "^"),
        (r#""a": { ] "#, "^"),
    ] {
        assert_says(&load(objects).unwrap_err().to_string(), &["scene.json:2", cause]);
    }
    assert_says(&load_with(&mut Files::default(), r#"{"icetree": 2}"#).unwrap_err().to_string(), &["version 2"]);
}

#[test]
fn booleans_print_as_component_strings() {
    let chosen: Vec<bool> = (0..13).map(|index| matches!(index, 2 | 4..=9 | 11 | 12)).collect();
    assert_eq!(
        Attribute::from_bools(Context::Point, &chosen).to_component_string("cube").unwrap(),
        "cube.pnt[2,4-9,11,12]"
    );
    assert_eq!(Attribute::from_bools(Context::Polygon, &[false]).to_component_string("cube").unwrap(), "cube.poly[]");
    let fault = house().attribute("PointPosition").unwrap().to_component_string("cube").unwrap_err();
    assert_says(&fault.to_string(), &["boolean", "3D vector"]);
}
