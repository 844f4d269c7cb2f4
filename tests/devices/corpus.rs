//! Evaluates a folder of real compounds. `check` calling one `ok` must mean that it runs, alike on both back ends.

use std::path::PathBuf;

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

fn fault(path: &PathBuf, folder: &PathBuf) -> Option<std::result::Result<(), String>> {
    let graph = Graph::load(path, std::slice::from_ref(folder), built_ins()).ok()?;
    let scene = scene_for(&check(&graph, icetree_nodes::table()).ok()?);
    let compare = || -> Result<std::result::Result<(), String>> {
        let (cpu, gpu) = (evaluate(&graph, &scene, &CPU)?, evaluate(&graph, &scene, &GPU)?);
        if evaluate(&parse("converted.json", &graph.to_json()?)?, &scene, &CPU)? != cpu {
            return Ok(Err("its JSON form gives other values".to_owned()));
        }
        for (at, ((name, want), (_, got))) in
            cpu.iter().zip(&gpu).enumerate().filter(|(_, (a, b))| !is_close(&b.1, &a.1, 2e-3))
        {
            // Where the last digit of the data decides the result, the devices may differ too.
            let is_touchy = (0..8).any(|seed| {
                evaluate(&graph, &disturbed(&scene, seed), &CPU).is_ok_and(|moved| !is_close(&moved[at].1, want, 2e-3))
            });
            if !is_touchy {
                return Ok(Err(format!(
                    "{name} is {:.300} on the CPU and {:.300} on the GPU",
                    want.to_string(),
                    got.to_string()
                )));
            }
        }
        Ok(Ok(()))
    };
    Some(
        compare()
            .unwrap_or_else(|error| Err(format!("{:.400}", error.to_string().lines().next().unwrap())))
            .map_err(|fault| format!("{}: {fault}", path.display())),
    )
}

#[test]
#[ignore = "it needs a folder of .xsicompound files, named by ICETREE_CORPUS"]
fn every_compound_that_passes_check_evaluates() {
    let folder = PathBuf::from(std::env::var("ICETREE_CORPUS").unwrap());
    let files: Vec<PathBuf> = library::files_in(&folder, true)
        .filter(|path| path.extension().is_some_and(|own| own == "xsicompound"))
        .collect();
    let only = std::env::var("ICETREE_ONLY").unwrap_or_default();
    let outcomes: Vec<_> = files
        .par_iter()
        .filter(|path| path.to_string_lossy().contains(&only))
        .filter_map(|path| fault(path, &folder))
        .collect();
    println!("{} of {} compounds pass check, and were evaluated", outcomes.len(), files.len());
    assert!(!outcomes.is_empty());
    assert_none(&outcomes.into_iter().filter_map(|outcome| outcome.err()).collect::<Vec<_>>());
}
