//! Reads LAS 1.0 to 1.4, plain or compressed.

use std::io::SeekFrom;

use icetree_data::known::{CLASSIFICATION, COORDINATE_SYSTEM, INTENSITY};
use icetree_data::{Attribute, Context, Object, Result, Type};
use rayon::prelude::*;

use super::compressed::decompressor;
use super::extras::{self, Descriptor};
use super::header::{self, Header, Record, at, text_of};
use super::layout::{
    BATCH_BYTES, Bits, DEGREES_PER_ANGLE_STEP, DIMENSIONS, GPS_TIME, GPS_TIME_START, NIR, PointFormat, SCAN_ANGLE,
    note, record,
};
use crate::binary::{Number, decode, ordered};
use crate::fault::{Outcome, over_limit};
use crate::fields::{COLOR_FIELDS, Declared, Field, Fields};
use crate::flatten::undotted;
use crate::guard::guarded;
use crate::reading::{Input, Reading};
use crate::values::Values;

/// A LAZ file's records may expand to this many times its size, on top of one batch.
const MAX_RATIO: u64 = 1000;

/// Where a dimension lies in each record.
enum Place {
    Bits(Bits),
    Plain(usize, Number),
    /// With a scale and an offset.
    Scaled(usize, Number, f64, f64),
    /// So many bytes of no stated type.
    Spare(usize, usize),
}

struct Dimension {
    field: Field,
    place: Place,
    /// Every record has room for the standard dimensions, used or not.
    is_dropped_if_zero: bool,
}

pub(crate) fn read(input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
    read_file(input, reading).map_err(|cause| reading.failure(&*cause))
}

fn read_file(input: &mut dyn Input, reading: &mut Reading) -> Outcome<Object> {
    let header = Header::read(input)?;
    let format = header.format()?;
    check_size(&header, format, reading.size)?;
    let records = header.records(input, reading.size, &mut reading.warnings)?;
    let described = records.iter().find(|it| it.is(record::EXTRA_BYTES)).map_or(&[][..], |it| &it.data);
    let descriptors = extras::describe(described, header.length() - format.length(), &mut reading.warnings);
    if format.has_waveform {
        reading.warn("waveforms are left out");
    }
    let mut dimensions = standard_dimensions(&header, format);
    dimensions.extend(extra_dimensions(&descriptors, format.length()));
    guarded("the compressed data is damaged", || read_points(input, &header, &records, &mut dimensions, reading))?;

    dimensions.retain(|it| !it.is_dropped_if_zero || it.field.values.iter().any(|value| value != 0.0));
    let mut fields = Vec::new();
    let mut spare = Vec::new();
    for Dimension { field, place, .. } in dimensions {
        match (place, field.values) {
            (Place::Spare(..), Values::Unsigned(bits)) => spare.push((field.name, bits)),
            (_, values) => fields.push(Field { values: values.compacted(), ..field }),
        }
    }
    reading.steps = (!header.has_own_steps()).then(|| header.doubles(at::SCALES).map(f64::abs));
    let mut object = assemble(fields, &descriptors, reading)?;
    extras::keep(&mut object, &descriptors, spare);
    keep_records(&mut object, &header, &records, reading)?;
    Ok(object)
}

fn check_size(header: &Header, format: PointFormat, size: u64) -> Outcome<()> {
    let (count, length) = (header.count(), header.length());
    if length < format.length() {
        return Err(format!("records of {length} bytes are too short for point format {}", format.id).into());
    }
    let bytes = count.saturating_mul(length as u64);
    if !header.is_compressed() && bytes > size.saturating_sub(header.points_start()) {
        return Err(format!("the file ends before the {count} points that its header counts").into());
    }
    let limit = size.saturating_mul(MAX_RATIO).saturating_add(BATCH_BYTES as u64);
    if bytes > limit || count > u32::MAX.into() {
        let (bytes, limit) = (bytes >> 20, limit >> 20);
        let cause =
            format!("the header's {count} points need {bytes} MiB; the limit for this file's size is {limit} MiB");
        return Err(over_limit(cause).into());
    }
    Ok(())
}

