//! Reads just what a graph refers to out of the open scene.

use std::collections::{BTreeMap, BTreeSet};

use automation::{Result, Value, bail};
use icetree::{Attribute, Context, Object, Scene, Type};

use super::attributes::{Catalog, IceAttribute};
use super::{Class, Host, Target, geometry, numbering};
use crate::marshal;

pub(crate) const SELF: &str = "self";
pub(crate) const POSITION: &str = "PointPosition";
/// Softimage's cluster types.
pub(crate) const COMPONENTS: [(Context, &str); 4] =
    [(Context::Point, "pnt"), (Context::Edge, "edge"), (Context::Polygon, "poly"), (Context::Sample, "sample")];
const TRANSFORM: &str = "kine.global";
/// siICEAttributeCategory.
const CUSTOM: i32 = 2;
/// What stands between an object and its attributes in a reference that spells out the primitive.
const PRIMITIVES: [&str; 4] = ["polymsh.", "pointcloud.", "crvlist.", "surfmsh."];

pub(crate) struct Request<'a> {
    /// As `Graph::references` gives them.
    pub references: &'a [String],
    /// Attributes of self, in lower case, that are there only because this graph wrote them.
    pub ignored: &'a BTreeSet<String>,
    /// Reads every per-point attribute of self, so that they follow points that are deleted or cloned.
    pub all_points: bool,
}

pub(crate) struct Reading {
    pub scene: Scene,
    /// The full names of the objects that were read.
    pub objects: Vec<String>,
    /// Custom attributes that exist, but that Softimage has not computed.
    pub undefined: Vec<String>,
}

pub(crate) fn read(host: &Host, target: &Target, request: &Request) -> Result<Reading> {
    // By the name that the graph uses: the object, if it is not self, and the paths wanted from it.
    let mut wanted = BTreeMap::from([(SELF.to_owned(), (None::<Target>, BTreeSet::new()))]);
    let mut scene = Scene::new();
    for reference in request.references {
        // Like the engine, take a path that starts with no object to be on self.
        let (start, other) = owner(host, target, reference)?.unwrap_or(("", None));
        let path = reference[start.len()..].trim_start_matches('.').to_lowercase();
        // The engine knows `this_model.ground` as `ground`.
        let name = start.to_lowercase();
        let name = ["this_model.", "this_parent."].iter().find_map(|root| name.strip_prefix(root)).unwrap_or(&name);
        if other.is_none() && !["", SELF, "this"].contains(&name) {
            scene.set_self_name(name);
        }
        let (key, full_name) = (if other.is_some() { name } else { SELF }, other.as_ref().map(|it| it.name.clone()));
        let (known, paths) = wanted.entry(key.to_owned()).or_insert((other, BTreeSet::new()));
        if known.as_ref().map(|it| &it.name) != full_name.as_ref() {
            bail!("the graph uses `{name}` for two objects; give `{reference}` its model's name");
        }
        paths.insert(path);
    }
    let mut reading = Reading { scene, objects: Vec::new(), undefined: Vec::new() };
    for (name, (other, paths)) in &wanted {
        let from = other.as_ref().unwrap_or(target);
        let object = geometry::read(from).map_err(|error| format!("the geometry of `{}`: {error}", from.name))?;
        let catalog = Catalog::new(&from.primitive)?;
        let mut reader = Reader { host, target: from, catalog, object, undefined: &mut reading.undefined };
        reader.object.set_attribute(TRANSFORM, geometry::transform(from)?)?;
        let mut paths = paths.clone();
        if other.is_none() {
            if request.all_points {
                paths.extend(reader.point_attributes()?);
            }
            paths.retain(|path| !request.ignored.contains(path));
        }
        for path in paths.iter().filter(|path| !path.is_empty()) {
            reader.read(path).map_err(|error| format!("`{}.{path}`: {error}", from.name))?;
        }
        reading.scene.insert(name, reader.object);
        reading.objects.push(from.name.clone());
    }
    Ok(reading)
}

/// The start of a reference that names an object, and that object unless it is self.
fn owner<'a>(host: &Host, target: &Target, reference: &'a str) -> Result<Option<(&'a str, Option<Target>)>> {
    let mut ends = reference.match_indices('.').map(|(at, _)| at).chain([reference.len()]);
    let root = &reference[..ends.next().unwrap_or(0)];
    let root_path = match root.to_lowercase().as_str() {
        SELF | "this" => return Ok(Some((root, None))),
        "this_model" => target.object.object("Model")?.text("FullName")?,
        "this_parent" => target.object.object("Parent")?.text("FullName")?,
        _ => root.to_owned(),
    };
    // An object inside a model has a name of two parts, except in the scene root.
    let mut candidates = Vec::new();
    if let Some(end) = ends.next() {
        let child = &reference[root.len() + 1..end];
        candidates.push((end, format!("{root_path}.{child}")));
        if root.eq_ignore_ascii_case("this_model") && target.object.text("Name")? == target.name {
            candidates.push((end, child.to_owned()));
        }
    }
    candidates.push((root.len(), root_path));
    for (end, path) in candidates {
        // The scene root has no primitive, and so nothing to read.
        if let Some(found) = host.find_of(Class::X3DObject, &path)?
            && !found.get("ActivePrimitive")?.is_missing()
        {
            let is_self = found.text("FullName")? == target.name;
            return Ok(Some((&reference[..end], (!is_self).then(|| Target::new(found)).transpose()?)));
        }
    }
    Ok(None)
}

struct Cluster {
    cluster: automation::Object,
    context: Context,
    members: Vec<usize>,
    /// How many elements of that context the object has.
    count: usize,
}

