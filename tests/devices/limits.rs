//! Splitting under tight limits, results that repeat, and the accuracy of the arithmetic.

use icetree_data::{Attribute, Context, ErrorKind, Object, Scene, Type};
use icetree_runtime::Device;
use serde_json::{Value as Json, json};

use crate::support::{CPU, Dice, GPU, TINY_GPU, both, graph, parse, printed, program, run_frames};

fn cloud_with(attributes: Vec<(&str, Attribute)>) -> Scene {
    let (mut scene, mut cloud) = (Scene::new(), Object::from_points(&vec![[0.0; 3]; attributes[0].1.element_count()]));
    attributes.into_iter().for_each(|(name, attribute)| cloud.set_attribute(name, attribute).unwrap());
    scene.insert("self", cloud);
    scene
}

#[test]
fn columns_larger_than_a_binding_are_split() {
    // A page of the tiny device holds 8,192 words, and a dispatch 2,048 elements.
    for count in [8191, 8192, 8193, 12_000] {
        let keys: Vec<i32> = (0..count).map(|at| (at * 7919) % 1001 - 500).collect();
        let scene = cloud_with(vec![("key", Attribute::from_i32(Type::Integer, Context::Point, &keys).unwrap())]);
        let all = json!({"node": "Build Array from Set", "value": "@self.key"});
        let wide: Json = (0..20)
            .map(|at| (format!("value{at}"), json!({"node": "Add", "value1": "@self.key", "value2": at})))
            .chain((0..20).map(|at| (format!("reference{at}"), json!(format!("self.w{at}")))))
            .chain([("node".to_owned(), json!("Set Data"))])
            .collect();
        let graph = graph(&json!({
            "icetree": 1,
            "execute": [wide, {"node": "Delete Point", "deleted": {"node": "Compare", "first": "@self.w7", "second": 7}}],
            "outputs": {
                "sum": {"node": "Get Set Sum", "value": "@self.w19"},
                "order": {"node": "Sort Array with Key", "key_array": all, "array": {"node": "Get Array Sub Indices", "array": all}},
                "lists": {"node": "Build Index Array", "size": {"node": "Modulo", "value": "@self.key", "modulo_by": 5}},
            },
        }));
        let kept: Vec<i32> = keys.iter().copied().filter(|&key| key != 0).collect();
        let mut order: Vec<usize> = (0..kept.len()).collect();
        order.sort_by_key(|&at| kept[at]);
        for device in [&*TINY_GPU, &*CPU] {
            let frame = program(&graph, device).run(&scene, 1).unwrap();
            assert_eq!(printed(&frame, "sum").unwrap(), json!(kept.iter().map(|key| key + 19).sum::<i32>()));
            assert!(printed(&frame, "order").unwrap() == json!(order));
            assert!(
                printed(&frame, "lists").unwrap()
                    == json!(kept.iter().map(|key| (0..key % 5).collect::<Vec<_>>()).collect::<Vec<_>>())
            );
        }
    }
}

