//! Holds the triangle tree to brute force: bit for bit to trees of one triangle each, and closely to doubles.

use fastrand::Rng;
use glam::{DVec3, Vec3};

use super::build::{self, Mesh};
use super::{Hit, TriangleCursor, TriangleTree};
use crate::lanes::Path;
use crate::samples::*;
use crate::{Bounds, FARTHEST};

#[derive(Clone)]
struct Shape {
    points: Vec<Point>,
    triangles: Vec<[u32; 3]>,
}

impl Shape {
    /// Separate triangles of about one size, one at each centre.
    fn soup(centres: &[Point], size: f32) -> Self {
        let mut rng = Rng::with_seed(2);
        let corner = |centre| (Vec3::from(centre) + Vec3::from(random_point(&mut rng)) * size).to_array();
        Self {
            points: centres.iter().flat_map(|&centre| [centre; 3]).map(corner).collect(),
            triangles: (0..centres.len() as u32).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect(),
        }
    }

    /// A flat square from -1 to 1 in x and z, of `side` squared quadrilaterals.
    fn floor(side: u32) -> Self {
        let along = |step: u32| step as f32 * 2.0 / side as f32 - 1.0;
        let row = side + 1;
        let firsts = (0..side * side).map(|at| at / side * row + at % side);
        Self {
            points: (0..row * row).map(|at| [along(at % row), 0.0, along(at / row)]).collect(),
            triangles: firsts.flat_map(|at| [[at, at + 1, at + row], [at + 1, at + row + 1, at + row]]).collect(),
        }
    }

    fn moved(&self, mut each: impl FnMut(Point) -> Point) -> Self {
        Self { points: self.points.iter().map(|&point| each(point)).collect(), ..self.clone() }
    }

    fn index(&self, path: Path, previous: Option<&[Vec<u32>]>) -> Vec<Vec<u32>> {
        let positions = columns(&self.points);
        let triangles = columns(&self.triangles);
        let mesh = Mesh { positions: slices(&positions), triangles: slices(&triangles) };
        match previous {
            Some(previous) => build::refit(path, &borrowed(previous), mesh, &mut Stale::default()).unwrap(),
            None => build::build(path, mesh, &mut Stale::default()).unwrap(),
        }
    }

    fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].map(|point| self.points[point as usize])
    }

    /// Rays from anywhere, and rays at corners, some of them along an axis.
    fn probes(&self) -> Vec<Probe> {
        let mut rng = Rng::with_seed(3);
        let mut probes = vec![
            Probe { origin: [f32::NAN; 3], direction: [1.0; 3] },
            Probe { origin: [0.0; 3], direction: [f32::INFINITY; 3] },
            Probe { origin: [0.0; 3], direction: [0.0; 3] },
            Probe { origin: [1e30, 0.0, 0.0], direction: [-1.0, 0.0, 0.0] },
        ];
        for &[x, y, z] in self.points.iter().step_by(self.points.len() / 12 + 1) {
            let origin = random_point(&mut rng);
            probes.push(Probe { origin, direction: random_point(&mut rng) });
            probes.push(Probe { origin, direction: [x - origin[0], y - origin[1], z - origin[2]] });
            probes.push(Probe { origin: [x, y + 0.5, z], direction: [0.0, -1.0, -0.0] });
            probes.push(Probe { origin: [x, y, z], direction: origin });
        }
        probes
    }
}

#[derive(Debug, Clone, Copy)]
struct Probe {
    origin: Point,
    direction: Point,
}

#[derive(Debug, Default, PartialEq)]
struct Answers {
    hits: [Option<Hit>; 5],
    crossings: u32,
}

fn answers(index: &[Vec<u32>], cursor: &mut TriangleCursor, Probe { origin, direction }: Probe) -> Answers {
    let tree = TriangleTree::new(&borrowed(index));
    let hits = [
        tree.closest(cursor, origin, f32::INFINITY),
        tree.closest(cursor, origin, 0.25),
        tree.raycast(cursor, origin, direction, f32::INFINITY, false),
        tree.raycast(cursor, origin, direction, 0.5, false),
        tree.raycast(cursor, origin, direction, f32::MAX, true),
    ];
    Answers { hits, crossings: tree.crossings(cursor, origin, direction) }
}

