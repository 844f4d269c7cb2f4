//! What every writer shares. A writer takes the attributes that it can hold, and the rest draw a warning.

use icetree_data::known::STRAND_POSITION;
use icetree_data::{Attribute, Context, Object, POSITION, TRANSFORM, Type, default_words};

use crate::reading::{NOTICEABLE_ROUNDING, is_position};
use crate::values::Values;

pub(crate) struct Writing<'a> {
    pub object: &'a Object,
    pub origin: [f64; 3],
    format: &'static str,
    left: Vec<(&'a str, &'a Attribute)>,
    warnings: Vec<String>,
}

impl<'a> Writing<'a> {
    pub fn new(object: &'a Object, format: &'static str, origin: [f64; 3]) -> Self {
        let left = object.attributes().skip(1).filter(|(name, _)| !name.starts_with('#')).collect();
        Self { object, origin, format, left, warnings: Vec::new() }
    }

    /// The attribute of that name, if it has one value of that type per element of that context.
    pub fn take(&mut self, name: &str, ty: Type, context: Context) -> Option<&'a Attribute> {
        let fits = |it: &Attribute| it.ty == ty && it.context == context && it.offsets.is_none();
        self.take_all(|given, it| given.eq_ignore_ascii_case(name) && fits(it)).pop().map(|(_, attribute)| attribute)
    }

    /// Every attribute that `fits` and that means something outside icetree.
    pub fn take_all(&mut self, fits: impl Fn(&str, &Attribute) -> bool) -> Vec<(&'a str, &'a Attribute)> {
        self.left.extract_if(.., |(name, it)| it.ty < Type::Location && fits(name, it)).collect()
    }

    /// A picture is not expected to hold attributes, so none draws a warning.
    pub fn take_for_picture(&mut self) -> &'a Object {
        self.left.clear();
        self.object
    }

    /// The strands of a cloud that has them: their positions, and where each starts.
    pub fn take_strands(&mut self) -> Option<(&'a Attribute, &'a [u32])> {
        let is_strands =
            |it: &Attribute| (it.ty, it.context) == (Type::Vector3, Context::Point) && it.offsets.is_some();
        let (_, strands) =
            self.take_all(|name, it| name.eq_ignore_ascii_case(STRAND_POSITION) && is_strands(it)).pop()?;
        Some((strands, strands.offsets()?))
    }

    /// One component of an attribute, with the origin added back if it holds positions.
    pub fn component(&self, name: &str, attribute: &Attribute, component: usize) -> Values {
        let column = &attribute.columns[component];
        if is_position(name, attribute.ty) && self.origin != [0.0; 3] {
            Values::Doubles(column.floats().iter().map(|&value| f64::from(value) + self.origin[component]).collect())
        } else if attribute.ty.is_float() {
            Values::Floats(column.floats().to_vec())
        } else {
            Values::Integers(column.integers().to_vec())
        }
    }

    pub fn positions(&self) -> [Values; 3] {
        [0, 1, 2].map(|axis| self.component(POSITION, self.object.positions(), axis))
    }

    /// The attribute with the origin added back in 32 bits, for a format that has no more.
    pub fn narrowed(&mut self, name: &str, attribute: &Attribute) -> Attribute {
        if !is_position(name, attribute.ty) || self.origin == [0.0; 3] {
            return attribute.clone();
        }
        let (columns, rounding): (Vec<_>, Vec<_>) =
            (0..3).map(|axis| self.component(name, attribute, axis).narrow(0.0)).unzip();
        if rounding.iter().any(|&by| by > NOTICEABLE_ROUNDING) {
            self.cannot_hold(&format!("`{name}` in 64 bits, so it is rounded; PLY keeps its precision"));
        }
        Attribute { columns, ..attribute.clone() }
    }

    pub fn cannot_hold(&mut self, what: &str) {
        self.warnings.push(format!("{} cannot hold {what}", self.format));
    }

    pub fn drop_polygons(&mut self) {
        if self.object.count(Context::Polygon) > 0 {
            self.cannot_hold("polygons, so their points alone are written");
        }
    }

    pub fn drop_curves(&mut self) {
        if !self.object.curves.is_empty() {
            self.cannot_hold("curves, so their control points alone are written");
        }
    }

    /// The warnings, with one for the attributes that were not taken.
    pub fn finish(mut self) -> Vec<String> {
        self.take_all(|name, it| name == TRANSFORM && it.to_words() == default_words(Type::Matrix4));
        if !self.left.is_empty() {
            let names: Vec<String> = self.left.iter().map(|(name, _)| format!("`{name}`")).collect();
            let verb = if names.len() == 1 { "is" } else { "are" };
            self.cannot_hold(&format!("{}, which {verb} left out", names.join(", ")));
        }
        self.warnings
    }
}
