//! What every writer shares. A writer takes the attributes and notes that it can hold, and the rest draw a warning.

use std::path::Path;

use glam::{DMat4, DVec3};
use icetree_data::known::{MATERIAL_ID, MATERIALS, STRAND_POSITION};
use icetree_data::names::fold;
use icetree_data::{Attribute, Context, Object, POSITION, TRANSFORM, Type, default_words};
use rustc_hash::FxHashSet;

use crate::binary::Number;
use crate::exact::{self, Restorer, fewest_digits};
use crate::reading::{NOTICEABLE_ROUNDING, is_position};
use crate::values::Values;
use crate::{placement, twins};

pub(crate) struct Writing<'a> {
    /// It has been [settled](crate::settle::settled).
    pub object: &'a Object,
    pub origin: [f64; 3],
    pub path: &'a Path,
    /// Whether numbers are written as digits, which have no type.
    pub is_text: bool,
    format: &'static str,
    left: Vec<(&'a str, &'a Attribute)>,
    notes_left: Vec<&'a str>,
    /// The folded names of the attributes whose numbers the writer has had in their full width.
    widened: FxHashSet<String>,
    warnings: Vec<String>,
}

impl<'a> Writing<'a> {
    pub fn new(object: &'a Object, path: &'a Path, format: &'static str, origin: [f64; 3]) -> Self {
        let left = object.attributes().skip(1).filter(|(name, _)| !name.starts_with('#')).collect();
        let notes_left = object.kept.notes.keys().map(String::as_str).collect();
        let (widened, warnings) = Default::default();
        Self { object, origin, path, is_text: false, format, left, notes_left, widened, warnings }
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

    /// What the object's own file left under this key.
    pub fn take_note(&mut self, key: &str) -> Option<&'a [u8]> {
        self.notes_left.retain(|&left| left != key);
        self.object.kept.note(key)
    }

    /// A picture is not expected to hold anything, so nothing draws a warning.
    pub fn take_for_picture(&mut self) -> &'a Object {
        self.left.clear();
        self.notes_left.clear();
        self.widened.extend(self.object.attributes.keys().cloned());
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

    /// Each polygon's material and the materials' names, if every polygon's is among them.
    pub fn take_materials(&mut self) -> Option<(&'a [u32], Vec<&'a str>)> {
        let names = self.object.attribute(MATERIALS).filter(|it| it.context == Context::Object)?.to_strings()?;
        self.object.attribute(MATERIAL_ID).filter(|ids| ids.columns[0].iter().all(|&id| id as usize <= names.len()))?;
        let ids = self.take(MATERIAL_ID, Type::Integer, Context::Polygon)?;
        self.take_all(|name, _| name.eq_ignore_ascii_case(MATERIALS));
        Some((&ids.columns[0], names))
    }

    /// The object's transform.
    pub fn take_transform(&mut self) -> DMat4 {
        self.widened.insert(TRANSFORM.to_owned());
        let given = self.take(TRANSFORM, Type::Matrix4, Context::Object);
        given.and_then(|_| placement::in_world(self.object, [0.0; 3])).unwrap_or(DMat4::IDENTITY)
    }

    /// What places the points in the world, for a format that holds them less the origin.
    pub fn take_placement(&mut self) -> DMat4 {
        self.take_transform() * DMat4::from_translation(DVec3::from(self.origin))
    }

    fn origin_of(&self, name: &str, attribute: &Attribute, component: usize) -> f64 {
        if is_position(name, attribute.ty) { self.origin[component] } else { 0.0 }
    }

