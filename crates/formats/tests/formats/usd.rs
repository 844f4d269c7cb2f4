use icetree_data::{Attribute, Context, ErrorKind, Object, Type};
use icetree_formats::Files;

use crate::support::*;

const TRIANGLE: &str = "point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
    int[] faceVertexCounts = [3]
    int[] faceVertexIndices = [0, 1, 2]";

fn layer(prims: &str) -> String {
    format!("#usda 1.0\n{}\n", prims.replace("TRIANGLE", TRIANGLE))
}

#[test]
fn binary_and_zipped_stages_are_read_on_each_frame() {
    for name in ["house.usdc", "house.usdz"] {
        assert_is_growing_house(name);
        let (first, warnings) = read_warning(name, others(name));
        assert_eq!(floats(&first, "Heat"), [0.5, 0.5, 0.5, 0.5, 7.0]);
        assert_says(&warnings, &["only its first sample"]);
    }
}

#[test]
fn meshes_are_merged_with_their_primvars_and_materials() {
    let prims = r#"def Mesh "a" {
        TRIANGLE
        uniform token orientation = "leftHanded"
        texCoord2f[] primvars:st = [(0, 0), (1, 0), (0, 1)] (interpolation = "faceVarying")
        uint[] primvars:Lot = [7]
        uniform pathExpression collection:all:membershipExpression = "//"
        rel material:binding = </tin>
    }
    def Mesh "b" (references = </a>) {
        double3 xformOp:translate = (0, 0, 2)
        uniform token[] xformOpOrder = ["xformOp:translate"]
        uniform token orientation = "rightHanded"
        uint[] primvars:Lot = [8]
    }
    def Mesh "c" (references = </a>) {
        token visibility = "invisible"
    }"#;
    let (mesh, warnings) = read_warning("a.usda", layer(prims));
    assert_eq!(positions(&mesh)[9..], [0., 0., 2., 1., 0., 2., 0., 1., 2.]);
    assert_eq!(mesh.polygons().unwrap().1, [2, 1, 0, 3, 4, 5]);
    assert_eq!(floats(&mesh, "UVs")[..9], [0., 1., 0., 1., 0., 0., 0., 0., 0.]);
    assert_eq!((integers(&mesh, "Lot"), integers(&mesh, "MaterialID")), (vec![7, 7, 7, 8, 8, 8], vec![1, 1]));
    assert_says(&warnings, &["invisible"]);
}

#[test]
fn an_instancer_gives_copies_of_its_prototypes() {
    let prims = r#"def PointInstancer "a" {
        rel prototypes = [</a/leaf>]
        int[] protoIndices = [0, 0, 0]
        point3f[] positions = [(0, 0, 1), (0, 0, 2), (0, 0, 3)]
        quath[] orientations = [(1, 0, 0, 0), (1, 0, 0, 0), (0, 0, 0, 1)]
        int64[] invisibleIds = [1]
        def Mesh "leaf" {
            TRIANGLE
        }
    }"#;
    let expected = [0., 0., 1., 1., 0., 1., 0., 1., 1., 0., 0., 3., -1., 0., 3., 0., -1., 3.];
    assert_near(&positions(&read("a.usda", layer(prims))), &expected, 1e-6);
}

#[test]
fn attributes_survive() {
    let contexts = [Context::Object, Context::Point, Context::Edge, Context::Polygon, Context::Sample];
    assert_survives_or_is_named(&with_every_type(house(), &contexts, true), "a.usda");
    assert_survives_or_is_named(&with_every_type(Object::from_points(&[[1.0; 3]; 3]), &contexts[..2], true), "a.usda");
    assert_eq!(round_trip(&hairs(), "a.usda"), (hairs(), String::new()));
}

#[test]
fn particles_with_shapes_come_back_as_particles() {
    let mut cloud = Object::from_points(&[[0.0; 3], [1.0; 3], [2.0; 3]]);
    cloud.set_attribute("Shape", Attribute::from_i32(Type::Shape, Context::Point, &[0, 4, 5]).unwrap()).unwrap();
    set(&mut cloud, "Size", Type::Scalar, Context::Point, &[1.0, 2.0, 3.0]);
    let text = String::from_utf8(written(&mut Files::default(), &cloud, "a.usda")).unwrap();
    assert_says(&text, &["def PointInstancer", "protoIndices = [0, 1]", "scales = [(2.0, 2.0, 2.0), (3.0, 3.0, 3.0)]"]);
    assert_eq!(read("a.usda", text), cloud);
}

#[test]
fn one_stage_holds_frames_whose_points_and_attributes_come_and_go() {
    let mut frames = [1, 3, 3, 2].map(|count| Object::from_points(&vec![[count as f32; 3]; count]));
    set(&mut frames[1], "Heat", Type::Scalar, Context::Point, &[1.0, 2.0, 3.0]);
    assert_eq!(on_frames("a.usda", recorded("a.usda", &frames), [1, 2, 3, 4]), frames);
}

#[test]
fn an_integer_that_cannot_be_parsed_costs_only_its_attribute() {
    let prims = "def Mesh \"a\" {\nTRIANGLE\nuint64[] primvars:Hash = [18446744073709551615]\n}";
    let (mesh, warnings) = read_warning("a.usda", layer(prims));
    assert_eq!(mesh.count(Context::Polygon), 1);
    assert_says(&warnings, &["`Hash` is left out"]);
}

#[test]
fn an_instancer_of_itself_meets_a_limit() {
    let prims = "def PointInstancer \"a\" {\nrel prototypes = [</a>]\nint[] protoIndices = [0]\n}";
    assert_eq!(Files::default().read_bytes("a.usda", layer(prims).as_bytes()).unwrap_err().kind(), ErrorKind::Limit);
}
