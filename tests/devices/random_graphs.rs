//! Seeded random graphs: the GPU against the CPU, and optimised code against plain.
//!
//! They use integers, and scalars that stay multiples of an eighth or are NaN, so every device must agree exactly.

use icetree_data::{Attribute, Context, Object, Scene, Type};
use icetree_runtime::Device;
use serde_json::{Map, Value as Json, json};

use crate::support::{CPU, Dice, GPU, TINY_GPU, graph, printed, program};

struct Maker {
    dice: Dice,
    nodes: Map<String, Json>,
    /// The values made so far: integers, booleans and integer arrays.
    made: [Vec<Json>; 3],
    /// Whether to make searches, NaN, edits and filtered arrays too, and to share statements.
    is_rich: bool,
    /// The statements made so far that are not deeply nested.
    simple_statements: Vec<Json>,
}

impl Maker {
    fn any(&mut self, kind: usize) -> Json {
        let count = self.made[kind].len();
        let reach = if self.dice.below(2) == 0 { count.min(4) } else { count };
        self.made[kind][count - 1 - self.dice.below(reach)].clone()
    }

    fn small(&mut self, limit: i32) -> Json {
        json!({"node": "Modulo", "value": self.any(0), "modulo_by": limit})
    }

    fn one_of(&mut self, names: &[&str]) -> Json {
        json!(names[self.dice.below(names.len())])
    }

    fn grow(&mut self) {
        let ([a, b], test, [list, other]) =
            ([0, 0].map(|kind| self.any(kind)), self.any(1), [2, 2].map(|kind| self.any(kind)));
        let (kind, node) = match self.dice.below(24) {
            0..=2 => {
                (0, json!({"node": self.one_of(&["Add", "Multiply", "Minimum", "Maximum"]), "value1": a, "value2": b}))
            }
            3 => (0, json!({"node": "Subtract", "first": a, "second": self.dice.below(9)})),
            4 => (0, json!({"node": "Divide by Scalar", "value": a, "divide_by": self.small(7)})),
            5 => (0, json!({"node": "If", "condition": test, "if_true": a, "if_false": b})),
            6 => (0, json!({"node": "Filter", "keep": test, "value": a})),
            7 => (
                0,
                json!({"node": self.one_of(&["Get Array Sum", "Get Array Size", "Get Array Maximum"]), "array": list}),
            ),
            8 => (0, json!({"node": "Select in Array", "array": list, "index": self.small(4)})),
            9 => (
                0,
                json!({"node": self.one_of(&["Get Set Sum", "Get Minimum in Set", "Get Set Median"]), "value": self.small(1000)}),
            ),
            10 => {
                let scaled = json!({"node": "Multiply", "value1": self.small(100), "value2": 0.375});
                (
                    0,
                    json!({"node": "Round", "function": self.dice.below(3), "value": {"node": "Add", "value1": scaled, "value2": self.small(50)}}),
                )
            }
            11 => {
                let at = json!({"node": "Point Index to Location", "geometry": "@self", "index": self.small(60)});
                (0, json!({"node": "Get Data", "reference": self.one_of(&["a", "b"]), "source": at}))
            }
            12 => (0, json!({"node": "Random Value", "id": a, "mean_value": b, "variance": 20})),
            13 | 14 => (1, json!({"node": "Compare", "type": self.dice.below(6), "first": a, "second": b})),
            15 => (
                1,
                json!({"node": "Combine Logic", "type": self.dice.below(2), "value1": test, "value2": {"node": "Not", "value": self.any(1)}}),
            ),
            16 => {
                (2, json!({"node": "Add", "value1": {"node": "Build Index Array", "size": self.small(6)}, "value2": a}))
            }
            17 => (2, json!({"node": "Multiply", "value1": list, "value2": other})),
            18 => (2, json!({"node": "Push on Array", "array": list, "value": a})),
            19 => (2, json!({"node": "Sort Array", "array": list, "ascending": test})),
            20 => (
                2,
                json!({"node": "Filter", "value": list, "keep": {"node": "Compare", "type": "<", "first": other, "second": a}}),
            ),
            21 => (2, json!({"node": "Remove from Array", "array": list, "index": self.small(2)})),
            22 => (
                2,
                json!({"node": "Select in Array", "array": list, "index": {"node": "Modulo", "value": other, "modulo_by": 3}}),
            ),
            _ => (2, json!({"node": "If", "condition": test, "if_true": list, "if_false": other})),
        };
        let wire = self.name(node);
        self.made[kind].push(wire);
    }

