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