fn one_by_one(shape: &Shape, probes: &[Probe]) -> Vec<Answers> {
    let mut all: Vec<Answers> = probes.iter().map(|_| Answers::default()).collect();
    let mut cursor = TriangleCursor::default();
    for triangle in 0..shape.triangles.len() {
        let index =
            Shape { points: shape.corners(triangle).into(), triangles: vec![[0, 1, 2]] }.index(Path::default(), None);
        for (all, &probe) in all.iter_mut().zip(probes) {
            let own = answers(&index, &mut cursor, probe);
            all.crossings += own.crossings;
            for (best, hit) in all.hits.iter_mut().zip(own.hits) {
                if let Some(hit) = hit.filter(|hit| best.is_none_or(|best| hit.distance < best.distance)) {
                    *best = Some(Hit { triangle: triangle as u32, ..hit });
                }
            }
        }
    }
    all
}

#[test]
fn pruning_and_refitting_change_no_bit() {
    let floor = Shape::floor(12);
    let mut shapes =
        vec![floor.moved(|[x, _, z]| [x, (x * z * 5.0).sin(), z]), floor.moved(|[x, _, _]| [x, 0.0, 0.0]), floor];
    for cloud in [0, 1, 9, 288].into_iter().flat_map(clouds) {
        shapes.extend([0.0, cloud.radius.min(0.4)].map(|size| Shape::soup(&cloud.points, size)));
    }
    let mut cursor = TriangleCursor::default();
    let mut previous = shapes[2].index(Path::default(), None);
    for (number, shape) in shapes.iter().enumerate() {
        let probes = shape.probes();
        let expected = one_by_one(shape, &probes);
        for path in Path::both() {
            cursor.path = path;
            for index in [shape.index(path, None), shape.index(path, Some(&previous))] {
                assert_eq!(index.len(), TriangleTree::COLUMNS);
                for (&probe, expected) in probes.iter().zip(&expected) {
                    assert_eq!(&answers(&index, &mut cursor, probe), expected, "shape {number}, {probe:?}");
                }
            }
        }
        previous = shape.index(Path::default(), Some(&previous));
    }
}

fn double(point: Point) -> DVec3 {
    Vec3::from(point).as_dvec3()
}

fn distance_to_triangle(point: DVec3, [a, b, c]: [DVec3; 3]) -> f64 {
    let edges = [[a, b], [b, c], [c, a]];
    let normal = (b - a).cross(c - a).normalize();
    if edges.iter().all(|&[from, to]| (to - from).cross(point - from).dot(normal) >= 0.0) {
        return (point - a).dot(normal).abs();
    }
    let to_edge = |[from, to]: [DVec3; 2]| {
        let share = (point - from).dot(to - from) / (to - from).length_squared().max(1e-300);
        point.distance(from.lerp(to, share.clamp(0.0, 1.0)))
    };
    edges.map(to_edge).into_iter().fold(f64::MAX, f64::min)
}

#[test]
fn agrees_with_doubles() {
    let mut shape = Shape::soup(&clouds(300)[0].points, 0.3);
    shape.triangles.extend([[0, 0, 0], [3, 30, 30]]);
    let triangles: Vec<[DVec3; 3]> = (0..shape.triangles.len()).map(|at| shape.corners(at).map(double)).collect();
    let place = |hit: Hit| {
        let [a, b, c] = triangles[hit.triangle as usize];
        a + (b - a) * f64::from(hit.u) + (c - a) * f64::from(hit.v)
    };
    let index = shape.index(Path::default(), None);
    let mut rng = Rng::with_seed(4);
    for _ in 0..300 {
        let probe = Probe { origin: random_point(&mut rng).map(|part| part * 1.5), direction: random_point(&mut rng) };
        let Answers { hits: [closest, near, ahead, short, either], crossings } =
            answers(&index, &mut TriangleCursor::default(), probe);
        let origin = double(probe.origin);
        let direction = double(probe.direction);
        let least = triangles.iter().map(|&corners| distance_to_triangle(origin, corners)).fold(f64::MAX, f64::min);
        assert!((place(closest.unwrap()).distance(origin) - least).abs() < 1e-5);
        assert!((f64::from(closest.unwrap().distance) - least * least).abs() < 1e-5);
        assert_eq!(near, if least <= 0.5 { closest } else { None });

        let crossing = |&[a, b, c]: &[DVec3; 3]| {
            let t = (a - origin).dot((b - a).cross(c - a)) / direction.dot((b - a).cross(c - a));
            (distance_to_triangle(origin + direction * t, [a, b, c]) < 1e-9).then_some(t)
        };
        let mut all: Vec<f64> = triangles.iter().filter_map(crossing).collect();
        all.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
        assert_eq!(crossings as usize, all.iter().filter(|&&t| t >= 0.0).count());
        for (hit, range) in [(ahead, 0.0..1e9), (short, 0.0..0.5), (either, -1e9..1e9)] {
            let first = all.iter().find(|t| range.contains(*t));
            assert_eq!(hit.is_some(), first.is_some());
            if let Some((hit, &t)) = hit.zip(first) {
                assert!((f64::from(hit.distance) - t.abs()).abs() < 1e-3);
                assert!(place(hit).distance(origin + direction * t) < 1e-3);
            }
        }
    }
}

