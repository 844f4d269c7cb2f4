//! The host runs ahead of the GPU: it waits seldom, and a wrong guess changes no result.

use icetree_data::{Object, Scene};
use icetree_gpu::Bounds;
use icetree_runtime::Device;
use serde_json::{Value as Json, json};

use crate::support::{CPU, Dice, graph, is_close, printed, program};

/// Devices that no other test uses, so that their waits can be counted.
fn own_gpus() -> [Device; 2] {
    let tiny = Bounds { binding_bytes: 128 << 10, storage_buffers: 12, workgroups: 8 };
    [Bounds::webgpu(), tiny].map(|bounds| Device::bounded_gpu(bounds).unwrap())
}

/// Holds each frame's attributes to the CPU's, and gives the waits that each frame after the first took.
fn simulate(json: &Json, scene: &Scene, gpu: &Device, frames: usize, names: &[&str]) -> Vec<u64> {
    let graph = graph(json);
    let mut on_cpu = program(&graph, &CPU);
    let mut on_gpu = program(&graph, gpu);
    let mut wanted = on_cpu.run(scene, 1).unwrap();
    let mut got = on_gpu.run(scene, 1).unwrap();
    let mut waits = Vec::new();
    for _ in 1..frames {
        wanted = on_cpu.step(wanted, scene).unwrap();
        let before = gpu.wait_count();
        got = on_gpu.step(got, scene).unwrap();
        waits.push(gpu.wait_count() - before);
        for name in names {
            let is_alike = is_close(&printed(&got, name).unwrap(), &printed(&wanted, name).unwrap(), 1e-4);
            assert!(is_alike, "{name} differs on frame {}", got.number());
        }
    }
    waits
}

fn set(reference: &str, value: Json) -> Json {
    json!({"node": "Set Data", "reference": reference, "value": value})
}

fn random_points(count: Json) -> Json {
    let ids = json!({"node": "Build Index Array", "size": count});
    json!({"node": "Add Point", "positions1": {"node": "Random Value", "id": ids, "mean_value": [0, 0, 0]}})
}

fn on_frame(frame: i32, then: Json, otherwise: Json) -> Json {
    let is_due = json!({"node": "Compare", "type": "==", "first": {"node": "Current Frame"}, "second": frame});
    json!({"node": "If", "condition": is_due, "if_true": then, "if_false": otherwise})
}

/// Deletes some points, adds some, reads the rest as a set and as arrays, and deletes again.
fn emitter(added: Json, threshold: Json) -> Json {
    let delete = |seed: i32| {
        let dice =
            json!({"node": "Random Value", "seed": seed, "id": "@self.ID", "mean_value": 0.0, "time_varying": true});
        json!({"node": "Delete Point", "deleted": {"node": "Compare", "type": ">", "first": dice, "second": threshold}})
    };
    let steps = json!({"node": "Build Index Array", "size": {"node": "Modulo", "value": "@self.ID", "modulo_by": 4}});
    json!({"icetree": 1, "execute": [random_points(json!(3000))], "simulate": [
        delete(1),
        random_points(added),
        set("self.Centre", json!({"node": "Get Set Average", "value": "@self.PointPosition"})),
        set("self.Steps", steps),
        delete(2),
    ]})
}

const EMITTED: [&str; 4] = ["ID", "PointPosition", "Centre", "Steps"];

#[test]
fn a_simulation_that_emits_and_deletes_waits_once_a_frame() {
    for gpu in own_gpus() {
        let waits = simulate(&emitter(json!(400), json!(0.8)), &Scene::new(), &gpu, 6, &EMITTED);
        assert_eq!(waits[1..], [1; 4]);
    }
}

#[test]
fn a_cloud_may_outgrow_its_room_or_vanish() {
    let bursts = emitter(on_frame(4, json!(9000), json!(50)), on_frame(6, json!(-2.0), json!(0.8)));
    for gpu in own_gpus() {
        simulate(&bursts, &Scene::new(), &gpu, 8, &EMITTED);
    }
}

