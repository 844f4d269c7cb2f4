//! Files that version 0.1.0 wrote, from one small cloud and one small mesh, are read whole.

use icetree_data::Object;

use crate::support::*;

fn stored(name: &str) -> Object {
    read(name, std::fs::read(format!("{}/tests/release/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap())
}

#[test]
fn its_clouds_are_read() {
    for extension in ["ply", "csv", "las", "laz", "icecache", "glb", "usda"] {
        if extension == "usda" && !cfg!(feature = "usd") {
            continue;
        }
        let cloud = stored(&format!("cloud.{extension}"));
        assert_near(&positions(&cloud), &[0.5, -1.25, 3.0, 2.0, 4.0, -6.0], 1e-7);
        assert_near(&floats(&cloud, "Color"), &[0.3, 0.6, 0.9, 1.0, 1.0, 0.0, 0.5, 1.0], 1e-5);
        assert_eq!((floats(&cloud, "Size"), floats(&cloud, "Aim")), (vec![0.25, 0.5], vec![1., 0., 0., 0., 1., 0.]));
        assert_eq!((integers(&cloud, "Classification"), flags(&cloud, "Lit")), (vec![2, 9], vec![true, false]));
        if !["las", "laz", "glb"].contains(&extension) {
            assert_eq!(cloud.attribute("Name").unwrap().to_strings().unwrap(), ["oak", "old, tin"]);
        }
    }
}

#[test]
fn its_meshes_are_read() {
    for extension in ["ply", "obj", "gltf"] {
        let mesh = stored(&format!("mesh.{extension}"));
        assert_eq!(mesh.polygons().unwrap().1, [0, 1, 2, 0, 2, 3]);
        assert_eq!(floats(&mesh, "Color")[..4], [0.5, 2.0, 0.0, 1.0]);
        assert_eq!(floats(&mesh, "UVs")[..6], [0.0, 0.0, 0.0, 1.0, 0.5, 0.0]);
        assert_eq!(floats(&mesh, "NodeUserNormal"), [0.0, 0.0, 1.0].repeat(6));
        if extension != "gltf" {
            assert_eq!((integers(&mesh, "MaterialID"), flags(&mesh, "cls.lid.IsElement")), (vec![1, 1], vec![true; 2]));
        }
    }
}
