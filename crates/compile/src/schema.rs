//! What the compiler knows of a scene: names and types, and no values.
//!
//! Scenes with equal schemas can share one compiled graph.

use std::fmt;

use icetree_data::{Attribute, Context, Object, Scene, Type, kept};

/// What an object is made of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ObjectKind {
    /// Points alone.
    Cloud,
    /// Polygons.
    Mesh,
    /// Curves.
    Curves,
}

impl ObjectKind {
    fn of(object: &Object) -> Self {
        if object.polygons.is_some() {
            Self::Mesh
        } else if object.curves.is_empty() {
            Self::Cloud
        } else {
            Self::Curves
        }
    }
}

impl fmt::Display for ObjectKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Cloud => "point cloud",
            Self::Mesh => "polygon mesh",
            Self::Curves => "curve list",
        })
    }
}

/// An attribute without its values.
#[derive(Debug, Clone, PartialEq)]
pub struct AttributeSchema {
    /// As the object spells it.
    pub name: String,
    /// The type of each value.
    pub ty: Type,
    /// Whether each element has an array.
    pub array: bool,
    /// What it has one value, or one array, for.
    pub context: Context,
    /// Of locations: the objects that they lie on.
    pub targets: Vec<String>,
}

impl AttributeSchema {
    fn of(name: &str, attribute: &Attribute) -> Self {
        Self {
            name: name.to_owned(),
            ty: attribute.ty,
            array: attribute.offsets.is_some(),
            context: attribute.context,
            targets: if attribute.ty == Type::Location { attribute.labels.clone() } else { Vec::new() },
        }
    }
}

/// An object without its values.
#[derive(Debug, Clone, PartialEq)]
pub struct ObjectSchema {
    /// As the scene spells it.
    pub name: String,
    /// What it is made of.
    pub kind: ObjectKind,
    /// In the object's order.
    pub attributes: Vec<AttributeSchema>,
}

impl ObjectSchema {
    /// That of an object which goes by `name`.
    pub fn of(name: &str, object: &Object) -> Self {
        let attributes = object.attributes().map(|(name, attribute)| AttributeSchema::of(name, attribute));
        // What a file carried beside its attributes follows the elements too, as pairs of integers.
        let halves = object.kept.following().flat_map(|(key, column)| {
            let (array, context) = (column.offsets.is_some(), column.context);
            let half = move |name| AttributeSchema { name, ty: Type::Integer, array, context, targets: Vec::new() };
            kept::half_names(key).map(half)
        });
        Self { name: name.to_owned(), kind: ObjectKind::of(object), attributes: attributes.chain(halves).collect() }
    }
}

/// A scene without its values.
#[derive(Debug, Clone, PartialEq)]
pub struct Schema {
    /// `self` is the first.
    pub objects: Vec<ObjectSchema>,
    /// The other name that `self` goes by.
    pub self_name: Option<String>,
    /// There is no data: whatever the graph reads is taken to exist.
    pub assume: bool,
}

impl Schema {
    /// That of a scene.
    pub fn of(scene: &Scene) -> Self {
        let objects = scene.objects().map(|(name, object)| ObjectSchema::of(name, object)).collect();
        Self { objects, self_name: scene.self_name.clone(), assume: false }
    }

    /// For checking a graph without a scene.
    pub fn assumed() -> Self {
        Self { assume: true, ..Self::of(&Scene::new()) }
    }
}
