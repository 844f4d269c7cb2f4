use icetree_data::{Attribute, Context, Object, Type};
use icetree_formats::Files;

use crate::support::*;

const XYZ: &str = "property float x\nproperty float y\nproperty float z\n";

fn text(count: usize, more_header: &str, rows: &str) -> String {
    format!("ply\nformat ascii 1.0\nelement vertex {count}\n{XYZ}{more_header}end_header\n{rows}")
}

fn binary(count: u64, more_header: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("ply\nformat binary_little_endian 1.0\nelement vertex {count}\n{XYZ}{more_header}end_header\n");
    [header.as_bytes(), data].concat()
}

#[test]
fn every_type_and_context_survives_as_text_and_binary() {
    use Context::*;
    let object = with_every_type(house(), &[Object, Point, Edge, Polygon, Sample], true);
    for ascii in [false, true] {
        let mut files = Files::default();
        files.ascii = ascii;
        let bytes = written(&mut files, &object, "a.ply");
        assert_eq!(bytes.starts_with(b"ply\nformat ascii"), ascii);
        assert_eq!(read("a.ply", bytes), object);
        assert_eq!(files.warnings, [""; 0]);
    }
}

#[test]
fn names_that_clash_with_properties_survive() {
    let mut object = house();
    for (index, name) in ["x", "red", "green", "blue", "V_x", "nx"].into_iter().enumerate() {
        set(&mut object, name, Type::Scalar, Context::Point, &[index as f32; 6]);
    }
    set(&mut object, "V", Type::Vector2, Context::Point, &[7.0; 12]);
    set(&mut object, "Color", Type::Color, Context::Point, &[2.0; 24]);
    set(&mut object, "vertex_indices", Type::Scalar, Context::Polygon, &[1.0, 2.0]);
    assert_eq!(round_trip(&object, "a.ply"), (object, String::new()));
}

#[test]
fn empty_clouds_and_large_polygons_survive() {
    assert_eq!(round_trip(&Object::new(), "a.ply").0, Object::new());
    let mut fan = Object::from_points(&[[1.0; 3]; 300]);
    fan.set_polygons(vec![0, 300], (0..300).collect()).unwrap();
    assert_eq!(round_trip(&fan, "a.ply").0, fan);
}

#[test]
fn engine_state_is_never_written() {
    let mut object = house();
    object.set_attribute("#next id", Attribute::from_i32(Type::Integer, Context::Object, &[3]).unwrap()).unwrap();
    for name in ["a.ply", "a.obj"] {
        assert_eq!(round_trip(&object, name), (house(), String::new()));
    }
}

#[test]
fn binary_data_starts_right_after_the_header() {
    let data = [[0x0a, 0x20, 0x80, 0x3f], 2f32.to_le_bytes(), 3f32.to_le_bytes()].concat();
    let expected = [f32::from_bits(0x3f80_200a), 2.0, 3.0];
    assert_eq!(positions(&read("a.ply", binary(1, "", &data))), expected);
    let crlf = String::from_utf8(binary(1, "", &[])).unwrap().replace('\n', "\r\n");
    assert_eq!(positions(&read("a.PLY", [crlf.as_bytes(), &data].concat())), expected);
}

#[test]
fn big_endian_doubles_and_any_list_type_are_read() {
    let header = "ply\nformat binary_big_endian 1.0\nelement vertex 3\nproperty float64 z\nproperty float32 y\n\
        property int16 x\nelement face 1\nproperty list ushort uint vertex_index\nend_header\n";
    let row = [&1.5f64.to_be_bytes()[..], &2.5f32.to_be_bytes(), &(-3i16).to_be_bytes()].concat();
    let object =
        read("a.ply", [header.as_bytes(), &row.repeat(3), &[0, 3, 0, 0, 0, 2, 0, 0, 0, 1, 0, 0, 0, 0]].concat());
    assert_eq!(positions(&object)[6..], [-3.0, 2.5, 1.5]);
    assert_eq!(object.polygons().unwrap().1, [2, 1, 0]);
}