fn assemble(mut fields: Vec<Field>, descriptors: &[Descriptor], reading: &mut Reading) -> Result<Object> {
    // The standard asks for 16-bit colours, and many files hold 8.
    let is_channel = |field: &Field| COLOR_FIELDS[..3].contains(&&*field.name);
    let is_wide = fields.iter().filter(|it| is_channel(it)).any(|it| it.values.iter().any(|value| value > 255.0));
    let full_scale = if is_wide { 65535.0 } else { 255.0 };
    fields.iter_mut().filter(|it| is_channel(it)).for_each(|it| it.full_scale = Some(full_scale));
    // Color takes the first alpha. One of whole numbers is an attribute too, and so is saved in its own type.
    let is_whole_alpha = |it: &&Field| it.name == COLOR_FIELDS[3] && it.number.is_some_and(Number::is_whole);
    let alpha = fields.iter().find(is_whole_alpha).filter(|_| fields.iter().any(is_channel)).cloned();
    fields.extend(alpha);

    let start = fields.iter_mut().find(|field| field.name == GPS_TIME).and_then(|field| rebase(&mut field.values));
    let mut declared = undotted(&fields);
    for (name, ty) in descriptors.iter().filter_map(|it| Some((it.name(), it.noted_type()?))) {
        declared.push(Declared { fields: vec![name.clone()], name, ty, labels: Vec::new() });
    }
    let mut fields = Fields::new(fields);
    let mut object = fields.take_cloud(reading)?;
    fields.attach(&mut object, Context::Point, &declared, reading)?;
    if let Some(start) = start {
        reading.attach(&mut object, GPS_TIME_START, Attribute::from_i32(Type::Integer, Context::Object, &[start])?)?;
    }
    if !is_wide {
        object.kept_mut().set_note(note::BYTE_COLORS, "", []);
    }
    Ok(object)
}

/// Counts times from the first whole second, and gives that second unless it is 0.
fn rebase(times: &mut Values) -> Option<i32> {
    let Values::Doubles(times) = times else { return None };
    let start = times.iter().copied().fold(f64::INFINITY, f64::min).floor();
    let start = Some(start as i32).filter(|&whole| f64::from(whole) == start && whole != 0)?;
    times.iter_mut().for_each(|time| *time -= f64::from(start));
    Some(start)
}

fn keep_records(object: &mut Object, header: &Header, records: &[Record], reading: &mut Reading) -> Result<()> {
    let text = records.iter().find(|it| it.is(record::WELL_KNOWN_TEXT)).map(|it| text_of(&it.data));
    if let Some(text) = &text {
        reading.attach(object, COORDINATE_SYSTEM, Attribute::from_strings(Context::Object, &[text]))?;
    }
    let kept = object.kept_mut();
    kept.set_note(note::HEADER, "", header.0);
    let keys = header::pack(records.iter().filter(|it| it.is_geotiff()));
    if !keys.is_empty() {
        kept.set_note(note::GEOTIFF, if text.is_some() { "" } else { "the coordinate system's GeoTIFF keys" }, keys);
    }
    let others = header::pack(records.iter().filter(|it| !it.is_geotiff() && !it.is_outdated()));
    if !others.is_empty() {
        kept.set_note(note::RECORDS, "the LAS file's other records", others);
    }
    Ok(())
}

fn read_points(
    input: &mut dyn Input,
    header: &Header,
    records: &[Record],
    dimensions: &mut [Dimension],
    reading: &Reading,
) -> Outcome<()> {
    let (count, length) = (header.count() as usize, header.length());
    if !header.is_compressed() {
        dimensions.iter_mut().for_each(|dimension| dimension.field.values.reserve(count));
    }
    let mut read_all = |fill: &mut dyn FnMut(&mut [u8]) -> Outcome<()>| -> Outcome<()> {
        let mut batch = Vec::new();
        for first in (0..count).step_by(BATCH_BYTES / length) {
            reading.report(first as f64 / count as f64);
            batch.resize((count - first).min(BATCH_BYTES / length) * length, 0);
            fill(&mut batch).map_err(|cause| format!("the points are damaged or cut short: {cause}"))?;
            dimensions.par_iter_mut().for_each(|dimension| dimension.extend(batch.chunks_exact(length)));
        }
        Ok(())
    };
    if header.is_compressed() && count > 0 {
        let mut decompressor = decompressor(input, header, records, reading.size)?;
        read_all(&mut |batch| Ok(decompressor.decompress_many(batch)?))
    } else {
        input.seek(SeekFrom::Start(header.points_start()))?;
        read_all(&mut |batch| Ok(input.read_exact(batch)?))
    }
}

