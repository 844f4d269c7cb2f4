//! Operations on topologies, row by row. Each refuses a result that would not fit in memory before it is made.

use std::ops::Range;
use std::sync::Arc;
use std::{array, iter};

use glam::{Mat4, Vec3};
use icetree_data::{Column, Result};
use icetree_ir::MeshShape;
use icetree_ir::interface::FaultId;

use super::primitives;
use super::tables::Tables;
use super::topology::{Topology, reserve};

/// How often the memory for the remaining rows is checked.
const ROWS_PER_CHECK: usize = 4096;

/// A column for each axis.
#[derive(Clone, Copy)]
pub(super) struct Positions<'a>([&'a [f32]; 3]);

impl<'a> Positions<'a> {
    pub fn new(x: &'a Column, y: &'a Column, z: &'a Column) -> Self {
        Self([x, y, z].map(Column::floats))
    }

    fn len(self) -> usize {
        self.0[0].len()
    }

    fn gather(self, points: Range<usize>) -> Vec<Vec3> {
        points.map(|point| Vec3::from_array(self.0.map(|axis| axis[point]))).collect()
    }
}

/// A wrong description gives a topology that holds the fault.
pub(super) fn create(
    position_offsets: &[u32],
    positions: Positions,
    description_offsets: &[u32],
    descriptions: &[i32],
    fault: FaultId,
    tables: &mut Tables,
) -> Result<Vec<u32>> {
    make_rows(position_offsets.len() - 1, tables, |row, tables| {
        let positions = positions.gather(items(position_offsets, row));
        let described = Topology::described(positions, &descriptions[items(description_offsets, row)]);
        Ok(described
            .unwrap_or_else(|cause| Topology { fault: Some(tables.fault(fault, cause)), ..Topology::default() }))
    })
}

pub(super) fn pack(positions: Positions, offsets: &[u32], points: &[u32], tables: &mut Tables) -> Result<Vec<u32>> {
    make_rows(1, tables, |_, _| {
        let positions = positions.gather(0..positions.len());
        Ok(Topology { positions, ends: offsets[1..].to_vec(), points: points.to_vec(), fault: None })
    })
}

/// x, y, z, polygon offsets and points; or the fault that it holds.
pub(super) fn unpack(topology: &Topology) -> Result<Vec<Vec<u32>>> {
    if let Some(fault) = &topology.fault {
        return Err(fault.clone());
    }
    let along = |axis: usize| topology.positions.iter().map(|position| position[axis].to_bits()).collect();
    let offsets = [&[0], &topology.ends[..]].concat();
    Ok(vec![along(0), along(1), along(2), offsets, topology.points.clone()])
}

pub(super) fn merge(offsets: &[u32], topologies: &[u32], tables: &mut Tables) -> Result<Vec<u32>> {
    make_rows(offsets.len() - 1, tables, |row, tables| {
        Topology::merged(topologies[items(offsets, row)].iter().map(|&word| &**tables.topology(word)))
    })
}

pub(super) fn repeat(topologies: &[u32], counts: &[i32], tables: &mut Tables) -> Result<Vec<u32>> {
    make_rows(topologies.len(), tables, |row, tables| {
        let original: &Topology = tables.topology(topologies[row]);
        let count = counts[row].max(0) as usize;
        reserve(count * original.size())?;
        // One copy of nothing passes on its fault as well as a billion do.
        let count = if original.positions.is_empty() { count.min(1) } else { count };
        Topology::merged(iter::repeat_n(original, count))
    })
}

/// `matrices` has a column for each of the sixteen components.
pub(super) fn transform(topologies: &[u32], matrices: &[Column], tables: &mut Tables) -> Result<Vec<u32>> {
    make_rows(topologies.len(), tables, |row, tables| {
        // A row vector on the left of a matrix is a column vector on the right of its transpose.
        let matrix = Mat4::from_cols_array(&array::from_fn(|component| matrices[component].floats()[row]));
        let mut moved = Topology::merged(iter::once(&**tables.topology(topologies[row])))?;
        for position in &mut moved.positions {
            *position = matrix.project_point3(*position);
        }
        Ok(moved)
    })
}

pub(super) fn primitive(shape: MeshShape, steps: [u32; 3], sizes: &[f32], tables: &mut Tables) -> Result<Vec<u32>> {
    make_rows(sizes.len(), tables, |row, _| primitives::make(shape, sizes[row], steps))
}

fn items(offsets: &[u32], row: usize) -> Range<usize> {
    offsets[row] as usize..offsets[row + 1] as usize
}

/// Makes a topology for each row, and gives their words.
fn make_rows(rows: usize, tables: &mut Tables, make: impl Fn(usize, &Tables) -> Result<Topology>) -> Result<Vec<u32>> {
    let mut words = Vec::with_capacity(rows);
    for row in 0..rows {
        let topology = make(row, tables)?;
        if row.is_multiple_of(ROWS_PER_CHECK) {
            reserve((rows - row) * topology.size())?;
        }
        words.push(tables.add_topology(Arc::new(topology)));
    }
    Ok(words)
}

#[cfg(test)]
mod tests {
    use icetree_data::ErrorKind;

    use super::*;

    #[test]
    fn a_wrong_description_fails_only_when_it_is_unpacked() {
        let (mut tables, _) = Tables::with_strings(&[]);
        let axis = Column::from(vec![0f32; 3]);
        let positions = Positions::new(&axis, &axis, &axis);
        let wrong = create(&[0, 3], positions, &[0, 2], &[0, 1], FaultId::new(0), &mut tables).unwrap();
        let copies = repeat(&wrong, &[i32::MAX], &mut tables).unwrap();
        let error = unpack(tables.topology(copies[0])).unwrap_err();
        assert_eq!(error.to_string(), "fault: polygon 0 has fewer than 3 points");
    }

    #[test]
    fn too_many_copies_are_a_limit() {
        let (mut tables, _) = Tables::with_strings(&[]);
        let cube = primitive(MeshShape::Cube, [1; 3], &[1.0], &mut tables).unwrap();
        assert_eq!(repeat(&cube, &[i32::MAX], &mut tables).unwrap_err().kind(), ErrorKind::Limit);
    }
}
