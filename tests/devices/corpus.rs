//! Evaluates a folder of real compounds. `check` calling one `ok` must mean that it runs, alike on both back ends.

use std::path::{Path, PathBuf};

use icetree_compile::geometry::{Place, tag};
use icetree_compile::schema::ObjectKind;
use icetree_data::{Attribute, Context, Curve, Object, Result, Scene, Type, default_words};
use icetree_graph::{Graph, library};
use icetree_runtime::{Device, Form, Need, check};
use rayon::prelude::*;
use serde_json::Value as Json;

use crate::support::{CPU, Dice, GPU, assert_none, built_ins, is_close, parse, printed, program};

fn object(kind: ObjectKind, dice: &mut Dice) -> Object {
    let mut jittered =
        |at: usize| [(at % 4) as f32 + dice.float() * 0.2, dice.float() * 0.3, (at / 4) as f32 + dice.float() * 0.2];
    let mut object = Object::from_points(&(0..12).map(&mut jittered).collect::<Vec<_>>());
    match kind {
        ObjectKind::Mesh => {
            let quads = [0, 1, 2, 4, 5, 6].into_iter().flat_map(|first| [first, first + 4, first + 5, first + 1]);
            object.set_polygons((0..=6).map(|at| 4 * at).collect(), quads.collect()).unwrap();
        }
        ObjectKind::Curves => {
            let row = |first: u32| {
                Curve::new(3, (first..first + 4).collect(), vec![1.0; 4], [[0.0; 4], [1.0; 4]].concat()).unwrap()
            };
            object.set_curves([0, 4, 8].map(row).into()).unwrap();
        }
        ObjectKind::Cloud => {}
    }
    object
}

fn words(ty: Type, dice: &mut Dice) -> Vec<u32> {
    let nudged = |word: u32| (f32::from_bits(word) + dice.float().abs() * 0.4 + 0.05).to_bits();
    match ty {
        Type::Location => vec![tag("surface", Place::Point), dice.below(12) as u32, 0, 0, 0, 0],
        Type::Matrix4 => default_words(ty)
            .into_iter()
            .map(nudged)
            .enumerate()
            .map(|(at, word)| if at % 4 == 3 { default_words(ty)[at] } else { word })
            .collect(),
        _ if ty.is_float() => default_words(ty).into_iter().map(nudged).collect(),
        Type::Integer => vec![1 + dice.below(3) as u32],
        Type::Boolean => vec![dice.below(2) as u32],
        _ => vec![0],
    }
}

fn scene_for(needs: &[Need]) -> Scene {
    let (mut dice, mut scene) = (Dice(11), Scene::new());
    scene.insert("self", object(ObjectKind::Cloud, &mut dice));
    for need in needs {
        match Form::of(need) {
            Form::Object(kind) => scene.insert(&need.object, object(kind, &mut dice)),
            Form::Attribute { ty, array, context } => {
                let mut owner = scene.object(&need.object).unwrap().clone();
                let (count, each) = (owner.count(context), if array { 4 } else { 1 });
                let mut attribute = Attribute::from_words(
                    ty,
                    context,
                    &(0..count * each).flat_map(|_| words(ty, &mut dice)).collect::<Vec<_>>(),
                );
                attribute.labels = vec!["surface".to_owned()];
                attribute.offsets = array.then(|| (0..=count as u32).map(|at| 4 * at).collect::<Vec<u32>>().into());
                owner.set_attribute(need.attribute.as_ref().unwrap(), attribute).unwrap();
                scene.insert(&need.object, owner);
            }
            Form::File => {}
        }
    }
    scene
}

fn evaluate(graph: &Graph, scene: &Scene, device: &Device) -> Result<Vec<(String, Json)>> {
    let frame = program(graph, device).run(scene, 1)?;
    let named = |name: String| {
        let attribute = frame.get(&name)?;
        // A turn has many axes and angles, and a place on an edge two polygons: what is read from them is compared instead.
        let is_ambiguous =
            matches!(attribute.ty, Type::Rotation | Type::Location) && attribute.context != Context::Sample;
        Ok((name.clone(), if is_ambiguous { attribute.value_count().into() } else { printed(&frame, &name)? }))
    };
    [frame.output_names(), frame.set_names()].concat().into_iter().map(named).collect()
}

/// Moves every position by a few units in the last place.
fn disturbed(scene: &Scene, seed: u64) -> Scene {
    let (mut dice, mut moved) = (Dice(seed), scene.clone());
    for (name, object) in scene.objects() {
        let mut object = object.clone();
        for (_, attribute) in object.attributes.values_mut().filter(|(_, attribute)| attribute.ty.is_float()) {
            for column in &mut attribute.columns {
                *column = column
                    .floats()
                    .iter()
                    .map(|value| value * (1.0 + dice.float() * 1e-6))
                    .collect::<Vec<f32>>()
                    .into();
            }
        }
        moved.insert(name, object);
    }
    moved
}

