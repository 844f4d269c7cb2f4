//! The public face of an object. Every change goes through a method that checks it.

use std::fmt;
use std::path::Path;

use icetree_data::{Context, Result};
use ref_cast::{RefCastCustom, ref_cast_custom};

use super::attribute::Attribute;
use super::curve::Curve;

/// Points, optionally joined into polygons or curves, and named attributes. Cloning copies no bulk data.
///
/// Parameters are per-object attributes with dotted names; the transform is the matrix `kine.global`. An object that
/// was read also carries what its file had beyond them, such as 64-bit numbers, and writing puts that back.
#[derive(Clone, Default, PartialEq, RefCastCustom)]
#[repr(transparent)]
pub struct Object(pub(crate) icetree_data::Object);

impl Object {
    #[ref_cast_custom]
    pub(crate) fn from_ref(inner: &icetree_data::Object) -> &Self;

    /// An empty point cloud.
    pub fn new() -> Self {
        Self::default()
    }

    /// A point cloud.
    pub fn from_points(points: &[[f32; 3]]) -> Self {
        Self(icetree_data::Object::from_points(points))
    }

    /// Reads a data file. [`Files`](crate::Files) has options, and keeps the warnings.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        icetree_formats::read(path).map(Self)
    }

    /// Writes a data file. [`Files`](crate::Files) has options, and keeps the warnings.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        icetree_formats::write(&self.0, path)
    }

    /// All of it as bytes, for handing to another process that runs the same version of icetree.
    pub fn pack(&self) -> Vec<u8> {
        self.0.pack()
    }

    /// The object that [`Object::pack`] was called on.
    pub fn unpack(bytes: &[u8]) -> Result<Self> {
        icetree_data::Object::unpack(bytes).map(Self)
    }

    /// A shaded picture, as the bytes of a PNG file. It is coloured by Color, or by `show`: a name for the legend and
    /// values for this object's elements, of which the filtered ones are left out.
    pub fn to_png(&self, show: Option<(&str, &Attribute)>) -> Result<Vec<u8>> {
        icetree_picture::to_png(&self.0, show.map(|(name, values)| (name, &values.0)))
    }

    /// Makes it a mesh in which polygon `i` has the points `points[offsets[i]..offsets[i + 1]]`, counter-clockwise.
    ///
    /// Attributes on the former edges, polygons and samples are dropped.
    pub fn set_polygons(&mut self, offsets: Vec<u32>, points: Vec<u32>) -> Result<()> {
        self.0.set_polygons(offsets, points)
    }

    /// A mesh's offsets and points, as [`Object::set_polygons`] takes them.
    pub fn polygons(&self) -> Option<(&[u32], &[u32])> {
        self.0.polygons()
    }

    /// Makes it a curve list.
    pub fn set_curves(&mut self, curves: Vec<Curve>) -> Result<()> {
        self.0.set_curves(curves.into_iter().map(|curve| curve.0).collect())
    }

    /// The curves of a curve list. Any other object has none.
    pub fn curves(&self) -> impl ExactSizeIterator<Item = &Curve> {
        self.0.curves.iter().map(Curve::from_ref)
    }

    /// How many elements of that kind it has.
    pub fn count(&self, context: Context) -> usize {
        self.0.count(context)
    }

    /// The stored attribute of that name, in any letter case.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.0.attribute(name).map(Attribute::from_ref)
    }

    /// Every stored attribute with its name, PointPosition first.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &Attribute)> {
        self.0.attributes().map(|(name, attribute)| (name, Attribute::from_ref(attribute)))
    }

    /// Adds or replaces an attribute. It must have as many elements as the object has in its context.
    pub fn set_attribute(&mut self, name: &str, attribute: Attribute) -> Result<()> {
        self.0.set_attribute(name, attribute.0)
    }

    /// Removes an attribute and gives it, or `None` if there is none of that name. PointPosition cannot be removed.
    pub fn remove_attribute(&mut self, name: &str) -> Result<Option<Attribute>> {
        Ok(self.0.remove_attribute(name)?.map(Attribute))
    }
}

impl fmt::Debug for Object {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

#[cfg(test)]
mod tests {
    use icetree_data::ErrorKind;

    use super::*;

    #[test]
    fn curves_are_read_back_until_it_becomes_a_mesh() {
        let curves = vec![Curve::new(1, vec![2, 0], vec![1.0; 2], vec![0., 1.]).unwrap()];
        let mut object = Object::from_points(&[[0.0; 3]; 3]);
        object.set_curves(curves.clone()).unwrap();
        assert_eq!(object.curves().cloned().collect::<Vec<_>>(), curves);
        object.set_polygons(vec![0, 3], vec![0, 1, 2]).unwrap();
        assert_eq!(object.curves().len(), 0);
    }

    #[test]
    fn any_attribute_but_the_positions_can_be_removed() {
        let flag = Attribute::from_bools(Context::Object, &[true]);
        let mut object = Object::new();
        object.set_attribute("Flag", flag.clone()).unwrap();
        assert_eq!(object.remove_attribute("FLAG").unwrap(), Some(flag));
        assert_eq!(object.remove_attribute("Flag").unwrap(), None);
        assert_eq!(object.remove_attribute("PointPosition").unwrap_err().kind(), ErrorKind::Data);
        assert_eq!(object, Object::new());
    }
}
