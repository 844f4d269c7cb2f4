//! The meshes of the Primitive Mesh node. Their polygons face outwards, and share the points where they meet.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3, vec2};
use icetree_data::Result;
use icetree_ir::MeshShape;
use rustc_hash::FxHashMap;

use super::topology::{Topology, reserve};

/// A torus's tube, as a part of its radius.
const TUBE_RADIUS: f32 = 0.25;

pub(super) fn make(shape: MeshShape, size: f32, [u, v, base]: [u32; 3]) -> Result<Topology> {
    let most_steps = u.max(v).max(base) as usize;
    let most_rows = if shape == MeshShape::Cube { most_steps } else { v.max(base) as usize };
    reserve((30 * most_steps).saturating_mul(most_rows))?;

    // Profiles go from the bottom up, as a radius and a height.
    let bottom = vec2(0.0, -1.0);
    let bottom_rim = vec2(1.0, -1.0);
    let top_rim = vec2(1.0, 1.0);
    let top = vec2(0.0, 1.0);
    let floor = line(bottom, bottom_rim, base);
    let mut mesh = match shape {
        MeshShape::Cone => revolved(floor.chain(line(bottom_rim, top, v)).chain([top]), u, Profile::Open),
        MeshShape::Cylinder => {
            let profile = floor.chain(line(bottom_rim, top_rim, v)).chain(line(top_rim, top, base));
            revolved(profile.chain([top]), u, Profile::Open)
        }
        MeshShape::Disc => revolved(line(Vec2::X, Vec2::ZERO, v).chain([Vec2::ZERO]), u, Profile::Open),
        MeshShape::Sphere => {
            let profile = arc(v.max(2), PI).map(|(sine, cosine)| vec2(sine, -cosine));
            revolved(profile.chain([top]), u, Profile::Open)
        }
        MeshShape::Torus => {
            let profile = arc(v.max(3), TAU).map(|(sine, cosine)| vec2(1.0 + cosine * TUBE_RADIUS, sine * TUBE_RADIUS));
            revolved(profile, u, Profile::Closed)
        }
        MeshShape::Cube => cuboid([u, v, base]),
        MeshShape::Grid => {
            let mut lattice = Lattice::new([u, 0, v]);
            lattice.add_sheet(Sheet { across: 2, up: 0, level: 0 });
            lattice.mesh
        }
    };
    for position in &mut mesh.positions {
        *position *= size;
    }
    Ok(mesh)
}

/// Even steps, without the end.
fn line(from: Vec2, to: Vec2, steps: u32) -> impl Iterator<Item = Vec2> {
    (0..steps).map(move |step| from + (to - from) * step as f32 / steps as f32)
}

/// The sine and cosine at even steps through an angle, without the end.
fn arc(steps: u32, angle: f32) -> impl Iterator<Item = (f32, f32)> {
    (0..steps).map(move |step| (angle * step as f32 / steps as f32).sin_cos())
}

#[derive(PartialEq)]
enum Profile {
    Open,
    /// Its last point is joined to its first.
    Closed,
}

/// The points at one height of a revolved mesh.
#[derive(Clone, Copy)]
struct Ring {
    first: u32,
    count: u32,
}

impl Ring {
    fn point(self, side: u32) -> u32 {
        self.first + side % self.count
    }
}

/// Turns a profile about Y. A radius of 0 makes a single point.
fn revolved(profile: impl Iterator<Item = Vec2>, sides: u32, ends: Profile) -> Topology {
    let sides = sides.max(3);
    let mut mesh = Topology::default();
    let mut rings = Vec::new();
    for Vec2 { x: radius, y: height } in profile {
        let count = if radius == 0.0 { 1 } else { sides };
        rings.push(Ring { first: mesh.positions.len() as u32, count });
        for (sine, cosine) in arc(sides, TAU).take(count as usize) {
            mesh.positions.push(Vec3::new(radius * sine, height, radius * cosine));
        }
    }
    if ends == Profile::Closed {
        rings.push(rings[0]);
    }
    for (below, above) in rings.iter().zip(&rings[1..]) {
        for side in 0..sides {
            let mut corners = vec![below.point(side), below.point(side + 1), above.point(side + 1), above.point(side)];
            corners.dedup();
            mesh.add_polygon(corners);
        }
    }
    mesh
}

fn cuboid(steps: [u32; 3]) -> Topology {
    let mut lattice = Lattice::new(steps);
    for (axis, far_level) in steps.into_iter().enumerate() {
        let next = (axis + 1) % 3;
        let last = (axis + 2) % 3;
        lattice.add_sheet(Sheet { across: next, up: last, level: far_level });
        lattice.add_sheet(Sheet { across: last, up: next, level: 0 });
    }
    lattice.mesh
}

/// A grid that runs along two axes, at a level on the third.
struct Sheet {
    across: usize,
    up: usize,
    level: u32,
}

/// A mesh whose points lie on a lattice of side 1, about the origin.
struct Lattice {
    steps: [u32; 3],
    points: FxHashMap<[u32; 3], u32>,
    mesh: Topology,
}

impl Lattice {
    fn new(steps: [u32; 3]) -> Self {
        Self { steps, points: FxHashMap::default(), mesh: Topology::default() }
    }

    fn add_sheet(&mut self, Sheet { across, up, level }: Sheet) {
        for row in 0..self.steps[up] {
            for column in 0..self.steps[across] {
                let corners = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(right, above)| {
                    let mut cell = [level; 3];
                    cell[across] = column + right;
                    cell[up] = row + above;
                    self.point(cell)
                });
                self.mesh.add_polygon(corners);
            }
        }
    }

    /// The point at a cell, added if it is new.
    fn point(&mut self, cell: [u32; 3]) -> u32 {
        let along = |axis: usize| match self.steps[axis] {
            0 => 0.0,
            steps => cell[axis] as f32 / steps as f32 - 0.5,
        };
        *self.points.entry(cell).or_insert_with(|| {
            self.mesh.positions.push(Vec3::new(along(0), along(1), along(2)));
            self.mesh.positions.len() as u32 - 1
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Positive for a closed mesh whose polygons face outwards.
    fn volume(mesh: &Topology) -> f32 {
        let position = |corner: u32| mesh.positions[mesh.points[corner as usize] as usize];
        let mut volume = 0.0;
        let mut first = 0;
        for &end in &mesh.ends {
            for corner in first + 1..end - 1 {
                volume += position(first).dot(position(corner).cross(position(corner + 1))) / 6.0;
            }
            first = end;
        }
        volume
    }

    #[test]
    fn solids_face_outwards_and_have_their_volumes() {
        let solids = [
            (MeshShape::Cube, 1.0),
            (MeshShape::Cone, TAU / 3.0),
            (MeshShape::Cylinder, TAU),
            (MeshShape::Sphere, 4.0 * PI / 3.0),
            (MeshShape::Torus, TAU * PI * TUBE_RADIUS * TUBE_RADIUS),
        ];
        for (shape, exact) in solids {
            let found = volume(&make(shape, 1.0, [64, 48, 2]).unwrap());
            assert!((found / exact - 1.0).abs() < 0.01, "{shape:?}: {found}, not {exact}");
        }
    }

    #[test]
    fn the_sides_of_a_cube_share_their_points() {
        let cube = make(MeshShape::Cube, 2.0, [1; 3]).unwrap();
        assert_eq!((cube.positions.len(), cube.ends.len()), (8, 6));
    }
}
