//! Reads LAS 1.0 to 1.4, plain or compressed.

use std::io::SeekFrom;
use std::panic::{AssertUnwindSafe, catch_unwind};

use icetree_data::known::{CLASSIFICATION, INTENSITY};
use icetree_data::{Attribute, Context, Object, Result, Type, text};
use las::{Header, Vlr};
use rayon::prelude::*;

use super::compressed::decompressor;
use super::layout::{
    BATCH_BYTES, CRS, CRS_RECORD, DEGREES_PER_ANGLE_STEP, DIMENSIONS, EXTRA_BYTES_RECORD, GPS_TIME, GPS_TIME_START,
    SCAN_ANGLE, descriptor, number_at,
};
use crate::binary::{Number, decode, ordered};
use crate::fault::{Outcome, over_limit};
use crate::fields::{COLOR_FIELDS, Declared, Field, Fields};
use crate::flatten::{parse_type_word, undotted};
use crate::reading::{Input, Reading};
use crate::values::Values;

/// A LAZ file's records may expand to this many times its size, on top of one batch.
const MAX_RATIO: u64 = 1000;

type Extract = Box<dyn Fn(&[u8]) -> f64 + Send + Sync>;

struct Dimension {
    field: Field,
    extract: Extract,
    /// Every record has room for the standard dimensions, used or not.
    is_dropped_if_zero: bool,
}

pub(crate) fn read(input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
    // The decompressor indexes tables by what it decodes, and damaged data can make it panic.
    let outcome = catch_unwind(AssertUnwindSafe(|| records(input, reading)));
    let (header, mut fields) = outcome
        .unwrap_or_else(|_| Err("the compressed data is damaged".into()))
        .map_err(|cause| reading.failure(&*cause))?;

    let start = fields.iter_mut().find(|field| field.name == GPS_TIME).and_then(|field| rebase(&mut field.values));
    let mut declared = undotted(&fields);
    for descriptor in descriptors(&header) {
        let name = text_of(&descriptor[descriptor::NAME]);
        let ty = parse_type_word(&text_of(&descriptor[descriptor::DESCRIPTION]));
        let ty = ty.filter(|ty| matches!(ty, Type::Boolean | Type::Shape));
        declared.extend(ty.map(|ty| Declared { fields: vec![name.clone()], name, ty, labels: Vec::new() }));
    }
    let mut fields = Fields::new(fields);
    let mut object = fields.take_cloud(reading)?;
    fields.attach(&mut object, Context::Point, &declared, reading)?;
    if let Some(start) = start {
        reading.attach(&mut object, GPS_TIME_START, Attribute::from_i32(Type::Integer, Context::Object, &[start])?)?;
    }
    match record(&header, CRS_RECORD) {
        Some(wkt) => {
            reading.attach(&mut object, CRS, Attribute::from_strings(Context::Object, &[text_of(&wkt.data)]))?
        }
        None if header.has_crs_vlrs() => {
            reading.warn("the coordinate system is given as GeoTIFF keys, which are left out")
        }
        None => {}
    }
    Ok(object)
}

/// Counts times from the first whole second, and gives that second unless it is 0.
fn rebase(times: &mut Values) -> Option<i32> {
    let start = times.iter().fold(f64::INFINITY, f64::min).floor();
    let start = Some(start as i32).filter(|&whole| f64::from(whole) == start && whole != 0)?;
    *times = Values::Doubles(times.iter().map(|time| time - f64::from(start)).collect());
    Some(start)
}

fn text_of(bytes: &[u8]) -> String {
    text::decode(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).trim().to_owned()
}

fn record<'a>(header: &'a Header, (user, id): (&str, u16)) -> Option<&'a Vlr> {
    header.all_vlrs().find(|vlr| vlr.record_id == id && vlr.user_id.eq_ignore_ascii_case(user))
}

fn descriptors(header: &Header) -> &[[u8; descriptor::SIZE]] {
    record(header, EXTRA_BYTES_RECORD).map_or(&[], |vlr| vlr.data.as_chunks().0)
}

