//! Where builders get their large buffers. Each one taken is returned as a column or given back, even on failure.

use std::convert::Infallible;

/// A source of buffers, which may recycle them and may refuse.
pub trait Allocator {
    /// Why a buffer is refused.
    type Error;

    /// A buffer of exactly `length` words, whose contents may be anything.
    fn take(&mut self, length: usize) -> Result<Vec<u32>, Self::Error>;

    /// Receives a buffer that is no longer needed.
    fn give(&mut self, buffer: Vec<u32>);
}

/// Takes every buffer from the global allocator.
#[derive(Debug, Clone, Copy, Default)]
pub struct Heap;

impl Allocator for Heap {
    type Error = Infallible;

    fn take(&mut self, length: usize) -> Result<Vec<u32>, Infallible> {
        Ok(vec![0; length])
    }

    fn give(&mut self, _buffer: Vec<u32>) {}
}

/// Takes a buffer of each length. On failure, gives back those and all that are `held`.
pub(crate) fn take_all<A: Allocator, const N: usize>(
    allocator: &mut A,
    lengths: [usize; N],
    held: &mut [Vec<u32>],
) -> Result<[Vec<u32>; N], A::Error> {
    let mut buffers = [const { Vec::new() }; N];
    for (at, length) in lengths.into_iter().enumerate() {
        match allocator.take(length) {
            Ok(buffer) => buffers[at] = buffer,
            Err(error) => {
                give_all(allocator, buffers[..at].iter_mut().chain(held).map(std::mem::take));
                return Err(error);
            }
        }
    }
    Ok(buffers)
}

pub(crate) fn give_all(allocator: &mut impl Allocator, buffers: impl IntoIterator<Item = Vec<u32>>) {
    for buffer in buffers {
        allocator.give(buffer);
    }
}
