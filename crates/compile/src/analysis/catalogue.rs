//! The objects and attributes that one compilation deals with.
//!
//! Both lists only grow, so an id stays good. Names match in any case, and one that starts with `#` is icetree's own.

use icetree_data::names::{fold, suggestion};
use icetree_data::{Context, IdVec, ObjectId, POSITION, SELF, TRANSFORM, Type, ids};
use rustc_hash::FxHashMap;

use super::access::Part;
use super::domain::Domain;
use super::known::{self, Known};
use crate::schema::{AttributeSchema, ObjectKind, Schema};

ids! {
    /// An attribute of one object, in a [`Catalogue`].
    pub struct AttributeId;
}

/// A per-object boolean of the compiler's own: whether the graph has set a Topology that may have points in no polygon.
pub const MAY_HAVE_LOOSE_POINTS: &str = "#may have loose points";

/// What is known of an object.
#[derive(Debug, Clone)]
pub struct ObjectInfo {
    /// As the scene or the graph spells it.
    pub name: String,
    /// What it is once the graph has run.
    pub kind: ObjectKind,
    /// It is not in the schema.
    pub assumed: bool,
    /// The graph reads or writes it.
    pub used: bool,
    /// The graph changes its number of points, or its polygons.
    pub resized: bool,
    /// The graph adds points to it or simulates it.
    pub has_particles: bool,
}

/// Where an attribute's values come from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Provenance {
    /// The scene has it.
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

/// What is known of an attribute.
#[derive(Debug, Clone)]
pub struct AttributeInfo {
    /// The object that has it.
    pub object: ObjectId,
    /// As the scene spells it, or else ICE, or else the graph.
    pub name: String,
    /// Where its values come from.
    pub provenance: Provenance,
    /// Its type, structure and context are given, rather than inferred.
    pub fixed: bool,
    /// The type of each value.
    pub ty: Type,
    /// Whether each element has an array.
    pub array: bool,
    /// The elements that it is given for.
    pub domain: Domain,
    /// The objects that its locations may lie on.
    pub targets: Vec<ObjectId>,
    /// An attribute whose type and structure it shares.
    pub like: Option<AttributeId>,
    /// The graph reads or writes it.
    pub used: bool,
    /// The graph sets it, so it is saved.
    pub set: bool,
    /// The graph reads it at locations.
    pub read_at_location: bool,
}

impl AttributeInfo {
    /// What it has one value, or one array, for.
    pub fn context(&self) -> Context {
        match self.domain {
            Domain::Elements(_, context) => context,
            _ => Context::Object,
        }
    }

    /// An attribute of which all is still to be inferred.
    fn unknown(object: ObjectId, name: &str, provenance: Provenance) -> Self {
        Self {
            object,
            name: name.to_owned(),
            provenance,
            fixed: false,
            ty: Type::Scalar,
            array: false,
            domain: Domain::Object,
            targets: Vec::new(),
            like: None,
            used: false,
            set: false,
            read_at_location: false,
        }
    }

    fn fix(&mut self, ty: Type, array: bool, context: Context) {
        self.fixed = true;
        self.ty = ty;
        self.array = array;
        self.domain = Domain::of(self.object, context);
    }

    /// Notes that the graph writes it.
    pub(super) fn mark_written(&mut self) {
        self.used = true;
        self.set = true;
    }
}

/// Every object and attribute that the scene has or the graph names.
#[derive(Debug, Clone, Default)]
pub struct Catalogue {
    /// The schema's come first, in its order.
    pub objects: IdVec<ObjectId, ObjectInfo>,
    /// The schema's come first, and the rest in the order in which the graph names them.
    pub attributes: IdVec<AttributeId, AttributeInfo>,
    by_name: FxHashMap<(ObjectId, String), AttributeId>,
    self_name: Option<String>,
    /// There is no scene: whatever the graph reads is taken to exist.
    pub(super) assume: bool,
    assumed_kinds: Vec<(String, ObjectKind)>,
}

impl Catalogue {
    /// `assumed_kinds` gives the kind of each object that is named in it.
    pub(super) fn new(schema: &Schema, assumed_kinds: &[(String, ObjectKind)]) -> Self {
        let mut catalogue = Self {
            self_name: schema.self_name.as_deref().map(fold),
            assume: schema.assume,
            assumed_kinds: assumed_kinds.to_vec(),
            ..Self::default()
        };
        // All objects come first, since locations may lie on a later one.
        for object in &schema.objects {
            catalogue.add_object(&object.name, object.kind);
        }
        let is_data = |name: &str| !name.starts_with('#') || name.starts_with(icetree_data::kept::PREFIX);
        for (id, object) in catalogue.objects.indices().zip(&schema.objects) {
            for stored in object.attributes.iter().filter(|stored| is_data(&stored.name)) {
                catalogue.add_stored(id, stored);
            }
        }
        catalogue
    }

