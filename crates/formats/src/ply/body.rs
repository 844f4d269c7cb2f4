//! The rows of a PLY file, as one field per property.

use std::io::{self, SeekFrom};
use std::sync::{Mutex, PoisonError};

use icetree_data::Result;
use rayon::prelude::*;

use super::header::{Element, Encoding, Header, Property};
use crate::binary::{Number, decode, ordered};
use crate::fields::Field;
use crate::number;
use crate::reading::{Input, Reading};
use crate::values::Values;

/// Rows without lists are read in blocks of about this many bytes, which stay in the cache while they are split.
const BLOCK: usize = 1 << 18;

/// A field while it is read.
struct Growing<'a> {
    property: &'a Property,
    values: Values,
    offsets: Vec<u32>,
    /// Takes the length of each list in turn.
    length: Values,
}

impl<'a> Growing<'a> {
    fn new(property: &'a Property, is_text: bool) -> Self {
        let is_position = matches!(&*property.name, "x" | "y" | "z" | "X" | "Y" | "Z");
        // Text often has more digits than the type that it claims.
        let values = Values::of(if is_text && is_position && !property.number.is_whole() {
            Number::F64
        } else {
            property.number
        });
        Self { property, values, offsets: vec![0], length: Values::of(Number::F64) }
    }

    /// `next` adds the next number of that type to the values.
    #[inline]
    fn read(&mut self, mut next: impl FnMut(Number, &mut Values) -> Result<(), String>) -> Result<(), String> {
        let Some(length) = self.property.length else { return next(self.property.number, &mut self.values) };
        next(length, &mut self.length)?;
        let Values::Doubles(lengths) = &mut self.length else { unreachable!("it was made so") };
        let length = lengths.pop().unwrap_or_default();
        if length < 0.0 || length as u64 as f64 != length {
            return Err(format!("the list `{}` has a length of {length}", self.property.name));
        }
        for _ in 0..length as u64 {
            next(self.property.number, &mut self.values)?;
        }
        self.end_list()
    }

    fn end_list(&mut self) -> Result<(), String> {
        self.offsets.push(u32::try_from(self.values.len()).map_err(|_| "the lists hold more than 2^32 values")?);
        Ok(())
    }

    fn finish(self) -> Field {
        let Property { name, number, length } = self.property;
        let offsets = length.map(|_| self.offsets.into());
        Field { offsets, ..Field::typed(name, self.values.compacted(), Some(*number)) }
    }
}

pub(super) fn read(header: &Header, input: &mut dyn Input, reading: &mut Reading) -> Result<Vec<Vec<Field>>> {
    if header.encoding == Some(Encoding::Ascii) {
        let text = reading.text(input)?;
        // The format lets a row run over several lines, or several share one.
        return read_lines(header, &text, reading).or_else(|fault| read_words(header, &text).ok_or(fault));
    }
    let is_big = header.encoding == Some(Encoding::BigEndian);
    let fields =
        header.elements.iter().map(|element| read_binary(element, is_big, input, reading)).collect::<Result<_>>()?;
    let rest = input.fill_buf().map_err(|cause| reading.failure(&cause))?;
    if rest.len() > 2 && rest.iter().any(|&byte| byte != 0 && !byte.is_ascii_whitespace()) {
        reading.warn("the file goes on after the data that its header describes; the rest is left out");
    }
    Ok(fields)
}

fn read_lines(header: &Header, text: &str, reading: &mut Reading) -> Result<Vec<Vec<Field>>> {
    let mut lines = (header.lines + 1..).zip(text.lines()).filter(|(_, line)| is_row(line));
    let mut elements = Vec::new();
    let mut spare = None;
    for Element { name, count, properties, .. } in &header.elements {
        let mut fields: Vec<_> = properties.iter().map(|property| Growing::new(property, true)).collect();
        for row in 0..if fields.is_empty() { 0 } else { *count } {
            let cut_short =
                || reading.error(format!("the file ends after {row} of the {count} `{name}` rows in its header"));
            let (number, line) = lines.next().ok_or_else(cut_short)?;
            reading.report_line(number, line, text);
            let has_more = read_row(name, line, &mut fields).map_err(|cause| reading.error_at(number, cause))?;
            if has_more {
                let cause = format!("`{name}` row has more values than the header has properties");
                // A face says how long it is, so what follows is no part of it.
                if name != "face" || line.split_ascii_whitespace().count() < 5 {
                    return Err(reading.error_at(number, format!("this {cause}")));
                }
                spare.get_or_insert(format!("from line {number}, a {cause}; the rest is left out"));
            }
        }
        elements.push(fields.into_iter().map(Growing::finish).collect());
    }
    if let Some((number, _)) = lines.next() {
        reading.warn(format!("there are more rows than the header counts; those from line {number} are left out"));
    }
    reading.warnings.extend(spare);
    Ok(elements)
}