#[test]
fn a_pass_that_cannot_be_bound_names_the_limit() {
    let scene =
        cloud_with(vec![("key", Attribute::from_i32(Type::Integer, Context::Point, &vec![1; 200_000]).unwrap())]);
    let read = json!({"node": "Select in Array", "array": {"node": "Build Array from Set", "value": "@self.key"}, "index": "@self.key"});
    let error = program(&graph(&json!({"icetree": 1, "outputs": {"a": read}})), &TINY_GPU).run(&scene, 1).unwrap_err();
    assert!(error.to_string().contains("the limit is 11"), "{error}");
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn large_sorts_are_stable_for_keys_of_any_range() {
    let mut dice = Dice(1);
    for range in [2, 1000, 1 << 22, 1 << 31] {
        let keys: Vec<i32> =
            (0..70_000).map(|_| (dice.below(range) as i32 - (range / 2) as i32).wrapping_mul(2)).collect();
        let scene = cloud_with(vec![("key", Attribute::from_i32(Type::Integer, Context::Point, &keys).unwrap())]);
        let all = json!({"node": "Build Array from Set", "value": "@self.key"});
        let sorted = json!({"node": "Sort Array with Key", "key_array": all, "array": {"node": "Get Array Sub Indices", "array": all}});
        let mut order: Vec<i32> = (0..70_000).collect();
        order.sort_by_key(|&at| keys[at as usize]);
        for device in both() {
            let frame =
                program(&graph(&json!({"icetree": 1, "outputs": {"order": sorted}})), &device).run(&scene, 1).unwrap();
            assert!(frame.get("order").unwrap().to_i32().unwrap() == order, "range {range} on {device:?}");
        }
    }
}

#[test]
fn loops_past_the_drivers_budget_are_exact() {
    let counts: Vec<i32> = (0..3000).map(|at| if at % 1400 == 3 { 70_000 + at } else { at % 5 }).collect();
    let scene = cloud_with(vec![("n", Attribute::from_i32(Type::Integer, Context::Point, &counts).unwrap())]);
    let add =
        json!({"node": "Set Data", "reference": "self.c", "value": {"node": "Add", "value1": "@self.c", "value2": 1}});
    let nested = json!({"node": "Repeat", "iterations": {"node": "Minimum", "value1": "@self.n", "value2": 3}, "port": {"node": "Repeat", "iterations": "@self.n", "port": add}});
    for device in [&*CPU, &*GPU, &*TINY_GPU] {
        let frame = program(&graph(&json!({"icetree": 1, "execute": [nested]})), device).run(&scene, 1).unwrap();
        assert!(frame.get("c").unwrap().to_i32().unwrap() == counts.iter().map(|&n| n * n.min(3)).collect::<Vec<_>>());
    }
}

#[test]
fn a_hundred_frames_give_the_same_bytes_twice_and_on_any_number_of_threads() {
    let graph = parse("swarm.json", include_str!("../cases/swarm.json")).unwrap();
    for device in both() {
        let simulate = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                run_frames(&mut program(&graph, &device), &Scene::new(), 1, 100).unwrap().object("self").unwrap()
            })
        };
        let first = simulate(1);
        assert!(first.count(Context::Point) > 5000);
        assert!(first == simulate(5), "{device:?}");
    }
}

#[test]
fn functions_keep_their_stated_accuracy() {
    let mut dice = Dice(2);
    let mut spread = |low: f32, high: f32| {
        (0..4000).map(|_| dice.float() * 10f32.powf(low + (high - low) * dice.float().abs())).collect::<Vec<f32>>()
    };
    let (a, b) = (spread(-4.0, 9.0), spread(-2.0, 0.5));
    let scene = cloud_with(
        [("a", &a), ("b", &b)]
            .map(|(name, values)| (name, Attribute::from_f32(Type::Scalar, Context::Point, values).unwrap()))
            .into(),
    );
    let (size, trig) = (
        json!({"node": "Absolute Value", "value": "@self.a"}),
        |name: &str, of: &str| json!({"node": "Trigonometry", "function": name, "value": of}),
    );
    type Exact = fn(f64, f64) -> f64;
    // The error allowed is absolute up to the first number, and relative beyond it.
    let functions: [(Json, Exact, f64, f64); 8] = [
        (trig("sin", "@self.a"), |a, _| (a % 360.0).to_radians().sin(), 1.0, 3e-7),
        (trig("cos", "@self.a"), |a, _| (a % 360.0).to_radians().cos(), 1.0, 3e-7),
        (trig("asin", "@self.b"), |_, b| b.clamp(-1.0, 1.0).asin().to_degrees(), 0.0, 6e-7),
        (trig("acos", "@self.b"), |_, b| b.clamp(-1.0, 1.0).acos().to_degrees(), 1e-9, 6e-7),
        (json!({"node": "ArcTan2", "x": "@self.b", "y": "@self.a"}), |a, b| a.atan2(b).to_degrees(), 0.0, 6e-7),
        (json!({"node": "Exponent", "base": size, "power": "@self.b"}), |a, b| a.abs().powf(b), 0.0, 5e-6),
        (json!({"node": "Logarithm", "value": size}), |a, _| a.abs().log10(), 0.0, 6e-7),
        (json!({"node": "Modulo", "value": "@self.a", "modulo_by": "@self.b"}), |a, b| a % b, 0.0, 0.0),
    ];
    for (device, (node, exact, floor, allowed)) in
        Device::all_for_tests().iter().flat_map(|device| functions.iter().map(move |function| (device, function)))
    {
        let frame = program(&graph(&json!({"icetree": 1, "outputs": {"f": node}})), device).run(&scene, 1).unwrap();
        for ((got, &a), &b) in frame.get("f").unwrap().to_f32().unwrap().into_iter().zip(&a).zip(&b) {
            let want = exact(a.into(), b.into());
            assert!(
                (f64::from(got) - want).abs() <= allowed * want.abs().max(*floor),
                "{node} of {a}, {b} on {device:?}: {got}, not {want}"
            );
        }
    }
}

