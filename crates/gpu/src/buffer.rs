//! Columns in the device's memory, in as many pages as its limits need. All pages but the last are full.

use std::sync::{Arc, Mutex};

use crate::device::Device;
use crate::limits::bytes;
use crate::lock::lock;

pub(crate) const PAGE_USAGE: wgpu::BufferUsages = wgpu::BufferUsages::STORAGE
    .union(wgpu::BufferUsages::COPY_SRC)
    .union(wgpu::BufferUsages::COPY_DST)
    .union(wgpu::BufferUsages::INDIRECT);
const MOST_SPARE_PAGES: usize = 256;
/// A new page that is larger frees as many bytes of spare ones.
const LARGE_PAGE_BYTES: u64 = 1 << 20;

/// A column of words on the device.
pub struct Buffer {
    memory: Arc<Memory>,
    length: usize,
}

struct Memory {
    /// There is always one, because an empty buffer cannot be bound. An empty column's first word is 0.
    pages: Vec<wgpu::Buffer>,
    pool: Arc<Pool>,
}

/// A range of words within one page.
#[derive(Clone, Copy)]
pub(crate) struct Span<'a> {
    pub page: &'a wgpu::Buffer,
    pub start: usize,
    pub length: usize,
}

impl Buffer {
    pub(crate) fn new(pages: Vec<wgpu::Buffer>, length: usize, pool: &Arc<Pool>) -> Self {
        Self { memory: Arc::new(Memory { pages, pool: pool.clone() }), length }
    }

    /// Its first words, in the same memory. If that is none, the first word must be 0.
    pub fn shortened(&self, length: usize) -> Self {
        Self { memory: self.memory.clone(), length: length.min(self.length) }
    }

    /// How many words it has.
    pub fn len(&self) -> usize {
        self.length
    }

    /// Whether it has no words.
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// As much of a range as lies within the column and in one page.
    pub(crate) fn span(&self, start: usize, length: usize) -> Span<'_> {
        if start >= self.length {
            return Span { page: &self.memory.pages[0], start: 0, length: 0 };
        }
        let page_words = self.memory.pool.page_words;
        let within = start % page_words;
        let length = length.min(page_words - within).min(self.length - start);
        Span { page: &self.memory.pages[start / page_words], start: within, length }
    }

    /// The whole page that holds a word, and where in it that word is.
    pub(crate) fn page_of(&self, index: usize) -> (Span<'_>, usize) {
        let within = index % self.memory.pool.page_words;
        (self.span(index - within, usize::MAX), within)
    }

    pub(crate) fn pages(&self) -> impl Iterator<Item = Span<'_>> {
        (0..self.length.max(1)).step_by(self.memory.pool.page_words).map(|start| self.span(start, usize::MAX))
    }
}

/// Commands run in order, so a page can be handed out again while earlier ones that use it are still queued.
impl Drop for Memory {
    fn drop(&mut self) {
        let mut spare = lock(&self.pool.spare);
        spare.append(&mut self.pages);
        let excess = spare.len().saturating_sub(MOST_SPARE_PAGES);
        spare.drain(..excess);
    }
}

/// The pages of dropped buffers, oldest first.
pub(crate) struct Pool {
    page_words: usize,
    spare: Mutex<Vec<wgpu::Buffer>>,
}

impl Pool {
    pub fn new(page_words: usize) -> Self {
        Self { page_words, spare: Mutex::default() }
    }

    /// A page of at least this many words, with stale contents.
    pub fn take(&self, device: &Device, words: usize) -> wgpu::Buffer {
        // Sizes are rounded up by at most an eighth, so that a growing cloud reuses its pages for a while.
        let step = (words.next_power_of_two() / 16).max(64);
        let words = words.next_multiple_of(step);
        let mut spare = lock(&self.spare);
        if let Some(position) = spare.iter().position(|page| page.size() == bytes(words)) {
            return spare.remove(position);
        }
        if bytes(words) > LARGE_PAGE_BYTES {
            let mut freed = 0;
            while freed < bytes(words) && !spare.is_empty() {
                freed += spare.remove(0).size();
            }
        }
        device.new_buffer(words, PAGE_USAGE)
    }
}