#[test]
fn usual_properties_become_ices_attributes() {
    let header = "property float nx\nproperty float ny\nproperty float nz\nproperty uchar red\nproperty uchar green\n\
        property uchar blue\nproperty uint Id\nproperty list uchar float w\n";
    let object = read("a.ply", text(1, header, "\n1 2 3  0 1 0  255 51 0  7  2 .5 1e1\n"));
    assert_eq!(names(&object), ["PointPosition", "PointNormal", "Color", "Id", "w"]);
    assert_eq!(floats(&object, "Color"), [1.0, 0.2, 0.0, 1.0]);
    assert_eq!((integers(&object, "Id"), floats(&object, "w")), (vec![7], vec![0.5, 10.0]));
    let again = written(&mut Files::default(), &object, "a.ply");
    assert_says(&String::from_utf8_lossy(&again), &["property uchar red", "property float nx"]);
}

#[test]
fn text_in_any_encoding_reads_the_same() {
    let plain = text(1, "comment Größe\n", "1 2 3\n");
    let wide: Vec<u8> = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in
        [wide, format!("\u{feff}{plain}").into(), plain.replace('\n', "\r").into(), plain.to_uppercase().into()]
    {
        assert_eq!(positions(&read("a.ply", bytes)), [1.0, 2.0, 3.0]);
    }
}

#[test]
fn faults_name_the_line_and_cause() {
    let face = "element face 1\nproperty list uchar int vertex_indices\n";
    for (bytes, parts) in [
        (text(2, "", "1 2 3\n1 two 3\n").into_bytes(), ["a.ply:9", "`two`"]),
        (text(1, "", "1 2\n").into(), ["a.ply:8", "no value for `z`"]),
        (text(1, "", "1 2 3 4\n").into(), ["a.ply:8", "more values"]),
        (text(2, "", "1 2 3\n").into(), ["a.ply", "1 of the 2"]),
        (text(1, face, "1 2 3\n3 0 0 77\n").into(), ["a.ply", "point 77"]),
        (text(1, "property quad w\n", "").into(), ["a.ply:7", "`quad`"]),
        (binary(4_000_000_000, "", &[0; 48]), ["a.ply", "ends before the 4000000000"]),
        (binary(0, "element face 1\nproperty list uint int vertex_indices\n", &[255; 12]), ["a.ply", "ends before"]),
        (b"hello".to_vec(), ["a.ply", "not a PLY file"]),
    ] {
        assert_says(&refusal("a.ply", bytes), &parts);
    }
}

#[test]
fn survey_coordinates_warn_or_keep_their_precision() {
    let survey = text(2, "", "665187.52 5155487.51 241.7\n665187.52 5155487.61 241.7\n");
    assert_says(&read_warning("a.ply", &survey).1, &["--recenter"]);
    let mut files = recentring();
    let object = files.read_bytes("a.ply", survey.as_bytes()).unwrap();
    let other = files.read_bytes("b.obj", b"v 665287.52 5155487.51 241.7").unwrap();
    assert_near(&[positions(&other)[0] - positions(&object)[0]], &[100.0], 1e-4);
    for name in ["c.ply", "c.obj"] {
        let again = recentring().read_bytes(name, &written(&mut files, &object, name)).unwrap();
        assert_eq!(again, object);
        assert_near(&[positions(&again)[4] - positions(&again)[1]], &[0.1], 1e-6);
    }
    assert_eq!(files.warnings, [""; 0]);
    written(&mut files, &object, "c.icecache");
    assert_says(&files.warnings[0], &["`PointPosition` in 64 bits"]);
}

const CORNERS: &str = "0 0 0\n1 0 0\n0 1 0\n1 1 0\n";

fn as_text(object: &Object) -> String {
    let mut files = Files::default();
    files.ascii = true;
    String::from_utf8(written(&mut files, object, "a.ply")).unwrap()
}

#[test]
fn properties_keep_their_types_and_every_digit() {
    let header = "comment made by a scanner\nproperty short Ring\nproperty uint Id\nproperty uint64 Stamp\n\
        property double Time\nproperty list uchar double Echoes\n";
    let row = "1 2 3 -7 4000000001 18446744073709551615 300000000.000002 2 0.1234567890123 5\n";
    let object = read_warning("a.ply", text(1, header, row)).0;
    let saved = as_text(&round_trip(&object, "a.ply").0);
    assert_says(&saved, &header.split_inclusive('\n').chain([row]).collect::<Vec<_>>());
    assert_says(&round_trip(&object, "a.icecache").1, &["`Time` in 64 bits", "`Id` in 64 bits"]);
}

