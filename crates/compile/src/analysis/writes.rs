//! Registers the attributes that nodes write, named or implied, and the objects that they resize.

use super::access::{Access, TransformPart, is_transform};
use super::catalogue::{ObjectId, Provenance};
use super::references::{Resolver, union};
use super::{Analysis, known};
use crate::schema::ObjectKind;
use icetree_data::names::fold;
use icetree_data::{Context, POSITION, TRANSFORM};
use icetree_graph::Role;
use icetree_graph::tree::{Link, NodeId};

impl Resolver {
    fn cloud(&mut self, path: &str) -> Result<ObjectId, String> {
        let (object, rest) = self.owner(path, true)?;
        if !rest.is_empty() {
            return Err(format!("`{path}` is no object"));
        }
        self.analysis.catalogue.objects[object].has_particles = true;
        Ok(object)
    }

    fn resize(&mut self, object: ObjectId) -> Result<(), String> {
        let catalogue = &mut self.analysis.catalogue;
        let info = &mut catalogue.objects[object];
        if info.kind != ObjectKind::Cloud && !catalogue.assume {
            return Err(format!("`{}` is a {}; only a point cloud can gain or lose points", info.name, info.kind));
        }
        (info.kind, info.resized) = (ObjectKind::Cloud, true);
        self.implied(object, "ID")?;
        self.implied(object, POSITION)
    }

    /// Registers an attribute that a node writes without naming it.
    fn implied(&mut self, object: ObjectId, name: &str) -> Result<(), String> {
        let catalogue = &mut self.analysis.catalogue;
        let attribute = catalogue.find_or_add(object, name, Provenance::Graph);
        let info = &mut catalogue.attributes[attribute];
        (info.used, info.set) = (true, true);
        match known::find(name)
            .filter(|known| (known.ty, known.array, known.context) != (info.ty, info.array, info.context()))
        {
            Some(known) => Err(format!("`{name}` must be one {} per point, and the data has a {}", known.ty, info.ty)),
            None => Ok(()),
        }
    }

    pub(super) fn written(&mut self, node: NodeId, changes_kind: bool) -> Result<Option<Access>, String> {
        let super::Paths { reference: path, target } = self.analysis.prepared.paths[node].clone();
        let role = self.analysis.tree().nodes[node].signature.role;
        let is_topology = fold(&path).rsplit('.').next() == Some("topology");
        Ok(Some(match (role, changes_kind) {
            (Role::SetData, _) if is_topology == changes_kind => self.set_data(&path)?,
            (Role::AddPoint | Role::DeletePoint | Role::ClonePoint, true) => {
                let from = self.cloud(&path)?;
                let to = if target.is_empty() { from } else { self.cloud(&target)? };
                self.resize(from)?;
                self.resize(to)?;
                if role != Role::DeletePoint && self.analysis.tree().simulate.is_some() && self.is_simulated(node) {
                    self.implied(to, "Age")?;
                }
                Access::Points { from, to }
            }
            (Role::SimulateParticles, true) => {
                let object = self.cloud(&path)?;
                [POSITION, "PointVelocity"].iter().try_for_each(|name| self.implied(object, name))?;
                let fraction = self.analysis.catalogue.find_or_add(object, "SimulatedFrameFraction", Provenance::Graph);
                self.analysis.catalogue.attributes[fraction].used = true;
                Access::Points { from: object, to: object }
            }
            (Role::CacheOnFile, true) => {
                let to = self.cloud(&path)?;
                let from = self.analysis.catalogue.assume_object(&format!("#cache{node}"));
                if self.analysis.catalogue.objects[to].kind == ObjectKind::Cloud {
                    self.resize(to)?;
                }
                self.copy_attributes(from, to, true);
                Access::Points { from, to }
            }
            _ => return Ok(None),
        }))
    }

