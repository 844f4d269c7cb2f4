//! Writes PLY.

use std::io::{self, Write};

use icetree_data::{Context, POSITION, Type};

use super::elements::{ELEMENTS, edge_ends};
use super::header::escape;
use crate::fields::{COLOR_FIELDS, Field};
use crate::flatten::{Flattened, type_word};
use crate::values::Values;
use crate::writing::Writing;

/// A field, with whether its values and its lists' lengths are written as single bytes.
struct Property {
    field: Field,
    is_byte: bool,
    is_short_list: bool,
}

pub(crate) fn write(writing: &mut Writing, ascii: bool, out: &mut dyn Write) -> io::Result<()> {
    writing.drop_curves();
    writeln!(out, "ply\nformat {} 1.0", if ascii { "ascii" } else { "binary_little_endian" })?;
    let mut elements = Vec::new();
    for (name, context) in ELEMENTS {
        let Some(flat) = flatten(writing, context) else { continue };
        let count = writing.object.count(context);
        writeln!(out, "element {name} {count}")?;
        elements.push((count, describe(flat, out)?));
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

fn flatten(writing: &mut Writing, context: Context) -> Option<Flattened> {
    let object = writing.object;
    let attributes = writing.take_all(|_, attribute| attribute.context == context);
    let mut flat = Flattened::new(|name, suffix| match suffix {
        Some(suffix) => format!("{}_{suffix}", escape(name)),
        None if name.is_empty() => "_".to_owned(),
        None => escape(name),
    });
    let mut add_indices = |name: &str, indices: Vec<i32>, offsets| {
        flat.fields.push(Field { offsets, ..Field::new(flat.names.claim(name.to_owned()), Values::Integers(indices)) })
    };
    match (context, &object.polygons) {
        (Context::Point, _) => flat.add(writing, POSITION, object.positions()),
        (Context::Polygon, Some(it)) => {
            add_indices("vertex_indices", it.points.integers().to_vec(), Some(it.offsets.clone()))
        }
        _ if attributes.is_empty() => return None,
        (Context::Edge, _) => ["vertex1", "vertex2"]
            .into_iter()
            .zip(edge_ends(object))
            .for_each(|(name, ends)| add_indices(name, ends, None)),
        _ => {}
    }
    for (name, attribute) in attributes {
        flat.add(writing, name, attribute);
    }
    Some(flat)
}

/// Chooses each field's type, and writes the element's part of the header.
fn describe(flat: Flattened, out: &mut dyn Write) -> io::Result<Vec<Property>> {
    let mut properties: Vec<Property> = flat.fields.into_iter().map(Property::new).collect();
    let mut first = properties.len() - flat.declared.iter().map(|it| it.fields.len()).sum::<usize>();
    for declared in flat.declared {
        let own = &mut properties[first..first + declared.fields.len()];
        first += own.len();
        match declared.ty {
            Type::Boolean => own[0].is_byte = true,
            Type::Color if declared.fields == COLOR_FIELDS => pack_color(own),
            _ => {}
        }
        if declared.name != POSITION {
            let ty = type_word(declared.ty);
            let name = escape(&declared.name);
            writeln!(out, "comment icetree attribute {ty} {name} {}", declared.fields.join(" "))?;
            declared.labels.iter().try_for_each(|label| writeln!(out, "comment icetree string {}", escape(label)))?;
        }
    }
    for Property { field, is_byte, is_short_list } in &properties {
        let list = field.offsets.as_ref().map_or("", |_| if *is_short_list { "list uchar " } else { "list int " });
        let number = match field.values {
            Values::Floats(_) => "float",
            Values::Doubles(_) => "double",
            Values::Integers(_) if *is_byte => "uchar",
            Values::Integers(_) => "int",
        };
        writeln!(out, "property {list}{number} {}", field.name)?;
    }
    Ok(properties)
}

/// Turns a colour into bytes, which more programs read, if that loses nothing.
fn pack_color(channels: &mut [Property]) {
    let byte = |value: f64| (value * 255.0).round() as u8;
    let is_exact = |value: f64| f32::from(byte(value)) / 255.0 == value as f32;
    if channels.iter().all(|channel| channel.field.values.iter().all(is_exact)) {
        for channel in channels {
            channel.field.values = Values::Integers(channel.field.values.iter().map(|it| byte(it).into()).collect());
            channel.is_byte = true;
        }
    }
}

impl Property {
    fn new(field: Field) -> Self {
        let is_short_list = field.offsets.as_ref().is_some_and(|it| it.windows(2).all(|ends| ends[1] - ends[0] < 256));
        Self { field, is_byte: false, is_short_list }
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
            match &self.field.values {
                Values::Floats(values) => out.extend(values[item].to_le_bytes()),
                Values::Doubles(values) => out.extend(values[item].to_le_bytes()),
                Values::Integers(values) if self.is_byte => out.push(values[item] as u8),
                Values::Integers(values) => out.extend(values[item].to_le_bytes()),
            }
        }
    }
}
