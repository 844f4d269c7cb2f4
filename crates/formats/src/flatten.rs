//! From attributes to the named columns of a file.

use icetree_data::known::{COLOR, NORMAL};
use icetree_data::names::fold;
use icetree_data::{ALL_TYPES, Attribute, Context, POSITION, Type};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::fields::{COLOR_FIELDS, Declared, Field};
use crate::writing::Writing;

/// What each component adds to its attribute's name. No two types have the same set.
pub(crate) fn suffixes(ty: Type) -> Vec<String> {
    let cells = |side: usize| (0..side * side).map(|at| format!("m{}{}", at / side, at % side)).collect();
    let names: &[&str] = match ty {
        Type::Vector2 | Type::Vector3 | Type::Vector4 => &["x", "y", "z", "w"][..ty.width()],
        Type::Quaternion => &["qw", "qx", "qy", "qz"],
        Type::Rotation => &["x", "y", "z", "angle"],
        Type::Color => &["r", "g", "b", "a"],
        Type::Matrix3 => return cells(3),
        Type::Matrix4 => return cells(4),
        _ => &[],
    };
    names.iter().map(|&name| name.to_owned()).collect()
}

/// A type's name as one word.
pub(crate) fn type_word(ty: Type) -> String {
    ty.to_string().replace(' ', "-")
}

pub(crate) fn parse_type_word(word: &str) -> Option<Type> {
    ALL_TYPES.into_iter().find(|&ty| ty < Type::Location && type_word(ty) == word)
}

/// Spells a component `Name.x`, for formats that have nowhere else to say what it belongs to.
pub(crate) fn dotted(name: &str, suffix: Option<&str>) -> String {
    suffix.map_or_else(|| name.to_owned(), |suffix| format!("{name}.{suffix}"))
}

/// The attributes that fields spelled by [`dotted`] make up.
pub(crate) fn undotted(fields: &[Field]) -> Vec<Declared> {
    use Type::*;
    let present: FxHashSet<_> = fields.iter().map(|field| fold(&field.name)).collect();
    let stems: IndexSet<&str> = fields.iter().filter_map(|field| Some(field.name.rsplit_once('.')?.0)).collect();
    let declare = |name: &str, ty: Type| {
        let fields: Vec<_> = suffixes(ty).iter().map(|suffix| dotted(name, Some(suffix))).collect();
        let is_whole = fields.iter().all(|field| present.contains(&fold(field)));
        is_whole.then(|| Declared { name: name.to_owned(), ty, fields, labels: Vec::new() })
    };
    let widest_first = [Matrix4, Matrix3, Rotation, Quaternion, Color, Vector4, Vector3, Vector2];
    stems.into_iter().filter_map(|name| widest_first.into_iter().find_map(|ty| declare(name, ty))).collect()
}

/// Whether other programs know it as `red`, `green`, `blue` and `alpha`.
pub(crate) fn is_main_color(name: &str, attribute: &Attribute) -> bool {
    let is_named = match attribute.context {
        Context::Point => name.eq_ignore_ascii_case(COLOR),
        Context::Polygon => name.eq_ignore_ascii_case(COLOR) || name.eq_ignore_ascii_case("PolygonColor"),
        _ => false,
    };
    is_named && attribute.ty == Type::Color && attribute.offsets.is_none()
}

/// Gives each name out once, whatever its letter case.
#[derive(Default)]
pub(crate) struct Names(FxHashSet<String>);

impl Names {
    pub fn claim(&mut self, mut name: String) -> String {
        while !self.0.insert(fold(&name)) {
            name += &format!("_{}", self.0.len());
        }
        name
    }
}

/// The fields of one kind of element, and the attributes that they make up.
pub(crate) struct Flattened {
    pub fields: Vec<Field>,
    pub declared: Vec<Declared>,
    pub names: Names,
    /// Makes a field's name from an attribute's and a component's.
    spell: fn(&str, Option<&str>) -> String,
}

impl Flattened {
    pub fn new(spell: fn(&str, Option<&str>) -> String) -> Self {
        Self { fields: Vec::new(), declared: Vec::new(), names: Names::default(), spell }
    }

    pub fn add(&mut self, writing: &mut Writing, name: &str, attribute: &Attribute) {
        let is =
            |known: &str, ty| name.eq_ignore_ascii_case(known) && attribute.ty == ty && attribute.offsets.is_none();
        let context = attribute.context;
        let usual: &[&str] = match context {
            Context::Point if is(POSITION, Type::Vector3) => &["x", "y", "z"],
            Context::Point if is(NORMAL, Type::Vector3) => &["nx", "ny", "nz"],
            _ if is_main_color(name, attribute) => &COLOR_FIELDS,
            _ => &[],
        };
        self.add_as(writing, name, attribute, usual);
    }

    /// Adds an attribute whose components have the `usual` names. With none, they are spelled from its own.
    pub fn add_as(&mut self, writing: &mut Writing, name: &str, attribute: &Attribute, usual: &[&str]) {
        let suffixes = suffixes(attribute.ty);
        let mut fields = Vec::new();
        // An integer must read back as one.
        let number = writing.number(name).filter(|number| attribute.ty.is_float() || number.is_whole());
        for (component, values) in writing.components(name, attribute).into_iter().enumerate() {
            let spelled = || (self.spell)(name, suffixes.get(component).map(String::as_str));
            let field = self.names.claim(usual.get(component).map_or_else(spelled, |&usual| usual.to_owned()));
            self.fields.push(Field { offsets: attribute.offsets.clone(), number, ..Field::new(&field, values) });
            fields.push(field);
        }
        self.declared.push(Declared {
            name: name.to_owned(),
            ty: attribute.ty,
            fields,
            labels: attribute.labels.clone(),
        });
    }
}
