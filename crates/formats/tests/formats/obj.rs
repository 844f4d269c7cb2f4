use icetree_data::{Context, Curve, Object, Type};
use icetree_formats::Files;

use crate::support::*;

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

#[test]
fn negative_indices_count_back_from_the_points_so_far() {
    let object = read("a.obj", format!("{TRIANGLE}f -1 -2 -3\n").repeat(2));
    assert_eq!(object.polygons().unwrap().1, [2, 1, 0, 5, 4, 3]);
}

#[test]
fn a_cloud_keeps_its_normals_and_colours() {
    let object =
        read("a.obj", "\u{feff}# scan \\\r\nv 1 2 \\\r\n 3 255 51 0 # first\r\nV\t4,5 5 6\r\nvn 0 0 1\r\nvn 0 1 0");
    assert_eq!(positions(&object), [1.0, 2.0, 3.0, 4.5, 5.0, 6.0]);
    assert_eq!(floats(&object, "Color"), [1.0, 0.2, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
    assert_eq!(floats(&object, "PointNormal"), [0.0, 0.0, 1.0, 0.0, 1.0, 0.0]);
    assert_eq!(round_trip(&object, "a.obj"), (object, String::new()));
}

#[test]
fn uvs_normals_groups_and_materials_arrive_and_survive() {
    let faces =
        "vt .25 .5\nvn 0 0 1\nf 1 2 3\ng top lid\nusemtl old oak\nf 1/1/1 2/1/1 3//1\ng lid\nusemtl tin\nf 3 2 1\n";
    let object = read("a.obj", format!("{TRIANGLE}{faces}"));
    assert_eq!(floats(&object, "UVs")[6..18], [0., 0., 0., 0.25, 0.5, 0., 0.25, 0.5, 0., 0., 0., 0.]);
    assert_eq!(floats(&object, "NodeUserNormal")[15..21], [0., 0., 1., 0., 0., 0.]);
    assert_eq!(flags(&object, "cls.top.IsElement"), [false, true, false]);
    assert_eq!(flags(&object, "cls.lid.IsElement"), [false, true, true]);
    assert_eq!(integers(&object, "MaterialID"), [0, 1, 2]);
    assert_eq!(object.attribute("Materials").unwrap().to_strings().unwrap(), ["old oak", "tin"]);
    assert_eq!(round_trip(&object, "a.obj"), (object, String::new()));
}

#[test]
fn free_form_curves_arrive_and_survive() {
    let statements = "cstype rat bspline\ndeg 2\ncurv 0 1 1 2 3\nparm u 0 0 0 1 1 1\nend\n\
        cstype bezier\ncurv 0 2 1 2 3 2 1\nparm u 0 1 2\nend\nl 3 1\n";
    let object = read("a.obj", format!("v 1 0 0\nv 1 1 0 0.5\nv 0 1 0\n{statements}"));
    let mut expected = object.clone();
    let curves = [
        Curve::new(2, vec![0, 1, 2], vec![1.0, 0.5, 1.0], vec![0., 0., 0., 1., 1., 1.]),
        Curve::new(2, vec![0, 1, 2, 1, 0], vec![1.0; 5], vec![0., 0., 0., 1., 1., 2., 2., 2.]),
        Curve::new(1, vec![2, 0], vec![1.0; 2], vec![0., 0., 1., 1.]),
    ];
    expected.set_curves(curves.map(Result::unwrap).into()).unwrap();
    assert_eq!(object, expected);
    assert_eq!(round_trip(&object, "a.obj"), (object.clone(), String::new()));
    assert_says(&round_trip(&object, "a.ply").1, &["cannot hold curves"]);
}

#[test]
fn what_obj_cannot_hold_is_named() {
    let mut object = house();
    set(&mut object, "Weight", Type::Scalar, Context::Point, &[1.0; 6]);
    let (again, warnings) = round_trip(&object, "a.obj");
    assert_eq!(again, house());
    assert_says(&warnings, &["a.obj", "OBJ cannot hold `Weight`"]);
}

#[test]
fn faults_name_the_line_and_cause() {
    for (line, cause) in [
        ("f 1 2 77", "point 77"),
        ("f 0 1 2", "counts from 1"),
        ("f -4 1 2", "-4"),
        ("v 1 two 3", "`two`"),
        ("v 1 2", "expected 3 numbers"),
        ("v,1,2,3", "expected a space"),
        ("curv 0 1 1 2", "cstype"),
    ] {
        assert_says(&refusal("a.obj", format!("{TRIANGLE}{line}\n")), &["a.obj:4", cause]);
    }
    assert_says(&refusal("a.obj", format!("{TRIANGLE}f 1 2")), &["a.obj:4", "needs 3 points"]);
    assert_says(&refusal("a.obj", "hello world"), &["a.obj:1", "`hello`"]);
}

#[test]
fn a_face_of_two_points_is_left_out() {
    let (object, warnings) = read_warning("a.obj", format!("{TRIANGLE}vt 1 1\nf 1/1 2/1\nf 3 2 1\n"));
    assert_eq!(object.polygons().unwrap().1, [2, 1, 0]);
    assert_says(&warnings, &["fewer than 3 points", "line 5"]);
}

#[test]
fn colours_are_scaled_only_in_other_programs_files() {
    let color = |text: &str| floats(&read("a.obj", text), "Color");
    assert_eq!(color("v 0 0 0 127.5 51 0"), [0.5, 0.2, 0.0, 1.0]);
    assert_eq!(color("v 0 0 0 2 1 0"), [2.0, 1.0, 0.0, 1.0]);
    let mut bright = Object::from_points(&[[0.0; 3]]);
    set(&mut bright, "Color", Type::Color, Context::Point, &[200.0, 17.0, 0.0, 1.0]);
    assert_eq!(round_trip(&bright, "a.obj").0, bright);
}

#[test]
fn objects_smoothing_and_the_library_go_from_obj_to_obj() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("out")).unwrap();
    let faces = "usemtl Material #2\no North wall\ns 7\nf 1 2 3\no Roof\ns off\nf 3 2 1\n";
    let mut files = Files::default();
    let text = format!("mtllib old walls.mtl\n{TRIANGLE}{faces}");
    let object = files.read_bytes(folder.path().join("a.obj"), text.as_bytes()).unwrap();
    files.write(&object, folder.path().join("out/b.obj")).unwrap();
    let saved = std::fs::read_to_string(folder.path().join("out/b.obj")).unwrap();
    assert_says(&saved, &["\nmtllib ../old walls.mtl\n", faces]);
    assert_eq!(files.warnings, [""; 0]);
    assert_says(&round_trip(&object, "b.ply").1, &["objects and smoothing groups", "material library"]);
}
