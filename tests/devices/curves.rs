//! Holds the closest place on curves to dense sampling, over seeded curves that double back.

use glam::DVec3;
use icetree_data::{Curve, Object, Scene};
use serde_json::json;

use crate::support::{Dice, both, graph, printed, program};

const SAMPLES: usize = 40_000;

/// By de Boor's algorithm.
fn point_on(curve: &Curve, controls: &[[f32; 3]], u: f64) -> DVec3 {
    let Curve { degree, knots, weights, .. } = curve;
    let span = (knots.partition_point(|&knot| knot <= u) - 1).min(controls.len() - 1);
    let weighted = |at: usize| DVec3::from(controls[at].map(f64::from)).extend(1.0) * weights[at];
    let mut points: Vec<_> = (span - degree..=span).map(weighted).collect();
    for round in 1..=*degree {
        for at in (round..=*degree).rev() {
            let low = knots[span - degree + at];
            points[at] = points[at - 1].lerp(points[at], (u - low) / (knots[span + 1 + at - round] - low));
        }
    }
    points[*degree].truncate() / points[*degree].w
}

fn distance_to_polyline(samples: &[DVec3], point: DVec3) -> f64 {
    let to_chord = |ends: &[DVec3]| {
        let run = ends[1] - ends[0];
        let share = ((point - ends[0]).dot(run) / run.length_squared()).clamp(0.0, 1.0);
        point.distance(ends[0] + run * share)
    };
    samples.windows(2).map(to_chord).fold(f64::INFINITY, f64::min)
}

#[test]
fn the_closest_place_is_the_true_closest() {
    let closest = json!({"node": "Get Closest Location", "geometry": {"node": "Get Data", "reference": "path"},
        "position": "@self.PointPosition", "enable_cutoff_distance": false});
    let distance = json!({"node": "Get Distance Between", "first": "@self.PointPosition",
        "second": {"node": "Get Data", "reference": "PointPosition", "source": closest}});
    let graph = graph(&json!({"icetree": 1, "outputs": {"distance": distance}}));
    let mut programs = both().map(|device| program(&graph, &device));
    let mut dice = Dice(3);
    for degree in 1..=7 {
        for heaviest in [1.0f64, 3.0, 30.0] {
            let mut flat_point = || [dice.float() * 8.0, dice.float() * 4.0, 0.0];
            let controls: Vec<[f32; 3]> = (0..degree + 3).map(|_| flat_point()).collect();
            let points: Vec<[f32; 3]> = (0..100).map(|_| flat_point().map(|part| part * 0.6)).collect();
            let weights = controls.iter().map(|_| heaviest.powf(dice.float().into())).collect();
            let knots = [vec![0.0; degree + 1], vec![1.0, 2.0], vec![3.0; degree + 1]].concat();
            let curve = Curve::new(degree, (0..controls.len() as u32).collect(), weights, knots).unwrap();
            let sample = |at: usize| point_on(&curve, &controls, at as f64 / SAMPLES as f64);
            let samples: Vec<DVec3> = (0..=3 * SAMPLES).map(sample).collect();
            let nearest = |point: &[f32; 3]| distance_to_polyline(&samples, point.map(f64::from).into());
            let expected: Vec<f64> = points.iter().map(nearest).collect();

            let mut path = Object::from_points(&controls);
            path.set_curves(vec![curve]).unwrap();
            let mut scene = Scene::new();
            scene.insert("self", Object::from_points(&points));
            scene.insert("path", path);
            for program in &mut programs {
                let distances = printed(&program.run(&scene, 1).unwrap(), "distance").unwrap();
                for (at, want) in expected.iter().enumerate() {
                    let got = distances[at].as_f64().unwrap();
                    assert!((got - want).abs() < 1e-3, "degree {degree}, weights to {heaviest}: {got}, not {want}");
                }
            }
        }
    }
}
