//! Builds the indices of the CPU's own searches, in memory of the device's pool.

use icetree_cpu::{build_grid, build_point_tree, build_triangle_tree};
use icetree_data::{Column, Result};
use icetree_ir::HostOp;

use crate::data::Data;
use crate::device::Device;
use crate::host::wrong_inputs;

/// `outdated` is what the same step gave for other inputs, if anything. It saves time, and changes no answer.
pub(crate) fn build(op: HostOp, inputs: &[Column], outdated: &[Column], device: &Device) -> Result<Vec<Data>> {
    let pool = &device.pool;
    let columns = match (op, inputs.split_at_checked(3)) {
        (HostOp::PointGrid, Some((positions, [radius]))) => build_grid(positions, radius.floats()[0], pool)?,
        (HostOp::PointTree, Some((positions, []))) => build_point_tree(positions, pool)?,
        (HostOp::TriangleTree, Some((positions, triangles @ [_, _, _]))) => {
            let previous = Some(outdated).filter(|columns| !columns.is_empty());
            build_triangle_tree(positions, triangles, previous, pool)?
        }
        _ => return Err(wrong_inputs(op, inputs.len())),
    };
    Ok(columns.into_iter().map(|column| Data::pooled(column, device)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn floats(values: &[f32]) -> Column {
        Column::from(values.iter().map(|value| value.to_bits()).collect::<Vec<u32>>())
    }

    #[test]
    fn each_index_has_as_many_columns_as_its_operation_documents() {
        let positions = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0; 3]].map(|axis| floats(&axis));
        let triangles = [0, 1, 2].map(|point: u32| Column::from(vec![point]));
        let count = |op, further: &[Column]| {
            build(op, &[&positions, further].concat(), &[], &Device::all_for_tests()[0]).unwrap().len()
        };
        assert_eq!(count(HostOp::PointGrid, &[floats(&[0.5])]), 6);
        assert_eq!(count(HostOp::PointTree, &[]), 5);
        assert_eq!(count(HostOp::TriangleTree, &triangles), 4);
    }
}