#[test]
fn colours_are_bytes_and_floats_too_where_those_lose_something() {
    let mut object = Object::from_points(&[[0.0; 3]]);
    set(&mut object, "Color", Type::Color, Context::Point, &[0.5, 2.0, 0.0, 1.0]);
    let saved = as_text(&object);
    assert_says(&saved, &["property uchar red", "128 255 0 255 0.5 2 0 1"]);
    assert_eq!(read("a.ply", &saved), object);
    // Another program paints the bytes, and leaves the rest as it was.
    assert_eq!(floats(&read("a.ply", saved.replace("128 255 0", "51 0 0")), "Color"), [0.2, 0.0, 0.0, 1.0]);
}

#[test]
fn loose_properties_give_colours_uvs_and_normals() {
    let loose = ["r", "g", "b", "s", "t", "nx", "ny", "nz"].map(|name| format!("property uchar {name}\n")).concat();
    let header = format!("{loose}element face 1\nproperty list uchar int vertex_indices\n");
    let rows = "0 0 0 51 0 0 0 1 0 0 1\n1 0 0 0 0 0 2 3 0 0 1\n0 1 0 0 0 0 4 5 0 1 0\n3 2 0 1\n";
    let object = read("a.ply", text(3, &header, rows));
    assert_eq!((&floats(&object, "Color")[..4], integers(&object, "r")), (&[0.2, 0., 0., 1.][..], vec![51, 0, 0]));
    assert_eq!(floats(&object, "UVs"), [4., 5., 0., 0., 1., 0., 2., 3., 0.]);
    assert_eq!(floats(&object, "NodeUserNormal")[..6], [0., 1., 0., 0., 0., 1.]);
    assert_eq!(round_trip(&object, "a.ply"), (object.clone(), String::new()));
    assert_eq!(round_trip(&object, "a.obj").1, "");
    assert_says(&as_text(&object), &["property list uchar float texcoord", "3 2 0 1 6 4 5 0 1 2 3"]);
}

#[test]
fn what_writers_in_the_wild_do_is_read() {
    let corners = |header: &str, rows: &str| {
        let (object, warnings) = read_warning("a.ply", text(4, header, &format!("{CORNERS}{rows}")));
        (object.polygons().unwrap().1.to_vec(), warnings)
    };
    let strips = "element tristrips 1\nproperty list int int vertex_indices\n";
    assert_eq!(corners(strips, "8 0 1 2 3 -1 0 0 1\n"), (vec![0, 1, 2, 2, 1, 3], String::new()));
    let faces = "element face 2\nproperty list uchar int corners\nproperty int Kind\n";
    assert_eq!(corners(faces, "3 0 1\n2 7 3 2 1 3\n8\n"), (vec![0, 1, 2, 2, 1, 3], String::new()));
    for (rows, warning) in [
        ("2 0 1 7\n3 0 1 2 8\n", "fewer than 3 points"),
        ("3 0 1 2 7 0.5\n3 0 1 2 8\n", "more values"),
        ("3 0 1 2 7\n3 0 1 2 8\n3 0 1 2 9\n", "more rows"),
    ] {
        let (points, warnings) = corners(faces, rows);
        assert_eq!(points[..3], [0, 1, 2]);
        assert_says(&warnings, &[warning]);
    }
    let signed = text(1, "", "1 2 3\n").replace("element vertex", "Created by an old exporter\nelement vertex");
    let returns = String::from_utf8(binary(1, "", &[])).unwrap().replace('\n', "\r");
    for bytes in
        [signed.into_bytes(), [returns.as_bytes(), [1f32, 2., 3.].map(f32::to_le_bytes).as_flattened()].concat()]
    {
        assert_eq!(positions(&read("a.ply", bytes)), [1.0, 2.0, 3.0]);
    }
}
