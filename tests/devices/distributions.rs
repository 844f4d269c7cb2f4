//! Every random choice has the distribution that it is meant to have.
//!
//! Each case draws a number many times. At evenly spaced marks, the share of draws below the mark must be within five
//! standard deviations of the share that was worked out by hand.

use icetree_data::{Curve, Object, Scene};
use serde_json::json;

use crate::support::{assert_none, both, graph, printed, program};

const DRAWS: usize = 20_000;
const MARKS: usize = 23;

/// What is drawn from 0 to 1, for a point of `self`, and the share of draws that are below a number.
type Case = (&'static str, fn(f64) -> f64);

fn even(x: f64) -> f64 {
    x
}

/// Of whole numbers below `count`, each divided by it.
fn even_steps(x: f64, count: f64) -> f64 {
    (x * count).ceil() / count
}

/// A bell with three deviations to each side of 0.5, by Page's approximation.
fn bell(x: f64) -> f64 {
    let z = 6.0 * x - 3.0;
    1.0 / (1.0 + (-1.5976 * z - 0.070_566 * z.powi(3)).exp())
}

fn tent(x: f64) -> f64 {
    if x < 0.5 { 2.0 * x * x } else { 1.0 - 2.0 * (1.0 - x).powi(2) }
}

const VALUES: [Case; 18] = [
    ("RandomValue(1, @self.ID, 0.5, 0.5)", even),
    ("RandomValue(@self.ID, 0, 0.5, 0.5)", even),
    ("RandomValue(1, @self.ID, 0.5, 0.5, distribution_type: 'gaussian')", bell),
    ("RandomValue(1, @self.ID, 0.5, 0.5, distribution_type: 'triangle')", tent),
    ("RandomValue(1, @self.ID, 0.5, 0.5, distribution_type: 'profile', profile: $Ramp)", |x| x * x),
    ("RandomValue(1, @self.ID, 2, 2) / 5.0", |x| even_steps(x, 5.0)),
    ("RandomValue(1, @self.ID, true) ? 0.5 : 0.0", |x| even_steps(x, 2.0)),
    // The mean of two numbers is a tent only if they are independent.
    ("dot(RandomValue(1, @self.ID, [0.5, 0.5, 0.5], 0.5), [0.5, 0, 0.5])", tent),
    ("(RandomValue(1, @self.ID, 0.5, 0.5) + RandomValue(2, @self.ID, 0.5, 0.5)) / 2", tent),
    // An even turn takes any axis evenly over the sphere, whose slices have equal areas.
    ("RotateVector([0.6, 0, 0.8], RandomValue(1, @self.ID, Rotation())).y / 2 + 0.5", even),
    ("RandomizeAroundValue(0.5, 0.5)", even),
    ("RandomizeValueByRange([7, 0], [9, 1]).y", even),
    ("(RandomizeValueByRange(3, 6) - 3) / 4.0", |x| even_steps(x, 4.0)),
    ("RandomizeVectorByCone([2, 0, 0], 120, 180).x", even),
    ("ArcTan2(RandomizeVectorByCone().x, RandomizeVectorByCone().z) / 360 + 0.5", even),
    ("RandomizeColorByGradient().g", even),
    ("RandomizeColor(Variance: 0.5, Randomized_Channel: 'blue').b", even),
    ("TestRandomProbability(0.3) ? 0.0 : 1.0", |_| 0.3),
];

/// The objects that samples are drawn on all span x from 0 to 1.
const PLACES: [Case; 8] = [
    ("GenerateSampleSet(GetData('strip'), $Draws)", even),
    ("GenerateSampleSet(GetData('wedge'), $Draws)", |x| x * x),
    ("GenerateSampleSet(GroupGeometry(GetData('strip'), GetData('wedge')), $Draws)", |x| (2.0 * x + x * x) / 3.0),
    ("GenerateSampleSet(GetData('strip'), $Draws, reference: 'Left')", |x| (2.0 * x).min(1.0)),
    ("GenerateSampleSet(GetData('strip'), $Draws, reference: 'Left', invert: 1)", |x| (2.0 * x - 1.0).max(0.0)),
    ("GenerateSampleSet(GetData('pyramid'), $Draws, emission_type: 'volume')", |x| x.powi(3)),
    ("GenerateSampleSet(GetData('row'), $Draws, emission_type: 'point', point_rate_type: 'per_frame')", |x| {
        even_steps(x, 7.0)
    }),
    ("GenerateSampleSet(GetData('line'), $Draws)", even),
];

fn mesh(points: &[[f32; 3]], polygons: &[&[u32]]) -> Object {
    let mut mesh = Object::from_points(points);
    let ends = (0..=polygons.len()).map(|count| polygons[..count].concat().len() as u32);
    mesh.set_polygons(ends.collect(), polygons.concat()).unwrap();
    mesh
}

fn scene() -> Scene {
    let mut scene = Scene::new();
    scene.insert("self", Object::from_points(&vec![[0.0; 3]; DRAWS]));
    let rungs = [0.0, 0.1, 0.5, 1.0].map(|x| [[x, 0.0, 0.0], [x, 1.0, 0.0]]).concat();
    scene.insert("strip", mesh(&rungs, &[&[0, 2, 3, 1], &[2, 4, 5, 3], &[4, 6, 7, 5]]));
    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 0.0, 1.0]];
    scene.insert("wedge", mesh(&corners[..3], &[&[0, 1, 2]]));
    scene.insert("pyramid", mesh(&corners, &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[1, 2, 3]]));
    scene.insert("row", Object::from_points(&Vec::from_iter((0..7).map(|at| [at as f32 / 7.0, 0.0, 0.0]))));
    let mut line = Object::from_points(&[0.0, 0.1, 1.0].map(|x| [x, 0.0, 0.0]));
    line.set_curves(vec![Curve::new(1, vec![0, 1, 2], vec![1.0; 3], vec![0.0, 0.0, 1.0, 2.0, 2.0]).unwrap()]).unwrap();
    scene.insert("line", line);
    scene
}

