//! Objects by name. There is always a `self`, and it comes first.

use indexmap::IndexMap;

use crate::Object;
use crate::names::fold;

/// The name of the object that a graph runs on.
pub const SELF: &str = "self";

/// Objects by name. A graph runs on the one called `self`, an empty point cloud unless one is inserted.
#[derive(Debug, Clone)]
pub struct Scene {
    objects: IndexMap<String, (String, Object)>,
    /// The name that `self` also answers to.
    pub self_name: Option<String>,
}

impl Scene {
    /// A scene that holds only an empty `self`.
    pub fn new() -> Self {
        let mut scene = Self { objects: IndexMap::new(), self_name: None };
        scene.insert(SELF, Object::new());
        scene
    }

    /// Adds an object, or replaces the one of that name. Names match in any letter case.
    pub fn insert(&mut self, name: &str, object: Object) {
        let key = self.key(name);
        let shown = if key == SELF { SELF } else { name };
        self.objects.insert(key, (shown.to_owned(), object));
    }

    /// The object of that name.
    pub fn object(&self, name: &str) -> Option<&Object> {
        self.objects.get(&self.key(name)).map(|(_, object)| object)
    }

    /// Every object with its name, `self` first.
    pub fn objects(&self) -> impl Iterator<Item = (&str, &Object)> {
        self.objects.values().map(|(name, object)| (name.as_str(), object))
    }

    /// Lets graphs reach `self` by its own name too.
    pub fn set_self_name(&mut self, name: &str) {
        self.self_name = Some(name.to_owned());
    }

    /// The name given to [`Scene::set_self_name`] or in a scene file.
    pub fn self_name(&self) -> Option<&str> {
        self.self_name.as_deref()
    }

    fn key(&self, name: &str) -> String {
        let key = fold(name);
        if self.self_name.as_deref().is_some_and(|own| fold(own) == key) { SELF.to_owned() } else { key }
    }
}

impl Default for Scene {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn self_answers_to_its_own_name_in_any_case() {
        let cloud = Object::from_points(&[[1.0; 3]]);
        let mut scene = Scene::new();
        scene.set_self_name("Cloud");
        scene.insert("CLOUD", cloud.clone());
        assert_eq!(scene.objects().collect::<Vec<_>>(), [(SELF, &cloud)]);
        assert_eq!(scene.object("cloud"), Some(&cloud));
    }
}
