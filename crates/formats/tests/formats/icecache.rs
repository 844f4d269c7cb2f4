use icetree_data::{Context, Object, Type};

use crate::support::*;

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// A cache of per-point attributes, each a four-letter name, a data type and a structure.
fn cache(points: u32, attributes: &[(&str, u32, u32)], data: &[u8]) -> Vec<u8> {
    let mut bytes = [&b"ICECACHE"[..], &words(&[103, 0, points, 0, 0, 0, 1, 0, attributes.len() as u32])].concat();
    for (name, ty, structure) in attributes {
        bytes.extend([&words(&[4]), name.as_bytes(), &words(&[*ty, *structure, 2, 0, 2])].concat());
    }
    [&bytes, data].concat()
}

#[test]
fn every_type_survives_at_and_around_a_chunks_end() {
    for count in [0, 1, 4000, 4001] {
        let cloud = Object::from_points(&vec![[1.0, 2.0, 3.0]; count]);
        let object = with_every_type(cloud, &[Context::Point, Context::Object], true);
        let again = round_trip(&object, "a.icecache").0;
        for (name, attribute) in object.attributes().filter(|(_, it)| it.value_type() != Type::Rotation) {
            assert_eq!(again.attribute(name), Some(attribute), "{name} of {count}");
        }
    }
}

#[test]
fn rotations_are_stored_as_quaternions() {
    let half = 0.5f32.sqrt().to_bits();
    let object = read_warning("a.icecache", cache(1, &[("Turn", 16384, 1)], &words(&[0, half, 0, half, 0]))).0;
    assert_near(&floats(&object, "Turn"), &[0.0, 1.0, 0.0, 90.0], 1e-4);
    assert_near(&floats(&round_trip(&object, "a.icecache").0, "Turn"), &[0.0, 1.0, 0.0, 90.0], 1e-4);
    let mut spinning = object;
    set(&mut spinning, "Turn", Type::Rotation, Context::Point, &[0.0, 1.0, 0.0, 720.0]);
    assert_says(&round_trip(&spinning, "a.icecache").1, &["whole turns in `Turn`"]);
}

#[test]
fn constant_chunks_and_other_writers_dialects_are_read() {
    let constant = cache(3, &[("Same", 2, 1), ("List", 2, 2)], &words(&[1, 7, 1, 2, 8, 9]));
    let object = read_warning("a.icecache", constant).0;
    assert_eq!((integers(&object, "Same"), integers(&object, "List")), (vec![7; 3], vec![8, 9, 8, 9, 8, 9]));

    let with_empty_chunk = [vec![0], vec![5; 4000], vec![0], vec![0], vec![6; 4000], vec![0]].concat();
    let object =
        read_warning("a.icecache", cache(4000, &[("Five", 2, 1), ("More", 2, 1)], &words(&with_empty_chunk))).0;
    assert_eq!(integers(&object, "More"), [6; 4000]);

    for data in [words(&[0, 1, 0]), vec![0, 0, 0, 0, 1, 0]] {
        assert_eq!(flags(&read_warning("a.icecache", cache(2, &[("Flag", 1, 1)], &data)).0, "Flag"), [true, false]);
    }
}

#[test]
fn faults_and_limits_are_named() {
    let mut newer = cache(0, &[], &[]);
    newer[8] = 104;
    for (bytes, cause) in [
        (b"hello\n".to_vec(), "not a Softimage cache"),
        (newer, "version 104"),
        (cache(2, &[("Mass", 4, 1)], &words(&[0, 0])), "ends before"),
        (cache(1, &[("Mass", 4, 1)], &words(&[0, 0, 9])), "goes on after"),
        (cache(1, &[("Blob", 65536, 1)], &[]), "data type 65536"),
        (cache(4_000_000_000, &[("Mass", 4, 1)], &[]), "45777 MiB"),
        (cache(4000, &[("List", 4, 2)], &words(&[1, 1 << 20])), "the limit"),
    ] {
        assert_says(&refusal("a.icecache", bytes), &["a.icecache", cause]);
    }
}