/// Scenes whose last digits differ, tried before a difference counts as a fault.
const DISTURBANCES: u64 = 24;
const TOLERANCE: f64 = 2e-3;

/// The places, as JSON pointers, of the smallest parts that differ.
fn differing_places(got: &Json, want: &Json, place: &str) -> Vec<String> {
    match (got, want) {
        _ if is_close(got, want, TOLERANCE) => Vec::new(),
        (Json::Array(got), Json::Array(want)) if got.len() == want.len() => {
            (0..got.len()).flat_map(|at| differing_places(&got[at], &want[at], &format!("{place}/{at}"))).collect()
        }
        _ => vec![place.to_owned()],
    }
}

/// All the results of a run, in one array.
fn results(graph: &Graph, scene: &Scene, device: &Device) -> Result<Json> {
    Ok(evaluate(graph, scene, device)?.into_iter().map(|(_, value)| value).collect())
}

fn has_moved(moved: &Json, original: &Json, place: &str) -> bool {
    match (moved.pointer(place), original.pointer(place)) {
        (Some(moved), Some(original)) => !is_close(moved, original, TOLERANCE),
        _ => true,
    }
}

enum Verdict {
    Alike,
    /// Each number that differs between the devices also differs on one device when the data's last digits change.
    Rounding(String),
    Fault(String),
}

fn compare(graph: &Graph, scene: &Scene) -> Result<Verdict> {
    let (names, cpu): (Vec<String>, Vec<Json>) = evaluate(graph, scene, &CPU)?.into_iter().unzip();
    let cpu = Json::from(cpu);
    if results(&parse("converted.json", &graph.to_json()?)?, scene, &CPU)? != cpu {
        return Ok(Verdict::Fault("its JSON form gives other values".to_owned()));
    }
    let gpu = results(graph, scene, &GPU)?;
    let describe = |place: &str| {
        let result: usize = place.split('/').nth(1).map_or(0, |index| index.parse().unwrap());
        let [on_cpu, on_gpu] = [&cpu, &gpu].map(|all| all.pointer(place).unwrap().to_string());
        format!("{} at {place} is {on_cpu:.200} on the CPU and {on_gpu:.200} on the GPU", names[result])
    };

    let mut unexplained = differing_places(&gpu, &cpu, "");
    let Some(first) = unexplained.first().cloned() else { return Ok(Verdict::Alike) };
    for (device, original) in [(&*CPU, &cpu), (&*GPU, &gpu)] {
        for seed in 0..DISTURBANCES {
            let moved = results(graph, &disturbed(scene, seed), device)?;
            unexplained.retain(|place| !has_moved(&moved, original, place));
            if unexplained.is_empty() {
                return Ok(Verdict::Rounding(describe(&first)));
            }
        }
    }
    Ok(Verdict::Fault(describe(&unexplained[0])))
}

/// `None` for a compound that does not pass `check`.
fn judge(path: &Path, folder: &PathBuf) -> Option<Verdict> {
    let graph = Graph::load(path, std::slice::from_ref(folder), built_ins()).ok()?;
    let scene = scene_for(&check(&graph, icetree_nodes::table()).ok()?);
    let verdict = compare(&graph, &scene)
        .unwrap_or_else(|error| Verdict::Fault(format!("{:.400}", error.to_string().lines().next().unwrap())));
    match &verdict {
        Verdict::Alike => {}
        Verdict::Rounding(what) => println!("rounding: {}: {what}", path.display()),
        Verdict::Fault(what) => println!("fault: {}: {what}", path.display()),
    }
    Some(verdict)
}

/// ICETREE_ONLY may hold parts of paths, parted by `|`.
#[test]
#[ignore = "it needs a folder of .xsicompound files, named by ICETREE_CORPUS"]
fn every_compound_that_passes_check_evaluates() {
    let folder = PathBuf::from(std::env::var("ICETREE_CORPUS").unwrap());
    let only = std::env::var("ICETREE_ONLY").unwrap_or_default();
    let files: Vec<PathBuf> = library::files_in(&folder, true)
        .filter(|path| path.extension().is_some_and(|own| own == "xsicompound"))
        .filter(|path| only.split('|').any(|part| path.to_string_lossy().contains(part)))
        .collect();
    let verdicts: Vec<_> = files.par_iter().filter_map(|path| Some((path, judge(path, &folder)?))).collect();
    println!("{} of {} compounds pass check, and were evaluated", verdicts.len(), files.len());
    assert!(!verdicts.is_empty());
    let fault = |(path, verdict): &(&PathBuf, Verdict)| match verdict {
        Verdict::Fault(what) => Some(format!("{}: {what}", path.display())),
        _ => None,
    };
    assert_none(&verdicts.iter().filter_map(fault).collect::<Vec<_>>());
}
