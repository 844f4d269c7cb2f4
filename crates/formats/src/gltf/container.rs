//! The binary container, `.glb`: a header, a chunk of JSON, and perhaps a chunk of data.

use std::io::{self, Write};

use crate::fault::{Outcome, over_limit};

const MAGIC: &[u8] = b"glTF";
const JSON: &[u8] = b"JSON";
const DATA: &[u8] = b"BIN\0";
pub(super) const VERSION_ONE: &str = "this is glTF 1.0, and icetree reads glTF 2.0";

/// The JSON and the data. A file that is no container is all JSON.
pub(super) fn split(bytes: &[u8]) -> Outcome<(&[u8], &[u8])> {
    if !bytes.starts_with(MAGIC) {
        return Ok((bytes, &[]));
    }
    if bytes.get(4) == Some(&1) {
        return Err(VERSION_ONE.into());
    }
    let mut rest = bytes.get(12..).unwrap_or_default();
    let mut next = || {
        let length = u32::from_le_bytes(rest.split_off(..4)?.try_into().ok()?);
        Some((rest.split_off(..4)?, rest.split_off(..length as usize)))
    };
    let cut_short = "the file is damaged or cut short";
    let Some((JSON, Some(json))) = next() else { return Err(cut_short.into()) };
    let data = std::iter::from_fn(next).find(|(kind, _)| *kind == DATA);
    Ok((json, data.map_or(Some(&[][..]), |(_, data)| data).ok_or(cut_short)?))
}

pub(super) fn write(json: &[u8], data: &[u8], out: &mut dyn Write) -> io::Result<()> {
    let chunks = [(JSON, json, b' '), (DATA, data, 0)].into_iter().filter(|(_, bytes, _)| !bytes.is_empty());
    let length = 12 + chunks.clone().map(|(_, bytes, _)| 8 + bytes.len().next_multiple_of(4)).sum::<usize>();
    let length = u32::try_from(length).map_err(|_| over_limit("a .glb holds at most 4 GiB"))?;
    out.write_all(&[MAGIC, &2u32.to_le_bytes(), &length.to_le_bytes()].concat())?;
    for (kind, bytes, padding) in chunks {
        let padded = bytes.len().next_multiple_of(4);
        [&(padded as u32).to_le_bytes(), kind, bytes, &[padding; 3][..padded - bytes.len()]]
            .iter()
            .try_for_each(|part| out.write_all(part))?;
    }
    Ok(())
}
