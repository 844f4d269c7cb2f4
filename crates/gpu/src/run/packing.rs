//! Chooses a layout that the device has enough bindings for. Packing costs copies, so it packs as little as will fit.

use icetree_data::Result;

use crate::buffer::Buffer;
use crate::device::Device;
use crate::layout::{Counts, Form, Heap, Layout};

/// What shares bindings. Each level packs what those before it do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Packing {
    Nothing,
    /// They come first, since only a slice of them is copied at a time.
    Streams,
    Tables,
    Fills,
}

pub fn choose_layout(
    device: &Device,
    form: Form,
    counts: &Counts,
    tables: &[&Buffer],
    filled: &[Buffer],
) -> Result<Layout> {
    let limits = device.limits;
    // An empty table has one word, a 0.
    let table_lengths: Vec<usize> = tables.iter().map(|table| table.len().max(1)).collect();
    let filled_lengths: Vec<usize> = filled.iter().map(Buffer::len).collect();
    let is_addressable = |lengths: &[usize]| lengths.iter().sum::<usize>() <= u32::MAX as usize;
    // Only a heap can address a column of several pages.
    let heap = |lengths: &[usize], is_wanted: bool| {
        let is_needed = lengths.iter().any(|&length| is_wanted || length > limits.page_words);
        is_needed.then(|| Heap { pages: limits.pages_for(lengths.iter().sum()), page_words: limits.page_words })
    };

    let mut needed = 0;
    for packing in [Packing::Nothing, Packing::Streams, Packing::Tables, Packing::Fills] {
        let layout = Layout {
            form,
            packs_streams: packing >= Packing::Streams,
            table_heap: heap(&table_lengths, packing >= Packing::Tables),
            fill_heap: heap(&filled_lengths, packing >= Packing::Fills),
            corrects_division: device.corrects_division,
        };
        needed = layout.binding_count(counts);
        if needed <= limits.storage_buffers && is_addressable(&table_lengths) && is_addressable(&filled_lengths) {
            return Ok(layout);
        }
    }
    Err(device.limit(format_args!(
        "a pass reads out of order from so much memory that it needs {needed} bindings of {} MB, and the limit is {}",
        limits.page_words >> 18,
        limits.storage_buffers,
    )))
}