#[test]
fn random_values_and_noise_have_their_ranges_and_agree_between_devices() {
    let id = json!({"node": "Build Index Array", "size": 40_000});
    let random = |kind: &str| json!({"node": "Random Value", "id": id, "mean_value": 0.0, "distribution_type": kind, "profile": {"profile": [[0, 0], [1, 1]]}});
    let place = json!({"node": "Random Value", "id": id, "mean_value": [0, 0, 0], "variance": 30});
    let noise = |kind: &str, moving: bool| json!({"node": "Turbulence", "position": place, "noise_type": kind, "time_varying": moving});
    let rows = [
        (random("uniform"), 0.0, 0.57..0.585),
        (random("gaussian"), 0.0, 0.315..0.335),
        (random("triangle"), 0.0, 0.4..0.415),
        (random("profile"), 2.0 / 3.0, 0.23..0.242),
        (noise("perlin", false), 0.0, 0.2..0.4),
        (noise("perlin", true), 0.0, 0.2..0.4),
        (noise("simplex", false), 0.0, 0.2..0.4),
        (noise("simplex", true), 0.0, 0.15..0.4),
    ];
    for (node, mean, deviation) in rows {
        let graph = graph(&json!({"icetree": 1, "outputs": {"v": node}}));
        let [cpu, gpu] = both()
            .map(|device| program(&graph, &device).run(&Scene::new(), 7).unwrap().get("v").unwrap().to_f32().unwrap());
        let allowed = if node["distribution_type"] == "uniform" { 0.0 } else { 2e-4 };
        assert!(cpu.iter().zip(&gpu).all(|(a, b)| (a - b).abs() <= allowed && a.abs() <= 1.0), "{node}");
        let average = cpu.iter().sum::<f32>() / 40_000.0;
        let spread = (cpu.iter().map(|value| (value - average).powi(2)).sum::<f32>() / 40_000.0).sqrt();
        assert!((average - mean).abs() < 0.012 && deviation.contains(&spread), "{node}: {average}, {spread}");
        assert!(cpu.iter().any(|&value| value > 0.75), "{node}");
    }
}

#[test]
fn the_division_that_hardware_gets_keeps_its_results() {
    let divisors = Attribute::from_f32(Type::Scalar, Context::Point, &[3.0, 49.0, 0.5, 0.0, 588.0, f32::INFINITY]);
    let scene = cloud_with(vec![("by", divisors.unwrap())]);
    let graph = graph(
        &json!({"icetree": 1, "outputs": {"q": {"node": "Divide by Scalar", "value": 147.0, "divide_by": "@self.by"}}}),
    );
    let frame = program(&graph, &TINY_GPU).run(&scene, 1).unwrap();
    assert_eq!(frame.get("q").unwrap().to_f32().unwrap(), [49.0, 3.0, 294.0, 0.0, 0.25, 0.0]);
}

#[test]
fn many_loops_in_a_row_become_several_kernels_on_the_gpu() {
    let scene = cloud_with(vec![("a", Attribute::from_i32(Type::Integer, Context::Point, &[0, 5]).unwrap())]);
    let add =
        json!({"node": "Set Data", "reference": "self.a", "value": {"node": "Add", "value1": "@self.a", "value2": 1}});
    let graph =
        graph(&json!({"icetree": 1, "execute": vec![json!({"node": "Repeat", "iterations": 7, "port": add}); 30]}));
    let frame = program(&graph, &TINY_GPU).run(&scene, 1).unwrap();
    assert_eq!(printed(&frame, "a").unwrap(), json!([210, 215]));
    assert!((3..=10).contains(&frame.timings().passes), "{}", frame.timings().passes);
}
