use icetree::{Device, DeviceKind, Files, Graph, Object, Program, Scene};
use serde_json::{Value, json};

pub fn set(name: &str, value: Value) -> Value {
    json!({"node": "Set Data", "reference": format!("self.{name}"), "value": value})
}

pub fn scene_of(objects: impl IntoIterator<Item = (&'static str, Object)>) -> Scene {
    let mut scene = Scene::new();
    objects.into_iter().for_each(|(name, object)| scene.insert(name, object));
    scene
}

pub fn read(files: &mut Files, name: &str, text: &str) -> Object {
    files.read_bytes(name, text.as_bytes()).unwrap()
}

pub fn text(files: &mut Files, object: &Object, name: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    files.ascii = true;
    files.write(object, folder.path().join(name)).unwrap();
    std::fs::read_to_string(folder.path().join(name)).unwrap()
}

/// `self` on the last of so many frames, from each device.
pub fn results(mut graph: Value, scene: &Scene, frames: i32) -> [Object; 2] {
    graph["icetree"] = json!(1);
    let graph = Graph::parse("graph.json", &graph.to_string(), &[]).unwrap();
    [DeviceKind::Cpu, DeviceKind::Gpu].map(|kind| {
        let mut program = Program::new(&graph, &Device::new(kind).unwrap());
        let first = program.run(scene, 1).unwrap();
        (1..frames).fold(first, |frame, _| program.step(frame, scene).unwrap()).object("self").unwrap()
    })
}

#[track_caller]
pub fn assert_near(found: &[f32], expected: &[f32]) {
    let is_near = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5);
    assert!(is_near, "{found:?} is not {expected:?}");
}
