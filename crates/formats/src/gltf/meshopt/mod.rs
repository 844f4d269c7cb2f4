//! Unpacks the buffer views of `EXT_meshopt_compression` and `KHR_meshopt_compression`, as their specifications tell.
//!
//! Every function gives `None` for a stream that is not sound.

mod attributes;
mod filters;
mod indices;

/// `count` elements of `stride` bytes. The caller has held their product to a limit.
pub(super) fn decode(packed: &[u8], (count, stride): (usize, usize), mode: &str, filter: &str) -> Option<Vec<u8>> {
    let indices = match mode {
        "ATTRIBUTES" => return filters::apply(attributes::decode(packed, count, stride)?, stride, filter),
        "TRIANGLES" => indices::triangles(packed, count)?,
        "INDICES" => indices::sequence(packed, count)?,
        _ => return None,
    };
    let bytes = indices.into_iter().flat_map(|index| index.to_le_bytes().into_iter().take(stride));
    matches!(stride, 2 | 4).then(|| bytes.collect())
}

/// Differences are stored with their sign in the lowest bit.
fn unzigzag(value: u32) -> u32 {
    (value >> 1) ^ (value & 1).wrapping_neg()
}