fn is_row(line: &str) -> bool {
    !line.trim().is_empty() && !line.starts_with("comment")
}

/// Reads the words whatever lines they are on, if there are just as many as the header describes.
fn read_words(header: &Header, text: &str) -> Option<Vec<Vec<Field>>> {
    let mut words = text.lines().filter(|line| is_row(line)).flat_map(str::split_ascii_whitespace);
    let mut elements = Vec::new();
    for Element { name, count, properties, .. } in &header.elements {
        let mut fields: Vec<_> = properties.iter().map(|property| Growing::new(property, true)).collect();
        for _ in 0..if fields.is_empty() { 0 } else { *count } {
            fields.iter_mut().try_for_each(|field| read_field(name, &mut words, field)).ok()?;
        }
        elements.push(fields.into_iter().map(Growing::finish).collect());
    }
    words.next().is_none().then_some(elements)
}

/// Gives whether the line goes on after the row.
fn read_row(element: &str, line: &str, fields: &mut [Growing]) -> Result<bool, String> {
    let mut words = line.split_ascii_whitespace();
    let count = fields.len();
    for (index, field) in fields.iter_mut().enumerate() {
        // An empty list at the end of a row is sometimes not written at all.
        if index > 0 && index + 1 == count && field.property.length.is_some() && words.clone().next().is_none() {
            field.end_list()?;
        } else {
            read_field(element, &mut words, field)?;
        }
    }
    Ok(words.next().is_some())
}

#[inline]
fn read_field<'a>(element: &str, words: &mut impl Iterator<Item = &'a str>, field: &mut Growing) -> Result<(), String> {
    let name = &field.property.name;
    field.read(|kind, values| {
        let word = words.next().ok_or_else(|| format!("this `{element}` row has no value for `{name}`"))?;
        let value = number::parse(word).ok_or_else(|| number::not_a_number(word))?;
        let is_wide = kind.size() == 8 || kind == Number::U32;
        let fits = || if is_wide { value.fract() == 0.0 } else { f64::from(value as i32) == value };
        if kind.is_whole() && !fits() {
            return Err(format!("`{name}` is an integer, and {} does not fit", number::quoted(word)));
        }
        if kind.size() == 8 {
            values.push_word(word, value)
        } else {
            values.push(value)
        }
        Ok(())
    })
}

fn read_binary(element: &Element, is_big: bool, input: &mut dyn Input, reading: &Reading) -> Result<Vec<Field>> {
    let Element { name, count, properties, .. } = element;
    let describe = |cause: io::Error| match cause.kind() {
        io::ErrorKind::UnexpectedEof => {
            format!("the file ends before the {count} `{name}` rows that its header counts")
        }
        _ => cause.to_string(),
    };
    let failed = |cause| reading.error(describe(cause));
    let stride: usize = properties.iter().map(|it| it.length.unwrap_or(it.number).size()).sum();
    let start = input.stream_position().map_err(failed)?;
    if (*count as u64).saturating_mul(stride as u64) > reading.size.saturating_sub(start) {
        return Err(failed(io::ErrorKind::UnexpectedEof.into()));
    }
    let mut fields: Vec<_> = properties.iter().map(|property| Growing::new(property, false)).collect();
    if properties.iter().any(|property| property.length.is_some()) {
        for row in 0..*count {
            let mut next = |number: Number, values: &mut Values| {
                let bytes = &mut [0; 8][..number.size()];
                input.read_exact(bytes).map_err(describe).map(|()| values.push_bytes(number, bytes, is_big))
            };
            fields.iter_mut().try_for_each(|field| field.read(&mut next)).map_err(|cause| reading.error(cause))?;
            if row.is_multiple_of(1 << 16) {
                reading.report(input.stream_position().map_err(failed)? as f64 / reading.size as f64);
            }
        }
    } else if stride > 0 {
        read_blocks(&mut fields, *count, stride, is_big, input, reading).map_err(failed)?;
    }
    Ok(fields.into_iter().map(Growing::finish).collect())
}

