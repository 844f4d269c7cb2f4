//! Writes PLY.

use std::io::{self, Write};

use icetree_data::known::NORMAL;
use icetree_data::{Attribute, Column, Context, POSITION, Type};

use super::elements::{ELEMENTS, edge_ends};
use super::header::{escape, type_name};
use super::remarks;
use crate::binary::Number;
use crate::fields::{COLOR_FIELDS, Field};
use crate::flatten::{Flattened, is_main_color, type_word};
use crate::twins::{self, NORMAL_PARTS, TEXCOORD};
use crate::values::Values;
use crate::writing::Writing;

/// A field, with the type of its values, and whether its lists' lengths are written as single bytes.
struct Property {
    field: Field,
    number: Number,
    is_short_list: bool,
}

/// One element's fields.
struct Element {
    flat: Flattened,
    /// The names of those that repeat an attribute for other programs.
    copies: Vec<String>,
}

pub(crate) fn write(writing: &mut Writing, ascii: bool, out: &mut dyn Write) -> io::Result<()> {
    writing.drop_curves();
    writeln!(out, "ply\nformat {} 1.0", if ascii { "ascii" } else { "binary_little_endian" })?;
    remarks::take(writing).iter().try_for_each(|line| writeln!(out, "{line}"))?;
    // What reading makes of loose properties need not be written beside them.
    let object = writing.object;
    for twin in twins::of(object).filter(|twin| twin.agrees(object)) {
        writing.take(twin.whole, Type::Vector3, Context::Sample);
    }
    let mut elements = Vec::new();
    for (name, context) in ELEMENTS {
        let Some(element) = Element::new(writing, context) else { continue };
        let count = writing.object.count(context);
        writeln!(out, "element {name} {count}")?;
        elements.push((count, element.describe(out)?));
    }
    writeln!(out, "end_header")?;
    let mut buffer = Vec::new();
    for (count, properties) in elements {
        for row in 0..count {
            if ascii {
                properties.iter().try_for_each(|property| property.write_text(row, &mut buffer))?;
                buffer.pop();
                buffer.push(b'\n');
            } else {
                for property in properties.iter() {
                    property.write_binary(row, &mut buffer);
                }
            }
            if buffer.len() >= 1 << 18 {
                out.write_all(&buffer)?;
                buffer.clear();
            }
        }
    }
    out.write_all(&buffer)
}

impl Element {
    fn new(writing: &mut Writing, context: Context) -> Option<Self> {
        let object = writing.object;
        let mut attributes = writing.take_all(|_, attribute| attribute.context == context);
        let flat = Flattened::new(|name, suffix| match suffix {
            Some(suffix) => format!("{}_{suffix}", escape(name)),
            None if name.is_empty() => "_".to_owned(),
            None => escape(name),
        });
        let mut element = Self { flat, copies: Vec::new() };
        match (context, &object.polygons) {
            (Context::Point, _) => element.flat.add(writing, POSITION, object.positions()),
            (Context::Polygon, Some(it)) => {
                element.add_indices("vertex_indices", it.points.integers().to_vec(), Some(it.offsets.clone()))
            }
            _ if attributes.is_empty() => return None,
            (Context::Edge, _) => {
                let ends = ["vertex1", "vertex2"].into_iter().zip(edge_ends(object));
                ends.for_each(|(name, ends)| element.add_indices(name, ends, None));
            }
            _ => {}
        }
        element.add_copies(writing, context);
        let color = attributes.iter().position(|(name, it)| is_main_color(name, it));
        // Any colour before it would be taken for it, and any attribute could take the names of its bytes.
        let is_hindrance = |(name, it): &(&str, &Attribute)| {
            it.ty == Type::Color || COLOR_FIELDS.iter().any(|field| field.eq_ignore_ascii_case(name))
        };
        let place = color.and_then(|_| attributes.iter().position(is_hindrance));
        if let Some((color, place)) = color.zip(place) {
            attributes[place..=color].rotate_right(1);
        }
        for (index, (name, attribute)) in attributes.into_iter().enumerate() {
            if Some(index) == place {
                element.add_color(writing, name, attribute);
            } else if attribute.ty == Type::Color {
                element.flat.add_as(writing, name, attribute, &[]);
            } else {
                element.flat.add(writing, name, attribute);
            }
        }
        Some(element)
    }

    fn add_indices(&mut self, name: &str, indices: Vec<i32>, offsets: Option<Column>) {
        let name = self.flat.names.claim(name.to_owned());
        self.flat.fields.push(Field { offsets, ..Field::new(name, Values::Integers(indices)) });
    }

    fn add_copy(&mut self, mut field: Field) {
        field.name = self.flat.names.claim(field.name);
        self.copies.push(field.name.clone());
        self.flat.fields.push(field);
    }

