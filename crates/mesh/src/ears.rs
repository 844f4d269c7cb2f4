//! Clips the ears of a flat polygon. Each clip removes one corner, so n corners always give n - 2 triangles.

use std::collections::VecDeque;

use glam::DVec2;

use crate::flat::{FlatCorner, is_in_the_way, turn};
use crate::obstacles::Obstacles;

/// Up to this many corners, trying each against all the others is quick enough.
const SMALL_POLYGON: usize = 64;

/// Fills `triangles`, which are two fewer than the corners.
pub fn clip_ears(corners: Vec<FlatCorner>, triangles: &mut [[u32; 3]]) {
    if corners.len() <= SMALL_POLYGON {
        return clip_in_order(corners, triangles);
    }
    let mut ring = Ring::new(&corners);
    for triangle in triangles {
        let tip = ring.next_tip();
        *triangle = ring.around(tip).map(|corner| corners[corner].index);
        ring.clip(tip);
    }
}

fn clip_in_order(mut ring: Vec<FlatCorner>, triangles: &mut [[u32; 3]]) {
    let mut tip = 1;
    for triangle in triangles {
        let ear = (tip..tip + ring.len()).find(|&candidate| is_ear(&ring, candidate));
        // A polygon that crosses itself may have no ear; any corner then keeps the count right.
        tip = ear.unwrap_or(tip) % ring.len();
        *triangle = around(&ring, tip).map(|corner| corner.index);
        ring.remove(tip);
    }
}

/// The corner before the tip, the tip, and the corner after it.
fn around(ring: &[FlatCorner], tip: usize) -> [FlatCorner; 3] {
    [ring.len() - 1, 0, 1].map(|step| ring[(tip + step) % ring.len()])
}

/// Whether the triangle at this tip turns left and covers no other corner.
fn is_ear(ring: &[FlatCorner], tip: usize) -> bool {
    let [a, b, c] = around(ring, tip).map(|corner| corner.place);
    turn(a, b, c) > 0.0 && !ring.iter().any(|corner| is_in_the_way([a, b, c], corner.place))
}

#[derive(Clone, Copy)]
struct Link {
    previous: usize,
    next: usize,
    /// How often the corner has lost a neighbour or been clipped.
    changes: u32,
}

/// A corner to try, unless it has changed since.
struct Candidate {
    corner: usize,
    changes: u32,
}

/// What remains of a large polygon.
///
/// Only a corner that does not turn left can spoil an ear, and only a clip's neighbours can become ears. They go to the
/// back of the queue, so triangles grow evenly, and few are long.
struct Ring {
    places: Vec<DVec2>,
    links: Vec<Link>,
    obstacles: Obstacles,
    queue: VecDeque<Candidate>,
    /// Corners whose triangles have no area, and which are clipped only when there is no ear.
    flat: Vec<Candidate>,
    any_corner: usize,
    remaining: usize,
    /// How many corners remained when all were last queued.
    last_swept: usize,
}

impl Ring {
    fn new(corners: &[FlatCorner]) -> Self {
        let count = corners.len();
        let places: Vec<DVec2> = corners.iter().map(|corner| corner.place).collect();
        let link = |at: usize| Link { previous: (at + count - 1) % count, next: (at + 1) % count, changes: 0 };
        let links: Vec<Link> = (0..count).map(link).collect();
        let is_dent = |&at: &usize| turn(places[links[at].previous], places[at], places[links[at].next]) <= 0.0;
        let obstacles = Obstacles::new(&places, (0..count).filter(is_dent));
        let queue = (0..count).map(|corner| Candidate { corner, changes: 0 }).collect();
        Self { places, links, obstacles, queue, flat: Vec::new(), any_corner: 0, remaining: count, last_swept: count }
    }

    fn around(&self, tip: usize) -> [usize; 3] {
        [self.links[tip].previous, tip, self.links[tip].next]
    }

    fn triangle(&self, tip: usize) -> [DVec2; 3] {
        self.around(tip).map(|corner| self.places[corner])
    }

    fn turn_at(&self, tip: usize) -> f64 {
        let [a, b, c] = self.triangle(tip);
        turn(a, b, c)
    }

    fn is_current(&self, candidate: &Candidate) -> bool {
        self.links[candidate.corner].changes == candidate.changes
    }

    fn enqueue(&mut self, corner: usize) {
        self.queue.push_back(Candidate { corner, changes: self.links[corner].changes });
    }

