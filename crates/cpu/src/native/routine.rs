//! Generated code in executable memory. The memory is written first, and is never writable once it is executable.

use dynasmrt::mmap::MutableBuffer;
use dynasmrt::{AssemblyOffset, ExecutableBuffer};
use icetree_ir::kernel::ListId;

use super::frame::{Cell, Frame};
use crate::search::Question;

/// Why the code has returned. It gives the index of one of these.
pub(super) enum Request {
    /// No element is left.
    Done,
    Interrupted,
    /// The list must hold the header's `wanted_row`.
    Grow(ListId),
    Search(SearchRequest),
}

/// Asks for the searches of one vector of lanes.
pub(super) struct SearchRequest {
    pub question: Question,
    pub part: usize,
    /// The first is a mask.
    pub operands: Vec<Cell>,
    pub results: Vec<Cell>,
}

/// Code that has not been mapped yet. It is entered at its first byte.
pub(super) struct Assembled {
    pub bytes: Vec<u8>,
    /// Where a step begins.
    pub step: AssemblyOffset,
    pub requests: Vec<Request>,
    /// How many cells its frame has.
    pub cell_count: usize,
}

pub(super) struct Routine {
    memory: ExecutableBuffer,
    step: AssemblyOffset,
    requests: Vec<Request>,
    cell_count: usize,
}

impl Routine {
    /// Gives nothing if the system does not allow it.
    pub fn map(assembled: Assembled) -> Option<Self> {
        let Assembled { bytes, step, requests, cell_count } = assembled;
        let mut writable = MutableBuffer::new(bytes.len()).ok()?;
        writable.set_len(bytes.len());
        writable.copy_from_slice(&bytes);
        Some(Self { memory: writable.make_exec().ok()?, step, requests, cell_count })
    }

    pub fn new_frame(&self) -> Frame {
        Frame::new(self.cell_count)
    }

    /// Makes the next entry begin a step.
    pub fn rewind(&self, frame: &mut Frame) {
        frame.header().resume = self.memory.ptr(self.step).expose_provenance() as u64;
    }

    /// Runs until the code has a request.
    ///
    /// # Safety
    ///
    /// The processor has FMA and the code's width. The frame is this routine's own, and has been rewound since the last request
    /// that was `Done` or `Interrupted`. Its header and every span are valid as `frame` describes them, for whole steps
    /// of all remaining elements, and nothing else uses the words that the code writes.
    pub unsafe fn enter(&self, frame: &mut Frame) -> &Request {
        type Entry = unsafe extern "sysv64" fn(*mut u32) -> u32;
        // SAFETY: the code starts with a function of this type, which touches only the frame and its spans.
        let request = unsafe {
            let entry = std::mem::transmute::<*const u8, Entry>(self.memory.ptr(AssemblyOffset(0)));
            entry(frame.words_from(Cell::HEADER).as_mut_ptr())
        };
        &self.requests[request as usize]
    }
}