    /// Other programs look for a mesh's normals on its points, and for its UVs on its faces.
    fn add_copies(&mut self, writing: &Writing, context: Context) {
        let object = writing.object;
        let lacks = |names: &[&str]| names.iter().all(|name| object.attribute(name).is_none());
        let (names, parts): (&[&str], _) = match context {
            Context::Point if lacks(&NORMAL_PARTS) && lacks(&[NORMAL]) => {
                (&NORMAL_PARTS, twins::smooth_normals(object))
            }
            Context::Polygon if lacks(&[TEXCOORD]) => (&[TEXCOORD], twins::texcoord(object).map(|lists| vec![lists])),
            _ => return,
        };
        for (&name, part) in names.iter().zip(parts.unwrap_or_default()) {
            let values = Values::Floats(part.columns[0].floats().to_vec());
            self.add_copy(Field { offsets: part.offsets, ..Field::new(name, values) });
        }
    }

    /// Bytes are the only colours that many programs show. Where they lose something, the floats are written too.
    fn add_color(&mut self, writing: &mut Writing, name: &str, color: &Attribute) {
        let byte = |value: f32| (f64::from(value) * 255.0).round() as u8;
        let channels = color.columns.iter().map(|column| column.floats());
        let bytes =
            channels.clone().map(|channel| Values::Integers(channel.iter().map(|&it| byte(it).into()).collect()));
        if channels.flatten().all(|&value| f32::from(byte(value)) / 255.0 == value) {
            self.flat.add(writing, name, color);
            let first = self.flat.fields.len() - COLOR_FIELDS.len();
            for (field, bytes) in self.flat.fields[first..].iter_mut().zip(bytes) {
                (field.values, field.number) = (bytes, Some(Number::U8));
            }
        } else {
            for (name, bytes) in COLOR_FIELDS.into_iter().zip(bytes) {
                self.add_copy(Field::typed(name, bytes, Some(Number::U8)));
            }
            self.flat.add_as(writing, name, color, &[]);
        }
    }

    /// Chooses each field's type, and writes the element's part of the header.
    fn describe(self, out: &mut dyn Write) -> io::Result<Vec<Property>> {
        let Flattened { mut fields, declared, .. } = self.flat;
        for declared in declared {
            let first = fields.iter().position(|field| field.name == declared.fields[0]).unwrap_or_default();
            let own = &mut fields[first..first + declared.fields.len()];
            match declared.ty {
                Type::Boolean => own[0].number = Some(Number::U8),
                Type::Color if declared.fields != COLOR_FIELDS => own.iter_mut().for_each(|it| it.number = None),
                // Some programs need the components of a vector to have one type.
                _ if !own.iter().all(|it| it.number.is_some_and(|number| it.values.fit(number))) => {
                    own.iter_mut().for_each(|it| it.number = None);
                }
                _ => {}
            }
            if declared.name != POSITION {
                let ty = type_word(declared.ty);
                let name = escape(&declared.name);
                writeln!(out, "comment icetree attribute {ty} {name} {}", declared.fields.join(" "))?;
                declared
                    .labels
                    .iter()
                    .try_for_each(|label| writeln!(out, "comment icetree string {}", escape(label)))?;
            }
        }
        if !self.copies.is_empty() {
            writeln!(out, "comment icetree copy {}", self.copies.join(" "))?;
        }
        let properties: Vec<Property> = fields.into_iter().map(Property::new).collect();
        for Property { field, number, is_short_list } in &properties {
            let list = field.offsets.as_ref().map_or("", |_| if *is_short_list { "list uchar " } else { "list int " });
            writeln!(out, "property {list}{} {}", type_name(*number), field.name)?;
        }
        Ok(properties)
    }
}

impl Property {
    fn new(field: Field) -> Self {
        let is_short_list = field.offsets.as_ref().is_some_and(|it| it.windows(2).all(|ends| ends[1] - ends[0] < 256));
        Self { number: field.values.number(field.number), field, is_short_list }
    }

    fn items(&self, row: usize) -> std::ops::Range<usize> {
        self.field.offsets.as_ref().map_or(row..row + 1, |offsets| offsets[row] as usize..offsets[row + 1] as usize)
    }

    fn write_text(&self, row: usize, out: &mut Vec<u8>) -> io::Result<()> {
        if self.field.offsets.is_some() {
            write!(out, "{} ", self.items(row).len())?;
        }
        self.items(row).try_for_each(|item| write!(out, "{} ", self.field.values.show(item)))
    }

    fn write_binary(&self, row: usize, out: &mut Vec<u8>) {
        let items = self.items(row);
        match self.field.offsets {
            Some(_) if self.is_short_list => out.push(items.len() as u8),
            Some(_) => out.extend((items.len() as u32).to_le_bytes()),
            None => {}
        }
        for item in items {
            self.field.values.write(item, self.number, out);
        }
    }
}
