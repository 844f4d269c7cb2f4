//! Runs the whole graphs of `tests/cases` on both back ends.
//!
//! A case has a `graph`, and may have `objects` as OBJ text, a `scene`, inputs to `set`, `frames`, and a graph to run on
//! the result `then`. It has either values to `expect` or words that the `error` must hold. Among the values, `#log` is
//! what was logged and `#warnings` the graph's warnings without their places. Neither graph nor scene needs a version.
//!
//! With `CASES=TEXT`, only the cases run that have that text in their path or their `about`.

use icetree_data::{Result, Scene};
use icetree_formats::Files;
use icetree_graph::Graph;
use icetree_runtime::Device;
use serde_json::Value as Json;

use crate::support::{assert_none, both, entries, is_close, parse, printed, program, run_frames};

fn load(json: &Json) -> Result<Graph> {
    let mut json = json.clone();
    if let Some(example) = json.as_str().and_then(|name| name.strip_prefix("example:")) {
        let (_, text) = icetree::Graph::examples().find(|(name, _)| *name == example).unwrap();
        return parse(example, text);
    }
    json["icetree"] = json["icetree"].as_i64().unwrap_or(2).into();
    parse("case.json", &json.to_string())
}

/// Describes each value that is not as expected.
fn differences(case: &Json, device: &Device) -> Result<Vec<String>> {
    let (mut files, mut scene, folder) = (Files::default(), Scene::new(), tempfile::tempdir().unwrap());
    let objects = || {
        case["objects"]
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, text)| (name, folder.path().join(format!("{name}.obj")), text))
    };
    objects().for_each(|(_, path, text)| std::fs::write(path, text.as_str().unwrap()).unwrap());
    if !case["scene"].is_null() {
        let mut described = case["scene"].clone();
        described["icetree"] = 1.into();
        std::fs::write(folder.path().join("scene.json"), described.to_string()).unwrap();
        scene = files.read_scene(folder.path().join("scene.json"), 1)?;
    }
    for (name, path, _) in objects().filter(|(name, ..)| case["scene"]["objects"][name].is_null()) {
        scene.insert(name, files.read(path)?);
    }
    let graph = load(&case["graph"])?;
    let mut running = program(&graph, device);
    for (name, value) in case["set"].as_object().into_iter().flatten() {
        running.set_input_text(name, &value.to_string())?;
    }
    let [first, last] = [0, 1].map(|end| case["frames"][end].as_i64().unwrap_or(1) as i32);
    let mut frame = run_frames(&mut running, &scene, first, last)?;
    if !case["then"].is_null() {
        for name in scene.objects().map(|(name, _)| name.to_owned()).collect::<Vec<_>>() {
            scene.insert(&name, frame.object(&name)?);
        }
        frame = program(&load(&case["then"])?, device).run(&scene, last)?;
    }
    let mut differences = Vec::new();
    for (name, want) in case["expect"].as_object().into_iter().flatten() {
        let got = match name.as_str() {
            "#log" => frame.log().into(),
            "#warnings" => graph.warnings().iter().map(|warning| warning.split_once(": ").unwrap().1).collect(),
            _ => printed(&frame, name)?,
        };
        if !is_close(&got, want, case["tolerance"].as_f64().unwrap_or(1e-5)) {
            differences.push(format!("{name} is {got}, not {want}"));
        }
    }
    Ok(differences)
}

fn run_folder(folder: &str) {
    let mut failures = Vec::new();
    let wanted = std::env::var("CASES").unwrap_or_default();
    let mut cases = entries(folder);
    cases.retain(|(path, case)| format!("{} {}", path.display(), case["about"]).contains(&wanted));
    for ((path, case), device) in cases.iter().flat_map(|entry| both().map(|device| (entry, device))) {
        assert!(
            case["expect"].as_object().is_some_and(|values| !values.is_empty()) || case["error"].is_array(),
            "{case}"
        );
        let faults = match (differences(case, &device), case["error"].as_array()) {
            (Ok(differences), None) => differences,
            (Ok(_), Some(_)) => vec!["it did not fail".to_owned()],
            (Err(error), Some(words))
                if words
                    .iter()
                    .all(|word| error.to_string().lines().next().unwrap().contains(word.as_str().unwrap())) =>
            {
                Vec::new()
            }
            (Err(error), _) => vec![error.to_string()],
        };
        failures.extend(
            faults
                .iter()
                .map(|fault| format!("{:?} {} on {device:?}: {fault}", path.file_name().unwrap(), case["about"])),
        );
    }
    assert_none(&failures);
}

#[test]
fn graphs() {
    run_folder("graphs");
}

#[test]
fn compounds() {
    run_folder("compounds");
}

#[test]
fn examples() {
    run_folder("examples");
}