    fn add_stored(&mut self, object: ObjectId, stored: &AttributeSchema) {
        let targets = stored.targets.iter().filter_map(|name| self.find_object(name)).collect();
        let added = self.add(object, &stored.name, Provenance::Scene);
        self.attributes[added].fix(stored.ty, stored.array, stored.context);
        self.attributes[added].targets = targets;
    }

    fn add_object(&mut self, name: &str, kind: ObjectKind) -> ObjectId {
        let guessed = self.assumed_kinds.iter().find(|(other, _)| fold(other) == fold(name));
        let is_self = self.objects.is_empty();
        self.objects.push(ObjectInfo {
            name: name.to_owned(),
            kind: guessed.map_or(kind, |&(_, kind)| kind),
            assumed: false,
            used: is_self,
            resized: false,
            has_particles: false,
        })
    }

    /// The object of that name. `self` also answers to the name that it has in the scene.
    pub fn find_object(&self, name: &str) -> Option<ObjectId> {
        let key = fold(name);
        if self.self_name.as_ref() == Some(&key) {
            return Some(ObjectId::SELF);
        }
        self.objects.position(|object| fold(&object.name) == key)
    }

    /// The object of that name, which is added if there is none.
    pub(super) fn assume_object(&mut self, name: &str) -> ObjectId {
        if let Some(object) = self.find_object(name) {
            return object;
        }
        let object = self.add_object(name, ObjectKind::Cloud);
        self.objects[object].assumed = true;
        self.add(object, POSITION, Provenance::Scene);
        object
    }

    /// The stored attribute of that name.
    pub fn find(&self, object: ObjectId, name: &str) -> Option<AttributeId> {
        self.by_name.get(&(object, fold(name))).copied()
    }

    pub(super) fn add(&mut self, object: ObjectId, name: &str, provenance: Provenance) -> AttributeId {
        let added = self.attributes.push(self.describe(object, name, provenance));
        self.by_name.insert((object, fold(name)), added);
        added
    }

    pub(super) fn find_or_add(&mut self, object: ObjectId, name: &str, provenance: Provenance) -> AttributeId {
        self.find(object, name).unwrap_or_else(|| self.add(object, name, provenance))
    }

    /// A new attribute. One of ICE's own gets its type, context and spelling.
    fn describe(&self, object: ObjectId, name: &str, provenance: Provenance) -> AttributeInfo {
        let mut info = AttributeInfo::unknown(object, name, provenance);
        let Some(known) = known::find(name).filter(|known| self.applies(object, known, provenance)) else {
            return info;
        };
        info.fix(known.ty, known.array, known.context);
        if provenance != Provenance::Scene {
            info.name = known.name.to_owned();
        }
        if provenance == Provenance::Computed && known.ty == Type::Location {
            info.targets = vec![object];
        }
        info
    }

    /// On a cloud, a name such as `Area` or `MaterialID` is free for the user's own data.
    fn applies(&self, object: ObjectId, known: &Known, provenance: Provenance) -> bool {
        let is_for_meshes = match known.context {
            Context::Object => !known.computed_on.is_empty(),
            context => context != Context::Point,
        };
        provenance == Provenance::Computed || !is_for_meshes || self.objects[object].kind == ObjectKind::Mesh
    }

    /// The hidden attribute that holds what `original` was on the frame before.
    pub(super) fn previous(&mut self, original: AttributeId) -> AttributeId {
        self.shadow(original, "previous", Provenance::Previous(original))
    }

    /// The hidden attribute that holds what `original` becomes when the frame ends.
    pub(super) fn pending(&mut self, original: AttributeId) -> AttributeId {
        self.shadow(original, "pending", Provenance::Pending(original))
    }

    fn shadow(&mut self, original: AttributeId, prefix: &str, provenance: Provenance) -> AttributeId {
        let like = self.attributes[original].clone();
        let name = format!("#{prefix} {}", like.name);
        let shadow = self.find_or_add(like.object, &name, provenance);
        self.attributes[shadow] = AttributeInfo { name, provenance, like: Some(original), set: false, ..like };
        shadow
    }

    /// Whether that name is worked out from this object's geometry, and so is read-only.
    pub fn is_computed(&self, object: ObjectId, name: &str) -> bool {
        known::find(name).is_some_and(|known| known.computed_on.contains(&self.objects[object].kind))
    }

    /// The attribute that reading this name gives, if there is one without assuming it.
    pub(super) fn readable(&mut self, object: ObjectId, name: &str) -> Option<AttributeId> {
        if self.is_computed(object, name) {
            return Some(self.computed(object, name));
        }
        if let Some(stored) = self.find_for_reading(object, name) {
            return Some(stored);
        }
        if self.is_implied(object, name) {
            return Some(self.add(object, name, Provenance::Graph));
        }
        None
    }

