//! Makes a cloud of a PCD file's fields. A field with several numbers for each point is an array.

use icetree_data::known::NORMAL;
use icetree_data::{Context, Object, Result, Type, text};
use rayon::prelude::*;

use super::header::{Description, Encoding, Header};
use super::lzf;
use crate::binary::Number;
use crate::fields::{COLOR_FIELDS, Declared, Field, Fields};
use crate::number;
use crate::reading::Reading;
use crate::values::Values;

pub(crate) fn read(bytes: Vec<u8>, reading: &mut Reading) -> Result<Object> {
    let is_wide = bytes.iter().take(4).any(|&byte| byte == 0);
    let has_only_returns = !bytes.contains(&b'\n');
    let bytes = if is_wide || has_only_returns { text::decode_owned(bytes).into_bytes() } else { bytes };
    let mut body = &bytes[..];
    let header = Header::read(&mut body, reading)?;
    let columns = match header.encoding {
        Encoding::Text => read_text(&header, &text::decode(body), reading)?,
        Encoding::Binary => read_rows(&header, body).map_err(|cause| reading.error(cause))?,
        Encoding::Compressed => read_planes(&header, body).map_err(|cause| reading.error(cause))?,
    };
    let described = header.fields.iter().zip(columns).filter(|(description, _)| !description.is_padding());
    let mut fields = Fields::new(described.flat_map(|(description, values)| fields(description, values)).collect());
    let mut object = fields.take_cloud(reading)?;
    let normals = ["normal_x", "normal_y", "normal_z"].map(str::to_owned).into();
    let declared = Declared { name: NORMAL.to_owned(), ty: Type::Vector3, fields: normals, labels: Vec::new() };
    fields.attach(&mut object, Context::Point, &[declared], reading)?;
    if header.has_viewpoint {
        object.kept_mut().set_note("pcd viewpoint", "the sensor's viewpoint", []);
    }
    Ok(object)
}

fn fields(description: &Description, values: Values) -> Vec<Field> {
    if description.is_packed_color() {
        let channel = |(name, shift): (&str, u32)| {
            let bytes = values.iter().map(|packed| (packed as u32 >> shift & 255) as i32);
            Field::typed(name, Values::Integers(bytes.collect()), Some(Number::U8))
        };
        // Many programs name the field `rgba` and leave its alpha at 0.
        let has_alpha = description.name == "rgba" && values.iter().any(|packed| packed as u32 >> 24 != 0);
        return COLOR_FIELDS.into_iter().zip([16, 8, 0, 24]).take(3 + usize::from(has_alpha)).map(channel).collect();
    }
    let ends = (0..=values.len() as u32).step_by(description.count);
    let offsets = (description.count > 1).then(|| ends.collect::<Vec<_>>().into());
    vec![Field { offsets, ..Field::typed(&description.name, values.compacted(), Some(description.number)) }]
}

fn stored_as(description: &Description) -> Number {
    if description.is_packed_color() { Number::U32 } else { description.number }
}

/// One field's numbers, from the bytes that each point has for it.
fn decode<'a>(description: &Description, cells: impl ExactSizeIterator<Item = &'a [u8]>) -> Values {
    let number = stored_as(description);
    let mut values = Values::of(number);
    if !description.is_padding() {
        values.reserve(cells.len() * description.count);
        let numbers = cells.flat_map(|cell| cell[..description.size()].chunks_exact(number.size()));
        numbers.for_each(|bytes| values.push_bytes(number, bytes, false));
    }
    values
}

fn cut_short(header: &Header) -> String {
    format!("the file ends before the {} points that its header counts", header.points)
}

/// Where each field starts in a point's bytes, and how many bytes that is.
fn starts(header: &Header, has_padding: bool) -> Result<(Vec<usize>, usize), String> {
    let mut stride = 0;
    let start = |it: &Description| {
        let size = if has_padding || !it.is_padding() { it.size() } else { 0 };
        stride += size;
        stride - size
    };
    let starts = header.fields.iter().map(start).collect();
    let is_too_long = |it: &Description| it.count.saturating_mul(header.points) > u32::MAX as usize;
    if stride == 0 || header.fields.iter().any(is_too_long) { Err(cut_short(header)) } else { Ok((starts, stride)) }
}

