//! Extra dimensions: what follows the standard part of each point's record, and the record that describes it.

use std::sync::Arc;

use icetree_data::kept::KeptColumn;
use icetree_data::known::COLOR;
use icetree_data::names::fold;
use icetree_data::{Attribute, Context, Object, Type};

use super::header::text_of;
use super::layout::is_standard_name;
use crate::binary::{Number, decode};
use crate::fields::Field;
use crate::flatten::{Flattened, dotted, parse_type_word, type_word};
use crate::values::Values;
use crate::writing::Writing;

const SIZE: usize = 192;
const TYPE: usize = 2;
const OPTIONS: usize = 3;
const NAME: std::ops::Range<usize> = 4..36;
const SCALE: usize = 112;
const OFFSET: usize = 136;
const DESCRIPTION: std::ops::Range<usize> = 160..192;
/// The options that state a least and a greatest value.
const HAS_RANGE: u8 = 2 | 4;
/// As many descriptions as fit in one record.
const MAX_EXTRAS: usize = u16::MAX as usize / SIZE;
/// The note that holds the file's descriptions.
const KEY: &str = "las extras";

/// The description of one extra dimension.
#[derive(Clone)]
pub(super) struct Descriptor([u8; SIZE]);

/// One number of an extra dimension.
pub(super) struct Component {
    pub name: String,
    pub number: Number,
    pub scale: f64,
    pub offset: f64,
}

impl Descriptor {
    fn new(name: &str, description: &str, kind: u8, options: u8) -> Self {
        let mut bytes = [0; SIZE];
        (bytes[TYPE], bytes[OPTIONS]) = (kind, options);
        bytes[NAME][..name.len()].copy_from_slice(name.as_bytes());
        bytes[DESCRIPTION][..description.len()].copy_from_slice(description.as_bytes());
        Self(bytes)
    }

    pub fn name(&self) -> String {
        text_of(&self.0[NAME])
    }

    /// A type that icetree noted, where the numbers alone do not tell it.
    pub fn noted_type(&self) -> Option<Type> {
        parse_type_word(&text_of(&self.0[DESCRIPTION])).filter(|ty| matches!(ty, Type::Boolean | Type::Shape))
    }

    /// None for bytes of no stated type.
    pub fn components(&self) -> Vec<Component> {
        let Some(code) = usize::from(self.0[TYPE]).checked_sub(1) else { return Vec::new() };
        let width = (code / 10 + 1).min(3);
        let component = |at: usize| {
            let given = |bit: u8, start: usize| {
                (self.0[OPTIONS] >> bit & 1 == 1).then(|| decode(Number::F64, &self.0[start + 8 * at..], false))
            };
            Component {
                name: dotted(&self.name(), (width > 1).then(|| ["x", "y", "z"][at])),
                number: Number::ALL[code % 10],
                scale: given(3, SCALE).filter(|&scale| scale != 0.0).unwrap_or(1.0),
                offset: given(4, OFFSET).unwrap_or(0.0),
            }
        };
        (0..width).map(component).collect()
    }

    /// How many bytes of each record it describes.
    pub fn size(&self) -> usize {
        if self.0[TYPE] == 0 {
            self.0[OPTIONS].into()
        } else {
            self.components().iter().map(|it| it.number.size()).sum()
        }
    }
}

/// The descriptions of all the `room` bytes that each record has to spare. Bytes that the file does not describe get one.
pub(super) fn describe(record: &[u8], mut room: usize, warnings: &mut Vec<String>) -> Vec<Descriptor> {
    let mut descriptors = Vec::new();
    for descriptor in record.as_chunks().0.iter().map(|&bytes| Descriptor(bytes)) {
        if descriptor.0[TYPE] > 30 || descriptor.size() > room {
            let name = descriptor.name();
            warnings.push(format!("the points have no room for the extra dimension `{name}`, which is passed over"));
            break;
        }
        room -= descriptor.size();
        descriptors.push(descriptor);
    }
    // Some readers take a count of 8 or more for options.
    for (index, first) in (0..room).step_by(7).enumerate() {
        descriptors.push(Descriptor::new(&format!("spare {index}"), "", 0, (room - first).min(7) as u8));
    }
    descriptors
}

/// The key of the kept column for up to eight bytes of no stated type.
pub(super) fn spare_key(descriptor: usize, first_byte: usize) -> String {
    format!("las spare {descriptor} {first_byte}")
}

pub(super) fn keep(object: &mut Object, descriptors: &[Descriptor], spare: Vec<(String, Vec<u64>)>) {
    let what =
        if spare.iter().any(|(_, bits)| bits.iter().any(|&it| it != 0)) { "the points' spare bytes" } else { "" };
    let kept = object.kept_mut();
    kept.set_note(KEY, what, descriptors.iter().flat_map(|it| it.0).collect::<Vec<u8>>());
    for (key, bits) in spare {
        kept.columns.insert(key, Arc::new(KeptColumn::new(Context::Point, None, bits)));
    }
}

enum Part<'a> {
    Numbers(Values, Number),
    /// The first so many bytes of each.
    Spare(&'a [u64], usize),
}

/// The extra dimensions on their way out.
#[derive(Default)]
pub(super) struct Extras<'a> {
    parts: Vec<Part<'a>>,
    /// The record that describes them.
    pub record: Vec<u8>,
    pub size: usize,
}

