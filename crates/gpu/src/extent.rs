//! Sizes a dispatch by a count that is still on the device, so that the host need not wait for it.

use icetree_data::Result;

use crate::buffer::{Buffer, Span};
use crate::gpu::Gpu;
use crate::layout::Usage;
use crate::limits::WORKGROUP;
use crate::pipelines::Key;
use crate::queue::{Dispatch, Patch};
use crate::wgsl::Shader;

/// The part of a range of elements that lies below a count.
pub struct Extent(Buffer);

impl Extent {
    /// The three words that an indirect dispatch takes.
    pub fn workgroups(&self) -> Span<'_> {
        self.0.span(0, 3)
    }

    /// One word.
    pub fn lanes(&self) -> Span<'_> {
        self.0.span(3, 1)
    }
}

impl Gpu {
    pub(crate) fn extent(&self, count: Span, first: usize, lanes: usize) -> Result<Extent> {
        let write = || {
            let source = format!("const WORKGROUP = {WORKGROUP}u;\n{}", icetree_shaders::EXTENT);
            Ok(Shader { source, storage: vec![Usage::Write], saved_words: 0 })
        };
        let pipeline = self.pipelines.get(&self.device, Key::Extent, write)?;
        let words = self.allocate(4)?;
        self.queue.dispatch(&Dispatch {
            patches: &[Patch { position: 0, word: count }],
            ..Dispatch::new(&pipeline, &[0, first as u32, lanes as u32], &[words.span(0, 4)], 1)
        })?;
        Ok(Extent(words))
    }
}