    /// A polygon that crosses itself may have no ear; any corner then keeps the count right.
    fn next_tip(&mut self) -> usize {
        self.queued_ear().or_else(|| self.flat_corner()).or_else(|| self.swept_ear()).unwrap_or(self.any_corner)
    }

    fn queued_ear(&mut self) -> Option<usize> {
        while let Some(candidate) = self.queue.pop_front() {
            if !self.is_current(&candidate) {
                continue;
            }
            let turn = self.turn_at(candidate.corner);
            if turn > 0.0 && !self.obstacles.block(self.triangle(candidate.corner)) {
                return Some(candidate.corner);
            }
            if turn == 0.0 {
                self.flat.push(candidate);
            }
        }
        None
    }

    fn flat_corner(&mut self) -> Option<usize> {
        while let Some(candidate) = self.flat.pop() {
            if self.is_current(&candidate) {
                return Some(candidate.corner);
            }
        }
        None
    }

    /// Where a polygon touches itself, a clip can free an ear elsewhere. Sweeps are rare enough to be linear in all.
    fn swept_ear(&mut self) -> Option<usize> {
        if self.remaining * 8 > self.last_swept * 7 {
            return None;
        }
        self.last_swept = self.remaining;
        let mut corner = self.any_corner;
        for _ in 0..self.remaining {
            self.enqueue(corner);
            corner = self.links[corner].next;
        }
        self.queued_ear()
    }

    fn clip(&mut self, tip: usize) {
        let Link { previous, next, .. } = self.links[tip];
        self.links[previous].next = next;
        self.links[next].previous = previous;
        self.links[tip].changes += 1;
        self.obstacles.remove(tip);
        self.any_corner = next;
        self.remaining -= 1;
        for neighbour in [previous, next] {
            self.links[neighbour].changes += 1;
            self.enqueue(neighbour);
            if self.turn_at(neighbour) > 0.0 {
                self.obstacles.remove(neighbour);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Twice the signed area of each triangle.
    fn areas(places: &[DVec2]) -> Vec<f64> {
        let corners = (0..).zip(places).map(|(index, &place)| FlatCorner { index, place }).collect();
        let mut triangles = vec![[0; 3]; places.len() - 2];
        clip_ears(corners, &mut triangles);
        assert!(triangles.iter().all(|[a, b, c]| a != b && b != c && c != a));
        let area = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|corner| places[corner as usize]);
            turn(a, b, c)
        };
        triangles.iter().map(area).collect()
    }

    /// The signed areas always add up to the polygon's, so the triangles tile it if none is turned over.
    fn assert_tiled(places: &[DVec2]) {
        let least = areas(places).into_iter().fold(f64::INFINITY, f64::min);
        assert!(least > -1e-6, "a triangle has the area {least}");
    }

    #[test]
    fn a_saw_is_tiled_at_any_angle() {
        let teeth = (0..20_000).rev().map(|at| DVec2::new(f64::from(at), f64::from(1 + at % 2)));
        let saw: Vec<DVec2> = [DVec2::ZERO, DVec2::new(19_999.0, 0.0)].into_iter().chain(teeth).collect();
        assert_tiled(&saw);
        assert_tiled(&saw.iter().map(|&place| DVec2::new(3.0, 4.0).rotate(place)).collect::<Vec<_>>());
    }

    #[test]
    fn stars_spirals_and_keyholes_are_tiled() {
        let mut random = fastrand::Rng::with_seed(1);
        let round = |at: i32| DVec2::from_angle(f64::from(at % 1000) * std::f64::consts::TAU / 1000.0);
        assert_tiled(&(0..1000).map(|at| round(at) * (0.1 + random.f64())).collect::<Vec<_>>());
        let outward = (0..5000).map(|at| round(at) * f64::from(1500 + at));
        let inward = (0..5000).rev().map(|at| round(at) * f64::from(1000 + at));
        assert_tiled(&outward.chain(inward).collect::<Vec<_>>());
        let hole = (0..=1000).rev().map(round);
        assert_tiled(&(0..=1000).map(|at| round(at) * 2.0).chain(hole).collect::<Vec<_>>());
    }

    #[test]
    fn a_scribble_keeps_the_count() {
        let mut random = fastrand::Rng::with_seed(2);
        let places: Vec<DVec2> = (0..3000).map(|_| DVec2::new(random.f64(), random.f64())).collect();
        assert_eq!(areas(&places).len(), 2998);
    }
}