/// The header and where the records start. What `las` would allocate for is first held to the file's size.
fn header(input: &mut dyn Input, size: u64) -> Outcome<(Header, u64)> {
    if !input.fill_buf()?.starts_with(b"LASF") {
        return Err("this is not a LAS file: it does not start with `LASF`".into());
    }
    let raw = las::raw::Header::read_from(&mut *input).map_err(|cause| format!("the header is damaged: {cause}"))?;
    let count = raw.large_file.map_or(0, |it| it.number_of_point_records).max(raw.number_of_point_records.into());
    let start = u64::from(raw.offset_to_point_data);
    let bytes = count.saturating_mul(raw.point_data_record_length.into());
    if raw.point_data_record_format < 64 && bytes > size.saturating_sub(start) {
        return Err(format!("the file ends before the {count} points that its header counts").into());
    }
    let limit = size.saturating_mul(MAX_RATIO).saturating_add(BATCH_BYTES as u64);
    if bytes > limit || count > u32::MAX.into() {
        return Err(over_limit(format!(
            "the header's {count} points need {} MiB; the limit for this file's size is {} MiB",
            bytes >> 20,
            limit >> 20
        ))
        .into());
    }
    if let Some(evlr) = raw.evlr
        && (evlr.start_of_first_evlr > size || number_at::<8>(input, evlr.start_of_first_evlr + 20)? > size)
    {
        return Err("the file ends before its extended records do".into());
    }
    input.rewind()?;
    Ok((Header::new(input).map_err(|cause| format!("the header is damaged: {cause}"))?, start))
}

fn records(input: &mut dyn Input, reading: &mut Reading) -> Outcome<(Header, Vec<Field>)> {
    let (header, start) = header(input, reading.size)?;
    let count = header.number_of_points() as usize;
    let length = usize::from(header.point_format().len());
    let mut dimensions = standard_dimensions(&header);
    dimensions.extend(extra_dimensions(&header)?);
    if header.point_format().has_waveform {
        reading.warn("waveforms are left out");
    }
    let mut read_all = |fill: &mut dyn FnMut(&mut [u8]) -> Outcome<()>| -> Outcome<()> {
        let mut batch = Vec::new();
        for first in (0..count).step_by(BATCH_BYTES / length) {
            reading.report(first as f64 / count as f64);
            batch.resize((count - first).min(BATCH_BYTES / length) * length, 0);
            fill(&mut batch).map_err(|cause| format!("the points are damaged or cut short: {cause}"))?;
            dimensions.par_iter_mut().for_each(|it| {
                batch.chunks_exact(length).for_each(|record| it.field.values.push((it.extract)(record)))
            });
        }
        Ok(())
    };
    if header.point_format().is_compressed && count > 0 {
        let mut decompressor = decompressor(input, &header, start, reading.size)?;
        read_all(&mut |batch| Ok(decompressor.decompress_many(batch)?))?;
    } else {
        input.seek(SeekFrom::Start(start))?;
        read_all(&mut |batch| Ok(input.read_exact(batch)?))?;
    }
    dimensions.retain(|it| !it.is_dropped_if_zero || it.field.values.iter().any(|value| value != 0.0));
    let mut fields: Vec<Field> = dimensions.into_iter().map(|dimension| dimension.field).collect();
    // The standard asks for 16-bit colours, and many files hold 8.
    let is_channel = |field: &Field| COLOR_FIELDS[..3].contains(&&*field.name);
    let is_wide = fields.iter().filter(|it| is_channel(it)).any(|it| it.values.iter().any(|value| value > 255.0));
    fields
        .iter_mut()
        .filter(|it| is_channel(it))
        .for_each(|it| it.full_scale = Some(if is_wide { 65535.0 } else { 255.0 }));
    Ok((header, fields))
}

