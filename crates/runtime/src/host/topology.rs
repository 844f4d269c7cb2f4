//! Meshes as values: made, merged and transformed.

use std::sync::Arc;

use glam::{Mat4, Vec3};

use super::{Tables, primitives};
use crate::compile::ir::host::HostOp;
use crate::memory::{self, MAX_ITEMS};
use crate::scene::Column;
use crate::{Error, Result};

#[derive(Default)]
pub(in crate::runtime) struct Topology {
    pub(super) positions: Vec<Vec3>,
    /// Where each polygon's points end.
    pub(super) ends: Vec<u32>,
    pub(super) points: Vec<u32>,
    /// Why it could not be made. That is an error only once it is set, since a branch may guard against it.
    pub(super) fault: Option<Error>,
}

impl Topology {
    pub(super) fn add_polygon(&mut self, points: impl IntoIterator<Item = u32>) {
        self.points.extend(points);
        self.ends.push(self.points.len() as u32);
    }

    /// Any negative number ends a polygon.
    fn described(positions: Vec<Vec3>, description: &[i32]) -> Result<Self, String> {
        let mut topology = Self { positions, ..Self::default() };
        for (polygon, points) in description.split(|&point| point < 0).filter(|points| !points.is_empty()).enumerate() {
            if let Some(point) = points.iter().find(|&&point| point as usize >= topology.positions.len()) {
                return Err(format!(
                    "polygon {polygon} uses point {point}, and there are {} points",
                    topology.positions.len()
                ));
            }
            if points.len() < 3 {
                return Err(format!("polygon {polygon} has fewer than 3 points"));
            }
            topology.add_polygon(points.iter().map(|&point| point as u32));
        }
        Ok(topology)
    }

    fn merged<'a>(parts: impl Iterator<Item = &'a Self> + Clone) -> Result<Self> {
        reserve(parts.clone().map(|part| part.positions.len() + part.points.len()).sum())?;
        let mut all = Self { fault: parts.clone().find_map(|part| part.fault.clone()), ..Self::default() };
        for part in parts {
            let (first_point, first_corner) = (all.positions.len() as u32, all.points.len() as u32);
            all.positions.extend(&part.positions);
            all.ends.extend(part.ends.iter().map(|end| end + first_corner));
            all.points.extend(part.points.iter().map(|point| point + first_point));
        }
        Ok(all)
    }
}

/// Refuses a mesh of this many points and corners if it would not fit.
pub(super) fn reserve(items: usize) -> Result<()> {
    if items > MAX_ITEMS { Err(memory::too_many_items(Some(items as u64))) } else { memory::check_room(6 * items) }
}

pub(super) fn perform(op: HostOp, inputs: &[Column], tables: &mut Tables, faults: &[Error]) -> Result<Vec<Column>> {
    let positions = |first: usize, range: std::ops::Range<usize>| {
        range.map(|at| Vec3::from_array([0, 1, 2].map(|axis| inputs[first + axis].floats()[at]))).collect()
    };
    let run = |offsets: usize, row: usize| inputs[offsets][row] as usize..inputs[offsets][row + 1] as usize;
    let rows = match op {
        HostOp::UnpackTopology => {
            let Topology { positions, ends, points, fault } = &**tables.topology(inputs[0][0]);
            fault.clone().map_or(Ok(()), Err)?;
            let axes = (0..3).map(|axis| positions.iter().map(|position| position[axis]).collect::<Vec<f32>>().into());
            return Ok(axes.chain([[&[0], &ends[..]].concat().into(), points.clone().into()]).collect());
        }
        HostOp::PackTopology => 1,
        HostOp::CreateTopology { .. } | HostOp::MergeTopologies => inputs[0].len() - 1,
        _ => inputs[0].len(),
    };
    let mut make = |row: usize| {
        let topology = match op {
            HostOp::PackTopology => Topology {
                positions: positions(0, 0..inputs[0].len()),
                ends: inputs[3][1..].to_vec(),
                points: inputs[4].to_vec(),
                fault: None,
            },
            HostOp::CreateTopology { fault } => {
                Topology::described(positions(1, run(0, row)), &inputs[5].integers()[run(4, row)]).unwrap_or_else(
                    |cause| Topology { fault: Some(faults[fault as usize].with_detail(cause)), ..Topology::default() },
                )
            }
            HostOp::MergeTopologies => {
                Topology::merged(inputs[1][run(0, row)].iter().map(|&word| &**tables.topology(word)))?
            }
            HostOp::CloneTopology => {
                let (original, copies) =
                    (&**tables.topology(inputs[0][row]), inputs[1].integers()[row].max(0) as usize);
                reserve(copies * (original.positions.len() + original.points.len()))?;
                Topology::merged(std::iter::repeat_n(
                    original,
                    if original.positions.is_empty() { copies.min(1) } else { copies },
                ))?
            }
            HostOp::PrimitiveMesh { shape, u, v, base } => {
                primitives::make(shape, inputs[0].floats()[row], [u, v, base])?
            }
            _ => {
                // A row vector on the left of a matrix is a column vector on the right of its transpose.
                let matrix = Mat4::from_cols_array(&std::array::from_fn(|at| inputs[1 + at].floats()[row]));
                let mut moved = Topology::merged([&**tables.topology(inputs[0][row])].into_iter())?;
                moved.positions.iter_mut().for_each(|position| *position = matrix.project_point3(*position));
                moved
            }
        };
        if row.is_multiple_of(4096) {
            reserve((rows - row) * (topology.positions.len() + topology.points.len()))?;
        }
        Ok(tables.add(Arc::new(topology)))
    };
    Ok(vec![(0..rows).map(&mut make).collect::<Result<Vec<u32>>>()?.into()])
}
