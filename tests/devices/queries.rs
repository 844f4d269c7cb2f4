//! Holds every query to brute force, over seeded clouds and meshes.

use glam::{DVec3, Vec3};
use icetree_data::{Attribute, Context, Curve, Object, Scene, Type};
use serde_json::{Value as Json, json};

use crate::support::{Dice, both, graph, printed, program};

/// Even, clustered, stacked on a lattice, flat, far from the origin, and with outliers and NaN.
fn clouds() -> Vec<(Vec<[f32; 3]>, f32)> {
    let mut dice = Dice(7);
    let mut cloud =
        |shape: &dyn Fn(usize, [f32; 3]) -> [f32; 3]| (0..700).map(|at| shape(at, dice.point())).collect::<Vec<_>>();
    vec![
        (cloud(&|_, p| p.map(|c| 2.0 * c)), 0.6),
        (cloud(&|at, p| p.map(|c| c * 1e-3 + (at % 3) as f32 * 50.0)), 4e-4),
        (cloud(&|_, p| p.map(|c| (c * 2.0).round() * 0.5)), 0.5),
        (cloud(&|_, [x, _, z]| [x, 0.0, z]), 0.2),
        (cloud(&|_, p| p.map(|c| c * 4.0 - 3e6)), 1.0),
        (cloud(&|at, p| [p, p, p, p, p, [1e30, p[1], -1e12], [f32::NAN, 0.0, 0.0]][at % 50 % 7]), 0.3),
        (cloud(&|_, p| p.map(|c| (c * 3.0).round())), 0.0),
        (vec![[1.0, 2.0, 3.0]], 1.0),
        (Vec::new(), 1.0),
    ]
}

fn outputs(outputs: Json, scene: &Scene, check: impl Fn(&dyn Fn(&str) -> Json)) {
    for device in both() {
        let frame = program(&graph(&json!({"icetree": 1, "outputs": outputs})), &device).run(scene, 1).unwrap();
        check(&|name| printed(&frame, name).unwrap());
    }
}

fn at(reference: &str, source: &Json) -> Json {
    json!({"node": "Get Data", "reference": reference, "source": source})
}

fn vector(json: &Json) -> DVec3 {
    DVec3::from_array([0, 1, 2].map(|axis| json[axis].as_f64().unwrap()))
}

#[test]
fn closest_points_by_radius_by_count_and_by_both() {
    for (points, radius) in clouds() {
        let mut scene = Scene::new();
        let mut cloud = Object::from_points(&points);
        cloud
            .set_attribute(
                "radius",
                Attribute::from_f32(Type::Scalar, Context::Point, &vec![radius; points.len()]).unwrap(),
            )
            .unwrap();
        scene.insert("self", cloud);
        let nearest = |from: &[f32; 3], radius: f32, most: usize| {
            let distance = |to: &[f32; 3]| (Vec3::from(*to) - Vec3::from(*from)).length_squared();
            let mut found: Vec<(f32, usize)> =
                points.iter().map(distance).zip(0..).filter(|(d, _)| d.sqrt() <= radius).collect();
            found.sort_by(|a, b| a.0.min(1e38).total_cmp(&b.0.min(1e38)));
            found.into_iter().take(most).map(|(_, index)| index).collect::<Vec<_>>()
        };
        for (cutoff, most) in
            [(json!(radius), None), (json!("@self.radius"), None), (json!(radius), Some(5)), (Json::Null, Some(19))]
        {
            let query = json!({
                "node": "Get Closest Points", "geometry": "@self", "position": "@self.PointPosition",
                "enable_cutoff_distance": !cutoff.is_null(), "cutoff_distance": if cutoff.is_null() { json!(0) } else { cutoff.clone() },
                "enable_max_number_points": most.is_some(), "max_number_points": most.unwrap_or(0),
            });
            let reach = if cutoff.is_null() { f32::INFINITY } else { radius };
            let expected: Vec<Vec<usize>> =
                points.iter().map(|point| nearest(point, reach, most.unwrap_or(usize::MAX))).collect();
            let sum = json!({"node": "Get Array Sum", "array": at("VertexIndex", &query)});
            outputs(json!({"list": at("VertexIndex", &query), "sum": sum}), &scene, |get| {
                assert!(get("list") == json!(expected), "radius {radius}, cutoff {cutoff}, most {most:?}");
                assert_eq!(
                    get("sum"),
                    json!(expected.iter().map(|list| list.iter().sum::<usize>()).collect::<Vec<_>>())
                );
            });
        }
    }
}

fn probes(dice: &mut Dice, scene: &mut Scene) -> Vec<DVec3> {
    let points: Vec<[f32; 3]> = (0..300).map(|_| dice.point().map(|c| 1.5 * c)).collect();
    scene.insert("self", Object::from_points(&points));
    points.into_iter().map(|point| Vec3::from(point).as_dvec3()).collect()
}

