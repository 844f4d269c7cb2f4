//! Building meshes, on the host. A topology changes no object until it is set as that object's `Topology`.

use icetree_compile::lower::{Lowering, Value, default_parts};
use icetree_compile::ports::{
    Array, Choice, Int, Matrix4, Numbered, Scalar, Single, Site, Topology, Vector3, Whole, WholeNumber, Wired,
};
use icetree_compile::{Declaration, geometry};
use icetree_data::{ObjectId, Result, Type};
use icetree_derive::{Choice, Node};
use icetree_graph::tree::Feed;
use icetree_ir::{HostOp, MeshShape};

use crate::arrays::concatenate;
use crate::strings::on_host;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        CreateTopo::declaration(),
        MergeTopo::declaration(),
        MergeTopoArray::declaration(),
        CloneTopo::declaration(),
        TransformTopo::declaration(),
        PrimitiveMesh::declaration(),
    ]
}

/// One topology per element, from a host operation that takes the offsets and columns of each array.
fn from_arrays<'b>(lowering: &mut Lowering<'b>, site: &Site<'b>, op: HostOp, arrays: Vec<Value<'b>>) -> Value<'b> {
    let mut columns = Vec::new();
    for array in arrays {
        let array = lowering.indexed(&array.in_domain(site.domain));
        let array = lowering.where_wanted(&array);
        let flat = lowering.compact(&array);
        columns.push(flat.all_offsets(&array));
        columns.extend(flat.columns());
    }
    let [topologies] = site.build.host(op, &columns);
    site.single(Type::Topology, vec![topologies.int_at(site.element_index())])
}

/// A mesh from positions and from each polygon's point indices, counter-clockwise and ended by -2.
#[derive(Node)]
#[node("Create Topo", compute)]
#[output(result: Topology)]
struct CreateTopo<'b> {
    site: Site<'b>,
    vertex_position_array: Array<Vector3<'b>>,
    polygonal_description: Array<Int<'b>>,
}

impl<'b> CreateTopo<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let create = HostOp::CreateTopology { fault: lowering.fault(self.site.node, "its description is wrong") };
        Ok([from_arrays(lowering, &self.site, create, vec![self.vertex_position_array, self.polygonal_description])])
    }
}

/// The meshes as one, in port order. If the first port is not connected, the mesh of `self` takes its place.
#[derive(Node)]
#[node("Merge Topo", compute, role = MergeTopo)]
#[output(result: Topology)]
struct MergeTopo<'b> {
    site: Site<'b>,
    topo: Numbered<Single<Wired<Topology<'b>>>>,
}

impl<'b> MergeTopo<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let mut parts: Vec<Value<'b>> = self.topo.values.iter().map(|wire| wire.value().clone()).collect();
        let first = self.topo.values.first().map(|wire| wire.link).filter(|link| link.number <= Some(1));
        if first.is_none_or(|link| matches!(link.feed, Feed::Nothing)) {
            parts.insert(0, geometry::computed(lowering, ObjectId::SELF, "Topology"));
        }
        let all = concatenate(lowering, &self.site, Type::Topology, &parts);
        Ok([from_arrays(lowering, &self.site, HostOp::MergeTopologies, vec![all])])
    }
}

/// The meshes as one, in the array's order. If its first item was given no mesh, that of `self` takes its place.
#[derive(Node)]
#[node("Merge Topo Array", compute)]
#[output(result: Topology)]
struct MergeTopoArray<'b> {
    site: Site<'b>,
    topo: Array<Topology<'b>>,
}

impl<'b> MergeTopoArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let all = lowering.indexed(&self.topo);
        let own = geometry::computed(lowering, ObjectId::SELF, "Topology").word();
        let is_missing = self.site.build.item().equals(0) & all.word().equals(default_parts(Type::Topology)[0]);
        let all = all.with(Type::Topology, vec![is_missing.select(own, all.word())]);
        Ok([from_arrays(lowering, &self.site, HostOp::MergeTopologies, vec![all])])
    }
}

/// That many copies as one mesh, all in one place.
#[derive(Node)]
#[node("Clone Topo", compute)]
#[output(result: Topology)]
struct CloneTopo<'b> {
    site: Site<'b>,
    topo: Single<Whole<Topology<'b>>>,
    #[port(default = 1, also = "no_copies")]
    nb_copies: Single<Whole<Int<'b>>>,
}

impl<'b> CloneTopo<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([on_host(lowering, &self.site, &[self.topo, self.nb_copies], HostOp::CloneTopology, Type::Topology)])
    }
}

/// The mesh with its points transformed.
#[derive(Node)]
#[node("Transform Topo", compute, also = "Topo Transform")]
#[output(result: Topology)]
struct TransformTopo<'b> {
    site: Site<'b>,
    topo: Whole<Topology<'b>>,
    transform: Whole<Matrix4<'b>>,
}

impl<'b> TransformTopo<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([on_host(lowering, &self.site, &[self.topo, self.transform], HostOp::TransformTopology, Type::Topology)])
    }
}

#[derive(Clone, Copy, Choice)]
enum PrimitiveType {
    Cone,
    Cube,
    Cylinder,
    Disc,
    Grid,
    Sphere,
    Torus,
}

/// A simple mesh about the origin, with Y up. `length` is a cube's or a grid's side, and the others' radius.
/// `subdivision`, unless it is 0, stands for both `subdiv_u` and `subdiv_v`.
#[derive(Node)]
#[node("Primitive Mesh", compute)]
#[output(result: Topology)]
struct PrimitiveMesh<'b> {
    site: Site<'b>,
    primitive_type: Choice<PrimitiveType>,
    #[port(default = 1, also = "length_or_radius")]
    length: Whole<Scalar<'b>>,
    #[port(default = 8)]
    subdiv_u: WholeNumber,
    #[port(default = 8)]
    subdiv_v: WholeNumber,
    #[port(default = 1)]
    subdiv_base: WholeNumber,
    subdivision: WholeNumber,
}

impl<'b> PrimitiveMesh<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let shape = match self.primitive_type {
            PrimitiveType::Cone => MeshShape::Cone,
            PrimitiveType::Cube => MeshShape::Cube,
            PrimitiveType::Cylinder => MeshShape::Cylinder,
            PrimitiveType::Disc => MeshShape::Disc,
            PrimitiveType::Grid => MeshShape::Grid,
            PrimitiveType::Sphere => MeshShape::Sphere,
            PrimitiveType::Torus => MeshShape::Torus,
        };
        let [u, v] = if self.subdivision == 0 { [self.subdiv_u, self.subdiv_v] } else { [self.subdivision; 2] };
        let subdivisions = [u, v, self.subdiv_base].map(|count| count.max(1) as u32);
        let op = HostOp::PrimitiveMesh { shape, subdivisions };
        Ok([on_host(lowering, &self.site, &[self.length], op, Type::Topology)])
    }
}
