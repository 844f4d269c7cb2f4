//! Columns in the device's memory, in as many pages as its limits need.

use std::sync::{Arc, Mutex};

use super::queue::Binding;
use super::{Gpu, lock};
use crate::{Result, memory};

const USAGE: wgpu::BufferUsages =
    wgpu::BufferUsages::STORAGE.union(wgpu::BufferUsages::COPY_SRC).union(wgpu::BufferUsages::COPY_DST);
const MOST_SPARE: usize = 256;
/// Readback goes through staging buffers of at most this many words.
const READ_WORDS: usize = 1 << 22;

/// It always has a page, because an empty buffer cannot be bound. An empty column's first word is 0.
pub(crate) struct Buffer {
    pages: Vec<wgpu::Buffer>,
    length: usize,
    page_words: usize,
    spare: Arc<Mutex<Vec<wgpu::Buffer>>>,
}

impl Buffer {
    pub fn len(&self) -> usize {
        self.length
    }

    pub(super) fn page_count(&self) -> usize {
        self.pages.len()
    }

    /// As much of a range as lies in one page.
    pub(super) fn range(&self, start: usize, length: usize) -> Binding<'_> {
        match self.pages.get(start / self.page_words).filter(|_| start < self.length) {
            Some(page) => (
                page,
                start % self.page_words,
                length.min(self.page_words - start % self.page_words).min(self.length - start),
            ),
            None => (&self.pages[0], 0, 0),
        }
    }

    pub(super) fn whole_pages(&self) -> impl Iterator<Item = Binding<'_>> {
        (0..self.pages.len()).map(|page| self.range(page * self.page_words, self.page_words))
    }
}

/// Commands run in order, so a page can be handed out again while earlier ones that use it are still queued.
impl Drop for Buffer {
    fn drop(&mut self) {
        let mut spare = lock(&self.spare);
        spare.append(&mut self.pages);
        let excess = spare.len().saturating_sub(MOST_SPARE);
        spare.drain(..excess);
    }
}

impl Gpu {
    fn with_pages(&self, length: usize, pages: Vec<wgpu::Buffer>) -> Result<Buffer> {
        self.check()?;
        Ok(Buffer { pages, length, page_words: self.page_words, spare: self.spare.clone() })
    }

    /// A software adapter's memory is the host's, which is handed out whether it is there or not.
    pub(super) fn check_room(&self, words: usize) -> Result<()> {
        if self.is_software() { memory::check_room(words) } else { Ok(()) }
    }

    /// With stale contents.
    pub(super) fn allocate(&self, length: usize) -> Result<Buffer> {
        if length == 0 {
            return self.upload(&[]);
        }
        self.check_room(length)?;
        let page = |start: usize| {
            // Sizes are rounded up by at most an eighth, so that a growing cloud reuses its pages for a while.
            let words = self.page_words.min(length - start);
            let size = 4 * words.next_multiple_of((words.next_power_of_two() / 16).max(64)) as u64;
            let mut spare = lock(&self.spare);
            if let Some(at) = spare.iter().position(|page| page.size() == size) {
                return spare.remove(at);
            }
            let mut missing = size;
            while missing > 0 && !spare.is_empty() && size > 1 << 20 {
                missing = missing.saturating_sub(spare.remove(0).size());
            }
            self.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size,
                usage: USAGE,
                mapped_at_creation: false,
            })
        };
        self.with_pages(length, (0..length).step_by(self.page_words).map(page).collect())
    }

    /// Uploads happen before all recorded commands, so they go to new pages, never to spare ones.
    pub fn upload(&self, words: &[u32]) -> Result<Buffer> {
        self.check_room(2 * words.len())?;
        let pages = if words.is_empty() { &[0][..] } else { words }.chunks(self.page_words);
        self.with_pages(words.len(), pages.map(|page| self.buffer_with(page, USAGE)).collect())
    }

    pub fn read(&self, buffer: &Buffer, start: usize, length: usize) -> Result<Vec<u32>> {
        let (mut words, mut done) = (memory::zeroed(length)?, 0);
        while done < length {
            let range = buffer.range(start + done, READ_WORDS.min(length - done));
            self.read_into(range, &mut words[done..done + range.2])?;
            done += range.2;
        }
        Ok(words)
    }

    pub(super) fn copy(&self, (from, from_start): (&Buffer, usize), (to, to_start): (&Buffer, usize), length: usize) {
        let mut done = 0;
        while done < length {
            let source = from.range(from_start + done, length - done);
            let target = to.range(to_start + done, source.2);
            self.record(|encoder| {
                encoder.copy_buffer_to_buffer(
                    source.0,
                    4 * source.1 as u64,
                    target.0,
                    4 * target.1 as u64,
                    4 * target.2 as u64,
                )
            });
            done += target.2;
        }
    }

    pub(super) fn zeroed(&self, length: usize) -> Result<Buffer> {
        let buffer = self.allocate(length)?;
        self.record(|encoder| buffer.pages.iter().for_each(|page| encoder.clear_buffer(page, 0, None)));
        Ok(buffer)
    }

    pub fn concatenate(&self, parts: &[&Buffer]) -> Result<Buffer> {
        let joined = self.allocate(parts.iter().map(|part| part.length).sum())?;
        parts.iter().fold(0, |start, part| {
            self.copy((part, 0), (&joined, start), part.length);
            start + part.length
        });
        Ok(joined)
    }
}