impl<'a> Extras<'a> {
    /// Takes all that is left of the points' attributes. Those that came as extra dimensions stay as they were.
    pub fn take(writing: &mut Writing<'a>, colors: Option<&Attribute>) -> Self {
        let mut fields = flatten(writing, colors);
        let mut extras = Self::default();
        let as_read = writing.take_note(KEY).unwrap_or_default().as_chunks().0;
        for (index, descriptor) in as_read.iter().take(MAX_EXTRAS).map(|&bytes| Descriptor(bytes)).enumerate() {
            match descriptor.0[TYPE] {
                0 => extras.add_spare(writing.object, index, descriptor),
                _ => extras.add_as_read(writing.object, descriptor, &mut fields),
            }
        }
        for (field, ty) in fields {
            if extras.record.len() / SIZE == MAX_EXTRAS {
                let name = field.name;
                writing
                    .cannot_hold(&format!("`{name}`, which is left out: it has room for {MAX_EXTRAS} extra numbers"));
                continue;
            }
            let number = field.values.number(field.number.filter(|number| ty.is_float() != number.is_whole()));
            let kind = Number::ALL.iter().position(|&it| it == number).unwrap_or_default() as u8 + 1;
            extras.add(Descriptor::new(&field.name, &type_word(ty), kind, 0), [Part::Numbers(field.values, number)]);
        }
        extras
    }

    fn add(&mut self, descriptor: Descriptor, parts: impl IntoIterator<Item = Part<'a>>) {
        self.size += descriptor.size();
        self.record.extend(descriptor.0);
        self.parts.extend(parts);
    }

    fn add_spare(&mut self, object: &'a Object, index: usize, descriptor: Descriptor) {
        let size = descriptor.size();
        let part =
            |first| Some(Part::Spare(&object.kept.columns.get(&spare_key(index, first))?.bits, (size - first).min(8)));
        if let Some(parts) = (0..size).step_by(8).map(part).collect::<Option<Vec<_>>>() {
            self.add(descriptor, parts);
        }
    }

    /// Does nothing unless the fields are still there, and fit the dimension.
    fn add_as_read(&mut self, object: &Object, mut descriptor: Descriptor, fields: &mut Vec<(Field, Type)>) {
        let components = descriptor.components();
        let is_of = |field: &Field, component: &Component| fold(&field.name) == fold(&component.name);
        let part = |component: &Component| {
            let (field, _) = fields.iter().find(|(field, _)| is_of(field, component))?;
            Some(Part::Numbers(stored(&field.values, component)?, component.number))
        };
        let Some(parts) = components.iter().map(part).collect::<Option<Vec<_>>>() else { return };
        fields.retain(|(field, _)| !components.iter().any(|component| is_of(field, component)));
        let name = descriptor.name();
        if object.kept.is_changed(&name) || object.kept.is_changed(name.rsplit_once('.').unwrap_or_default().0) {
            descriptor.0[OPTIONS] &= !HAS_RANGE;
        }
        self.add(descriptor, parts);
    }

    #[inline]
    pub fn append(&self, point: usize, out: &mut Vec<u8>) {
        for part in &self.parts {
            match part {
                Part::Numbers(values, number) => values.write(point, *number, out),
                Part::Spare(bits, size) => out.extend(&bits[point].to_le_bytes()[..*size]),
            }
        }
    }
}

/// The numbers that the records hold for these values, if the dimension loses no more of them than a float would.
fn stored(values: &Values, &Component { number, scale, offset, .. }: &Component) -> Option<Values> {
    if (scale, offset) == (1.0, 0.0) {
        return values.fit(number).then(|| values.clone());
    }
    let store = |value: f64| {
        let steps = (value - offset) / scale;
        let steps = match number {
            Number::F64 => steps,
            Number::F32 => f64::from(steps as f32),
            _ => steps.round(),
        };
        let is_lost = (steps * scale + offset - value).abs() > value.abs() * f64::from(f32::EPSILON);
        (number.holds(steps) && !is_lost).then_some(steps)
    };
    values.iter().map(store).collect::<Option<_>>().map(Values::Doubles)
}

/// A field for each number, under a name that fits and that no standard dimension has.
fn flatten(writing: &mut Writing, colors: Option<&Attribute>) -> Vec<(Field, Type)> {
    let object = writing.object;
    let mut flat = Flattened::new(|name, suffix| match dotted(name, suffix) {
        name if is_standard_name(&name) => format!("{name}_1"),
        name => name,
    });
    let has_own_alpha = object.attribute("alpha").is_some() && !object.kept.is_changed(COLOR);
    let alpha = colors.map(|it| &it.columns[3]).filter(|alpha| alpha.floats().iter().any(|&it| it != 1.0));
    if let Some(alpha) = alpha.filter(|_| !has_own_alpha) {
        flat.add(writing, "alpha", &Attribute::from_columns(Type::Scalar, Context::Point, vec![alpha.clone()]));
    }
    let fits = |it: &Attribute| it.context == Context::Point && it.offsets.is_none() && it.ty != Type::String;
    for (name, attribute) in writing.take_all(|_, attribute| fits(attribute)) {
        let first = flat.fields.len();
        if attribute.ty == Type::Color {
            flat.add_as(writing, name, attribute, &[]);
        } else {
            flat.add(writing, name, attribute);
        }
        let added = &flat.fields[first..];
        if added.iter().any(|field| field.name.len() > NAME.len()) {
            writing.cannot_hold(&format!("`{name}`, which is left out: it has room for names of 32 bytes"));
            flat.fields.truncate(first);
            flat.declared.pop();
        } else if let [Field { name: other, .. }] = added
            && other != name
        {
            writing.cannot_hold(&format!("these values under the name `{name}`, so they are written as `{other}`"));
        }
    }
    let types = flat.declared.iter().flat_map(|it| std::iter::repeat_n(it.ty, it.fields.len()));
    flat.fields.into_iter().zip(types).collect()
}