    fn restorers<'b>(&self, name: &str, attribute: &'b Attribute) -> Vec<Option<Restorer<'b>>>
    where
        'a: 'b,
    {
        let restorer = |at| Restorer::new(self.object, name, attribute, at, self.origin_of(name, attribute, at));
        (0..attribute.ty.width()).map(restorer).collect()
    }

    /// Each component of an attribute, as exactly as it is known, and with the origin added back if it holds positions.
    pub fn components(&mut self, name: &str, attribute: &Attribute) -> Vec<Values> {
        self.widened.insert(fold(name));
        let restorers = self.restorers(name, attribute);
        let is_recentred = is_position(name, attribute.ty) && self.origin != [0.0; 3];
        let is_wide = is_recentred
            || self.number(name) == Some(Number::F64)
            || !self.is_text && restorers.iter().flatten().any(Restorer::needs_width);
        let widen = if self.is_text && !is_recentred { fewest_digits } else { f64::from };
        let values = |(component, restorer): (usize, &Option<Restorer>)| {
            let column = &attribute.columns[component];
            let origin = self.origin_of(name, attribute, component);
            match restorer {
                _ if !attribute.ty.is_float() => Values::Integers(column.integers().to_vec()),
                Some(restorer) if is_wide || self.is_text => restorer.values(widen),
                None if is_recentred || is_wide && !self.is_text => {
                    Values::Doubles(column.floats().iter().map(|&value| f64::from(value) + origin).collect())
                }
                _ => Values::Floats(column.floats().to_vec()),
            }
        };
        restorers.iter().enumerate().map(values).collect()
    }

    /// The type that the object's file had for an attribute's numbers.
    pub fn number(&self, name: &str) -> Option<Number> {
        exact::number(self.object, name)
    }

    pub fn positions(&mut self) -> [Values; 3] {
        let mut axes = self.components(POSITION, self.object.positions()).into_iter();
        std::array::from_fn(|_| axes.next().expect("a position has three components"))
    }

    /// The attribute with the origin added back in 32 bits, for a format that has no more.
    pub fn narrowed(&mut self, name: &str, attribute: &Attribute) -> Attribute {
        if !is_position(name, attribute.ty) || self.origin == [0.0; 3] {
            return attribute.clone();
        }
        let axes: Vec<_> = self.components(name, attribute).into_iter().map(|axis| axis.narrow(0.0)).collect();
        if axes.iter().any(|axis| axis.rounding > NOTICEABLE_ROUNDING) {
            self.warn_of_rounding(name);
        }
        Attribute { columns: axes.into_iter().map(|axis| axis.column).collect(), ..attribute.clone() }
    }

    /// For a format that stores rotations as quaternions.
    pub fn warn_of_whole_turns(&mut self, name: &str, attribute: &Attribute) {
        if attribute.ty == Type::Rotation && attribute.columns[3].floats().iter().any(|angle| angle.abs() >= 360.0) {
            self.cannot_hold(&format!("the whole turns in `{name}`: it stores rotations as quaternions"));
        }
    }

    fn warn_of_rounding(&mut self, name: &str) {
        self.cannot_hold(&format!("`{name}` in 64 bits, so it is rounded; PLY keeps its precision"));
    }

    pub fn cannot_hold(&mut self, what: &str) {
        self.warnings.push(format!("{} cannot hold {what}", self.format));
    }

    pub fn warn(&mut self, cause: impl Into<String>) {
        self.warnings.push(cause.into());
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

    fn is_left(&self, name: &str) -> bool {
        self.left.iter().any(|(left, _)| left.eq_ignore_ascii_case(name))
    }

    /// Whether writing the attribute's own floats loses something. Places and directions need not have every digit.
    fn is_rounded(&self, name: &str, attribute: &Attribute) -> bool {
        let is_geometric = attribute.ty.width() > 1;
        let loses = |it: &Restorer| if is_geometric { it.rounding() > NOTICEABLE_ROUNDING } else { it.needs_width() };
        self.restorers(name, attribute).iter().flatten().any(loses)
    }

    /// The warnings, with those for all that was rounded or not taken.
    pub fn finish(mut self) -> Vec<String> {
        let object = self.object;
        for (name, attribute) in object.attributes() {
            if !self.widened.contains(&fold(name)) && !self.is_left(name) && self.is_rounded(name, attribute) {
                self.warn_of_rounding(name);
            }
        }
        self.take_all(|name, it| name == TRANSFORM && it.to_words() == default_words(Type::Matrix4));
        for twin in twins::of(object) {
            // One of the two ways to spell it is enough.
            if !self.is_left(twin.whole) {
                self.take_all(|name, _| twin.parts.iter().any(|part| part.eq_ignore_ascii_case(name)));
            } else if !twin.parts.iter().any(|part| self.is_left(part)) && twin.agrees(object) {
                self.take_all(|name, _| name.eq_ignore_ascii_case(twin.whole));
            }
        }
        if !self.left.is_empty() {
            let names: Vec<String> = self.left.iter().map(|(name, _)| format!("`{name}`")).collect();
            let verb = if names.len() == 1 { "is" } else { "are" };
            self.cannot_hold(&format!("{}, which {verb} left out", names.join(", ")));
        }
        let mut lost: Vec<&str> = self.notes_left.iter().map(|&key| object.kept.notes[key].what.as_str()).collect();
        lost.retain(|what| !what.is_empty());
        lost.dedup();
        if !lost.is_empty() {
            self.warn(format!("left out of {}: {}", self.format, lost.join("; ")));
        }
        self.warnings
    }
}
