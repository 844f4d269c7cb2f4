//! The public face of a scene. There is always a `self`.

use std::fmt;

use super::object::Object;

/// Objects by name. A graph runs on the one called `self`, an empty point cloud unless one is inserted.
#[derive(Clone, Default)]
#[repr(transparent)]
pub struct Scene(pub(crate) icetree_data::Scene);

impl Scene {
    /// A scene that holds only an empty `self`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an object, or replaces the one of that name. Names match in any letter case.
    pub fn insert(&mut self, name: &str, object: Object) {
        self.0.insert(name, object.0);
    }

    /// The object of that name.
    pub fn object(&self, name: &str) -> Option<&Object> {
        self.0.object(name).map(Object::from_ref)
    }

    /// Every object with its name, `self` first.
    pub fn objects(&self) -> impl Iterator<Item = (&str, &Object)> {
        self.0.objects().map(|(name, object)| (name, Object::from_ref(object)))
    }

    /// Lets graphs reach `self` by its own name too.
    pub fn set_self_name(&mut self, name: &str) {
        self.0.set_self_name(name);
    }

    /// The name given to [`Scene::set_self_name`] or in a scene file.
    pub fn self_name(&self) -> Option<&str> {
        self.0.self_name()
    }
}

impl fmt::Debug for Scene {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
