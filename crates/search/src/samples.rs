//! Seeded clouds and an allocator for the tests.

use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;

use crate::Allocator;

pub(crate) type Point = [f32; 3];

pub(crate) struct Cloud {
    pub name: &'static str,
    pub points: Vec<Point>,
    pub radius: f32,
}

pub(crate) fn random_point(rng: &mut Rng) -> Point {
    [0; 3].map(|_| rng.f32() * 2.0 - 1.0)
}

/// Each cloud has `count` points.
pub(crate) fn clouds(count: usize) -> Vec<Cloud> {
    let mut rng = Rng::with_seed(count as u64);
    let mut cloud = |name, radius, shape: fn(usize, Point) -> Point| Cloud {
        name,
        points: (0..count).map(|at| shape(at, random_point(&mut rng))).collect(),
        radius,
    };
    vec![
        cloud("even", 0.3, |_, point| point),
        cloud("sparse", 1e-4, |_, point| point),
        cloud("unlimited", f32::INFINITY, |_, point| point),
        cloud("negative radius", -1.0, |_, point| point),
        cloud("radius of NaN", f32::NAN, |_, point| point),
        cloud("clustered", 4e-4, |at, point| point.map(|part| part * 1e-3 + (at % 3) as f32 * 50.0)),
        cloud("lattice", 0.5, |_, point| point.map(|part| (part * 4.0).round() * 0.5)),
        cloud("lattice, no radius", 0.0, |_, point| point.map(|part| (part * 3.0).round())),
        cloud("stacked", 1.0, |_, _| [1.0, 2.0, 3.0]),
        cloud("flat", 0.05, |_, [x, _, z]| [x, 0.0, z]),
        cloud("line", 0.01, |_, [x, _, _]| [x, x, -x]),
        cloud("far off", 1.0, |_, point| point.map(|part| part * 4.0 - 3e6)),
        cloud("where floats are cells apart", 1.0, |_, point| point.map(|part| part * 30.0 + 67_357_160.0)),
        cloud("tiny", 1e-23, |_, point| point.map(|part| part * 1e-22)),
        cloud("subnormal", 0.0, |_, point| point.map(|part| part * 1e-44)),
        cloud("huge", 1e30, |_, point| point.map(|part| part * f32::MAX)),
        cloud("of every size", 1.0, |_, point| point.map(|part| (part * 80.0).exp())),
        cloud("nowhere", 1.0, |_, [x, y, _]| [x, y, f32::NAN]),
        cloud("outliers", 0.3, |at, [x, y, z]| match at % 13 {
            1 => [1e30, y, -1e12],
            2 => [f32::NAN, y, z],
            3 => [x, f32::NEG_INFINITY, z],
            _ => [x, y, z],
        }),
    ]
}

/// Some of the points, places near them, and places far from all.
pub(crate) fn centres(cloud: &Cloud) -> Vec<Point> {
    let mut rng = Rng::with_seed(1);
    let mut centres = vec![[0.0; 3], [-0.0, 7.0, 0.1], [1e25, -3e38, 0.0], [f32::NAN; 3], [0.0, f32::INFINITY, 0.0]];
    for &point in cloud.points.iter().step_by(cloud.points.len() / 30 + 1) {
        let shift = random_point(&mut rng);
        centres.push(point);
        centres.push([0, 1, 2].map(|axis| point[axis] + shift[axis] * cloud.radius.min(1.0)));
    }
    centres
}

pub(crate) fn columns<T: Copy>(rows: &[[T; 3]]) -> [Vec<T>; 3] {
    [0, 1, 2].map(|axis| rows.iter().map(|row| row[axis]).collect())
}

pub(crate) fn slices<T>(columns: &[Vec<T>; 3]) -> [&[T]; 3] {
    columns.each_ref().map(Vec::as_slice)
}

pub(crate) fn borrowed(columns: &[Vec<u32>]) -> Vec<&[u32]> {
    columns.iter().map(Vec::as_slice).collect()
}

/// The finite points within the cutoff, by distance and then by index. No distance counts as more than `farthest`.
pub(crate) fn brute_force(points: &[Point], centre: Point, squared_cutoff: f32, farthest: f32) -> Vec<u32> {
    let mut found = Vec::new();
    for (point, index) in points.iter().zip(0..) {
        let [x, y, z] = [0, 1, 2].map(|axis| point[axis] - centre[axis]);
        let distance = (x * x + y * y + z * z).min(farthest);
        if point.iter().chain(&centre).all(|part| part.is_finite()) && distance <= squared_cutoff {
            found.push((distance.to_bits(), index));
        }
    }
    found.sort_unstable();
    found.into_iter().map(|(_, index)| index).collect()
}

/// Checks that column 0 is a permutation, and that the next three are the points in that order.
pub(crate) fn assert_sorted_copy(index: &[Vec<u32>], points: &[Point]) {
    let mut order = index[0].clone();
    for axis in 0..3 {
        let expected: Vec<u32> = order.iter().map(|&point| points[point as usize][axis].to_bits()).collect();
        assert!(index[1 + axis] == expected);
    }
    order.sort_unstable();
    assert!(order.into_iter().eq(0..points.len() as u32));
}

pub(crate) fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// Hands out buffers of random words, and refuses after a number of them.
pub(crate) struct Stale {
    rng: Rng,
    buffers_left: usize,
    words_out: usize,
}

/// No two allocators hand out the same words, so a column that keeps any differs between builds.
static SEEDS: AtomicU64 = AtomicU64::new(0);

impl Default for Stale {
    fn default() -> Self {
        Self { rng: Rng::with_seed(SEEDS.fetch_add(1, Ordering::Relaxed)), buffers_left: usize::MAX, words_out: 0 }
    }
}

impl Allocator for Stale {
    type Error = ();

    fn take(&mut self, length: usize) -> Result<Vec<u32>, ()> {
        self.buffers_left = self.buffers_left.checked_sub(1).ok_or(())?;
        self.words_out += length;
        Ok((0..length).map(|_| self.rng.u32(..)).collect())
    }

    fn give(&mut self, buffer: Vec<u32>) {
        self.words_out -= buffer.len();
    }
}

/// Refuses each buffer in turn. Only the columns may stay out, less the `own_words` that are not the allocator's.
pub(crate) fn assert_buffers_return(own_words: usize, build: impl Fn(&mut Stale) -> Result<Vec<Vec<u32>>, ()>) {
    for buffers_left in 0.. {
        let mut allocator = Stale { buffers_left, ..Stale::default() };
        if let Ok(index) = build(&mut allocator) {
            assert!(buffers_left > 0);
            assert_eq!(allocator.words_out + own_words, index.iter().map(Vec::len).sum());
            return;
        }
        assert_eq!(allocator.words_out, 0);
    }
}