fn scaled(name: &str, number: Number, at: usize, scale: f64, offset: f64) -> Dimension {
    let is_integer = number.is_whole() && (number.size() < 4 || number == Number::I32) && (scale, offset) == (1.0, 0.0);
    let values = if is_integer { Values::Integers(Vec::new()) } else { Values::Doubles(Vec::new()) };
    let extract = Box::new(move |record: &[u8]| decode(number, &record[at..], false) * scale + offset);
    Dimension { field: Field::new(name, values), extract, is_dropped_if_zero: false }
}

fn standard_dimensions(header: &Header) -> Vec<Dimension> {
    let format = header.point_format();
    let transforms = header.transforms();
    let axes = [("x", 0, transforms.x), ("y", 4, transforms.y), ("z", 8, transforms.z)];
    let mut all: Vec<Dimension> = axes.map(|(name, at, it)| scaled(name, Number::I32, at, it.scale, it.offset)).into();
    for (name, old, new) in DIMENSIONS {
        let Some((at, shift, bits)) = (if format.is_extended { Some(new) } else { old }) else { continue };
        let extract = Box::new(move |record: &[u8]| {
            (u32::from(u16::from_le_bytes(ordered(&record[at..], false))) >> shift & ((1 << bits) - 1)).into()
        });
        let is_dropped_if_zero = ![INTENSITY, CLASSIFICATION].contains(&name);
        all.push(Dimension { field: Field::new(name, Values::Integers(Vec::new())), extract, is_dropped_if_zero });
    }
    let (mut angle, mut at) = if format.is_extended {
        (scaled(SCAN_ANGLE, Number::I16, 18, DEGREES_PER_ANGLE_STEP, 0.0), 22)
    } else {
        (scaled(SCAN_ANGLE, Number::I8, 16, 1.0, 0.0), 20)
    };
    angle.field.values = Values::Floats(Vec::new());
    all.push(Dimension { is_dropped_if_zero: true, ..angle });
    let colors = COLOR_FIELDS[..3].iter().map(|&name| (format.has_color, name, Number::U16));
    let optional = [(format.has_gps_time, GPS_TIME, Number::F64)].into_iter().chain(colors).chain([(
        format.has_nir,
        "NIR",
        Number::U16,
    )]);
    for (_, name, number) in optional.filter(|(is_present, ..)| *is_present) {
        all.push(Dimension { is_dropped_if_zero: name == GPS_TIME, ..scaled(name, number, at, 1.0, 0.0) });
        at += number.size();
    }
    all
}

fn extra_dimensions(header: &Header) -> Outcome<Vec<Dimension>> {
    use Number::*;
    let length = usize::from(header.point_format().len());
    let mut all = Vec::new();
    let mut at = length - usize::from(header.point_format().extra_bytes);
    for descriptor in descriptors(header) {
        let name = text_of(&descriptor[descriptor::NAME]);
        let options = descriptor[descriptor::OPTIONS];
        let Some(code) = usize::from(descriptor[descriptor::TYPE]).checked_sub(1) else {
            // Bytes of no stated type, as many as the options say.
            at += usize::from(options);
            continue;
        };
        let number = [U8, I8, U16, I16, U32, I32, U64, I64, F32, F64][code % 10];
        let width = code / 10 + 1;
        if width > 3 || at + width * number.size() > length {
            return Err(format!("the extra dimension `{name}` does not fit the point records").into());
        }
        for (component, suffix) in [".x", ".y", ".z"].into_iter().enumerate().take(width) {
            let given = |bit: u8, start: usize| {
                (options >> bit & 1 == 1).then(|| decode(F64, &descriptor[start + 8 * component..], false))
            };
            let scale = given(3, descriptor::SCALE).unwrap_or(1.0);
            let offset = given(4, descriptor::OFFSET).unwrap_or(0.0);
            all.push(scaled(&format!("{name}{}", if width > 1 { suffix } else { "" }), number, at, scale, offset));
            at += number.size();
        }
    }
    Ok(all)
}
