//! Adjacency of polygon meshes. A corner is an index into the polygons' flat list of points.

use glam::{DVec2, DVec3};

/// Stands for a missing neighbour; it reads as -1.
pub const NONE: u32 = u32::MAX;

pub struct Edges {
    /// For each corner, the edge that leaves it.
    pub of_corner: Vec<u32>,
    /// For each edge, the first corner that it leaves.
    pub first_corner: Vec<u32>,
    /// For each edge, the second such corner, or `NONE` on a border.
    pub second_corner: Vec<u32>,
}

/// Stably groups the indices of `keys` by key: group `k` is `members[offsets[k]..offsets[k + 1]]`.
pub fn group(keys: &[u32], groups: usize) -> (Vec<u32>, Vec<u32>) {
    let mut offsets = vec![0u32; groups + 2];
    keys.iter().for_each(|&key| offsets[key as usize + 2] += 1);
    (2..offsets.len()).for_each(|at| offsets[at] += offsets[at - 1]);
    let mut members = vec![0; keys.len()];
    for (index, &key) in keys.iter().enumerate() {
        let slot = &mut offsets[key as usize + 1];
        members[*slot as usize] = index as u32;
        *slot += 1;
    }
    offsets.pop();
    (offsets, members)
}

/// For each corner, the next one round its polygon.
pub fn next_corners(offsets: &[u32]) -> Vec<u32> {
    offsets.windows(2).flat_map(|ends| (ends[0] + 1..ends[1]).chain([ends[0]])).collect()
}

/// Numbers the edges in the order that the corners first reach them.
pub fn edges(offsets: &[u32], points: &[u32]) -> Edges {
    let next = next_corners(offsets);
    let ends = |corner: usize| (points[corner], points[next[corner] as usize]);
    let (low, high): (Vec<u32>, Vec<u32>) = (0..points.len()).map(ends).map(|(a, b)| (a.min(b), a.max(b))).unzip();
    let point_count = high.iter().max().map_or(0, |&point| point as usize + 1);
    let (starts, mut corners) = group(&low, point_count);
    let mut leader = vec![0; points.len()];
    for ends in starts.windows(2) {
        let fan = &mut corners[ends[0] as usize..ends[1] as usize];
        fan.sort_unstable_by_key(|&corner| (high[corner as usize], corner));
        for shared in fan.chunk_by(|&a, &b| high[a as usize] == high[b as usize]) {
            shared.iter().for_each(|&corner| leader[corner as usize] = shared[0]);
        }
    }
    let mut edges = Edges { of_corner: leader, first_corner: Vec::new(), second_corner: Vec::new() };
    for corner in 0..points.len() {
        let leader = edges.of_corner[corner] as usize;
        if leader == corner {
            edges.of_corner[corner] = edges.first_corner.len() as u32;
            edges.first_corner.push(corner as u32);
            edges.second_corner.push(NONE);
        } else {
            let edge = edges.of_corner[leader];
            edges.of_corner[corner] = edge;
            let second = &mut edges.second_corner[edge as usize];
            *second = (*second).min(corner as u32);
        }
    }
    edges
}

/// Cuts each polygon of n corners into n - 2 triangles of corners, in the polygons' order.
///
/// A convex polygon becomes a fan from its first corner; a concave one has its ears clipped.
pub fn triangulate(offsets: &[u32], points: &[u32], positions: [&[f32]; 3]) -> Vec<[u32; 3]> {
    let position = |corner: u32| DVec3::from(positions.map(|axis| f64::from(axis[points[corner as usize] as usize])));
    let mut triangles = Vec::with_capacity(points.len().saturating_sub(2 * (offsets.len() - 1)));
    for ends in offsets.windows(2) {
        let (first, end) = (ends[0], ends[1]);
        let fan = (first + 1..end - 1).map(|corner| [first, corner, corner + 1]);
        let area = |[a, b, c]: [u32; 3]| (position(b) - position(a)).cross(position(c) - position(a));
        let normal = if end - first > 3 { fan.clone().map(area).sum::<DVec3>().try_normalize() } else { None };
        match normal.filter(|normal| fan.clone().any(|triangle| area(triangle).dot(*normal) < 0.0)) {
            None => triangles.extend(fan),
            Some(normal) => {
                let (u, v) = normal.any_orthonormal_pair();
                let flat = |corner: u32| DVec2::new(position(corner).dot(u), position(corner).dot(v));
                clip_ears((first..end).map(|corner| (corner, flat(corner))).collect(), &mut triangles);
            }
        }
    }
    triangles
}

fn clip_ears(mut ring: Vec<(u32, DVec2)>, triangles: &mut Vec<[u32; 3]>) {
    let turn = |a: DVec2, b: DVec2, c: DVec2| (b - a).perp_dot(c - a);
    let mut tip = 1;
    while ring.len() > 2 {
        let count = ring.len();
        let around = |tip: usize| [count - 1, 0, 1].map(|step| ring[(tip + step) % count]);
        let is_ear = |&tip: &usize| {
            let [a, b, c] = around(tip).map(|(_, at)| at);
            let covers = |p: DVec2| turn(a, b, p) >= 0.0 && turn(b, c, p) >= 0.0 && turn(c, a, p) >= 0.0;
            turn(a, b, c) > 0.0 && !ring.iter().any(|&(_, p)| ![a, b, c].contains(&p) && covers(p))
        };
        // A polygon that crosses itself may have no ear; any corner then keeps the count right.
        tip = (tip..tip + count).find(is_ear).unwrap_or(tip) % count;
        triangles.push(around(tip).map(|(corner, _)| corner));
        ring.remove(tip);
    }
}
