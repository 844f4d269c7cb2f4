//! Building meshes, on the host. Setting `self.Topology` makes the object that mesh.

use super::declare::{NodeType, node};
use super::strings::on_host;
use crate::Type;
use crate::compile::analysis::Domain;
use crate::compile::ir::X;
use crate::compile::ir::host::HostOp;
use crate::compile::lower::{Arguments, Lowering, Value};

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node(
            "Create Topo",
            "vertex_position_array: vec3[], polygonal_description: int[] -> result: topology",
            "A mesh from positions and from each polygon's point indices, counter-clockwise and ended by -2.",
        )
        .compute(|lowering, a| {
            let op = HostOp::CreateTopology { fault: lowering.fault(a.node, "its description is wrong") };
            Ok(vec![from_arrays(lowering, a, op, &[a.value("vertex_position_array"), a.value("polygonal_description")])])
        }),
        node("Merge Topo", "topo#: topology! -> result: topology", "The meshes as one, in port order.").compute(|lowering, a| {
            let pieces: Vec<Value> = a.values().cloned().collect();
            let all = super::arrays::concatenate(&a.with_type(Type::Topology), &pieces);
            Ok(vec![from_arrays(lowering, a, HostOp::MergeTopologies, &[&all])])
        }),
        node("Merge Topo Array", "topo: topology[] -> result: topology", "The meshes as one, in the array's order.")
            .compute(|lowering, a| Ok(vec![from_arrays(lowering, a, HostOp::MergeTopologies, &[a.value("topo")])])),
        node("Clone Topo", "topo: topology!, nb_copies: int! = 1 -> result: topology", "That many copies as one mesh, all in one place.").compute(|lowering, a| {
            Ok(vec![on_host(lowering, a, &["topo", "nb_copies"], HostOp::CloneTopology, Type::Topology)])
        }),
        node("Transform Topo", "topo: topology, transform: mat4 -> result: topology", "The mesh with its points transformed.")
            .also(&["Topo Transform"])
            .compute(|lowering, a| Ok(vec![on_host(lowering, a, &["topo", "transform"], HostOp::TransformTopology, Type::Topology)])),
        node(
            "Primitive Mesh",
            "primitive_type: one of cone|cube|cylinder|disc|grid|sphere|torus, length: scalar = 1, subdiv_u: whole = 8, \
             subdiv_v: whole = 8, subdiv_base: whole = 1 -> result: topology",
            "A simple mesh about the origin, with Y up. `length` is a cube's or a grid's side, and the others' radius.",
        )
        .compute(|lowering, a| {
            let [u, v, base] = ["subdiv_u", "subdiv_v", "subdiv_base"].map(|port| a.whole(port).max(1) as u32);
            let op = HostOp::PrimitiveMesh { shape: a.choice("primitive_type") as u32, u, v, base };
            Ok(vec![on_host(lowering, a, &["length"], op, Type::Topology)])
        }),
    ]
}

/// One topology per element, from the offsets and columns of each array.
fn from_arrays(lowering: &mut Lowering, a: &Arguments, op: HostOp, arrays: &[&Value]) -> Value {
    let mut columns = Vec::new();
    for &array in arrays {
        let array = Value { domain: a.domain, ..array.clone() };
        let flat = lowering.compact(&array);
        columns.extend([vec![flat.all_offsets(&array)], flat.columns()].concat());
    }
    let index = if a.domain == Domain::Object { 0.into() } else { X::element() };
    a.single(Type::Topology, vec![X::host::<1>(op, &columns)[0].int_at(index)])
}