struct Reader<'a> {
    host: &'a Host,
    target: &'a Target,
    catalog: Catalog,
    object: Object,
    undefined: &'a mut Vec<String>,
}

impl Reader<'_> {
    fn point_attributes(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for attribute in self.catalog.all()? {
            let is_readable = attribute.kind.context() == Some(Context::Point) && attribute.kind.value_type().is_some();
            if is_readable && attribute.is_defined()? {
                names.push(attribute.name.to_lowercase());
            }
        }
        Ok(names)
    }

    /// What is not found is left out: the engine knows whether the graph can do without it.
    fn read(&mut self, path: &str) -> Result<()> {
        let path = PRIMITIVES
            .iter()
            .find_map(|primitive| path.strip_prefix(primitive))
            .filter(|rest| !rest.starts_with("geom."))
            .unwrap_or(path);
        if self.object.attribute(path).is_some() {
            return Ok(());
        }
        let (name, found) = match (self.catalog.find(path)?, &path.split('.').collect::<Vec<_>>()[..]) {
            (Some(attribute), _) => (attribute.name.clone(), self.ice_attribute(&attribute)?),
            (None, ["cls", cluster, "iselement"]) => (path.to_owned(), self.cluster(cluster)?),
            (None, ["cls", cluster, map, "weights"]) => (path.to_owned(), self.weight_map(cluster, map)?),
            (None, _) => (path.to_owned(), self.parameter(path)?),
        };
        if let Some(attribute) = found {
            let attribute = numbering::from_host(&self.catalog, &self.object, attribute)?;
            self.object.set_attribute(&name, attribute)?;
        }
        Ok(())
    }

    fn ice_attribute(&mut self, attribute: &IceAttribute) -> Result<Option<Attribute>> {
        // The engine derives the read-only ones, such as PolygonArea, from the geometry as the graph changes it.
        if attribute.is_read_only()? && !attribute.name.eq_ignore_ascii_case("ID") {
            return Ok(None);
        }
        if attribute.is_defined()? {
            // Topology is the geometry itself, which has been read.
            return (!attribute.name.eq_ignore_ascii_case("Topology")).then(|| attribute.read()).transpose();
        }
        if attribute.object.integer("AttributeCategory")? == CUSTOM {
            self.undefined.push(format!("{}.{}", self.target.name, attribute.name));
        }
        Ok(None)
    }

    fn find_cluster(&self, name: &str) -> Result<Option<Cluster>> {
        let Value::Object(geometry) = self.target.primitive.get("Geometry")? else { return Ok(None) };
        for cluster in geometry.object("Clusters")?.items()? {
            if cluster.text("Name")?.to_lowercase() != name {
                continue;
            }
            let kind = cluster.text("Type")?;
            let Some(&(context, _)) = COMPONENTS.iter().find(|(_, known)| *known == kind) else {
                bail!("a cluster of type {kind} has no ICE context");
            };
            let count = self.object.count(context);
            let index = |leaf: &Value| match usize::try_from(leaf.integer()?) {
                Ok(index) if index < count => Ok(index),
                _ => bail!("the cluster holds {context} {leaf}, and there are {count}"),
            };
            let members = geometry::or_empty(&cluster.object("Elements")?.get("Array")?).leaves(index)?;
            return Ok(Some(Cluster { cluster, context, members, count }));
        }
        Ok(None)
    }

    fn cluster(&self, name: &str) -> Result<Option<Attribute>> {
        Ok(self.find_cluster(name)?.map(|Cluster { context, members, count, .. }| {
            let mut flags = vec![false; count];
            members.into_iter().for_each(|member| flags[member] = true);
            Attribute::from_bools(context, &flags)
        }))
    }

    fn weight_map(&self, cluster: &str, map: &str) -> Result<Option<Attribute>> {
        let Some(Cluster { cluster, context, members, count }) = self.find_cluster(cluster)? else { return Ok(None) };
        let path = format!("{}.{map}", cluster.text("FullName")?);
        let Some(map) = self.host.find_of(Class::ClusterProperty, &path)? else { return Ok(None) };
        let given = geometry::or_empty(&map.object("Elements")?.get("Array")?).leaves(marshal::float)?;
        if given.len() != members.len() {
            bail!(
                "the map has {} numbers for {} elements, and a weight map has one for each",
                given.len(),
                members.len()
            );
        }
        let mut weights = vec![0.0; count];
        members.into_iter().zip(given).for_each(|(member, weight)| weights[member] = weight);
        Ok(Some(Attribute::from_f32(Type::Scalar, context, &weights)?))
    }

    fn parameter(&self, path: &str) -> Result<Option<Attribute>> {
        let value = |path: &str| -> Result<Option<Value>> {
            let found = self.host.find_of(Class::Parameter, &format!("{}.{path}", self.target.name))?;
            found.map(|parameter| parameter.get("Value")).transpose()
        };
        let axes =
            || ["x", "y", "z"].iter().map(|axis| value(&format!("{path}{axis}"))).collect::<Result<Option<Value>>>();
        let (value, ty) = match value(path)? {
            Some(value @ (Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Text(_))) => {
                (Some(value.clone()), marshal::leaf_type(&value)?)
            }
            // ICE reads posx, posy and posz together as pos, and so with scl.
            _ if path.ends_with(".pos") || path.ends_with(".scl") => (axes()?, Type::Vector3),
            _ => return Ok(None),
        };
        value.map(|value| marshal::attribute(&value, ty, Context::Object)).transpose()
    }
}
