//! Registers the attributes that nodes write, named or implied, and the objects that they resize.
//!
//! This comes before any read is resolved, so a graph may read what it sets further on.

use icetree_data::names::fold;
use icetree_data::{Context, ObjectId, POSITION, Result, TRANSFORM, Type};
use icetree_graph::Role;

use super::owner::{LoneName, split_owner};
use crate::analysis::access::{Access, TransformPath};
use crate::analysis::catalogue::{AttributeInfo, Catalogue, MAY_HAVE_LOOSE_POINTS, Provenance, add_targets};
use crate::analysis::findings::Analysis;
use crate::analysis::known;
use crate::analysis::prepare::{CacheFile, Paths};
use crate::schema::ObjectKind;

pub fn register_writes(analysis: &mut Analysis) -> Result<()> {
    let Analysis { prepared, order, nodes, catalogue } = analysis;
    let tree = &prepared.tree;
    catalogue.objects[ObjectId::SELF].has_particles = tree.simulate.is_some();
    let is_simulated = prepared.needed_by(tree.simulate);

    // Kinds of object are settled first, because they decide which attributes are computed.
    let mut order = order.clone();
    order.sort_by_key(|&id| is_plain_write(tree.nodes[id].signature.role, &prepared.paths[id]));
    for id in order {
        let paths = &prepared.paths[id];
        let access = match tree.nodes[id].signature.role {
            Role::SetData => set_data(catalogue, &paths.reference),
            Role::AddPoint | Role::ClonePoint if is_simulated[id] => emit_particles(catalogue, paths),
            Role::AddPoint | Role::ClonePoint | Role::DeletePoint => change_points(catalogue, paths),
            Role::SimulateParticles => simulate_particles(catalogue, &paths.reference),
            Role::CacheOnFile => load_cache(catalogue, &paths.reference, &CacheFile::object_name(id)),
            _ => continue,
        };
        nodes[id].access = access.map_err(|cause| tree.nodes[id].error(cause))?;
    }
    Ok(())
}

/// Whether a node sets an attribute, and leaves its object's kind as it is.
fn is_plain_write(role: Role, paths: &Paths) -> bool {
    role == Role::SetData && fold(&paths.reference).rsplit('.').next() != Some("topology")
}

fn set_data(catalogue: &mut Catalogue, path: &str) -> Result<Access, String> {
    let (object, names) = split_owner(catalogue, path, LoneName::Attribute)?;
    let name = names.join(".");
    if name.is_empty() || name.starts_with('#') {
        return Err(format!("`reference` must name an attribute, such as self.Weight, and is `{path}`"));
    }
    if let Some(TransformPath { part, .. }) = TransformPath::parse(&names) {
        let transform = catalogue.find_or_add(object, TRANSFORM, Provenance::Graph);
        catalogue.attributes[transform].mark_written();
        return Ok(Access::Write { attribute: catalogue.pending(transform), part });
    }
    if fold(&name) == "topology" {
        catalogue.objects[object].kind = ObjectKind::Mesh;
        catalogue.objects[object].resized = true;
        let attribute = catalogue.readable(object, &name).ok_or("Topology cannot be set here")?;
        imply(catalogue, object, POSITION)?;
        let is_set = catalogue.find_or_add(object, MAY_HAVE_LOOSE_POINTS, Provenance::Graph);
        let is_set = &mut catalogue.attributes[is_set];
        (is_set.fixed, is_set.used, is_set.ty) = (true, true, Type::Boolean);
        return Ok(Access::Write { attribute, part: None });
    }
    if catalogue.is_computed(object, &name) || fold(&name) == "id" {
        let spelling = known::find(&name).map_or(name.as_str(), |known| known.name);
        return Err(format!("`{spelling}` is read-only"));
    }
    let is_mesh = catalogue.objects[object].kind == ObjectKind::Mesh;
    let alias = catalogue.alias(object, &name).filter(|(name, _)| name == "UVs" && is_mesh);
    let (name, part) = alias.unwrap_or((name, None));
    let attribute = catalogue.find_or_add(object, &name, Provenance::Graph);
    catalogue.attributes[attribute].set = true;
    Ok(Access::Write { attribute, part })
}

fn change_points(catalogue: &mut Catalogue, paths: &Paths) -> Result<Access, String> {
    let from = particles(catalogue, &paths.reference)?;
    let to = if paths.target.is_empty() { from } else { particles(catalogue, &paths.target)? };
    resize(catalogue, from)?;
    resize(catalogue, to)?;
    Ok(Access::Points { from, to })
}

/// Points that a simulation adds have an age.
fn emit_particles(catalogue: &mut Catalogue, paths: &Paths) -> Result<Access, String> {
    let access = change_points(catalogue, paths)?;
    if let Access::Points { to, .. } = access {
        imply(catalogue, to, "Age")?;
    }
    Ok(access)
}

fn simulate_particles(catalogue: &mut Catalogue, path: &str) -> Result<Access, String> {
    let object = particles(catalogue, path)?;
    imply(catalogue, object, POSITION)?;
    imply(catalogue, object, "PointVelocity")?;
    let fraction = catalogue.find_or_add(object, "SimulatedFrameFraction", Provenance::Graph);
    catalogue.attributes[fraction].used = true;
    Ok(Access::Points { from: object, to: object })
}