#[test]
fn no_ray_slips_through_a_floor() {
    let shape = Shape::floor(10);
    let index = shape.index(Path::default(), None);
    let tree = TriangleTree::new(&borrowed(&index));
    for [x, _, z] in Shape::floor(40).points {
        let down = tree.raycast(&mut TriangleCursor::default(), [x, 1.0, z], [0.0, -1.0, 0.0], 2.0, false);
        assert!((down.unwrap().distance - 1.0).abs() < 1e-6);
        assert!(tree.raycast(&mut TriangleCursor::default(), [0.0, 0.5, 0.0], [x, -0.5, z], 2.0, false).is_some());
    }
}

#[test]
fn a_refit_keeps_the_tree_until_it_decays() {
    let path = Path::default();
    let floor = Shape::floor(30).moved(|[x, _, z]| [x, 0.1 * x * z, z]);
    let first = floor.index(path, None);
    let waved = floor.moved(|[x, y, z]| [x * 7.0, y + (x * 3.0).sin(), z * 8.0 + x]);
    let refitted = waved.index(path, Some(&first));
    let built = waved.index(path, None);
    assert!(refitted[1] == first[1] && refitted[2] != built[2]);
    assert_eq!(refitted[0], built[0]);
    let mut cursor = TriangleCursor::default();
    for probe in waved.probes() {
        assert_eq!(answers(&refitted, &mut cursor, probe), answers(&built, &mut cursor, probe));
    }

    let mut rng = Rng::with_seed(5);
    let holed = |point: usize| {
        let mut shape = floor.clone();
        shape.points[point][1] = f32::NAN;
        shape
    };
    let changes = [floor.moved(|_| random_point(&mut rng)), holed(100), holed(200), floor.clone(), Shape::floor(5)];
    let mut previous = first;
    for shape in changes {
        previous = shape.index(path, Some(&previous));
        assert!(previous == shape.index(path, None));
    }
    let collapsed = floor.moved(|_| [1.0; 3]).index(path, None);
    assert!(floor.index(path, Some(&collapsed)) == floor.index(path, None));
}

#[test]
fn bounds_leave_out_triangles_that_are_nowhere() {
    let points = vec![[0.0, 1.0, 2.0], [3.0, 0.0, 0.0], [1.0, -1.0, 1.0], [9.0; 3], [f32::INFINITY; 3]];
    let mut shape = Shape { points, triangles: vec![[0, 3, 4], [0, 3, 77]] };
    let index = shape.index(Path::default(), None);
    assert_eq!(TriangleTree::new(&borrowed(&index)).bounds(), None);
    assert_eq!(index[0], [0; 6]);
    shape.triangles.push([0, 1, 2]);
    let index = shape.index(Path::default(), None);
    let tree = TriangleTree::new(&borrowed(&index));
    assert_eq!(tree.bounds(), Some(Bounds { low: [0.0, -1.0, 0.0], high: [3.0, 1.0, 2.0] }));
    assert_eq!(index[0], [0.0, -1.0, 0.0, 3.0, 1.0, 2.0].map(f32::to_bits));
    assert_eq!(tree.closest(&mut TriangleCursor::default(), [9.0; 3], FARTHEST).unwrap().triangle, 2);
}

#[test]
fn large_trees_are_the_same_on_any_threads_and_path() {
    let [portable, fastest] = Path::both();
    let shape = Shape::floor(160).moved(|[x, _, z]| [x, (x * z * 5.0).sin(), z]);
    let index = on_threads(5, || shape.index(fastest, None));
    assert!(index == on_threads(1, || shape.index(portable, None)));
    assert!(index == on_threads(3, || shape.index(fastest, Some(&index))));
    let probes = &shape.probes()[..16];
    for (&probe, expected) in probes.iter().zip(one_by_one(&shape, probes)) {
        assert_eq!(answers(&index, &mut TriangleCursor::default(), probe), expected);
    }
}

#[test]
fn buffers_go_back_to_the_allocator() {
    let shape = Shape::floor(6);
    let positions = columns(&shape.points);
    let triangles = columns(&shape.triangles);
    let collapsed = shape.moved(|_| [0.0; 3]).index(Path::default(), None);
    assert_buffers_return(9, |allocator| {
        TriangleTree::refit(&borrowed(&collapsed), slices(&positions), slices(&triangles), allocator)
    });
}
