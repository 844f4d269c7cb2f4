use icetree_data::{Context, Object, Type};
use icetree_formats::Files;
use serde_json::{Value, json};

use crate::support::*;

/// One triangle of normalised bytes in a file beside it, shown twice.
fn two_triangles() -> Value {
    json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "mesh": 0, "translation": [0, 0, 5], "children": [1] }, { "mesh": 0, "scale": [-2, 1, 1] }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "material": 0 }] }],
        "materials": [{ "name": "tin" }],
        "accessors": [{ "bufferView": 0, "componentType": 5121, "normalized": true, "count": 3, "type": "VEC3" }],
        "bufferViews": [{ "buffer": 0, "byteLength": 12, "byteStride": 4 }],
        "buffers": [{ "uri": "the%20data.bin", "byteLength": 12 }],
    })
}

fn load(document: &Value) -> icetree_data::Result<Object> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("the data.bin"), [0, 0, 0, 9, 255, 0, 0, 9, 0, 255, 0, 9]).unwrap();
    Files::default().read_bytes(folder.path().join("a.gltf"), document.to_string().as_bytes())
}

#[test]
fn a_scenes_meshes_are_merged_in_world_space() {
    let object = load(&two_triangles()).unwrap();
    assert_eq!(positions(&object), [0., 0., 5., 1., 0., 5., 0., 1., 5., 0., 0., 5., -2., 0., 5., 0., 1., 5.]);
    assert_eq!(object.polygons().unwrap().1, [0, 1, 2, 3, 5, 4]);
    assert_eq!(
        (integers(&object, "MaterialID"), object.attribute("Materials").unwrap().to_strings().unwrap()),
        (vec![1, 1], vec!["tin"])
    );
}

#[test]
fn faults_are_named() {
    for (pointer, value, cause) in [
        ("/accessors/0/count", json!(4), "ends before the 4 values"),
        ("/accessors/0/count", json!(4_000_000_000u32), "the limit"),
        ("/nodes/0/children/0", json!(0), "contains itself"),
        ("/meshes/0/primitives/0/attributes/POSITION", json!(7), "no accessor 7"),
        ("/buffers/0/uri", json!("gone.bin"), "gone.bin is missing"),
        ("/buffers/0/uri", json!("../the%20data.bin"), "not in this file's folder"),
    ] {
        let mut document = two_triangles();
        *document.pointer_mut(pointer).unwrap() = value;
        assert_says(&load(&document).unwrap_err().to_string(), &["a.gltf", cause]);
    }
    let mut extended = two_triangles();
    extended["extensionsRequired"] = json!(["EXT_unheard_of"]);
    assert_says(&load(&extended).unwrap_err().to_string(), &["EXT_unheard_of"]);
}

#[test]
fn points_and_their_attributes_survive() {
    let object = with_every_type(house(), &[Context::Point], false);
    for name in ["a.gltf", "a.glb"] {
        let (again, warnings) = round_trip(&object, name);
        assert_eq!(again.polygons().unwrap().1, [0, 1, 2, 0, 2, 3, 3, 2, 4]);
        for (name, attribute) in object.attributes() {
            assert!(again.attribute(name) == Some(attribute) || warnings.contains(&format!("`{name}`")), "{name}");
        }
        assert_says(
            &warnings,
            &["triangles", "hold `point 3x3 matrix`, `point 4x4 matrix`, `point integer`, `point string`, which"],
        );
        assert_eq!(round_trip(&Object::new(), name).0, Object::new());
    }
}

#[test]
fn uv_seams_copy_points() {
    let mut object = house();
    let uvs = [[0., 0., 0.], [1., 0., 0.], [1., 0.25, 0.], [0., 1., 0.], [0., 1., 0.], [0.5, 0.5, 0.], [0.75, 1., 0.]];
    set(&mut object, "UVs", Type::Vector3, Context::Sample, uvs.as_flattened());
    let (again, warnings) = round_trip(&object, "a.glb");
    assert_eq!(again.polygons().unwrap().1, [0, 1, 2, 0, 2, 3, 3, 6, 4]);
    assert_eq!(floats(&again, "UVs"), [0, 1, 2, 0, 2, 3, 4, 5, 6].map(|sample| uvs[sample]).as_flattened());
    assert_says(&warnings, &["seams"]);
}

#[test]
fn instances_are_copies_in_order() {
    let mut document = two_triangles();
    document["nodes"] = json!([{ "mesh": 0, "scale": [2, 2, 2] }]);
    document["nodes"][0]["extensions"] = json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": 0 } } });
    let object = load(&document).unwrap();
    assert_eq!(object.count(Context::Polygon), 3);
    assert_eq!(positions(&object)[9..], [2., 0., 0., 4., 0., 0., 2., 2., 0., 0., 2., 0., 2., 2., 0., 0., 4., 0.]);
}

#[test]
fn a_skinned_mesh_is_placed_by_its_joints() {
    let mut document = two_triangles();
    document["nodes"] = json!([{ "mesh": 0, "skin": 0, "translation": [9, 9, 9] }, { "translation": [0, 0, 3] }]);
    document["skins"] = json!([{ "joints": [1, 1] }]);
    let four = json!({ "componentType": 5121, "count": 3, "type": "VEC4" });
    document["accessors"].as_array_mut().unwrap().extend([four.clone(), four]);
    document["accessors"][2]["bufferView"] = json!(0);
    document["accessors"][2]["normalized"] = json!(true);
    document["meshes"][0]["primitives"][0]["attributes"] = json!({ "POSITION": 0, "JOINTS_0": 1, "WEIGHTS_0": 2 });
    assert_near(&positions(&load(&document).unwrap()), &[0., 0., 3., 1., 0., 3., 0., 1., 3.], 1e-6);
}

#[test]
fn a_material_keeps_its_factors() {
    let mut document = two_triangles();
    document["materials"][0]["pbrMetallicRoughness"] = json!({ "metallicFactor": 0.25 });
    let saved = written(&mut Files::default(), &load(&document).unwrap(), "a.gltf");
    assert_eq!(serde_json::from_slice::<Value>(&saved).unwrap()["materials"], document["materials"]);
}

#[test]
fn meshopt_is_unpacked() {
    for name in ["meshopt0.gltf", "meshopt1.gltf"] {
        let mesh = read(name, others(name));
        assert_eq!(positions(&mesh), positions(&house())[..15]);
        assert_eq!(mesh.polygons().unwrap().1, [0, 1, 2, 0, 2, 3, 3, 2, 4]);
    }
}

#[cfg(feature = "draco")]
#[test]
fn draco_is_unpacked() {
    let mesh = read("a.gltf", others("draco.gltf"));
    let points = positions(&mesh);
    let corner = |point: u32| glam::Vec3::from_slice(&points[3 * point as usize..]);
    let area = |&[a, b, c]: &[u32; 3]| (corner(b) - corner(a)).cross(corner(c) - corner(a)).z / 2.0;
    let mut areas: Vec<f32> = mesh.polygons().unwrap().1.as_chunks().0.iter().map(area).collect();
    areas.sort_by(f32::total_cmp);
    assert_near(&areas, &[0.25, 0.5, 0.5], 1e-4);
}
