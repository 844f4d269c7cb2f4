//! Each device, with and without the optimiser, must leave every variable as the interpreter does.

use std::array;
use std::ops::Range;

use icetree_data::{Attribute, Context, Object, Scene, Type};
use icetree_runtime::Device;
use serde_json::{Value as Json, json};

use super::interpreter::{Store, World};
use super::language::{Owner, VARIABLES, Variable};
use super::maker::random_program;
use super::wiring::Wiring;
use crate::support::{CPU, Dice, GPU, assert_none, graph, printed, program};

/// Enough for several vectors of lanes, and for a last one that is not full.
const POINTS: usize = 70;

fn random_store(dice: &mut Dice) -> Store {
    Store {
        numbers: array::from_fn(|_| dice.below(40) as i32),
        lists: array::from_fn(|_| (0..dice.below(7)).map(|_| dice.below(12) as i32).collect()),
    }
}

/// The name and the value of each variable.
fn attributes(world: &World) -> Vec<(String, Attribute)> {
    let mut attributes = Vec::new();
    let object = std::slice::from_ref(&world.object);
    for (owner, context, stores) in
        [(Owner::Object, Context::Object, object), (Owner::Point, Context::Point, &world.points)]
    {
        for slot in 0..VARIABLES {
            let mut numbers = Vec::new();
            let mut items = Vec::new();
            let mut offsets = vec![0];
            for store in stores {
                numbers.push(store.numbers[slot] as u32);
                items.extend(store.lists[slot].iter().map(|&item| item as u32));
                offsets.push(items.len() as u32);
            }
            let mut lists = Attribute::from_words(Type::Integer, context, &items);
            lists.offsets = Some(offsets.into());
            let variable = Variable { owner, slot };
            attributes.push((variable.number_name(), Attribute::from_words(Type::Integer, context, &numbers)));
            attributes.push((variable.list_name(), lists));
        }
    }
    attributes
}

fn scene_of(world: &World) -> Scene {
    let mut cloud = Object::from_points(&[[0.0; 3]; POINTS]);
    for (name, attribute) in attributes(world) {
        cloud.set_attribute(&name, attribute).unwrap();
    }
    let mut scene = Scene::new();
    scene.insert("self", cloud);
    scene
}

fn check(seed: u64, device: &Device, optimise: bool) -> Result<(), String> {
    let mut dice = Dice(!seed);
    let object = random_store(&mut dice);
    let mut world = World { object, points: (0..POINTS).map(|_| random_store(&mut dice)).collect() };
    let scene = scene_of(&world);
    let block = random_program(seed);
    world.run(&block, None);

    let mut wiring = Wiring::default();
    let execute = wiring.block(&block);
    let json = json!({"icetree": 1, "nodes": wiring.nodes, "execute": [execute]});
    let mut program = program(&graph(&json), device);
    program.set_optimise(optimise);
    let frame = program.run(&scene, 1).map_err(|error| format!("seed {seed}: {error}\n{json}"))?;
    for (name, attribute) in attributes(&world) {
        let want: Json = serde_json::from_str(&attribute.to_json()).unwrap();
        let got = printed(&frame, &name).unwrap();
        if got != want {
            return Err(format!("seed {seed} on {device:?}: {name} is\n{got}, not\n{want}, after\n{json}"));
        }
    }
    Ok(())
}

fn agree(seeds: Range<u64>, device: &Device, optimise: bool) {
    let failures: Vec<String> = seeds.filter_map(|seed| check(seed, device, optimise).err()).take(3).collect();
    assert_none(&failures);
}

#[test]
fn the_cpu_agrees_with_the_interpreter() {
    agree(0..400, &CPU, true);
    agree(400..500, &CPU, false);
}

#[test]
fn the_gpu_agrees_with_the_interpreter() {
    agree(1000..1012, &GPU, true);
}