    fn is_simulated(&self, node: NodeId) -> bool {
        let tree = self.analysis.tree();
        let edges: Vec<Vec<usize>> = tree
            .nodes
            .iter()
            .map(|node| node.links.iter().filter_map(Link::source).map(NodeId::index).collect())
            .collect();
        let mut reached = vec![false; edges.len()];
        super::spread(&mut reached, &edges, tree.simulate.map(NodeId::index));
        reached[node.index()]
    }

    /// True if an attribute was added or gained a target.
    pub(super) fn copy_attributes(&mut self, from: ObjectId, to: ObjectId, per_object_too: bool) -> bool {
        let catalogue = &mut self.analysis.catalogue;
        let (before, mut grew) = (catalogue.attributes.len(), false);
        // What exists only if it is read must exist on the source if it is read on the copies.
        for name in known::ON_PARTICLES {
            if catalogue.find(to, name).is_some() {
                catalogue.readable(from, name);
            }
        }
        for source in catalogue.attributes.indices() {
            let info = catalogue.attributes[source].clone();
            let is_data =
                matches!(info.provenance, Provenance::Scene | Provenance::Graph) && !info.name.starts_with("kine.");
            let fits =
                info.context() == Context::Point || !info.fixed || per_object_too && info.context() == Context::Object;
            if info.object == from && from != to && is_data && fits {
                let copy = catalogue.find_or_add(to, &info.name, Provenance::Graph);
                let copy = &mut catalogue.attributes[copy];
                (copy.like, copy.used, copy.set) = (Some(source), true, true);
                grew |= union(&mut copy.targets, &info.targets);
            }
        }
        grew || catalogue.attributes.len() > before
    }

    fn set_data(&mut self, path: &str) -> Result<Access, String> {
        let (object, tokens) = self.owner(path, false)?;
        let catalogue = &mut self.analysis.catalogue;
        let name = tokens.join(".");
        if name.is_empty() || name.starts_with('#') {
            return Err(format!("`reference` must name an attribute, such as self.Weight, and is `{path}`"));
        }
        if is_transform(&tokens) && (tokens.len() == 2 || TransformPart::parse(&tokens).is_some()) {
            let transform = catalogue.find_or_add(object, TRANSFORM, Provenance::Graph);
            (catalogue.attributes[transform].used, catalogue.attributes[transform].set) = (true, true);
            let attribute = catalogue.shadow(transform, Provenance::Pending(transform));
            return Ok(Access::Write { attribute, part: TransformPart::parse(&tokens[2..]) });
        }
        if fold(&name) == "topology" {
            (catalogue.objects[object].kind, catalogue.objects[object].resized) = (ObjectKind::Mesh, true);
            let attribute = catalogue.readable(object, &name).ok_or("Topology cannot be set here")?;
            self.implied(object, POSITION)?;
            return Ok(Access::Write { attribute, part: None });
        }
        if catalogue.is_computed(object, &name) || fold(&name) == "id" {
            return Err(format!("`{}` is read-only", known::find(&name).map_or(name.as_str(), |known| known.name)));
        }
        let attribute = catalogue.find_or_add(object, &name, Provenance::Graph);
        catalogue.attributes[attribute].set = true;
        Ok(Access::Write { attribute, part: None })
    }
}

impl Analysis {
    /// Gives each Generate Sample Set of a simulation a place for the fraction of a sample that it still owes.
    pub(super) fn add_remainders(&mut self) {
        let holder = self.catalogue.objects.position(|object| object.resized);
        let Some(holder) = holder.filter(|_| self.tree().simulate.is_some()) else { return };
        for &id in self.order.iter().filter(|&&id| self.prepared.tree.nodes[id].signature.role == Role::Generator) {
            let attribute = self.catalogue.add(holder, &format!("#remainder {id}"), Provenance::Graph);
            let info = &mut self.catalogue.attributes[attribute];
            (info.fixed, info.used, info.set) = (true, true, true);
            self.nodes[id].remainder = Some(attribute);
        }
    }
}
