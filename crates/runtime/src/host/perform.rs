//! Names the inputs of each host operation, and calls its function. A uniform value comes as a column of one.

use std::fmt::Debug;

use icetree_data::{Column, Error, ErrorKind, Raise, Result};
use icetree_ir::HostOp;

use super::log::{self, Logged};
use super::meshes::{self, Positions};
use super::strings::{self, Search};
use super::tables::Tables;
use super::{adjacency, parse};

/// Gives the columns that [`HostOp`] documents.
pub(crate) fn perform(op: HostOp, inputs: &[Column], tables: &mut Tables) -> Result<Vec<Column>> {
    use HostOp::*;
    let columns: Vec<Vec<u32>> = match (op, inputs) {
        (Corners, [offsets]) => adjacency::corners(offsets),
        (Edges, [offsets, points]) => adjacency::edges(offsets, points),
        (PointCorners, [points, point_count]) => adjacency::point_corners(points, point_count[0]),
        (UsedPoints, [points, point_count]) => return Ok(adjacency::used_points(points, point_count[0]).into()),
        (PointEdges, [offsets, points, first_corners, point_count]) => {
            adjacency::point_edges(offsets, points, first_corners, point_count[0])
        }
        (Description, [offsets, points]) => vec![adjacency::description(offsets, points)],
        (Triangles, [offsets, points, x, y, z]) => adjacency::triangles(offsets, points, [x, y, z].map(Column::floats)),
        (Bvh, [low_x, low_y, low_z, high_x, high_y, high_z]) => {
            icetree_mesh::bvh::build([low_x, low_y, low_z, high_x, high_y, high_z].map(Column::floats))
        }

        (Join, [firsts, seconds]) => vec![strings::join(firsts, seconds, tables)?],
        (Substring, [texts, starts, counts]) => {
            vec![strings::substring(texts, starts.integers(), counts.integers(), tables)?]
        }
        (Find, [texts, wanted, starts, case_counts, from_right]) => {
            vec![strings::find(&Search { texts, wanted, starts: starts.integers(), case_counts, from_right }, tables)]
        }
        (Split, [texts, delimiters]) => strings::split(texts, delimiters, tables)?,
        (CompareStrings, [firsts, seconds]) => vec![strings::compare(firsts, seconds, tables)],
        (RankStrings, [texts]) => vec![strings::rank(texts, tables)],
        (Parse { ty, fault }, [texts]) => {
            parse::parse(texts, ty, tables).map_err(|cause| tables.fault(fault, cause))?
        }

        (CreateTopology { fault }, [position_offsets, x, y, z, description_offsets, descriptions]) => {
            let descriptions = descriptions.integers();
            let positions = Positions::new(x, y, z);
            vec![meshes::create(position_offsets, positions, description_offsets, descriptions, fault, tables)?]
        }
        (PackTopology, [x, y, z, offsets, points]) => {
            vec![meshes::pack(Positions::new(x, y, z), offsets, points, tables)?]
        }
        (UnpackTopology, [topology]) => meshes::unpack(tables.topology(topology[0]))?,
        (MergeTopologies, [offsets, topologies]) => vec![meshes::merge(offsets, topologies, tables)?],
        (CloneTopology, [topologies, counts]) => vec![meshes::repeat(topologies, counts.integers(), tables)?],
        (TransformTopology, [topologies, matrices @ ..]) => vec![meshes::transform(topologies, matrices, tables)?],
        (PrimitiveMesh { shape, subdivisions }, [sizes]) => {
            vec![meshes::primitive(shape, subdivisions, sizes.floats(), tables)?]
        }

        (Log { label, ty, array }, [passed_on, is_shown, offsets, components @ ..]) => {
            log::write(&Logged { label, ty, array, is_shown, offsets, components }, tables);
            vec![passed_on.to_vec()]
        }
        _ => return Err(wrong_inputs(op, inputs.len())),
    };
    Ok(columns.into_iter().map(Column::from).collect())
}

/// The error for a step whose inputs are not those of its action.
pub(crate) fn wrong_inputs(action: impl Debug, count: usize) -> Error {
    ErrorKind::Internal.because(format!("icetree made faulty code, which is a bug: {action:?} has {count} inputs"))
}
