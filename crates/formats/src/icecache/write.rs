//! Writes `.icecache`, version 103, with no constant chunks: readers disagree on those.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use icetree_data::{Attribute, Context, POSITION, Type};

use super::layout::{ARRAY, CHUNK, CONTEXTS, INSTANCE_SHAPE, MAGIC, SINGLE, TYPES, WAS_BOOLEAN};
use crate::rotations::to_quaternion;
use crate::writing::Writing;

pub(crate) fn write(writing: &mut Writing, out: &mut dyn Write) -> io::Result<()> {
    let object = writing.object;
    writing.drop_polygons();
    writing.drop_curves();
    let mut attributes = writing.take_all(|_, _| true);
    attributes.push((POSITION, object.positions()));
    attributes.sort_by_key(|(name, _)| *name);

    let mut bytes = MAGIC.to_vec();
    let kind = if object.polygons.is_some() { 1 } else { 3 * u32::from(!object.curves.is_empty()) };
    let counts = [Context::Point, Context::Edge, Context::Polygon, Context::Sample].map(|it| object.count(it) as u32);
    let substeps = 1;
    let blobs = 0;
    put(&[&[103, kind], &counts[..], &[substeps, blobs, attributes.len() as u32]].concat(), &mut bytes);
    for (name, attribute) in &attributes {
        let (ty, id) = if attribute.ty == Type::Boolean { (Type::Integer, WAS_BOOLEAN) } else { (attribute.ty, 0) };
        let structure = if attribute.offsets.is_some() { ARRAY } else { SINGLE };
        let category = if *name == POSITION { 1 } else { 2 };
        put_string(name, &mut bytes);
        put(&[code(&TYPES, ty), structure, code(&CONTEXTS, attribute.context), id, category], &mut bytes);
    }
    let mut out = GzEncoder::new(out, Compression::fast());
    for (name, attribute) in attributes {
        writing.warn_of_whole_turns(name, attribute);
        let attribute = writing.narrowed(name, attribute);
        for element in 0..attribute.element_count() {
            if element.is_multiple_of(CHUNK) {
                out.write_all(&bytes)?;
                bytes.clear();
                // Positions have one flag in all; Softimage flags a per-object value as constant.
                if element == 0 || name != POSITION {
                    put(&[(attribute.context == Context::Object).into()], &mut bytes);
                }
            }
            match attribute.offsets() {
                None => put_value(&attribute, element, &mut bytes),
                Some(offsets) => {
                    let items = offsets[element] as usize..offsets[element + 1] as usize;
                    put(&[items.len() as u32], &mut bytes);
                    for item in items {
                        put_value(&attribute, item, &mut bytes);
                    }
                }
            }
        }
    }
    out.write_all(&bytes)?;
    out.finish().map(drop)
}

fn code<T: PartialEq>(codes: &[(u32, T)], wanted: T) -> u32 {
    codes.iter().find(|(_, known)| *known == wanted).map_or(0, |&(code, _)| code)
}

fn put(words: &[u32], out: &mut Vec<u8>) {
    for word in words.iter() {
        out.extend(word.to_le_bytes());
    }
}

fn put_string(text: &str, out: &mut Vec<u8>) {
    put(&[text.len() as u32], out);
    out.extend(text.bytes().chain(std::iter::repeat(b'_')).take(text.len().next_multiple_of(4)));
}

fn put_value(attribute: &Attribute, index: usize, out: &mut Vec<u8>) {
    let first = attribute.columns[0][index];
    match attribute.ty {
        Type::String => put_string(&attribute.labels[first as usize], out),
        Type::Shape => {
            out.push(1);
            match first.checked_sub(INSTANCE_SHAPE) {
                Some(member) => put(&[INSTANCE_SHAPE, member], out),
                None => put(&[first], out),
            }
        }
        Type::Rotation => {
            put(&to_quaternion([0, 1, 2, 3].map(|at| attribute.columns[at].floats()[index])).map(f32::to_bits), out)
        }
        _ => {
            for column in &attribute.columns {
                put(&[column[index]], out);
            }
        }
    }
}