fn load_cache(catalogue: &mut Catalogue, path: &str, cache: &str) -> Result<Access, String> {
    let to = particles(catalogue, path)?;
    let from = catalogue.assume_object(cache);
    if catalogue.objects[to].kind == ObjectKind::Cloud {
        resize(catalogue, to)?;
    }
    copy_attributes(catalogue, from, to, Role::CacheOnFile);
    Ok(Access::Points { from, to })
}

/// The object that a path names, which from here on has the attributes of particles.
fn particles(catalogue: &mut Catalogue, path: &str) -> Result<ObjectId, String> {
    let (object, rest) = split_owner(catalogue, path, LoneName::Object)?;
    if !rest.is_empty() {
        return Err(format!("`{path}` is no object"));
    }
    catalogue.objects[object].has_particles = true;
    Ok(object)
}

fn resize(catalogue: &mut Catalogue, object: ObjectId) -> Result<(), String> {
    let info = &mut catalogue.objects[object];
    if info.kind != ObjectKind::Cloud && !catalogue.assume {
        return Err(format!("`{}` is a {}; only a point cloud can gain or lose points", info.name, info.kind));
    }
    info.kind = ObjectKind::Cloud;
    info.resized = true;
    imply(catalogue, object, "ID")?;
    imply(catalogue, object, POSITION)
}

/// Registers one of ICE's attributes, which a node writes without naming it.
fn imply(catalogue: &mut Catalogue, object: ObjectId, name: &str) -> Result<(), String> {
    let attribute = catalogue.find_or_add(object, name, Provenance::Graph);
    let info = &mut catalogue.attributes[attribute];
    info.mark_written();
    if let Some(known) = known::find(name)
        && (known.ty != info.ty || known.array != info.array || known.context != info.context())
    {
        return Err(format!("`{name}` must be one {} per point, and the data has a {}", known.ty, info.ty));
    }
    Ok(())
}

/// Gives `to` the attributes that a node of that role brings from `from`. True if one was added or gained a target.
pub fn copy_attributes(catalogue: &mut Catalogue, from: ObjectId, to: ObjectId, role: Role) -> bool {
    let count_before = catalogue.attributes.len();
    // What exists only if it is read must exist on the source if it is read on the copies.
    for name in known::ON_PARTICLES {
        if catalogue.find(to, name).is_some() {
            catalogue.readable(from, name);
        }
    }
    let mut gained_target = false;
    for original in catalogue.attributes.indices() {
        let info = &catalogue.attributes[original];
        if from == to || info.object != from || !is_copied(info, role) {
            continue;
        }
        let AttributeInfo { name, targets, .. } = info.clone();
        let copy = catalogue.find_or_add(to, &name, Provenance::Graph);
        let copy = &mut catalogue.attributes[copy];
        copy.like = Some(original);
        copy.mark_written();
        gained_target |= add_targets(&mut copy.targets, &targets);
    }
    gained_target || catalogue.attributes.len() > count_before
}

/// Points bring their own data along. A cache brings that of its object too, but never a transform.
fn is_copied(info: &AttributeInfo, role: Role) -> bool {
    let is_stored = matches!(info.provenance, Provenance::Scene | Provenance::Graph);
    if !is_stored || info.name.starts_with("kine.") || info.name == MAY_HAVE_LOOSE_POINTS {
        return false;
    }
    match info.context() {
        _ if !info.fixed => true,
        Context::Point => true,
        Context::Object => role == Role::CacheOnFile,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::testing::{analysed, attribute, fault, set};
    use crate::analysis::{Analysis, ObjectId};

    fn written(analysis: &Analysis) -> Vec<&str> {
        analysis.catalogue.attributes.iter().filter(|info| info.set).map(|info| info.name.as_str()).collect()
    }

    #[test]
    fn points_that_a_simulation_adds_have_an_age() {
        let once = analysed(r#""execute": [{"node": "Add Point"}]"#);
        assert!(once.catalogue.objects[ObjectId::SELF].resized);
        assert_eq!(written(&once), ["PointPosition", "ID"]);
        assert_eq!(written(&analysed(r#""simulate": [{"node": "Add Point"}]"#)), ["PointPosition", "ID", "Age"]);
    }

    #[test]
    fn a_clone_brings_its_attributes() {
        let analysis = analysed(r#""execute": [{"node": "Clone Point", "reference": "dust", "target": "self"}]"#);
        let copy = attribute(&analysis, "Heat");
        assert!(copy.set && copy.like.is_some());
        assert_eq!(analysis.describe(copy.domain), "per point of `self`");
    }

    #[test]
    fn a_new_topology_changes_what_is_read_only_even_before_it() {
        let normal = set("PointNormal", "[0, 1, 0]");
        let topology = set("Topology", r#"{"node": "Get Data", "reference": "grid.Topology"}"#);
        assert_eq!(written(&analysed(&format!(r#""execute": [{normal}]"#))), ["PointNormal"]);
        assert_eq!(fault(&format!(r#""execute": [{normal}, {topology}]"#)), "Set Data: `PointNormal` is read-only");
    }

    #[test]
    fn what_cannot_be_written_is_refused() {
        for (node, ending) in [
            (set("id", "1").as_str(), "`ID` is read-only"),
            (&set("#own", "1"), "must name an attribute, such as self.Weight, and is `self.#own`"),
            (r#"{"node": "Add Point", "reference": "grid"}"#, "only a point cloud can gain or lose points"),
            (r#"{"node": "Add Point", "reference": "self.Size"}"#, "`self.Size` is no object"),
        ] {
            assert!(fault(&format!(r#""execute": [{node}]"#)).ends_with(ending), "{node}");
        }
    }
}
