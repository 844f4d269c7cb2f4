//! A point cloud, polygon mesh or curve list, with its attributes.
//!
//! Each attribute has as many elements as the object has in its context, and polygons and curves use no missing point.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::kept::{Kept, Surface};
use crate::known::{NORMAL, USER_NORMAL};
use crate::names::fold;
use crate::{Attribute, Column, Context, Curve, Type};
use crate::{ErrorKind, Raise, Result};

/// The one attribute that every object has.
pub const POSITION: &str = "PointPosition";
/// The per-object matrix that places an object in the world; the identity where it is absent.
pub const TRANSFORM: &str = "kine.global";

/// Polygon `i` has the corners `offsets[i]..offsets[i + 1]`, and `points` gives each corner's point.
#[derive(Debug, Clone, PartialEq)]
pub struct Polygons {
    /// Where each polygon's corners start, and where the last one's end.
    pub offsets: Column,
    /// The point of each corner.
    pub points: Column,
}

/// Points, optionally joined into polygons or curves, and named attributes. Cloning copies no bulk data.
///
/// Parameters are per-object attributes with dotted names; the transform is the matrix `kine.global`.
#[derive(Debug, Clone)]
pub struct Object {
    /// By folded name, with the name as written. PointPosition is always the first.
    pub attributes: IndexMap<String, (String, Attribute)>,
    /// The polygons, if it is a mesh.
    pub polygons: Option<Polygons>,
    /// The curves, if it is a curve list.
    pub curves: Vec<Curve>,
    /// Subtracted from positions on loading, and added back on saving.
    pub origin: [f64; 3],
    /// What its file carried beside the attributes.
    pub kept: Arc<Kept>,
}

/// Objects are equal if no graph can tell them apart.
impl PartialEq for Object {
    fn eq(&self, other: &Self) -> bool {
        (&self.attributes, &self.polygons, &self.curves, self.origin)
            == (&other.attributes, &other.polygons, &other.curves, other.origin)
    }
}

impl Object {
    /// An empty point cloud.
    pub fn new() -> Self {
        Self::from_position_columns(Default::default())
    }

    /// A point cloud.
    pub fn from_points(points: &[[f32; 3]]) -> Self {
        let (x, y, z): (Vec<f32>, Vec<f32>, Vec<f32>) = points.iter().map(|&[x, y, z]| (x, y, z)).collect();
        Self::from_position_columns([x.into(), y.into(), z.into()])
    }

    /// A point cloud that shares these columns of x, y and z.
    pub fn from_position_columns(columns: [Column; 3]) -> Self {
        let positions = Attribute::from_columns(Type::Vector3, Context::Point, columns.into());
        let attributes = IndexMap::from([(fold(POSITION), (POSITION.to_owned(), positions))]);
        Self { attributes, polygons: None, curves: Vec::new(), origin: [0.0; 3], kept: Arc::default() }
    }

    /// Makes it a mesh in which polygon `i` has the points `points[offsets[i]..offsets[i + 1]]`, counter-clockwise.
    ///
    /// Attributes on the former edges, polygons and samples are dropped.
    pub fn set_polygons(&mut self, offsets: Vec<u32>, points: Vec<u32>) -> Result<()> {
        if offsets.first() != Some(&0) || offsets.last() != Some(&(points.len() as u32)) || !offsets.is_sorted() {
            return Err(ErrorKind::Data.because(format!("polygon offsets must rise from 0 to {}", points.len())));
        }
        if let Some(polygon) = offsets.windows(2).position(|ends| ends[1] - ends[0] < 3) {
            return Err(ErrorKind::Data.because(format!("polygon {polygon} has fewer than 3 points")));
        }
        self.check_points("polygon", &points)?;
        self.drop_connectivity();
        self.polygons = Some(Polygons { offsets: offsets.into(), points: points.into() });
        Ok(())
    }

    /// Makes it a curve list.
    pub fn set_curves(&mut self, curves: Vec<Curve>) -> Result<()> {
        curves.iter().try_for_each(|curve| self.check_points("curve", &curve.points))?;
        self.drop_connectivity();
        self.curves = curves;
        Ok(())
    }

    fn drop_connectivity(&mut self) {
        self.attributes.retain(|_, (_, attribute)| attribute.context <= Context::Point);
        let kept = self.kept_mut();
        kept.columns.retain(|_, column| column.context <= Context::Point);
        kept.surfaces.clear();
        self.polygons = None;
        self.curves.clear();
    }

    fn check_points(&self, user: &str, points: &[u32]) -> Result<()> {
        let count = self.count(Context::Point);
        match points.iter().find(|&&point| point as usize >= count) {
            Some(point) => {
                Err(ErrorKind::Data.because(format!("a {user} uses point {point}, and there are {count} points")))
            }
            None => Ok(()),
        }
    }

    /// A mesh's offsets and points, as [`Object::set_polygons`] takes them.
    pub fn polygons(&self) -> Option<(&[u32], &[u32])> {
        self.polygons.as_ref().map(|polygons| (&*polygons.offsets, &*polygons.points))
    }