fn distance_to_triangle(p: DVec3, [a, b, c]: [DVec3; 3]) -> f64 {
    let edges = [(a, b), (b, c), (c, a)];
    let normal = (b - a).cross(c - a).try_normalize();
    let to_edge = |(from, to): (DVec3, DVec3)| {
        p.distance(
            from.lerp(to, ((p - from).dot(to - from) / (to - from).length_squared().max(1e-300)).clamp(0.0, 1.0)),
        )
    };
    match normal.filter(|normal| edges.iter().all(|&(from, to)| (to - from).cross(p - from).dot(*normal) >= 0.0)) {
        Some(normal) => (p - a).dot(normal).abs(),
        None => edges.map(to_edge).into_iter().fold(f64::MAX, f64::min),
    }
}

#[test]
fn closest_locations_and_rays_on_a_soup_of_triangles() {
    for count in [1, 2, 400] {
        let (mut dice, mut scene) = (Dice(count), Scene::new());
        let mut corners: Vec<[f32; 3]> = Vec::new();
        for triangle in 0..count {
            let (centre, size) = (Vec3::from(dice.point()), if triangle % 50 == 49 { 0.0 } else { 0.4 });
            corners.extend([0; 3].map(|_| (centre + Vec3::from(dice.point()) * size).to_array()));
        }
        let mut mesh = Object::from_points(&corners);
        mesh.set_polygons((0..=count as u32).map(|at| 3 * at).collect(), (0..3 * count as u32).collect()).unwrap();
        scene.insert("soup", mesh);
        let triangles: Vec<[DVec3; 3]> =
            corners.chunks(3).map(|own| [0, 1, 2].map(|at| Vec3::from(own[at]).as_dvec3())).collect();
        let (points, direction) = (probes(&mut dice, &mut scene), DVec3::new(0.0, -0.6, 0.8));
        let query = |node: &str, more: Json| {
            let mut query = json!({"node": node, "geometry": {"node": "Get Data", "reference": "soup"}, "position": "@self.PointPosition"});
            query.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
            at("PointPosition", &query)
        };
        let rays = [0, 1, 2]
            .map(|method| query("Raycast", json!({"direction": direction.to_array(), "proximity_method": method})));
        let asked = json!({
            "closest": query("Get Closest Location", json!({})), "vertex": query("Get Closest Location", json!({"proximity_method": "vertex"})),
            "near": query("Get Closest Location", json!({"enable_cutoff_distance": true, "cutoff_distance": 0.2})),
            "ray0": rays[0], "ray1": rays[1], "ray2": rays[2],
        });
        outputs(asked, &scene, |get| {
            let [closest, vertex, near, ray0, ray1, ray2] =
                ["closest", "vertex", "near", "ray0", "ray1", "ray2"].map(get);
            for (index, &point) in points.iter().enumerate() {
                let least =
                    triangles.iter().map(|&triangle| distance_to_triangle(point, triangle)).fold(f64::MAX, f64::min);
                assert!((vector(&closest[index]).distance(point) - least).abs() < 1e-5);
                assert_eq!(near[index].is_null(), least > 0.2);
                let to_vertex =
                    triangles.iter().flatten().map(|corner| corner.distance(point)).fold(f64::MAX, f64::min);
                assert!((vector(&vertex[index]).distance(point) - to_vertex).abs() < 1e-5);
                let crossing = |&[a, b, c]: &[DVec3; 3]| {
                    let normal = (b - a).cross(c - a);
                    Some((a - point).dot(normal) / direction.dot(normal))
                        .filter(|&t| distance_to_triangle(point + direction * t, [a, b, c]) < 1e-9)
                };
                for (got, range) in [(&ray0, 0.0..9.0), (&ray1, -9.0..9.0), (&ray2, 0.0..1.0)] {
                    let hit = triangles
                        .iter()
                        .filter_map(crossing)
                        .filter(|t| range.contains(t))
                        .min_by(|a, b| a.abs().total_cmp(&b.abs()));
                    assert_eq!(got[index].is_null(), hit.is_none());
                    assert!(hit.is_none_or(|t| vector(&got[index]).distance(point + direction * t) < 1e-3));
                }
            }
        });
    }
}