    fn name(&mut self, node: Json) -> Json {
        let id = format!("n{}", self.nodes.len());
        self.nodes.insert(id.clone(), node);
        json!(format!("@{id}"))
    }

    /// A scalar that may be NaN.
    fn scalar(&mut self) -> Json {
        match self.dice.below(5) {
            0 => json!(0.5),
            1 => json!({"node": "Add", "value1": "@self.w", "value2": self.small(3)}),
            2 => json!({"node": "Multiply", "value1": "@self.w", "value2": 0}),
            3 => json!({"node": "Subtract", "first": "@self.w", "second": "@self.w"}),
            _ => json!({"node": "If", "condition": self.any(1), "if_true": "@self.w", "if_false": 0.25}),
        }
    }

    fn indices(&mut self) -> Json {
        let kind = 2 * self.dice.below(2);
        json!({"node": "Modulo", "value": self.any(kind), "modulo_by": 3})
    }

    fn grow_rich(&mut self) {
        let list = self.any(2);
        let test = self.any(1);
        let (kind, node) = match self.dice.below(8) {
            0 | 1 => (
                1,
                json!({"node": "Compare", "type": self.dice.below(6), "first": self.scalar(), "second": self.scalar()}),
            ),
            2 => (2, json!({"node": "Filter", "keep": test, "value": list})),
            3 => {
                let edit = self.one_of(&["Set in Array", "Insert in Array"]);
                (2, json!({"node": edit, "array": list, "index": self.indices(), "value": self.any(0)}))
            }
            4 => (2, json!({"node": "Remove from Array", "array": list, "index": self.indices()})),
            5 => (2, json!({"node": "Resize Array", "array": list, "size": self.small(6), "value": self.any(0)})),
            6 => (2, json!({"node": "Pop from Array", "array": list})),
            _ => {
                let near = json!({"node": "Get Closest Points", "geometry": "@self", "position": "@self.PointPosition",
                    "cutoff_distance": 1.25});
                let sum =
                    json!({"node": "Get Array Sum", "array": {"node": "Get Data", "reference": "b", "source": near}});
                (0, json!({"node": "If", "condition": test, "if_true": sum, "if_false": self.any(0)}))
            }
        };
        let wire = self.name(node);
        self.made[kind].push(wire);
    }

    fn statement(&mut self, depth: usize) -> Json {
        if !self.is_rich {
            return self.new_statement(depth);
        }
        self.grow_rich();
        if let Some(shared) = self.simple_statements.get(self.dice.below(4 * self.simple_statements.len() + 1)) {
            return shared.clone();
        }
        let statement = self.new_statement(depth);
        let wire = self.name(statement);
        if depth <= 1 {
            self.simple_statements.push(wire.clone());
        }
        wire
    }

    fn new_statement(&mut self, depth: usize) -> Json {
        (0..3).for_each(|_| self.grow());
        let roll = self.dice.below(if depth == 0 { 5 } else { 12 });
        let mut inner = || self.statement(depth - 1);
        match roll {
            0..=3 => {
                json!({"node": "Set Data", "reference": self.one_of(&["self.a", "self.b", "self.c"]), "value": self.any(0)})
            }
            4 => json!({"node": "Set Data", "reference": "self.list", "value": self.any(2)}),
            5 | 6 => json!({"node": "If", "if_true": inner(), "if_false": inner(), "condition": self.any(1)}),
            7 => {
                json!({"node": "Repeat", "port": {"node": "Execute", "port1": inner(), "port2": inner()}, "iterations": self.small(4)})
            }
            8 => json!({"node": "While", "port": inner(), "condition": self.any(1), "max_repeat": 3}),
            9 => json!({"node": "Delay Set Data", "port1": inner(), "port2": inner()}),
            10 => json!({"node": "Delete Point", "deleted": {"node": "Compare", "first": self.small(5), "second": 3}}),
            _ => {
                json!({"node": "Clone Point", "on_creation1": inner(), "to_clone": {"node": "Compare", "first": self.small(9), "second": 4}})
            }
        }
    }
}