    /// How many elements of that kind it has.
    pub fn count(&self, context: Context) -> usize {
        match (context, self.polygons()) {
            (Context::Object, _) => 1,
            (Context::Point, _) => self.positions().element_count(),
            (_, None) => 0,
            (Context::Polygon, Some((offsets, _))) => offsets.len() - 1,
            (Context::Sample, Some((_, points))) => points.len(),
            (Context::Edge, Some((offsets, points))) => {
                icetree_mesh::adjacency::edges(offsets, points).first_corner.len()
            }
        }
    }

    /// PointPosition.
    pub fn positions(&self) -> &Attribute {
        &self.attributes[0].1
    }

    /// The stored attribute of that name, in any letter case.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.get(&fold(name)).map(|(_, attribute)| attribute)
    }

    /// Every stored attribute with its name, PointPosition first.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &Attribute)> {
        self.attributes.values().map(|(name, attribute)| (name.as_str(), attribute))
    }

    /// Adds or replaces an attribute. It must have as many elements as the object has in its context.
    pub fn set_attribute(&mut self, name: &str, attribute: Attribute) -> Result<()> {
        let key = fold(name);
        let (context, given) = (attribute.context, attribute.element_count());
        let expected = self.count(context);
        if given != expected {
            return Err(ErrorKind::Data
                .because(format!("`{name}` has {given} elements, and needs {expected}: one per {context}")));
        }
        let is_position = key == fold(POSITION);
        if is_position && (attribute.ty, context, attribute.offsets()) != (Type::Vector3, Context::Point, None) {
            return Err(ErrorKind::Data.because("PointPosition must be one 3D vector per point"));
        }
        let shown = if is_position { POSITION } else { name };
        self.attributes.insert(key, (shown.to_owned(), attribute));
        self.kept_mut().change(name);
        Ok(())
    }

    /// Removes an attribute and gives it, or `None` if there is none of that name. PointPosition cannot be removed.
    pub fn remove_attribute(&mut self, name: &str) -> Result<Option<Attribute>> {
        let key = fold(name);
        if key == fold(POSITION) {
            return Err(ErrorKind::Data.because("PointPosition cannot be removed"));
        }
        self.kept_mut().change(name);
        Ok(self.attributes.shift_remove(&key).map(|(_, attribute)| attribute))
    }

    /// What is kept with it, to be changed.
    pub fn kept_mut(&mut self) -> &mut Kept {
        Arc::make_mut(&mut self.kept)
    }

    /// Its shape, if it is a mesh.
    pub fn surface(&self) -> Option<Surface> {
        Some(Surface { polygons: self.polygons.clone()?, positions: self.positions().columns.clone() })
    }

    /// The folded name of each attribute that holds normals of its surface, with that surface as it is now.
    pub fn surfaces_of_normals(&self) -> Vec<(String, Surface)> {
        let is_normals = |it: &Attribute| {
            it.ty == Type::Vector3 && it.offsets.is_none() && matches!(it.context, Context::Point | Context::Sample)
        };
        let names = [USER_NORMAL, NORMAL].into_iter().filter(|name| self.attribute(name).is_some_and(is_normals));
        names.filter_map(|name| Some((fold(name), self.surface()?))).collect()
    }

    /// Notes that its normals belong to the surface as it is now, so that saving turns them if the points move.
    pub fn remember_surface(&mut self) {
        let surfaces = self.surfaces_of_normals();
        self.kept_mut().surfaces.extend(surfaces);
    }
}

impl Default for Object {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn triangle() -> Object {
        let mut object = Object::from_points(&[[0.0; 3]; 3]);
        object.set_polygons(vec![0, 3], vec![0, 1, 2]).unwrap();
        object
    }

    fn names(object: &Object) -> Vec<&str> {
        object.attributes().map(|(name, _)| name).collect()
    }

    #[test]
    fn polygons_must_be_whole_and_use_points_that_exist() {
        for (offsets, points) in [(vec![0, 4], vec![0, 1, 2]), (vec![0, 2], vec![0, 1]), (vec![0, 3], vec![0, 1, 3])] {
            assert_eq!(triangle().set_polygons(offsets, points).unwrap_err().kind(), ErrorKind::Data);
        }
    }

    #[test]
    fn new_connectivity_drops_the_attributes_of_the_old() {
        let mut object = triangle();
        object.set_attribute("Hard", Attribute::from_bools(Context::Edge, &[true; 3])).unwrap();
        object.set_attribute("Chosen", Attribute::from_bools(Context::Point, &[true; 3])).unwrap();
        object.set_curves(Vec::new()).unwrap();
        assert_eq!(names(&object), [POSITION, "Chosen"]);
        assert_eq!(object.polygons(), None);
    }

    #[test]
    fn removing_an_attribute_keeps_the_order_of_the_rest() {
        let flag = Attribute::from_bools(Context::Object, &[true]);
        let mut object = triangle();
        for name in ["A", "B", "C"] {
            object.set_attribute(name, flag.clone()).unwrap();
        }
        assert_eq!(object.remove_attribute("a").unwrap(), Some(flag));
        assert_eq!(object.remove_attribute("a").unwrap(), None);
        assert!(object.remove_attribute("pointposition").is_err());
        assert_eq!(names(&object), [POSITION, "B", "C"]);
    }
}
