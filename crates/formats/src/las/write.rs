//! Writes LAS 1.4. An object that came from LAS keeps its file's header, records and point format.

use std::io::{self, Cursor, Write};

use icetree_data::known::COORDINATE_SYSTEM;
use icetree_data::{Attribute, Context, Type};
use laz::{LazVlr, ParLasZipCompressor};
use rayon::prelude::*;

use super::extras::Extras;
use super::header::{self, Header, OWN_STEPS, Record, STANDARD_TIME, SYNTHETIC_RETURNS, WELL_KNOWN_TEXT, at};
use super::layout::{note, record};
use super::standard::{Standard, range};
use crate::fault::unfit;
use crate::writing::Writing;

/// So many records are made at a time.
const BATCH: usize = 1 << 16;
const SECONDS_PER_WEEK: f64 = 604_800.0;

pub(crate) fn write(writing: &mut Writing, is_compressed: bool, out: &mut dyn Write) -> io::Result<()> {
    writing.drop_polygons();
    writing.drop_curves();
    let source = writing.take_note(note::HEADER).and_then(|bytes| bytes.try_into().ok()).map(Header);
    let (mut records, is_text) = take_coordinate_system(writing, source.as_ref());
    let standard = Standard::take(writing, source.as_ref(), !is_text)?;
    let extras = Extras::take(writing, standard.colors);
    let length = u16::try_from(standard.format.length() + extras.size);
    let length = length.map_err(|_| unfit("a point's record would be longer than 65,535 bytes"))?;

    records.extend((!extras.record.is_empty()).then(|| Record::new(record::EXTRA_BYTES, extras.record.clone())));
    records.extend(header::unpack(writing.take_note(note::RECORDS).unwrap_or_default()));
    let compression = is_compressed.then(|| compression(&standard, &extras, &mut records)).transpose()?;
    let (after, before): (Vec<Record>, Vec<Record>) = records.into_iter().partition(|it| it.is_extended);

    let mut file = vec![0; header::SIZE];
    before.iter().for_each(|record| record.write(&mut file));
    let mut header = new_header(source, &standard, is_text);
    header.set(at::POINTS_START, u32::try_from(file.len()).map_err(unfit)?.to_le_bytes());
    header.set(at::RECORD_COUNT, (before.len() as u32).to_le_bytes());
    header.set(at::FORMAT, [standard.format.id | if is_compressed { 128 } else { 0 }]);
    header.set(at::LENGTH, length.to_le_bytes());

    let returns = write_points(&standard, &extras, compression, &mut file)?;
    set_counts(&mut header, &standard, returns);
    if !after.is_empty() {
        header.set(at::EXTENDED_START, (file.len() as u64).to_le_bytes());
        header.set(at::EXTENDED_COUNT, (after.len() as u32).to_le_bytes());
        after.iter().for_each(|record| record.write(&mut file));
    }
    file[..header::SIZE].copy_from_slice(&header.0);
    out.write_all(&file)
}

/// The records, and whether well-known text is what counts. Text that a graph has set replaces GeoTIFF keys.
fn take_coordinate_system(writing: &mut Writing, source: Option<&Header>) -> (Vec<Record>, bool) {
    let text =
        writing.take(COORDINATE_SYSTEM, Type::String, Context::Object).and_then(Attribute::to_strings).map(|it| it[0]);
    let keys = writing
        .take_note(note::GEOTIFF)
        .filter(|_| text.is_none() || !writing.object.kept.is_changed(COORDINATE_SYSTEM));
    let mut records = header::unpack(keys.unwrap_or_default());
    let was_text = source.is_some_and(|header| header.encoding() & WELL_KNOWN_TEXT != 0);
    let is_text = records.is_empty() || was_text && text.is_some();
    records.extend(text.map(|text| Record::new(record::WELL_KNOWN_TEXT, format!("{text}\0").into())));
    (records, is_text)
}

