use icetree_data::{Attribute, Context, Object, Type};
use icetree_formats::Files;

use crate::support::*;

#[test]
fn attributes_survive_plain_and_compressed() {
    let mut object =
        with_every_type(Object::from_points(&[[0.125, -2.5, 300.0], [1.0, 2.0, 3.0]]), &[Context::Point], false);
    set(&mut object, "Color", Type::Color, Context::Point, &[1.0, 0.2, 0.0, 0.5, 0.0, 0.0, 0.0, 1.0]);
    object
        .set_attribute("Classification", Attribute::from_i32(Type::Integer, Context::Point, &[2, 200]).unwrap())
        .unwrap();
    for name in ["a.las", "a.laz"] {
        let (again, warnings) = round_trip(&object, name);
        for (name, attribute) in object.attributes().filter(|(_, it)| it.value_type() != Type::String) {
            assert_eq!(again.attribute(name), Some(attribute), "{name}");
        }
        assert_says(&warnings, &["LAS cannot hold `point string`, which"]);
        assert_eq!(positions(&round_trip(&Object::new(), name).0), [0f32; 0]);
    }
}

#[test]
fn an_old_point_format_is_read_as_the_las_crate_writes_it() {
    let mut builder = las::Builder::from((1, 2));
    builder.point_format = las::point::Format::new(3).unwrap();
    builder.transforms.y.offset = 5e6;
    let mut writer = las::Writer::new(std::io::Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    for (y, time) in [(5_155_487.51, 3e8 + 0.25), (5_155_487.61, 3e8 + 1.5)] {
        let (color, classification) = (Some(las::Color::new(255, 51, 0)), las::point::Classification::Water);
        let point =
            las::Point { y, color, classification, gps_time: Some(time), intensity: 40_000, ..Default::default() };
        writer
            .write_point(las::Point {
                return_number: 2,
                number_of_returns: 5,
                is_withheld: true,
                scan_angle: -12.0,
                ..point
            })
            .unwrap();
    }
    let (bytes, mut files) = (writer.into_inner().unwrap().into_inner(), recentring());
    let first = files.read_bytes("a.las", &bytes).unwrap();
    let second = recentring().read_bytes("a.laz", &written(&mut files, &first, "a.laz")).unwrap();
    for object in [first, second] {
        assert_near(&[positions(&object)[4] - positions(&object)[1]], &[0.1], 1e-6);
        assert_eq!(floats(&object, "Color")[..4], [1.0, 0.2, 0.0, 1.0]);
        assert_eq!((floats(&object, "GpsTime"), floats(&object, "ScanAngle")), (vec![0.25, 1.5], vec![-12.0; 2]));
        let whole = ["Intensity", "Classification", "ReturnNumber", "NumberOfReturns", "Withheld", "GpsTimeStart"];
        assert_eq!(whole.map(|name| integers(&object, name)[0]), [40_000, 9, 2, 5, 1, 300_000_000]);
    }
    assert_eq!(files.warnings, [""; 0]);
    assert_says(&read_warning("a.las", bytes).1, &["--recenter"]);
}

#[test]
fn a_compressed_file_of_several_chunks_keeps_its_order() {
    let points: Vec<[f32; 3]> = (0..110_000).map(|index| [index as f32, 0.0, 1.0]).collect();
    assert!(positions(&round_trip(&Object::from_points(&points), "a.laz").0) == points.as_flattened());
}

#[test]
fn false_counts_and_cut_files_are_refused() {
    for (name, cause) in [("a.las", "ends before the 4000000000 points"), ("a.laz", "the limit")] {
        let mut bytes = written(&mut Files::default(), &house(), name);
        assert_says(&refusal(name, &bytes[..bytes.len() - 20]), &[name]);
        bytes[247..255].copy_from_slice(&4_000_000_000u64.to_le_bytes());
        assert_says(&refusal(name, bytes), &[cause]);
    }
    let mut bytes = written(&mut Files::default(), &house(), "a.laz");
    let first_layer = u32::from_le_bytes(bytes[96..100].try_into().unwrap()) as usize + 8 + 30 + 4;
    bytes[first_layer..][..4].fill(255);
    assert_says(&refusal("a.laz", bytes), &["chunk 0"]);
    let folder = tempfile::tempdir().unwrap();
    let fault =
        icetree_formats::write(&Object::from_points(&[[f32::NAN; 3]]), folder.path().join("a.las")).unwrap_err();
    assert_says(&fault.to_string(), &["point 0", "finite"]);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}
