//! What the compiler knows of a scene: names and types, and no values.

use icetree_data::{Context, Object, Scene, Type};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ObjectKind {
    Cloud,
    Mesh,
    Curves,
}

#[derive(Debug, Clone, PartialEq)]
pub struct AttributeSchema {
    pub name: String,
    pub ty: Type,
    pub array: bool,
    pub context: Context,
    /// Of locations: the objects that they lie on.
    pub targets: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ObjectSchema {
    pub name: String,
    pub kind: ObjectKind,
    pub attributes: Vec<AttributeSchema>,
}

/// `self` is the first object.
#[derive(Debug, Clone, PartialEq)]
pub struct Schema {
    pub objects: Vec<ObjectSchema>,
    pub self_name: Option<String>,
    /// There is no data: whatever the graph reads is taken to exist.
    pub assume: bool,
}

impl Schema {
    pub fn of(scene: &Scene) -> Self {
        let objects = scene.objects().map(|(name, object)| ObjectSchema::of(name, object)).collect();
        Self { objects, self_name: scene.self_name.clone(), assume: false }
    }

    pub fn assumed() -> Self {
        Self { assume: true, ..Self::of(&Scene::new()) }
    }
}

impl ObjectSchema {
    pub fn of(name: &str, object: &Object) -> Self {
        let kind = match (&object.polygons, object.curves.is_empty()) {
            (Some(_), _) => ObjectKind::Mesh,
            (None, false) => ObjectKind::Curves,
            (None, true) => ObjectKind::Cloud,
        };
        let attributes = object.attributes().map(|(name, attribute)| AttributeSchema {
            name: name.to_owned(),
            ty: attribute.ty,
            array: attribute.offsets.is_some(),
            context: attribute.context,
            targets: if attribute.ty == Type::Location { attribute.labels.clone() } else { Vec::new() },
        });
        Self { name: name.to_owned(), kind, attributes: attributes.collect() }
    }
}

impl std::fmt::Display for ObjectKind {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Self::Cloud => "point cloud",
            Self::Mesh => "polygon mesh",
            Self::Curves => "curve list",
        })
    }
}
