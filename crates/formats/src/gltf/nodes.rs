//! The tree of nodes: where each mesh of the default scene stands, with its instances and its skeleton.

use glam::{DMat4, DQuat, DVec3};
use serde_json::Value;

use super::buffers::Buffers;
use super::json::{item, items, numbers, optional, wholes};
use crate::fault::{Budget, Outcome};
use crate::values::Values;

pub(super) const INSTANCING: &str = "EXT_mesh_gpu_instancing";
/// What visiting one node costs, in numbers.
const NODE_COST: u64 = 64;

pub(super) struct Placed<'a> {
    pub mesh: usize,
    pub node: &'a Value,
    pub matrix: DMat4,
}

/// Each mesh that the default scene shows; without scenes, each mesh once.
pub(super) fn placed_meshes<'a>(root: &'a Value, budget: &mut Budget) -> Outcome<Vec<Placed<'a>>> {
    if items(root, "scenes")?.is_empty() {
        let alone = |mesh| Placed { mesh, node: &Value::Null, matrix: DMat4::IDENTITY };
        return Ok((0..items(root, "meshes")?.len()).map(alone).collect());
    }
    let first_with_nodes = items(root, "scenes")?.iter().position(|scene| scene["nodes"][0].is_number());
    let scene = item(root, "scenes", optional(root, "scene")?.or(first_with_nodes).unwrap_or(0), "scene")?;
    let mut waiting: Vec<_> =
        wholes(scene, "nodes")?.into_iter().rev().map(|node| (node, DMat4::IDENTITY, 0)).collect();
    let mut placed = Vec::new();
    while let Some((index, parent, depth)) = waiting.pop() {
        let node = item(root, "nodes", index, "node")?;
        if depth >= items(root, "nodes")?.len() {
            return Err(format!("node {index} or a node above it contains itself").into());
        }
        let children = wholes(node, "children")?;
        budget.spend(NODE_COST * (1 + children.len() as u64))?;
        if node["extensions"]["KHR_node_visibility"]["visible"] != false {
            let matrix = parent * local_matrix(node)?;
            placed.extend(optional(node, "mesh")?.map(|mesh| Placed { mesh, node, matrix }));
            waiting.extend(children.into_iter().rev().map(|child| (child, matrix, depth + 1)));
        }
    }
    Ok(placed)
}

fn local_matrix(node: &Value) -> Outcome<DMat4> {
    if let Some(cells) = numbers(node, "matrix")? {
        return Ok(DMat4::from_cols_array(&cells));
    }
    Ok(from_parts(numbers(node, "scale")?, numbers(node, "rotation")?, numbers(node, "translation")?))
}

fn from_parts(scale: Option<[f64; 3]>, rotation: Option<[f64; 4]>, translation: Option<[f64; 3]>) -> DMat4 {
    let rotation =
        rotation.map(DQuat::from_array).filter(|it| it.length() > 0.0).map_or(DQuat::IDENTITY, DQuat::normalize);
    DMat4::from_scale_rotation_translation(
        scale.map_or(DVec3::ONE, DVec3::from),
        rotation,
        translation.unwrap_or_default().into(),
    )
}

/// The transform of each instance within its node, if the node has instances.
pub(super) fn instances(node: &Value, buffers: &Buffers, budget: &mut Budget) -> Outcome<Option<Vec<DMat4>>> {
    let Some(attributes) = node["extensions"][INSTANCING]["attributes"].as_object() else { return Ok(None) };
    let Some(any) = attributes.keys().next() else { return Ok(None) };
    let attributes = &node["extensions"][INSTANCING]["attributes"];
    let mut read = |key: &str| optional(attributes, key)?.map(|accessor| buffers.columns(accessor, budget)).transpose();
    let count = read(any)?.map_or(0, |columns| columns[0].len());
    let [scales, rotations, translations] = [read("SCALE")?, read("ROTATION")?, read("TRANSLATION")?];
    let fits = |it: &Option<Vec<Values>>, width| it.as_ref().is_none_or(|it| it.len() == width && it[0].len() == count);
    if !(fits(&scales, 3) && fits(&rotations, 4) && fits(&translations, 3)) {
        return Err("the instances' scales, rotations and translations do not fit each other".into());
    }
    budget.spend(NODE_COST * count as u64)?;
    Ok(Some((0..count).map(|at| from_parts(row(&scales, at), row(&rotations, at), row(&translations, at))).collect()))
}

fn row<const N: usize>(columns: &Option<Vec<Values>>, at: usize) -> Option<[f64; N]> {
    columns.as_ref().map(|columns| std::array::from_fn(|component| columns[component].get(at)))
}

/// For each joint of a skin, what takes the mesh from where it was bound to where that joint is in the world.
pub(super) fn joints(skin: usize, buffers: &Buffers, budget: &mut Budget) -> Outcome<Vec<DMat4>> {
    let nodes = items(buffers.root, "nodes")?;
    let skin = item(buffers.root, "skins", skin, "skin")?;
    let mut parents = vec![None; nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        let children = wholes(node, "children")?;
        budget.spend(1 + children.len() as u64)?;
        children.into_iter().filter(|&child| child < nodes.len()).for_each(|child| parents[child] = Some(index));
    }
    let binds = optional(skin, "inverseBindMatrices")?.map(|accessor| buffers.columns(accessor, budget)).transpose()?;
    let joints = wholes(skin, "joints")?;
    if binds.as_ref().is_some_and(|binds| binds.len() != 16 || binds[0].len() < joints.len()) {
        return Err("a skin has fewer matrices than joints".into());
    }
    let joint = |(at, node): (usize, usize)| {
        let mut matrix = row(&binds, at).map_or(DMat4::IDENTITY, |cells| DMat4::from_cols_array(&cells));
        for (depth, index) in std::iter::successors(Some(node), |&node| *parents.get(node)?).enumerate() {
            budget.spend(4)?;
            if depth >= nodes.len().max(1) {
                return Err(format!("node {index} or a node above it contains itself").into());
            }
            matrix = local_matrix(item(buffers.root, "nodes", index, "node")?)? * matrix;
        }
        Ok(matrix)
    };
    joints.into_iter().enumerate().map(joint).collect()
}
