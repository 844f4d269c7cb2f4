//! How much one binding and one dispatch may hold. Both are powers of two, so no dispatch straddles a page.

/// The elements in one workgroup of a kernel.
pub(crate) const WORKGROUP: usize = 256;
/// The bytes in a word.
pub(crate) const WORD_BYTES: u64 = 4;
/// Bindings start at multiples of this many words.
pub(crate) const ALIGNMENT: usize = 64;
const LARGEST_PAGE: u64 = 1 << 28;
const LARGEST_DISPATCH: usize = 1 << 22;
const MOST_BINDINGS: usize = 64;

/// Bounds to hold a device to, below the adapter's own.
#[derive(Debug, Clone, Copy)]
pub struct Bounds {
    /// The size of one storage binding.
    pub binding_bytes: u64,
    /// The storage bindings of one shader.
    pub storage_buffers: u32,
    /// The workgroups of one dispatch.
    pub workgroups: u32,
}

impl Bounds {
    /// What WebGPU promises of any adapter.
    pub fn webgpu() -> Self {
        let limits = wgpu::Limits::default();
        Self {
            binding_bytes: limits.max_storage_buffer_binding_size,
            storage_buffers: limits.max_storage_buffers_per_shader_stage,
            workgroups: limits.max_compute_workgroups_per_dimension,
        }
    }

    pub(crate) fn lower(self, limits: wgpu::Limits) -> wgpu::Limits {
        wgpu::Limits {
            max_storage_buffer_binding_size: limits.max_storage_buffer_binding_size.min(self.binding_bytes),
            max_storage_buffers_per_shader_stage: limits.max_storage_buffers_per_shader_stage.min(self.storage_buffers),
            max_compute_workgroups_per_dimension: limits.max_compute_workgroups_per_dimension.min(self.workgroups),
            ..limits
        }
    }
}

/// A device's limits, in the units that kernels use.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    /// The most words in one buffer, which can be bound whole. A longer column has several such pages.
    pub page_words: usize,
    /// The most elements in one dispatch.
    pub dispatch_elements: usize,
    /// The most storage bindings of one shader.
    pub storage_buffers: usize,
}

impl Limits {
    pub fn new(limits: &wgpu::Limits) -> Self {
        let binding_words = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size) / WORD_BYTES;
        let page_words = floor_power_of_two(binding_words.min(LARGEST_PAGE) as usize);
        let invocations = limits.max_compute_workgroups_per_dimension as usize * WORKGROUP;
        let dispatch_elements = floor_power_of_two(invocations.min(LARGEST_DISPATCH)).min(page_words);
        // Metal takes one binding for itself.
        let storage_buffers = (limits.max_storage_buffers_per_shader_stage as usize).clamp(1, MOST_BINDINGS) - 1;
        Self { page_words, dispatch_elements, storage_buffers }
    }

    /// How many pages hold this many words. Even none take a page.
    pub fn pages_for(&self, words: usize) -> usize {
        words.div_ceil(self.page_words).max(1)
    }
}

/// The greatest power of two that is no greater than the number, and at least 1.
pub(crate) fn floor_power_of_two(number: usize) -> usize {
    1 << number.max(1).ilog2()
}

pub(crate) fn bytes(words: usize) -> u64 {
    words as u64 * WORD_BYTES
}