/// The part of a field that one block of rows fills.
enum Part<'a> {
    Floats(&'a mut [f32]),
    Doubles(&'a mut [f64]),
    Integers(&'a mut [i32]),
    /// The bits of integers, signed or not.
    Longs(&'a mut [u64]),
}

/// Reads rows of one length. The cores take turns to read a block, and split their blocks at the same time.
fn read_blocks(
    fields: &mut [Growing],
    count: usize,
    stride: usize,
    is_big: bool,
    input: &mut dyn Input,
    reading: &Reading,
) -> io::Result<()> {
    let rows = BLOCK / stride + 1;
    let mut blocks: Vec<Vec<(Number, Part)>> = (0..count.div_ceil(rows)).map(|_| Vec::new()).collect();
    for field in fields {
        let parts: Vec<Part> = match &mut field.values {
            Values::Floats(values) => zeroed_parts(values, count, rows).map(Part::Floats).collect(),
            Values::Doubles(values) => zeroed_parts(values, count, rows).map(Part::Doubles).collect(),
            Values::Integers(values) => zeroed_parts(values, count, rows).map(Part::Integers).collect(),
            Values::Longs(values) => {
                zeroed_parts(values, count, rows).map(bytemuck::cast_slice_mut).map(Part::Longs).collect()
            }
            Values::Unsigned(values) => zeroed_parts(values, count, rows).map(Part::Longs).collect(),
        };
        for (block, part) in blocks.iter_mut().zip(parts) {
            block.push((field.property.number, part));
        }
    }
    let start = input.stream_position()?;
    let shared = Mutex::new((input, 0));
    let read_block = |bytes: &mut Vec<u8>, (index, parts): (usize, Vec<(Number, Part)>)| {
        bytes.resize(rows.min(count - index * rows) * stride, 0);
        {
            let (input, done) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
            input.seek(SeekFrom::Start(start + (index * rows * stride) as u64))?;
            input.read_exact(bytes)?;
            *done += bytes.len() as u64;
            reading.report((start + *done) as f64 / reading.size as f64 * 0.99);
        }
        split(bytes, stride, is_big, parts);
        io::Result::Ok(())
    };
    blocks.into_par_iter().enumerate().try_for_each_init(Vec::new, read_block)?;
    let (input, done) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    input.seek(SeekFrom::Start(start + done)).map(drop)
}

fn zeroed_parts<T: Clone + Default>(values: &mut Vec<T>, count: usize, rows: usize) -> std::slice::ChunksMut<'_, T> {
    *values = vec![T::default(); count];
    values.chunks_mut(rows)
}

fn split(block: &[u8], stride: usize, is_big: bool, mut parts: Vec<(Number, Part)>) {
    // Bare positions are the commonest rows, and with a known layout the compiler splits them with vector shuffles.
    if let [(_, Part::Floats(x)), (_, Part::Floats(y)), (_, Part::Floats(z))] = &mut parts[..]
        && !is_big
    {
        let rows = block.as_chunks::<4>().0.as_chunks::<3>().0;
        for (((x, y), z), row) in x.iter_mut().zip(y.iter_mut()).zip(z.iter_mut()).zip(rows) {
            [*x, *y, *z] = row.map(f32::from_le_bytes);
        }
        return;
    }
    let mut at = 0;
    for (number, part) in parts {
        let cells = block.chunks_exact(stride).map(|row| &row[at..]);
        match part {
            Part::Floats(values) => fill(values, cells, |cell| f32::from_le_bytes(ordered(cell, is_big))),
            Part::Doubles(values) => fill(values, cells, |cell| decode(number, cell, is_big)),
            Part::Integers(values) if number == Number::U8 => fill(values, cells, |cell| cell[0].into()),
            Part::Integers(values) => fill(values, cells, |cell| decode(number, cell, is_big) as i32),
            Part::Longs(values) if number == Number::U32 => {
                fill(values, cells, |cell| decode(number, cell, is_big) as u64)
            }
            Part::Longs(values) => fill(values, cells, |cell| u64::from_le_bytes(ordered(cell, is_big))),
        }
        at += number.size();
    }
}

fn fill<'a, T>(values: &mut [T], cells: impl Iterator<Item = &'a [u8]>, convert: impl Fn(&[u8]) -> T) {
    for (value, cell) in values.iter_mut().zip(cells) {
        *value = convert(cell);
    }
}
