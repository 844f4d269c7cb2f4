//! The cases of `tests/cases`, built into the command. Their expected values are for CI; here the CPU is the reference.

use std::fs;

use icetree::{Attribute, Context, Device, Files, Frame, Graph, Object, Program, Scene};
use include_dir::{Dir, File, include_dir};
use serde_json::{Map, Value as Json, json};

use crate::Outcome;

/// One line for each test beside a node, which those tests keep up to date.
const NODES: &str = include_str!("../../../tests/cases/nodes.jsonl");
/// That on which the tests beside the nodes run.
const NODE_FRAME: i32 = 48;
const USUAL_TOLERANCE: f64 = 1e-5;

static FOLDERS: [(&str, Dir); 3] = [
    ("graphs", include_dir!("$CARGO_MANIFEST_DIR/tests/cases/graphs")),
    ("compounds", include_dir!("$CARGO_MANIFEST_DIR/tests/cases/compounds")),
    ("examples", include_dir!("$CARGO_MANIFEST_DIR/tests/cases/examples")),
];

/// Each value that a case looks at, by name.
pub type Values = Vec<(String, Json)>;

pub struct Group {
    pub name: &'static str,
    pub cases: Vec<Case>,
}

pub struct Case {
    pub title: String,
    pub tolerance: f64,
    /// As the files of `tests/cases` have it.
    json: Json,
    scene: Scene,
}

pub fn all() -> Outcome<Vec<Group>> {
    let mut groups = vec![Group { name: "nodes", cases: NODES.lines().map(node_case).collect::<Outcome<_>>()? }];
    for (name, folder) in &FOLDERS {
        let mut cases = Vec::new();
        for file in files_in(folder) {
            for json in serde_json::from_slice::<Vec<Json>>(file.contents())? {
                let scene = load_scene(&json)?;
                cases.push(Case::new(json, scene));
            }
        }
        groups.push(Group { name, cases });
    }
    Ok(groups)
}

fn files_in<'a>(folder: &Dir<'a>) -> Vec<&'a File<'a>> {
    folder.files().chain(folder.dirs().flat_map(files_in)).collect()
}

/// The node alone, on one point whose `yes` hides the values of its ports from the compiler.
fn node_case(line: &str) -> Outcome<Case> {
    let recorded: Json = serde_json::from_str(line)?;
    let ports = recorded["outputs"].as_array().into_iter().flatten().filter_map(Json::as_str);
    let outputs: Map<_, _> = ports.map(|port| (port.to_owned(), json!(format!("@it.{port}")))).collect();
    let json = json!({
        "about": recorded["it"]["node"],
        "graph": {"nodes": {"it": recorded["it"]}, "outputs": outputs},
        "frames": [NODE_FRAME, NODE_FRAME],
        "expect": outputs,
        "tolerance": recorded["tolerance"],
    });
    let mut cloud = Object::from_points(&[[0.0; 3]]);
    cloud.set_attribute("yes", Attribute::from_bools(Context::Point, &[true]))?;
    let mut scene = Scene::new();
    scene.insert("self", cloud);
    Ok(Case::new(json, scene))
}

/// A case's objects are OBJ text, which its scene may name as files.
fn load_scene(case: &Json) -> Outcome<Scene> {
    let folder = tempfile::tempdir()?;
    let mut files = Files::default();
    let mut loose = Vec::new();
    for (name, text) in entries(&case["objects"]) {
        let path = folder.path().join(format!("{name}.obj"));
        fs::write(&path, text.as_str().unwrap_or_default())?;
        if case["scene"]["objects"][name].is_null() {
            loose.push((name, path));
        }
    }
    let mut scene = Scene::new();
    if !case["scene"].is_null() {
        let path = folder.path().join("scene.json");
        let mut described = case["scene"].clone();
        described["icetree"] = 1.into();
        fs::write(&path, described.to_string())?;
        scene = files.read_scene(path, 1)?;
    }
    for (name, path) in loose {
        scene.insert(name, files.read(path)?);
    }
    Ok(scene)
}

impl Case {
    fn new(json: Json, scene: Scene) -> Self {
        let title = json["about"].as_str().unwrap_or_default().to_owned();
        // Each device may be that far from the right value, on either side.
        let tolerance = 2.0 * json["tolerance"].as_f64().unwrap_or(USUAL_TOLERANCE);
        Self { title, tolerance, json, scene }
    }

    /// Some cases are meant to fail.
    pub fn run(&self, device: &Device) -> icetree::Result<Values> {
        let frame = self.last_frame(device)?;
        let mut values = Values::new();
        for (name, _) in entries(&self.json["expect"]) {
            let value = match name.as_str() {
                "#log" => frame.log().into(),
                // They do not depend on the device.
                "#warnings" => continue,
                _ => {
                    let text = frame.get(name)?.json().to_string();
                    serde_json::from_str(&text).unwrap_or(Json::String(text))
                }
            };
            values.push((name.clone(), value));
        }
        Ok(values)
    }

    fn last_frame(&self, device: &Device) -> icetree::Result<Frame> {
        let mut program = Program::new(&load_graph(&self.json["graph"])?, device);
        for (name, value) in entries(&self.json["set"]) {
            program.set_input_text(name, &value.to_string())?;
        }
        let [first, last] = [0, 1].map(|end| self.json["frames"][end].as_i64().unwrap_or(1) as i32);
        let mut frame = program.run(&self.scene, first)?;
        for _ in first..last {
            frame = program.step(frame, &self.scene)?;
        }
        if self.json["then"].is_null() {
            return Ok(frame);
        }
        let mut left = self.scene.clone();
        for (name, _) in self.scene.objects() {
            left.insert(name, frame.object(name)?);
        }
        Program::new(&load_graph(&self.json["then"])?, device).run(&left, last)
    }
}

fn load_graph(json: &Json) -> icetree::Result<Graph> {
    if let Some(example) = json.as_str().and_then(|name| name.strip_prefix("example:")) {
        return Graph::example(example);
    }
    let mut json = json.clone();
    json["icetree"] = json["icetree"].as_i64().unwrap_or(2).into();
    Graph::parse("case.json", &json.to_string(), &[])
}

fn entries(object: &Json) -> impl Iterator<Item = (&String, &Json)> {
    object.as_object().into_iter().flatten()
}