impl Dimension {
    fn plain(name: &str, at: usize, number: Number) -> Self {
        let field = Field { number: Some(number), ..Field::new(name, Values::of(number)) };
        Self { field, place: Place::Plain(at, number), is_dropped_if_zero: false }
    }

    fn scaled(name: &str, at: usize, number: Number, scale: f64, offset: f64) -> Self {
        let field = Field::new(name, Values::of(Number::F64));
        Self { field, place: Place::Scaled(at, number, scale, offset), is_dropped_if_zero: false }
    }

    fn extend<'a>(&mut self, records: impl Iterator<Item = &'a [u8]>) {
        match (&self.place, &mut self.field.values) {
            (&Place::Bits((at, shift, bits)), Values::Integers(values)) => {
                let word = |record: &[u8]| i32::from(u16::from_le_bytes(ordered(&record[at..], false)));
                values.extend(records.map(|record| word(record) >> shift & ((1 << bits) - 1)));
            }
            (&Place::Spare(at, size), Values::Unsigned(values)) => {
                let bits = |bytes: &[u8]| bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
                values.extend(records.map(|record| bits(&record[at..at + size])));
            }
            (&Place::Scaled(at, number, scale, offset), values) => {
                records.for_each(|record| values.push(decode(number, &record[at..], false) * scale + offset));
            }
            (&Place::Plain(at, number), values) => records.for_each(|it| values.push_bytes(number, &it[at..], false)),
            _ => unreachable!("each place is made with its kind of values"),
        }
    }
}

fn standard_dimensions(header: &Header, format: PointFormat) -> Vec<Dimension> {
    let (scales, offsets) = (header.doubles(at::SCALES), header.doubles(at::OFFSETS));
    let axis =
        |axis: usize| Dimension::scaled(["x", "y", "z"][axis], 4 * axis, Number::I32, scales[axis], offsets[axis]);
    let mut all: Vec<Dimension> = (0..3).map(axis).collect();
    for whole in &DIMENSIONS {
        let Some(bits) = whole.bits(format.is_extended) else { continue };
        let number = Some(if bits.2 > 8 { Number::U16 } else { Number::U8 });
        let field = Field { number, ..Field::new(whole.names[0], Values::Integers(Vec::new())) };
        let is_dropped_if_zero = ![INTENSITY, CLASSIFICATION].contains(&whole.names[0]);
        all.push(Dimension { field, place: Place::Bits(bits), is_dropped_if_zero });
    }
    let (mut angle, mut at) = if format.is_extended {
        (Dimension::scaled(SCAN_ANGLE[0], 18, Number::I16, DEGREES_PER_ANGLE_STEP, 0.0), 22)
    } else {
        (Dimension::scaled(SCAN_ANGLE[0], 16, Number::I8, 1.0, 0.0), 20)
    };
    angle.field.values = Values::of(Number::F32);
    all.push(Dimension { is_dropped_if_zero: true, ..angle });
    let time = [(format.has_time, GPS_TIME, Number::F64)];
    let colors = COLOR_FIELDS[..3].iter().map(|&name| (format.has_color, name, Number::U16));
    let optional = time.into_iter().chain(colors).chain([(format.has_nir, NIR[0], Number::U16)]);
    for (_, name, number) in optional.filter(|(is_present, ..)| *is_present) {
        all.push(Dimension { is_dropped_if_zero: name == GPS_TIME, ..Dimension::plain(name, at, number) });
        at += number.size();
    }
    all
}

fn extra_dimensions(descriptors: &[Descriptor], mut at: usize) -> Vec<Dimension> {
    let mut all = Vec::new();
    for (index, descriptor) in descriptors.iter().enumerate() {
        let components = descriptor.components();
        let size = descriptor.size();
        for first in (0..if components.is_empty() { size } else { 0 }).step_by(8) {
            let field = Field::new(extras::spare_key(index, first), Values::of(Number::U64));
            all.push(Dimension {
                field,
                place: Place::Spare(at + first, (size - first).min(8)),
                is_dropped_if_zero: false,
            });
        }
        for (component, it) in components.iter().enumerate() {
            let at = at + component * it.number.size();
            all.push(match (it.scale, it.offset) {
                (1.0, 0.0) => Dimension::plain(&it.name, at, it.number),
                (scale, offset) => Dimension::scaled(&it.name, at, it.number, scale, offset),
            });
        }
        at += size;
    }
    all
}
