//! The meshes of the Primitive Mesh node, with their polygons facing outwards.

use std::f32::consts::{PI, TAU};

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::topology::{Topology, reserve};
use crate::Result;

/// `shape` is cone, cube, cylinder, disc, grid, sphere or torus.
pub(super) fn make(shape: u32, size: f32, [u, v, base]: [u32; 3]) -> Result<Topology> {
    let most = u.max(v).max(base) as usize;
    reserve((30 * most).saturating_mul(if shape == 1 { most } else { v.max(base) as usize }))?;
    let line = |from: [f32; 2], to: [f32; 2], steps: u32| {
        (0..steps).map(move |at| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * at as f32 / steps as f32))
    };
    let arc = |steps: u32, turn: f32| (0..steps).map(move |at| (turn * at as f32 / steps as f32).sin_cos());
    let floor = line([0.0, -1.0], [1.0, -1.0], base);
    let mut mesh = match shape {
        0 => revolved(floor.chain(line([1.0, -1.0], [0.0, 1.0], v)).chain([[0.0, 1.0]]).collect(), u, false),
        1 => cuboid([u, v, base]),
        2 => revolved(
            floor
                .chain(line([1.0, -1.0], [1.0, 1.0], v))
                .chain(line([1.0, 1.0], [0.0, 1.0], base))
                .chain([[0.0, 1.0]])
                .collect(),
            u,
            false,
        ),
        3 => revolved(line([1.0, 0.0], [0.0, 0.0], v).chain([[0.0, 0.0]]).collect(), u, false),
        4 => sheets(&[(2, 0, 0)], [u, 0, v]),
        5 => revolved(arc(v.max(2), PI).map(|(sine, cosine)| [sine, -cosine]).chain([[0.0, 1.0]]).collect(), u, false),
        _ => revolved(arc(v.max(3), TAU).map(|(sine, cosine)| [1.0 + cosine * 0.25, sine * 0.25]).collect(), u, true),
    };
    mesh.positions.iter_mut().for_each(|position| *position *= size);
    Ok(mesh)
}

/// Turns a profile of radii and heights about Y. A radius of 0 makes a single point.
fn revolved(profile: Vec<[f32; 2]>, sides: u32, is_closed: bool) -> Topology {
    let (mut mesh, sides, mut rings) = (Topology::default(), sides.max(3), Vec::new());
    for [radius, height] in profile {
        let count = if radius == 0.0 { 1 } else { sides };
        rings.push((mesh.positions.len() as u32, count));
        let around = (0..count).map(|side| (TAU * side as f32 / sides as f32).sin_cos());
        mesh.positions.extend(around.map(|(sine, cosine)| Vec3::new(radius * sine, height, radius * cosine)));
    }
    rings.extend(is_closed.then_some(rings[0]));
    for (pair, side) in rings.windows(2).flat_map(|pair| (0..sides).map(move |side| (pair, side))) {
        let point = |(first, count): (u32, u32), side: u32| first + side % count;
        let mut corners =
            vec![point(pair[0], side), point(pair[0], side + 1), point(pair[1], side + 1), point(pair[1], side)];
        corners.dedup();
        mesh.add_polygon(corners);
    }
    mesh
}

fn cuboid(steps: [u32; 3]) -> Topology {
    let faces =
        (0..3).flat_map(|axis| [((axis + 1) % 3, (axis + 2) % 3, steps[axis]), ((axis + 2) % 3, (axis + 1) % 3, 0)]);
    sheets(&faces.collect::<Vec<_>>(), steps)
}

/// Grids on a lattice of side 1, sharing their points. Each runs along two axes, at a level on the third.
fn sheets(faces: &[(usize, usize, u32)], steps: [u32; 3]) -> Topology {
    let (mut mesh, mut numbers) = (Topology::default(), FxHashMap::default());
    for &(across, up, level) in faces {
        for (row, column) in (0..steps[up]).flat_map(|row| (0..steps[across]).map(move |column| (row, column))) {
            let corners = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(right, above)| {
                let mut cell = [level; 3];
                (cell[across], cell[up]) = (column + right, row + above);
                *numbers.entry(cell).or_insert_with(|| {
                    let along =
                        |axis: usize| if steps[axis] == 0 { 0.0 } else { cell[axis] as f32 / steps[axis] as f32 - 0.5 };
                    mesh.positions.push(Vec3::from_array([0, 1, 2].map(along)));
                    mesh.positions.len() as u32 - 1
                })
            });
            mesh.add_polygon(corners);
        }
    }
    mesh
}