fn near(most: Json) -> Json {
    let search = json!({
        "node": "Get Closest Points", "geometry": "@self", "position": "@self.PointPosition", "cutoff_distance": 0.4,
        "enable_max_number_points": !most.is_null(), "max_number_points": if most.is_null() { json!(0) } else { most },
    });
    json!({"node": "Get Array Average", "array": {"node": "Get Data", "reference": "PointPosition", "source": search}})
}

#[test]
fn a_repeat_over_neighbours_does_not_wait_for_its_rounds() {
    let [gpu, _] = own_gpus();
    for most in [Json::Null, json!(20)] {
        let blend =
            json!({"node": "Linear Interpolate", "first": "@self.PointPosition", "second": near(most), "blend": 1e-6});
        let rounds = json!({"node": "Repeat", "iterations": 6, "port": set("self.PointPosition", blend)});
        let json = json!({"icetree": 1, "execute": [random_points(json!(300))], "simulate": [rounds]});
        assert_eq!(simulate(&json, &Scene::new(), &gpu, 4, &["PointPosition"])[1..], [1, 1]);
    }
}

#[test]
fn a_loop_that_runs_long_on_one_frame_is_finished() {
    let goal = json!({"node": "Add", "value1": on_frame(3, json!(70_000), json!(2)), "value2": "@self.ID"});
    let count = json!({
        "node": "While",
        "condition": {"node": "Compare", "type": "<", "first": "@self.Count", "second": goal},
        "port": set("self.Count", json!({"node": "Add", "value1": "@self.Count", "value2": 1})),
    });
    let json = json!({"icetree": 1, "execute": [random_points(json!(3))], "simulate": [set("self.Count", json!("@self.ID")), count]});
    let [gpu, _] = own_gpus();
    simulate(&json, &Scene::new(), &gpu, 4, &["Count"]);
}

/// A rough sheet of quadrilaterals, many of them concave, with a row of triangles.
fn sheet() -> Scene {
    const SIDE: u32 = 40;
    let mut dice = Dice(3);
    let mut point = |at: u32| {
        [(at % SIDE) as f32 + dice.float() * 0.6, dice.float() * 0.2, (at / SIDE) as f32 + dice.float() * 0.6]
    };
    let mut mesh = Object::from_points(&(0..SIDE * SIDE).map(&mut point).collect::<Vec<_>>());
    let mut offsets = vec![0];
    let mut corners = Vec::new();
    for first in (0..SIDE * (SIDE - 1)).filter(|first| first % SIDE < SIDE - 1) {
        corners.extend(&[first, first + SIDE, first + SIDE + 1, first + 1][..if first < SIDE { 3 } else { 4 }]);
        offsets.push(corners.len() as u32);
    }
    mesh.set_polygons(offsets, corners).unwrap();
    let mut scene = Scene::new();
    scene.insert("self", mesh);
    scene
}

/// Moves the points by up to that much, and casts a ray at the mesh from above each.
fn deformer(reach: Json) -> Json {
    let moved = json!({"node": "Random Value", "id": "@self.VertexIndex", "mean_value": "@self.PointPosition", "variance": reach, "time_varying": true});
    let above = json!({"node": "Add", "value1": "@self.PointPosition", "value2": [0.31, 2.0, 0.17]});
    let ray = json!({"node": "Raycast", "geometry": "@self", "position": above, "direction": [0, -1, 0]});
    let landing = json!({"node": "Get Data", "reference": "PointPosition", "source": "@ray.location"});
    json!({"icetree": 1, "nodes": {"ray": ray}, "simulate": [set("self.PointPosition", moved), set("self.Landing", landing)]})
}

#[test]
fn a_deforming_mesh_is_refitted_without_reading_it_back() {
    let [gpu, _] = own_gpus();
    assert_eq!(simulate(&deformer(json!(0.02)), &sheet(), &gpu, 5, &["Landing"])[1..], [1; 3]);
}

#[test]
fn a_mesh_that_is_scrambled_gets_a_new_tree() {
    let [gpu, _] = own_gpus();
    let waits = simulate(&deformer(on_frame(4, json!(9.0), json!(0.02))), &sheet(), &gpu, 4, &[]);
    assert!(waits[2] > waits[1], "{waits:?}");
}
