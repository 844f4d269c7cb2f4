//! The objects and attributes that one compilation deals with.

use rustc_hash::FxHashMap;

use super::Domain;
use super::known::{self, Known};
use crate::schema::{ObjectKind, ObjectSchema, Schema};
use icetree_data::names::{fold, suggestion};
use icetree_data::{Context, IdVec, POSITION, SELF, TRANSFORM, Type};

pub use icetree_data::ObjectId;

icetree_data::ids! {
    pub struct AttributeId;
}

#[derive(Debug, Clone)]
pub struct ObjectInfo {
    pub name: String,
    pub kind: ObjectKind,
    pub assumed: bool,
    pub used: bool,
    /// The graph changes its number of points, or its polygons.
    pub resized: bool,
    /// The graph adds points to it or simulates it.
    pub has_particles: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Provenance {
    Scene,
    /// Taken to be in a scene that is not at hand.
    Assumed,
    /// Holds its default until the graph writes it.
    Graph,
    /// Worked out from the geometry.
    Computed,
    /// Another attribute as it was on the frame before.
    Previous(AttributeId),
    /// What another attribute becomes when the frame ends.
    Pending(AttributeId),
}

#[derive(Debug, Clone)]
pub struct AttributeInfo {
    pub object: ObjectId,
    pub name: String,
    pub provenance: Provenance,
    /// Its type, structure and context are given, rather than inferred.
    pub fixed: bool,
    pub ty: Type,
    pub array: bool,
    pub domain: Domain,
    pub targets: Vec<ObjectId>,
    /// An attribute whose type and structure it shares.
    pub like: Option<AttributeId>,
    pub used: bool,
    /// The graph sets it, so it is saved.
    pub set: bool,
    pub read_at_location: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Catalogue {
    pub objects: IdVec<ObjectId, ObjectInfo>,
    pub attributes: IdVec<AttributeId, AttributeInfo>,
    by_name: FxHashMap<(ObjectId, String), AttributeId>,
    self_name: Option<String>,
    pub(super) assume: bool,
    assumed_kinds: Vec<(String, ObjectKind)>,
}

impl AttributeInfo {
    pub fn context(&self) -> Context {
        if let Domain::Elements(_, context) = self.domain { context } else { Context::Object }
    }
}

pub(super) fn domain_of(object: ObjectId, context: Context) -> Domain {
    if context == Context::Object { Domain::Object } else { Domain::Elements(object, context) }
}

impl Catalogue {
    pub(super) fn new(schema: &Schema, assumed_kinds: &[(String, ObjectKind)]) -> Self {
        let (self_name, assumed_kinds) = (schema.self_name.as_deref().map(fold), assumed_kinds.to_vec());
        let mut catalogue = Self { self_name, assume: schema.assume, assumed_kinds, ..Self::default() };
        for object in &schema.objects {
            catalogue.add_object(&object.name, object.kind, false);
        }
        for (id, ObjectSchema { attributes, .. }) in schema.objects.iter().enumerate() {
            let id = ObjectId::new(id);
            for stored in attributes.iter().filter(|stored| !stored.name.starts_with('#')) {
                let targets = stored.targets.iter().filter_map(|name| catalogue.find_object(name)).collect();
                let added = catalogue.add(id, &stored.name, Provenance::Scene);
                let info = &mut catalogue.attributes[added];
                (info.fixed, info.ty, info.array, info.targets) = (true, stored.ty, stored.array, targets);
                info.domain = domain_of(id, stored.context);
            }
        }
        catalogue
    }

    fn add_object(&mut self, name: &str, kind: ObjectKind, assumed: bool) -> ObjectId {
        let guessed = self.assumed_kinds.iter().find(|(other, _)| fold(other) == fold(name));
        let kind = guessed.map_or(kind, |(_, kind)| *kind);
        let used = self.objects.is_empty();
        self.objects.push(ObjectInfo {
            name: name.to_owned(),
            kind,
            assumed,
            used,
            resized: false,
            has_particles: false,
        });
        self.objects.last_idx()
    }

    pub fn find_object(&self, name: &str) -> Option<ObjectId> {
        let key = fold(name);
        let own = (self.self_name.as_ref() == Some(&key)).then_some(ObjectId::SELF);
        own.or_else(|| self.objects.position(|object| fold(&object.name) == key))
    }

    pub(super) fn assume_object(&mut self, name: &str) -> ObjectId {
        self.find_object(name).unwrap_or_else(|| {
            let object = self.add_object(name, ObjectKind::Cloud, true);
            self.add(object, POSITION, Provenance::Scene);
            object
        })
    }

    pub fn find(&self, object: ObjectId, name: &str) -> Option<AttributeId> {
        self.by_name.get(&(object, fold(name))).copied()
    }