/// Seeds from this one on make rich graphs.
const RICH: u64 = 10_000;

fn random_graph(seed: u64) -> Json {
    let made = [
        vec![json!("$k"), json!(3), json!("@self.c"), json!("@self.a"), json!("@self.b")],
        vec![json!(true), json!("@self.flag")],
        vec![json!({"array": [4, -1, 7]}), json!("@self.list")],
    ];
    let mut maker =
        Maker { dice: Dice(seed), nodes: Map::new(), made, is_rich: seed >= RICH, simple_statements: Vec::new() };
    let start = json!({"node": "Set Data", "reference": "self.c", "value": "@self.a", "reference1": "self.list", "value1": {"node": "Build Index Array", "size": "@self.b"}});
    let execute: Vec<Json> = [start].into_iter().chain((0..4).map(|_| maker.statement(2))).collect();
    let outputs = json!({"number": maker.any(0), "items": maker.any(2)});
    json!({"icetree": 1, "inputs": {"k": {"default": 5}}, "nodes": maker.nodes, "execute": execute, "outputs": outputs})
}

fn scene(seed: u64) -> Scene {
    let lattice: Vec<[f32; 3]> = (0..300).map(|at| [(at % 20) as f32, (at / 20) as f32, 0.0]).collect();
    let mut cloud = Object::from_points(&lattice);
    let mut dice = Dice(seed);
    for (name, reach) in [("a", 200), ("b", 9)] {
        let values: Vec<i32> = (0..300).map(|_| dice.below(reach) as i32 - reach as i32 / 3).collect();
        cloud.set_attribute(name, Attribute::from_i32(Type::Integer, Context::Point, &values).unwrap()).unwrap();
    }
    let flags: Vec<bool> = (0..300).map(|_| dice.below(3) > 0).collect();
    cloud.set_attribute("flag", Attribute::from_bools(Context::Point, &flags)).unwrap();
    let scalars: Vec<f32> = (0..300).map(|_| [f32::NAN, 0.5, 0.25, -1.125][dice.below(4)]).collect();
    cloud.set_attribute("w", Attribute::from_f32(Type::Scalar, Context::Point, &scalars).unwrap()).unwrap();
    let mut scene = Scene::new();
    scene.insert("self", cloud);
    scene
}

fn agree(seeds: std::ops::Range<u64>, device: &Device, optimise: bool) {
    for seed in seeds {
        let json = random_graph(seed);
        let [expected, got] = [(&*CPU, true), (device, optimise)].map(|(device, optimise)| {
            let mut program = program(&graph(&json), device);
            program.set_optimise(optimise);
            let frame = program.run(&scene(seed), 1).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{json}"));
            ["a", "b", "c", "list", "ID", "number", "items"].map(|name| printed(&frame, name).unwrap())
        });
        assert!(got == expected, "seed {seed} differs on {device:?}:\n{json}");
    }
}

#[test]
fn optimised_code_agrees_with_plain_code() {
    agree(0..2000, &CPU, false);
}

#[test]
fn the_gpu_agrees_with_the_cpu() {
    agree(1000..1040, &GPU, true);
    agree(2000..2005, &GPU, false);
    agree(3000..3010, &TINY_GPU, true);
}

#[test]
fn rich_graphs_are_alike_optimised_and_plain() {
    agree(RICH..RICH + 500, &CPU, false);
}

#[test]
fn rich_graphs_are_alike_on_both_devices() {
    agree(RICH + 1000..RICH + 1020, &GPU, true);
}
