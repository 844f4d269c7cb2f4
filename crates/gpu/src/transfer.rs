//! Makes buffers, and moves words to, from and between them. Any range may cross pages.

use std::mem;
use std::ops::Range;

use icetree_data::{ErrorKind, Raise, Result, memory};

use crate::buffer::{Buffer, PAGE_USAGE, Span};
use crate::gpu::Gpu;
use crate::limits::bytes;

/// Readback goes through staging buffers of at most this many words.
const READ_WORDS: usize = 1 << 24;

/// A range of a buffer's words.
#[derive(Clone, Copy)]
pub struct Portion<'a> {
    /// Where they are.
    pub buffer: &'a Buffer,
    /// The index of the first.
    pub start: usize,
    /// How many.
    pub length: usize,
}

impl<'a> Portion<'a> {
    /// All of them.
    pub fn whole(buffer: &'a Buffer) -> Self {
        Self { buffer, start: 0, length: buffer.len() }
    }
}

/// What one staging buffer brings back.
#[derive(Default)]
struct Batch<'a> {
    spans: Vec<Span<'a>>,
    /// One for each span.
    targets: Vec<Target>,
    words: usize,
}

/// A range of one portion's result.
struct Target {
    owner: usize,
    words: Range<usize>,
}

/// A place in a buffer.
#[derive(Clone, Copy)]
pub struct At<'a>(pub &'a Buffer, pub usize);

impl Gpu {
    /// A new buffer with these words.
    pub fn upload(&self, words: &[u32]) -> Result<Buffer> {
        // The driver stages a copy.
        self.check_room(2 * words.len())?;
        let padded = if words.is_empty() { &[0] } else { words };
        // Uploads happen before all recorded commands, so they go to new pages, never to spare ones.
        let chunks = padded.chunks(self.device.limits.page_words);
        let pages = chunks.map(|chunk| self.device.buffer_with(chunk, PAGE_USAGE)).collect();
        self.device.check()?;
        Ok(Buffer::new(pages, words.len(), &self.pool))
    }

    /// Waits for the device, and gives a range of a buffer's words.
    pub fn read(&self, buffer: &Buffer, start: usize, length: usize) -> Result<Vec<u32>> {
        Ok(self.read_all(&[Portion { buffer, start, length }])?.swap_remove(0))
    }

    /// The words of each portion. Unless they are very many, the device is waited for just once.
    pub fn read_all(&self, portions: &[Portion]) -> Result<Vec<Vec<u32>>> {
        let mut results = Vec::new();
        let mut batch = Batch::default();
        for (owner, portion) in portions.iter().enumerate() {
            results.push(memory::zeroed(portion.length)?);
            let mut done = 0;
            while done < portion.length {
                let wanted = (READ_WORDS - batch.words).min(portion.length - done);
                let span = portion.buffer.span(portion.start + done, wanted);
                if span.length == 0 {
                    return Err(ErrorKind::Internal.because("a read goes past the end of a column"));
                }
                batch.spans.push(span);
                batch.targets.push(Target { owner, words: done..done + span.length });
                batch.words += span.length;
                done += span.length;
                if batch.words == READ_WORDS {
                    self.read_batch(mem::take(&mut batch), &mut results)?;
                }
            }
        }
        if batch.words > 0 {
            self.read_batch(batch, &mut results)?;
        }
        Ok(results)
    }

    fn read_batch(&self, batch: Batch, results: &mut [Vec<u32>]) -> Result<()> {
        let mut targets = batch.targets.into_iter();
        self.queue.read(&batch.spans, |read| {
            if let Some(Target { owner, words }) = targets.next() {
                bytemuck::cast_slice_mut(&mut results[owner][words]).copy_from_slice(read);
            }
        })
    }

    /// A new buffer with the parts end to end.
    pub fn concatenate(&self, parts: &[&Buffer]) -> Result<Buffer> {
        let joined = self.allocate(parts.iter().map(|part| part.len()).sum())?;
        let mut start = 0;
        for part in parts {
            self.copy(At(part, 0), At(&joined, start), part.len());
            start += part.len();
        }
        Ok(joined)
    }

    /// A software adapter's memory is the host's, which is handed out whether it is there or not.
    pub(crate) fn check_room(&self, words: usize) -> Result<()> {
        if self.device.is_software() { memory::check_room(words) } else { Ok(()) }
    }

    /// A buffer with stale contents.
    pub(crate) fn allocate(&self, length: usize) -> Result<Buffer> {
        if length == 0 {
            return self.upload(&[]);
        }
        self.check_room(length)?;
        let page_words = self.device.limits.page_words;
        let mut pages = Vec::new();
        for start in (0..length).step_by(page_words) {
            pages.push(self.pool.take(&self.device, page_words.min(length - start)));
        }
        self.device.check()?;
        Ok(Buffer::new(pages, length, &self.pool))
    }

    pub(crate) fn zeroed(&self, length: usize) -> Result<Buffer> {
        let buffer = self.allocate(length)?;
        self.clear(&buffer, length);
        Ok(buffer)
    }

    /// Sets the first words to 0.
    pub(crate) fn clear(&self, buffer: &Buffer, length: usize) {
        for start in (0..length).step_by(self.device.limits.page_words) {
            let span = buffer.span(start, length - start);
            self.queue.record(|encoder| encoder.clear_buffer(span.page, 0, Some(bytes(span.length))));
        }
    }

    /// Copies as much of the range as both buffers have.
    pub(crate) fn copy(&self, At(from, from_start): At, At(to, to_start): At, length: usize) {
        let mut done = 0;
        loop {
            let source = from.span(from_start + done, length - done);
            let target = to.span(to_start + done, source.length);
            if target.length == 0 {
                return;
            }
            self.queue.record(|encoder| {
                let size = bytes(target.length);
                encoder.copy_buffer_to_buffer(source.page, bytes(source.start), target.page, bytes(target.start), size);
            });
            done += target.length;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::TINY;

    #[test]
    fn words_survive_joining_across_pages() {
        let words: Vec<u32> = (0..30_000).collect();
        let parts = [&words[..9_001], &[], &words[9_001..]].map(|part| TINY.upload(part).unwrap());
        let joined = TINY.concatenate(&parts.each_ref()).unwrap();
        assert_eq!(TINY.read(&joined, 0, joined.len()).unwrap(), words);
        assert_eq!(TINY.read(&joined, 8_190, 4).unwrap(), [8_190, 8_191, 8_192, 8_193]);
    }

    #[test]
    fn a_read_past_the_end_is_an_error() {
        let buffer = TINY.upload(&[1, 2]).unwrap();
        assert_eq!(TINY.read(&buffer, 1, 2).unwrap_err().kind(), ErrorKind::Internal);
    }
}
