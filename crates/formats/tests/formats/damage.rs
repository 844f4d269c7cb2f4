//! Seeded damage to good files: each reader gives an error that names the file, or an object that can be saved.

use icetree_data::Context;
use icetree_formats::Files;

use crate::support::*;

const ROUNDS: usize = 300;
const WORDS: [&[u8]; 10] = [b"-1", b"4294967295", b"1e999", b"nan", b"\n", b"\"", b",", b"\\\n", &[255; 4], &[0; 4]];

fn damaged(good: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = good.to_vec();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..=bytes.len());
        let end = bytes.len().min(at + random.usize(..8));
        match random.u8(..8) {
            0 => bytes.truncate(at),
            1 | 2 => drop(bytes.splice(at..end, WORDS[random.usize(..WORDS.len())].iter().copied())),
            3 => drop(bytes.drain(at..end)),
            4 => bytes[at..end].fill(255),
            _ => bytes.get_mut(at).into_iter().for_each(|byte| *byte = random.u8(..)),
        }
    }
    bytes
}

fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let object = with_every_type(house(), &[Context::Point, Context::Polygon, Context::Sample], true);
    let mut text = Files::default();
    text.ascii = true;
    let mut samples = vec![
        ("a.ply", written(&mut text, &object, "a.ply")),
        ("a.stl", crate::stl::binary()),
        ("a.stl", crate::stl::text().into()),
        ("a.pts", "2\n1,5 2 3 9 255 0 0\n4 5 6 7 0 0 0\n".into()),
        (
            "a.obj",
            "v 0 0 0\nv 1 0 0 2\nv 0 1 0\ncstype rat bezier\ndeg 2\ncurv 0 1 1 2 3\nparm u 0 1\nend\nl 1 2\n".into(),
        ),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 1\nvn 0 0 1\ng a b\nusemtl m\nf 1/1/1 2//1 -1\n".into()),
    ];
    samples.extend(["ascii", "binary", "binary_compressed"].map(|kind| ("a.pcd", crate::pcd::sample(kind))));
    samples.extend([("a.pc2", crate::point_cache::pc2()), ("a.mdd", crate::point_cache::mdd())]);
    samples.extend(["house.abc", "meshopt0.gltf", "meshopt1.gltf"].map(|name| (name, others(name))));
    if cfg!(all(feature = "draco", feature = "e57", feature = "usd")) {
        samples.extend(["house.usdc", "house.usdz", "house.e57", "draco.gltf"].map(|name| (name, others(name))));
        samples.push(("a.usda", written(&mut text, &hairs(), "a.usda")));
    }
    let names = ["a.ply", "a.csv", "a.las", "a.glb", "a.gltf", "a.abc", "a.icecache"];
    samples.extend(names.map(|name| (name, written(&mut Files::default(), &object, name))));
    // Unpacked, so that damage gets past the checksum.
    let unpacked =
        std::io::Read::bytes(std::io::BufReader::new(flate2::read::GzDecoder::new(&samples[samples.len() - 1].1[..])));
    samples.push(("a.icecache", unpacked.map(Result::unwrap).collect()));
    samples
}

#[test]
fn damaged_files_never_panic() {
    let mut random = fastrand::Rng::with_seed(7);
    for (name, good) in samples() {
        Files::default().read_bytes(name, &good).unwrap();
        for _ in 0..ROUNDS {
            match Files::default().read_bytes(name, &damaged(&good, &mut random)) {
                Ok(object) => assert_eq!(names(&round_trip(&object, "b.ply").0).len(), names(&object).len(), "{name}"),
                Err(fault) => assert_says(&fault.to_string(), &[name]),
            }
        }
    }
}

#[test]
fn damaged_scene_files_never_panic() {
    let good = br#"{"icetree": 1, "self": "a", "objects": {
        "a": {"points": [[0,0,0],[1,0,0],[0,1,0]], "polygons": [[0,1,2]], "clusters": {"c": "pnt[0-LAST]"}},
        "b": {"points": [[0,0,0],[1,0,0]], "curves": [{"degree": 1}], "transform": {"rotation": [1,2,3]}},
        "g": {"members": ["a", "a"], "parameters": {"p": {"q": {"array": [1]}}}}}}"#;
    let folder = tempfile::tempdir().unwrap();
    let (path, mut random) = (folder.path().join("scene.json"), fastrand::Rng::with_seed(7));
    for _ in 0..10 * ROUNDS {
        std::fs::write(&path, damaged(good, &mut random)).unwrap();
        if let Err(fault) = Files::default().read_scene(&path, 1) {
            assert_says(&fault.to_string(), &["scene.json"]);
        }
        // Some file systems wait for the disk when a file is overwritten.
        std::fs::remove_file(&path).unwrap();
    }
}

#[test]
fn any_floats_survive_the_lossless_formats() {
    let mut random = fastrand::Rng::with_seed(7);
    let values = std::iter::repeat_with(|| f32::from_bits(random.u32(..))).filter(|value| value.is_finite());
    let values: Vec<f32> = values.take(3000).collect();
    let object = icetree_data::Object::from_points(values.as_chunks().0);
    for name in ["a.ply", "a.obj", "a.csv", "a.icecache", "a.glb"] {
        assert!(positions(&round_trip(&object, name).0) == values, "{name}");
    }
}