fn read_rows(header: &Header, body: &[u8]) -> Result<Vec<Values>, String> {
    let (starts, stride) = starts(header, true)?;
    let rows = body.get(..stride.saturating_mul(header.points)).ok_or_else(|| cut_short(header))?;
    let column =
        |(field, start): (&Description, usize)| decode(field, rows.chunks_exact(stride).map(|row| &row[start..]));
    Ok(header.fields.par_iter().zip(starts).map(column).collect())
}

/// Compressed data has all of one field, and then all of the next.
fn read_planes(header: &Header, mut body: &[u8]) -> Result<Vec<Values>, String> {
    if header.points == 0 {
        return read_rows(header, body);
    }
    let mut size = || Some(u32::from_le_bytes(body.split_off(..4)?.try_into().ok()?) as usize);
    let (packed_size, size) = size().zip(size()).ok_or_else(|| cut_short(header))?;
    let packed = body.get(..packed_size).ok_or_else(|| cut_short(header))?;
    let planes = lzf::unpack(packed, size).ok_or("the compressed data is damaged")?;
    let layouts = [starts(header, false)?, starts(header, true)?];
    let layout = layouts.into_iter().find(|(_, stride)| stride.saturating_mul(header.points) == size);
    let (starts, _) = layout.ok_or_else(|| format!("the data is not that of the header's {} points", header.points))?;
    let column = |(field, start): (&Description, usize)| {
        decode(field, planes[start * header.points..].chunks_exact(field.size().max(1)).take(header.points))
    };
    Ok(header.fields.par_iter().zip(starts).map(column).collect())
}

fn read_text(header: &Header, text: &str, reading: &mut Reading) -> Result<Vec<Values>> {
    // Text often has more digits than the type that it claims.
    let is_position = |it: &Description| matches!(&*it.name, "x" | "y" | "z") && !it.number.is_whole();
    let empty = |it: &Description| Values::of(if is_position(it) { Number::F64 } else { stored_as(it) });
    let mut columns: Vec<Values> = header.fields.iter().map(empty).collect();
    let width =
        |has_padding| header.fields.iter().filter(|it| has_padding || !it.is_padding()).map(|it| it.count).sum();
    let widths: [usize; 2] = [false, true].map(width);
    let is_row = |line: &str| !line.trim_matches([' ', '\t', '\0', '\x1a']).is_empty() && !line.starts_with('#');
    let mut lines = (header.lines + 1..).zip(text.lines()).filter(|(_, line)| is_row(line));
    let mut words = Vec::new();
    for _ in 0..header.points {
        let (number, line) = lines.next().ok_or_else(|| reading.error(cut_short(header)))?;
        reading.report_line(number, line, text);
        words.clear();
        words.extend(line.split_ascii_whitespace());
        if !widths.contains(&words.len()) {
            return Err(reading.error_at(number, format!("expected {} values, and found {}", widths[0], words.len())));
        }
        let mut rest = &words[..];
        let present =
            header.fields.iter().zip(&mut columns).filter(|(it, _)| words.len() > widths[0] || !it.is_padding());
        for (field, values) in present {
            for word in rest.split_off(..field.count).unwrap_or_default() {
                push_word(field, word, values).map_err(|cause| reading.error_at(number, cause))?;
            }
        }
    }
    if let Some((number, _)) = lines.next() {
        reading.warn(format!("there are more rows than the header counts; those from line {number} are left out"));
    }
    Ok(columns)
}

fn push_word(field: &Description, word: &str, values: &mut Values) -> Result<(), String> {
    let value = number::parse(word).ok_or_else(|| number::not_a_number(word))?;
    if field.is_packed_color() {
        // Old versions print the float that has the colour's bits.
        let is_float = field.number == Number::F32 && !word.bytes().all(|byte| byte.is_ascii_digit());
        values.push(if is_float { (value as f32).to_bits() } else { value as i64 as u32 }.into());
    } else if field.number.is_whole() && field.number.size() < 8 && !field.number.holds(value) {
        return Err(format!("`{}` is an integer, and {} does not fit", field.name, number::quoted(word)));
    } else {
        values.push_word(word, value);
    }
    Ok(())
}