    /// It has a key of its own, so a stored attribute of the same name stays as it is, and is saved.
    fn computed(&mut self, object: ObjectId, name: &str) -> AttributeId {
        let key = (object, format!("#computed {}", fold(name)));
        if let Some(&computed) = self.by_name.get(&key) {
            return computed;
        }
        let computed = self.attributes.push(self.describe(object, name, Provenance::Computed));
        self.by_name.insert(key, computed);
        computed
    }

    /// A group answers with its members' values.
    fn find_for_reading(&self, object: ObjectId, name: &str) -> Option<AttributeId> {
        self.find(object, &format!("members.{name}")).or(self.find(object, name))
    }

    /// The attribute that a name stands for, and the part of it, unless the object has data of that very name.
    ///
    /// Any texture projection is the mesh's one set of UVs, and a cluster's members and their number are its IsElement.
    pub(super) fn alias(&self, object: ObjectId, name: &str) -> Option<(String, Option<Part>)> {
        let (owner, last) = name.rsplit_once('.').filter(|_| self.find(object, name).is_none())?;
        let has_members = || self.assume || self.find(object, &format!("{owner}.IsElement")).is_some();
        match fold(last).as_str() {
            "uvs" | "uvs_nonhomogeneous" => Some(("UVs".to_owned(), Some(Part::Projection))),
            "uvws" | "uvws_nonhomogeneous" => Some(("UVs".to_owned(), None)),
            "iselem" if has_members() => Some((format!("{owner}.IsElement"), None)),
            "nbelem" if has_members() => Some((format!("{owner}.IsElement"), Some(Part::Count))),
            _ => None,
        }
    }

    /// Whether the object has that attribute even if nothing stores it.
    fn is_implied(&self, object: ObjectId, name: &str) -> bool {
        let info = &self.objects[object];
        let is_among = |names: &[&str]| names.iter().any(|own| own.eq_ignore_ascii_case(name));
        is_among(&["ID", TRANSFORM])
            || (info.kind == ObjectKind::Mesh && is_among(&known::ON_EVERY_MESH))
            || (info.has_particles && is_among(&known::ON_PARTICLES))
    }

    /// The cause of an error for a name that cannot be read.
    pub(super) fn missing_attribute(&self, object: ObjectId, name: &str) -> String {
        let ObjectInfo { name: owner, kind, .. } = &self.objects[object];
        let cause = format!("`{owner}` has no attribute `{name}`");
        if let Some(needed) = known::find(name).and_then(|known| known.computed_on.first()) {
            return format!("{cause}: it is a {kind}, not a {needed}");
        }
        let stored = self.attributes.iter().filter(|info| info.object == object && !info.name.starts_with('#'));
        let computed = known::KNOWN.iter().filter(|known| known.computed_on.contains(kind));
        let names = stored.map(|info| info.name.as_str()).chain(computed.map(|known| known.name));
        cause + &suggestion(name, names)
    }

    /// The cause of an error for a name that is no object.
    pub(super) fn missing_object(&self, name: &str) -> String {
        let mut advice = suggestion(name, self.objects.iter().map(|object| object.name.as_str()).chain([SELF]));
        if advice.is_empty() {
            advice = format!("; load one with -i {name}=FILE or --scene");
        }
        format!("there is no object `{name}`{advice}")
    }
}

/// Adds the objects that `targets` lacks, in order. True if there were any.
pub fn add_targets(targets: &mut Vec<ObjectId>, more: &[ObjectId]) -> bool {
    let before = targets.len();
    for object in more {
        if !targets.contains(object) {
            targets.push(*object);
        }
    }
    targets.len() > before
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::testing::schema;

    #[test]
    fn a_computed_attribute_leaves_its_stored_namesake() {
        let mut catalogue = Catalogue::new(&schema(), &[]);
        let grid = catalogue.find_object("GRID").unwrap();
        let stored = catalogue.add(grid, "PointNormal", Provenance::Scene);
        let computed = catalogue.readable(grid, "pointnormal").unwrap();
        assert_eq!(catalogue.attributes[computed].provenance, Provenance::Computed);
        assert_eq!(catalogue.readable(grid, "PointNormal"), Some(computed));
        assert_eq!(catalogue.find(grid, "PointNormal"), Some(stored));
    }

    #[test]
    fn the_names_of_a_mesh_are_free_on_a_cloud() {
        let mut catalogue = Catalogue::new(&schema(), &[]);
        let grid = catalogue.find_object("grid").unwrap();
        let on_mesh = catalogue.add(grid, "materialid", Provenance::Graph);
        let on_cloud = catalogue.add(ObjectId::SELF, "materialid", Provenance::Graph);
        assert_eq!(catalogue.attributes[on_mesh].context(), Context::Polygon);
        assert!(!catalogue.attributes[on_cloud].fixed);
    }
}
