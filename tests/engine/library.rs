use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use icetree::{Attribute, Context, Device, DeviceKind, ErrorKind, Graph, Object, Program, Scene, Type};

fn devices() -> [Device; 2] {
    [DeviceKind::Cpu, DeviceKind::Gpu].map(|kind| Device::new(kind).unwrap())
}

fn scene_of(object: Object) -> Scene {
    let mut scene = Scene::new();
    scene.insert("self", object);
    scene
}

#[test]
fn inputs_frames_and_sizes_compile_nothing() {
    for device in devices() {
        let mut program = Program::new(&Graph::example("twist").unwrap(), &device);
        for (frame, rate, expected) in
            [(1, 90.0, [0.0, 1.0, 1.0]), (2, 180.0, [-1.0, 1.0, 0.0]), (9, 0.0, [1.0, 1.0, 0.0])]
        {
            program.set_input("rate", Attribute::from_f32(Type::Scalar, Context::Object, &[rate]).unwrap()).unwrap();
            let done =
                program.run(&scene_of(Object::from_points(&vec![[1.0, 1.0, 0.0]; frame])), frame as i32).unwrap();
            assert_eq!(done.get("PointPosition").unwrap().to_f32().unwrap(), expected.repeat(frame));
            assert_eq!(done.timings().compile.is_zero(), frame > 1);
        }
        assert_eq!(program.compilations(), 1);
        assert!(program.set_input_text("Rate", "[1, 2]").unwrap_err().to_string().contains("expected scalar"));
        assert!(program.set_input_text("Rat", "1").unwrap_err().to_string().contains("did you mean `Rate`"));
    }
}

#[test]
fn an_input_that_names_an_attribute_compiles_again() {
    let text = r#"{"icetree": 1, "inputs": {"Name": {"default": "self.NbPoints"}}, "outputs": {"a": {"node": "Get Data", "reference": "$Name"}}}"#;
    let mut program = Program::new(&Graph::parse("a", text, &[]).unwrap(), &devices()[0]);
    let scene = scene_of(Object::from_points(&[[1.0, 2.0, 3.0]]));
    assert_eq!(program.run(&scene, 1).unwrap().get("a").unwrap().to_json(), "1");
    program.set_input_text("Name", "self.PointPosition").unwrap();
    assert_eq!(program.run(&scene, 1).unwrap().get("a").unwrap().to_json(), "[[1.0,2.0,3.0]]");
}

#[test]
fn stepping_leaves_the_scene_and_cloned_frames_as_they_were() {
    let text = r#"{"icetree": 1, "simulate": [{"node": "Set Data", "reference": "self.PointPosition",
        "value": {"node": "Add", "value1": "@self.PointPosition", "value2": [1, 1, 1]}}]}"#;
    for device in devices() {
        let (mut program, scene) =
            (Program::new(&Graph::parse("a", text, &[]).unwrap(), &device), scene_of(Object::from_points(&[[0.0; 3]])));
        let mut frames = vec![program.run(&scene, 1).unwrap()];
        (0..3).for_each(|at| frames.push(program.step(frames[at].clone(), &scene).unwrap()));
        for (at, frame) in frames.iter().enumerate() {
            assert_eq!(frame.get("PointPosition").unwrap().to_f32().unwrap(), [at as f32; 3]);
        }
        assert_eq!(scene.object("self"), Some(&Object::from_points(&[[0.0; 3]])));
    }
}

#[test]
fn an_index_is_rebuilt_only_when_its_positions_change() {
    let text = r#"{"icetree": 1, "outputs": {"a": {"node": "Get Data", "reference": "VertexIndex", "source": {"node": "Get Closest Location",
        "geometry": "@self", "position": {"node": "Scalar to 3D Vector", "x": {"node": "Current Frame"}}}}}}"#;
    for device in devices() {
        let mut program = Program::new(&Graph::parse("a", text, &[]).unwrap(), &device);
        program.set_profiling(true);
        let [near, far] = [1.0, 9.0].map(|x| scene_of(Object::from_points(&[[x, 0.0, 0.0], [2.0, 0.0, 0.0]])));
        for (scene, number, nearest, builds) in [(&near, 1, "0", true), (&near, 2, "1", false), (&far, 1, "1", true)] {
            let frame = program.run(scene, number).unwrap();
            assert_eq!(frame.get("a").unwrap().to_json(), nearest);
            assert_eq!(frame.timings().profile.iter().any(|pass| pass.title.contains("kept")), builds);
        }
    }
}

#[test]
fn deep_trees_need_no_deep_stack() {
    let mut nodes = r#""v0": {"node": "Pass Through", "in": "@self.ID"}, "e0": {"node": "Set Data", "reference": "self.a", "value": "@v20000"}"#.to_owned();
    for at in 0..20_000 {
        let next = at + 1;
        nodes += &format!(
            r#", "v{next}": {{"node": "Add", "value1": "@v{at}", "value2": 1}}, "e{next}": {{"node": "If", "condition": true, "if_true": "@e{at}"}}"#
        );
    }
    let run = move || {
        let graph =
            Graph::parse("a", &format!(r#"{{"icetree": 1, "nodes": {{{nodes}}}, "execute": ["@e20000"]}}"#), &[])
                .unwrap();
        let frame = Program::new(&graph, &Device::new(DeviceKind::Cpu).unwrap())
            .run(&scene_of(Object::from_points(&[[0.0; 3]; 2])), 1);
        frame.unwrap().get("a").unwrap().to_json()
    };
    assert_eq!(std::thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap().join().unwrap(), "[20000,20001]");
}

#[test]
fn an_error_tells_what_is_at_fault() {
    let device = &devices()[0];
    let run = |output: &str, interrupted: bool| {
        let graph = Graph::parse("a.json", &format!("{{\"icetree\": 1,\n\"outputs\": {{\"a\": {output}}}}}"), &[])?;
        let mut program = Program::new(&graph, device);
        program.set_interrupt(Arc::new(AtomicBool::new(interrupted)));
        program.run(&scene_of(Object::from_points(&[[1.0; 3]])), 1)
    };
    let unknown = run(r#"{"node": "Ad"}"#, false).unwrap_err();
    assert_eq!((unknown.kind(), unknown.file(), unknown.line()), (ErrorKind::Graph, Some("a.json"), Some(2)));

    let huge = r#"{"node": "Clone Topo", "nb_copies": 2000000000, "topo": {"node": "Primitive Mesh"}}"#;
    let huge = format!(
        r#"{{"icetree": 1, "execute": [{{"node": "Set Data", "reference": "self.Topology", "value": {huge}}}]}}"#
    );
    let huge = Program::new(&Graph::parse("a.json", &huge, &[]).unwrap(), device).run(&Scene::new(), 1).unwrap_err();
    assert_eq!((huge.kind(), huge.line()), (ErrorKind::Limit, Some(1)));

    let length = r#"{"node": "Length", "vector": "@self.PointPosition"}"#;
    assert_eq!(run(length, true).unwrap_err().kind(), ErrorKind::Interrupted);
    assert_eq!(run(length, false).unwrap().get("b").unwrap_err().kind(), ErrorKind::Data);
    assert_eq!(Object::read("missing.ply").unwrap_err().kind(), ErrorKind::Io);
}