    /// Adds an attribute. One of ICE's own gets its type, context and spelling.
    pub(super) fn add(&mut self, object: ObjectId, name: &str, provenance: Provenance) -> AttributeId {
        let known = known::find(name).filter(|known| self.applies(object, known, provenance));
        self.by_name.insert((object, fold(name)), self.attributes.next_idx());
        let is_located = known.is_some_and(|known| known.ty == Type::Location && provenance == Provenance::Computed);
        self.attributes.push(AttributeInfo {
            object,
            name: known.filter(|_| provenance != Provenance::Scene).map_or(name, |known| known.name).to_owned(),
            provenance,
            fixed: known.is_some(),
            ty: known.map_or(Type::Scalar, |known| known.ty),
            array: known.is_some_and(|known| known.array),
            domain: known.map_or(Domain::Object, |known| domain_of(object, known.context)),
            targets: if is_located { vec![object] } else { Vec::new() },
            like: None,
            used: false,
            set: false,
            read_at_location: false,
        });
        self.attributes.last_idx()
    }

    /// On a cloud, a name such as `Area` or `MaterialID` is free for the user's own data.
    fn applies(&self, object: ObjectId, known: &Known, provenance: Provenance) -> bool {
        let is_for_meshes =
            known.context > Context::Point || known.context == Context::Object && !known.computed_on.is_empty();
        provenance == Provenance::Computed || !is_for_meshes || self.objects[object].kind == ObjectKind::Mesh
    }

    pub(super) fn find_or_add(&mut self, object: ObjectId, name: &str, provenance: Provenance) -> AttributeId {
        self.find(object, name).unwrap_or_else(|| self.add(object, name, provenance))
    }

    /// A hidden attribute with the type of `original`.
    pub(super) fn shadow(&mut self, original: AttributeId, provenance: Provenance) -> AttributeId {
        let like = self.attributes[original].clone();
        let purpose = if provenance == Provenance::Previous(original) { "previous" } else { "pending" };
        let name = format!("#{purpose} {}", like.name);
        let shadow = self.find_or_add(like.object, &name, provenance);
        self.attributes[shadow] = AttributeInfo { name, provenance, like: Some(original), set: false, ..like };
        shadow
    }

    pub fn is_computed(&self, object: ObjectId, name: &str) -> bool {
        known::find(name).is_some_and(|known| known.computed_on.contains(&self.objects[object].kind))
    }

    /// The attribute that reading this name gives, if there is one without assuming it.
    pub(super) fn readable(&mut self, object: ObjectId, name: &str) -> Option<AttributeId> {
        let ObjectInfo { kind, has_particles, .. } = self.objects[object];
        if self.is_computed(object, name) {
            let key = (object, format!("#computed {}", fold(name)));
            if !self.by_name.contains_key(&key) {
                // A stored attribute of the same name stays as it is, and is saved.
                let stored = self.find(object, name);
                let computed = self.add(object, name, Provenance::Computed);
                self.by_name.insert(key.clone(), computed);
                self.by_name.remove(&(object, fold(name)));
                self.by_name.extend(stored.map(|stored| ((object, fold(name)), stored)));
            }
            return Some(self.by_name[&key]);
        }
        let is_among = |names: &[&str]| names.iter().any(|own| own.eq_ignore_ascii_case(name));
        let is_implied = is_among(&["ID", TRANSFORM])
            || kind == ObjectKind::Mesh && is_among(&known::ON_EVERY_MESH)
            || has_particles && is_among(&known::ON_PARTICLES);
        let is_uv = fold(name).ends_with(".uvs");
        let found = self.find(object, &format!("members.{name}")).or(self.find(object, name));
        let found = found.or(self.find(object, "UVs").filter(|_| is_uv));
        found.or_else(|| is_implied.then(|| self.add(object, name, Provenance::Graph)))
    }

    pub(super) fn missing_attribute(&self, object: ObjectId, name: &str) -> String {
        let ObjectInfo { name: owner, kind, .. } = &self.objects[object];
        let cause = format!("`{owner}` has no attribute `{name}`");
        if let Some(needed) = known::find(name).and_then(|known| known.computed_on.first()) {
            return format!("{cause}: it is a {kind}, not a {needed}");
        }
        let own = self.attributes.iter().filter(|info| info.object == object && !info.name.starts_with('#'));
        let computed = known::KNOWN.iter().filter(|known| known.computed_on.contains(kind)).map(|known| known.name);
        cause + &suggestion(name, own.map(|info| info.name.as_str()).chain(computed))
    }

    pub(super) fn missing_object(&self, name: &str) -> String {
        let nearest = suggestion(name, self.objects.iter().map(|object| object.name.as_str()).chain([SELF]));
        let advice = if nearest.is_empty() { format!("; load one with -i {name}=FILE or --scene") } else { nearest };
        format!("there is no object `{name}`{advice}")
    }
}