#[test]
fn points_in_an_octahedron_and_samples_of_its_surface_and_volume() {
    let mut scene = Scene::new();
    let mut solid = Object::from_points(&[
        [1.5, 0., 0.],
        [-1.5, 0., 0.],
        [0., 1.5, 0.],
        [0., -1.5, 0.],
        [0., 0., 1.5],
        [0., 0., -1.5],
    ]);
    solid
        .set_polygons(
            (0..=8).map(|at| 3 * at).collect(),
            (0..8).flat_map(|side| [side & 1, 2 + (side >> 1 & 1), 4 + (side >> 2)]).collect(),
        )
        .unwrap();
    scene.insert("solid", solid);
    let (points, geometry) = (probes(&mut Dice(3), &mut scene), json!({"node": "Get Data", "reference": "solid"}));
    let samples = |kind: &str| {
        at(
            "PointPosition",
            &json!({"node": "Generate Sample Set", "geometry": geometry, "rate": 2000, "emission_type": kind}),
        )
    };
    let inside = json!({"node": "Point in Volume", "geometry": geometry, "position": "@self.PointPosition"});
    outputs(json!({"inside": inside, "surface": samples("surface"), "volume": samples("volume")}), &scene, |get| {
        let size = |point: DVec3| point.abs().element_sum();
        assert_eq!(get("inside"), json!(points.iter().map(|&point| size(point) < 1.5).collect::<Vec<_>>()));
        let [surface, volume] =
            ["surface", "volume"].map(|name| get(name).as_array().unwrap().iter().map(vector).collect::<Vec<_>>());
        let share = |points: &[DVec3], test: &dyn Fn(DVec3) -> bool| {
            points.iter().filter(|&&point| test(point)).count() as f64 / 2000.0
        };
        assert_eq!(share(&surface, &|point| (size(point) - 1.5).abs() < 1e-5), 1.0);
        assert!((share(&surface, &|point| point.y > 0.75) - 0.125).abs() < 0.025);
        assert_eq!(share(&volume, &|point| size(point) < 1.50001), 1.0);
        assert!((share(&volume, &|point| size(point) < 0.75) - 0.125).abs() < 0.025);
    });
}

#[test]
fn closest_locations_on_a_rational_cubic() {
    let (mut dice, mut scene) = (Dice(5), Scene::new());
    let controls: Vec<[f32; 3]> =
        (0..7).map(|at| [at as f32 / 3.0 - 1.0, dice.float() * 0.5, dice.float() * 0.5]).collect();
    let (weights, knots) =
        (vec![1.0, 2.0, 0.5, 1.0, 3.0, 1.0, 1.0], vec![0.0, 0.0, 0.0, 0.0, 1.0, 1.5, 3.0, 4.0, 4.0, 4.0, 4.0]);
    let de_boor = |u: f64| {
        let span = (3..7).rev().find(|&at| knots[at] <= u).unwrap();
        let mut row: Vec<_> =
            (span - 3..=span).map(|at| Vec3::from(controls[at]).as_dvec3().extend(1.0) * weights[at]).collect();
        for (level, at) in (1..=3).flat_map(|level| (level..=3).rev().map(move |at| (level, at))) {
            let (low, high) = (knots[at + span - 3], knots[at + 1 + span - level]);
            row[at] = row[at - 1].lerp(row[at], (u - low) / (high - low));
        }
        row[3].truncate() / row[3].w
    };
    let dense: Vec<DVec3> = (0..=20_000).map(|at| de_boor(f64::from(at) / 5000.0)).collect();
    let mut curve = Object::from_points(&controls);
    curve.set_curves(vec![Curve::new(3, (0..7).collect(), weights.clone(), knots.clone()).unwrap()]).unwrap();
    scene.insert("curve", curve);
    let (points, geometry) = (probes(&mut dice, &mut scene), json!({"node": "Get Data", "reference": "curve"}));
    let closest = json!({"node": "Get Closest Location", "geometry": geometry, "position": "@self.PointPosition"});
    let placed = json!({"node": "UV to Location", "geometry": geometry, "uv": 2.25});
    let asked = json!({
        "closest": at("PointPosition", &closest), "u": at("PointU", &closest), "position": at("PointPosition", &placed),
        "tangent": at("PointTangent", &placed), "length": {"node": "Get Data", "reference": "curve.CurveLength"},
    });
    outputs(asked, &scene, |get| {
        let (closest, u) = (get("closest"), get("u"));
        for (index, point) in points.iter().enumerate() {
            let least = dense.iter().map(|on| on.distance(*point)).fold(f64::MAX, f64::min);
            assert!((vector(&closest[index]).distance(*point) - least).abs() < 2e-4, "point {index}");
            assert!(de_boor(u[index].as_f64().unwrap()).distance(vector(&closest[index])) < 1e-4);
        }
        assert!(vector(&get("position")).distance(de_boor(2.25)) < 1e-5);
        assert!(vector(&get("tangent")).distance((de_boor(2.250_001) - de_boor(2.25)).normalize()) < 1e-4);
        assert!(
            (get("length").as_f64().unwrap() - dense.windows(2).map(|pair| pair[0].distance(pair[1])).sum::<f64>())
                .abs()
                < 1e-4
        );
    });
}