fn compression(standard: &Standard, extras: &Extras, records: &mut Vec<Record>) -> io::Result<LazVlr> {
    let items = laz::LazVlrBuilder::default().with_point_format(standard.format.id, extras.size as u16);
    let compression = items.map_err(unfit)?.build();
    let mut data = Vec::new();
    compression.write_to(&mut data)?;
    records.push(Record::new(record::COMPRESSION, data));
    Ok(compression)
}

/// All but the places of things, the point format and the counts.
fn new_header(source: Option<Header>, standard: &Standard, is_text: bool) -> Header {
    let mut header = Header([0; header::SIZE]);
    header.set(0, b"LASF");
    let is_week_time = standard.times.iter().flat_map(range).all(|time| (0.0..SECONDS_PER_WEEK).contains(&time));
    let mut encoding = if is_week_time { 0 } else { STANDARD_TIME };
    if let Some(source) = source {
        // Its source, project, system and date.
        header.set(0, &source.0[..at::HEADER_SIZE]);
        if source.format().is_ok_and(|format| format.has_time) || standard.times.is_none() {
            encoding = source.encoding() & STANDARD_TIME;
        }
        encoding |= source.encoding() & SYNTHETIC_RETURNS;
    }
    header.set(at::ENCODING, (encoding | if is_text { WELL_KNOWN_TEXT } else { 0 }).to_le_bytes());
    header.set(at::VERSION, [1, 4]);
    header.set_software(if standard.has_grid_as_read { "icetree, in the source's steps" } else { OWN_STEPS });
    header.set(at::HEADER_SIZE, (header::SIZE as u16).to_le_bytes());
    for (axis, grid) in standard.grids.into_iter().enumerate() {
        header.set(at::SCALES + 8 * axis, grid.scale.to_le_bytes());
        header.set(at::OFFSETS + 8 * axis, grid.offset.to_le_bytes());
        let [low, high] = range(&standard.axes[axis]).map(|value| grid.steps(value) * grid.scale + grid.offset);
        header.set(at::BOUNDS + 16 * axis, [high, low].map(f64::to_le_bytes).as_flattened());
    }
    header
}

/// `returns` has the number of points with each return number, from 0.
fn set_counts(header: &mut Header, standard: &Standard, returns: [u64; 16]) {
    let counts = [returns.iter().sum()].into_iter().chain(returns.into_iter().skip(1));
    for (index, count) in counts.enumerate() {
        header.set(at::COUNT + 8 * index, u64::to_le_bytes(count));
        if !standard.format.is_extended && index <= 5 {
            header.set(at::OLD_COUNT + 4 * index, (count as u32).to_le_bytes());
        }
    }
}

/// Gives the number of points with each return number.
fn write_points(
    standard: &Standard,
    extras: &Extras,
    compression: Option<LazVlr>,
    file: &mut Vec<u8>,
) -> io::Result<[u64; 16]> {
    let count = standard.axes[0].len();
    let length = standard.format.length() + extras.size;
    let batch = |first: usize| {
        let mut bytes = Vec::with_capacity(length * BATCH.min(count - first));
        for point in first..count.min(first + BATCH) {
            standard.append(point, &mut bytes);
            extras.append(point, &mut bytes);
        }
        bytes
    };
    let mut returns = [0; 16];
    let mask = if standard.format.is_extended { 15 } else { 7 };
    let firsts: Vec<usize> = (0..count).step_by(BATCH).collect();
    let runs = firsts.chunks(4 * rayon::current_num_threads()).map(|firsts| {
        let run = firsts.par_iter().map(|&first| batch(first)).collect::<Vec<_>>().concat();
        run.chunks_exact(length).for_each(|record| returns[usize::from(record[14] & mask)] += 1);
        run
    });
    let Some(compression) = compression else {
        runs.for_each(|run| file.extend(run));
        return Ok(returns);
    };
    let mut out = Cursor::new(file);
    out.set_position(out.get_ref().len() as u64);
    let mut compressor = ParLasZipCompressor::new(out, compression).map_err(unfit)?;
    compressor.reserve_offset_to_chunk_table()?;
    for run in runs {
        compressor.compress_many(&run)?;
    }
    compressor.done().map_err(unfit)?;
    Ok(returns)
}
