//! Opens the compressed records of a LAZ file. `laz` trusts the sizes that it reads, so they are checked first.

use std::io::SeekFrom;

use laz::laszip::{ChunkTable, ChunkTableEntry};
use laz::{LasZipDecompressor, LazDecompressor, LazItemType, LazVlr, ParLasZipDecompressor};

use super::header::{Header, Record};
use super::layout::{BATCH_BYTES, number_at, record};
use crate::fault::Outcome;
use crate::reading::Input;

/// The first byte of the compression record, for points that are not in chunks.
const UNCHUNKED: u8 = 1;
/// Where the compression record has the number of points in a chunk.
const CHUNK_SIZE: std::ops::Range<usize> = 12..16;

/// `size` is the file's length.
pub(super) fn decompressor<'a>(
    input: &'a mut dyn Input,
    header: &Header,
    records: &[Record],
    size: u64,
) -> Outcome<Box<dyn LazDecompressor + 'a>> {
    let found = records.iter().find(|it| it.is(record::COMPRESSION) && it.data.len() > CHUNK_SIZE.end);
    let mut data = found.ok_or("the points are compressed, and no record says how")?.data.clone();
    let is_chunked = data[0] != UNCHUNKED;
    if !is_chunked {
        // Early versions leave a size there that `laz` takes to mean chunks of any size.
        data[CHUNK_SIZE].copy_from_slice(&i32::MAX.to_le_bytes());
    }
    let vlr = LazVlr::from_buffer(&data)?;
    let (format, start, length) = (header.format()?, header.points_start(), header.length() as u64);
    let kinds = |vlr: &LazVlr| vlr.items().iter().map(|item| (item.item_type(), item.size())).collect::<Vec<_>>();
    let extra_bytes = (header.length() - format.length()) as u16;
    let usual = laz::LazVlrBuilder::default().with_point_format(format.id, extra_bytes)?.build();
    if kinds(&vlr) != kinds(&usual) || format.is_extended && !is_chunked {
        return Err("the compression record does not fit the point format".into());
    }
    let mut is_parallel = false;
    if is_chunked {
        let table = chunk_table(input, &vlr, start, size, length)?;
        let chunks = table.as_ref();
        let total = |of: fn(&ChunkTableEntry) -> u64| chunks.iter().map(of).fold(0, u64::saturating_add);
        let count = header.count();
        if total(|it| it.byte_count) > size || total(|it| it.point_count) < count {
            return Err(format!("the chunks do not hold the {count} points that the header counts").into());
        }
        if format.is_extended {
            check_layers(input, &vlr, chunks, start + 8, length)?;
        }
        is_parallel = chunks.len() > 1 && chunks.iter().all(|it| it.point_count <= BATCH_BYTES as u64 / length);
    }
    input.seek(SeekFrom::Start(start))?;
    Ok(if is_parallel {
        Box::new(ParLasZipDecompressor::new(input, vlr)?)
    } else {
        Box::new(LasZipDecompressor::new(input, vlr)?)
    })
}

fn chunk_table(input: &mut dyn Input, vlr: &LazVlr, start: u64, size: u64, length: u64) -> Outcome<ChunkTable> {
    // A writer that could not seek leaves the table's offset at the end of the file.
    let offset = match number_at::<8>(input, start)? {
        offset if offset as i64 <= start as i64 => number_at::<8>(input, size - 8)?,
        offset => offset,
    };
    if offset > size || number_at::<4>(input, offset + 4)? > size / length {
        return Err("the file is cut short, or its table of chunks is damaged".into());
    }
    input.seek(SeekFrom::Start(start))?;
    Ok(ChunkTable::read_from(input, vlr)?)
}

/// In point formats 6 to 10, a chunk holds its first record, its count, the size of each layer, and the layers.
fn check_layers(
    input: &mut dyn Input,
    vlr: &LazVlr,
    chunks: &[ChunkTableEntry],
    mut at: u64,
    length: u64,
) -> Outcome<()> {
    let layers = vlr.items().iter().map(|item| match item.item_type() {
        LazItemType::Point14 => 9,
        LazItemType::RGBNIR14 => 2,
        LazItemType::Byte14(bytes) => bytes.into(),
        _ => 1,
    });
    let layers: u64 = layers.sum();
    for (index, chunk) in chunks.iter().enumerate().filter(|(_, chunk)| chunk.point_count > 0 || chunk.byte_count > 0) {
        // Writers of chunks of any size may end with one that has no points.
        if chunk.point_count == 0 && index + 1 == chunks.len() {
            break;
        }
        let sizes =
            (0..layers).map(|layer| number_at::<4>(input, at + length + 4 + 4 * layer)).sum::<Outcome<u64>>()?;
        if length + 4 + 4 * layers + sizes != chunk.byte_count {
            return Err(format!("chunk {index} of the points is damaged").into());
        }
        at += chunk.byte_count;
    }
    Ok(())
}
