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

fn record(user: &str, record_id: u16, data: &[u8]) -> las::Vlr {
    las::Vlr { user_id: user.to_owned(), record_id, description: "as it was".to_owned(), data: data.to_vec() }
}

fn descriptor(name: &str, kind: u8, scale: Option<f64>) -> [u8; 192] {
    let mut bytes = [0; 192];
    (bytes[2], bytes[3]) = (kind, if scale.is_some() { 8 } else { 0 });
    bytes[4..][..name.len()].copy_from_slice(name.as_bytes());
    bytes[112..120].copy_from_slice(&scale.unwrap_or(0.0).to_le_bytes());
    bytes
}

/// Point format 3 with 8-bit colours, GeoTIFF keys, another record, two extra dimensions and three spare bytes.
fn survey() -> Vec<u8> {
    let mut builder = las::Builder::from((1, 2));
    builder.point_format = las::point::Format { extra_bytes: 13, ..las::point::Format::new(3).unwrap() };
    builder.transforms.y = las::Transform { scale: 0.01, offset: 5e6 };
    builder.file_source_id = 77;
    let extras = [descriptor("Serial", 7, None), descriptor("Echo", 3, Some(0.1))].concat();
    builder.vlrs = vec![
        record("LASF_Projection", 34735, &[1, 0, 1, 0]),
        record("LASF_Spec", 4, &extras),
        record("Tiler", 10, b"tile"),
    ];
    let mut writer = las::Writer::new(std::io::Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    for index in 1..4u8 {
        let point = las::Point {
            y: 5_155_487.0 + 0.01 * f64::from(index),
            gps_time: Some(4e5 + 1000.000002 * f64::from(index)),
            color: Some(las::Color::new(200, index.into(), 0)),
            return_number: index,
            scan_angle: -12.0,
            extra_bytes: vec![255 - index; 13],
            ..Default::default()
        };
        writer.write_point(point).unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

fn opened(bytes: Vec<u8>) -> (las::Header, Vec<las::Point>) {
    let mut reader = las::Reader::new(std::io::Cursor::new(bytes)).unwrap();
    let points = reader.read_all().unwrap().points().map(Result::unwrap).collect();
    (reader.header().clone(), points)
}

#[test]
fn a_survey_is_saved_as_it_was_read() {
    let (header, points) = opened(survey());
    let object = read_warning("a.las", survey()).0;
    for name in ["b.las", "b.laz"] {
        let mut files = Files::default();
        let (saved_header, saved_points) = opened(written(&mut files, &object, name));
        assert_eq!((&saved_points, &files.warnings), (&points, &Vec::new()));
        assert_eq!((saved_header.transforms(), saved_header.bounds().max.y), (header.transforms(), points[2].y));
        assert_eq!((saved_header.file_source_id(), saved_header.has_wkt_crs()), (77, false));
        assert_eq!(saved_header.number_of_points_by_return(2), Some(1));
        assert!([0, 2].iter().all(|&at| saved_header.vlrs().contains(&header.vlrs()[at])));
    }
    assert_says(&round_trip(&object, "b.ply").1, &["GeoTIFF keys", "other records", "spare bytes"]);
}

#[test]
fn values_that_outgrow_their_dimension_are_not_cut() {
    let mut object = read_warning("a.las", survey()).0;
    set(&mut object, "Echo", Type::Scalar, Context::Point, &[-0.125; 3]);
    set(&mut object, "Classification", Type::Scalar, Context::Point, &[64.0; 3]);
    let (again, warnings) = round_trip(&object, "b.las");
    assert_eq!((floats(&again, "Echo"), floats(&again, "Classification_1")), (vec![-0.125; 3], vec![64.0; 3]));
    assert_says(&warnings, &["`Classification_1`"]);
}

#[test]
fn names_like_the_standard_ones_go_into_the_standard_dimensions() {
    let object = read_warning("a.csv", "x,y,z,return_number,intensity,gps_time\n1,2,3,2,9.0,300000000.000002\n").0;
    let (header, points) = opened(written(&mut Files::default(), &object, "a.las"));
    assert_eq!((points[0].return_number, points[0].intensity, points[0].gps_time), (2, 9, Some(300000000.000002)));
    assert_eq!((header.point_format().extra_bytes, header.gps_time_type()), (0, las::GpsTimeType::Standard));
}

#[test]
fn degrees_warn_or_are_recentred_about_a_fraction() {
    let mut builder = las::Builder::from((1, 2));
    builder.transforms.x = las::Transform { scale: 1e-8, offset: -120.0 };
    let mut writer = las::Writer::new(std::io::Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    for (x, y) in [(-120.45000001, 0.0), (-120.45000002, 900.0), (-120.4509, 0.0)] {
        writer.write_point(las::Point { x, y, ..Default::default() }).unwrap();
    }
    let bytes = writer.into_inner().unwrap().into_inner();
    assert_says(&read_warning("a.las", &bytes).1, &["--recenter"]);
    let mut files = recentring();
    let places = positions(&files.read_bytes("a.las", &bytes).unwrap());
    assert_near(&[places[0] - places[3]], &[1e-8], 1e-10);
    assert_eq!(files.warnings, [""; 0]);
}

#[test]
fn false_descriptions_and_counts_of_records_are_passed_over() {
    let mut bytes = survey();
    let kind = bytes.windows(4).position(|name| name == b"Echo").unwrap() - 2;
    (bytes[kind], bytes[100]) = (10, 9);
    let (object, warnings) = read_warning("a.las", bytes);
    assert_says(&warnings, &["no room for the extra dimension `Echo`", "counts 9 records"]);
    assert_eq!(integers(&object, "ReturnNumber"), [1, 2, 3]);
}