/// How the values of the formula differ from their distribution, on either device.
fn faults(execute: &str, formula: &str, share_below: fn(f64) -> f64) -> Vec<String> {
    let inputs = json!({"Draws": {"default": DRAWS}, "Ramp": {"default": {"profile": [[-1, 0], [1, 1]]}}});
    let graph = graph(
        &json!({"icetree": 2, "inputs": inputs, "execute": [{"formula": execute}], "outputs": {"x": {"formula": formula}}}),
    );
    let mut faults = Vec::new();
    for device in both() {
        let frame = program(&graph, &device).run(&scene(), 1).unwrap_or_else(|error| panic!("{error}"));
        let draws: Vec<f64> =
            printed(&frame, "x").unwrap().as_array().unwrap().iter().filter_map(|x| x.as_f64()).collect();
        assert_eq!(draws.len(), DRAWS, "{formula}");
        for mark in (1..MARKS).map(|mark| mark as f64 / MARKS as f64) {
            let share = draws.iter().filter(|&&draw| draw < mark).count() as f64 / DRAWS as f64;
            let expected = share_below(mark);
            // The bell is cut off at three deviations, which moves this much of it.
            let tolerance = 5.0 * (expected * (1.0 - expected) / DRAWS as f64).sqrt() + 0.003;
            if (share - expected).abs() > tolerance {
                faults.push(format!("{formula} on {device:?}: {share} are below {mark:.2}, not {expected:.4}"));
            }
        }
    }
    faults
}

#[test]
fn random_values() {
    assert_none(&VALUES.map(|(formula, share_below)| faults("Execute()", formula, share_below)).concat());
}

#[test]
fn samples() {
    let mark_left = "SetData('strip.Left', GetData('strip.PolygonPosition').x < 0.5)";
    let of_places =
        |(samples, share_below)| faults(mark_left, &format!("GetData('PointPosition', {samples}).x"), share_below);
    assert_none(&PLACES.map(of_places).concat());
}

#[test]
fn steady_births_fill_the_frame() {
    let emit = "Execute(DeletePoint(), EmitFromPosition(Rate: $Draws * 24, Execute_on_Emit1: SetData('self.Born', @self.Age)))";
    assert_none(&faults(emit, "@self.Born * 24", even));
}
