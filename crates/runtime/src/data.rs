//! A column that is on the host, on the device or on both, and moves only when it is needed on the other.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::Device;
use crate::compile::plan::Kernel;
use crate::cpu::{self, Input, Pool};
use crate::gpu::{Buffer, Gpu, Job};
use crate::scene::Column;
use crate::{Error, Result};

/// After this many single words, reading the whole column back is likely the cheaper way.
const MOST_SINGLE_READS: u32 = 4;

#[derive(Clone)]
pub(super) struct Data(Arc<Shared>);

struct Shared {
    /// No other column ever has it, so equal ids mean equal contents.
    id: u64,
    length: usize,
    host: OnceLock<Column>,
    device: OnceLock<Buffer>,
    /// Known without reading the device.
    last: Option<u32>,
    single_reads: AtomicU32,
    /// Where its memory goes when it is dropped.
    pool: Option<Arc<Pool>>,
    counting: Option<Counting>,
}

/// Consecutive integers, which take no memory until something reads them.
struct Counting {
    first: u32,
    /// Writes them on a GPU.
    kernel: Arc<Kernel>,
    parameters: Vec<u32>,
}

impl Drop for Shared {
    fn drop(&mut self) {
        if let (Some(pool), Some(Ok(words))) = (&self.pool, self.host.take().map(Column::into_unique)) {
            pool.give(words);
        }
    }
}

impl Shared {
    fn new(length: usize) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let (host, device, last, single_reads, pool, counting) = Default::default();
        Self { id: NEXT_ID.fetch_add(1, Relaxed), length, host, device, last, single_reads, pool, counting }
    }
}

impl Data {
    fn new(length: usize, fill: impl FnOnce(&mut Shared)) -> Self {
        let mut shared = Shared::new(length);
        fill(&mut shared);
        Self(Arc::new(shared))
    }

    pub fn on_host(column: impl Into<Column>) -> Self {
        let column = column.into();
        Self::new(column.len(), |new| new.host = column.into())
    }

    pub fn pooled(column: impl Into<Column>, pool: &Arc<Pool>) -> Self {
        let column = column.into();
        Self::new(column.len(), |new| (new.host, new.pool) = (column.into(), Some(pool.clone())))
    }

    pub fn on_device(buffer: Buffer, last: Option<u32>) -> Self {
        Self::new(buffer.len(), |new| (new.device, new.last) = (buffer.into(), last))
    }

    pub fn counting(kernel: &Arc<Kernel>, parameters: &[u32], first: u32, length: usize, pool: &Arc<Pool>) -> Self {
        let counting = Counting { first, kernel: kernel.clone(), parameters: parameters.to_vec() };
        Self::new(length, |new| (new.counting, new.pool) = (Some(counting), Some(pool.clone())))
    }

    pub fn id(&self) -> u64 {
        self.0.id
    }

    pub fn len(&self) -> usize {
        self.0.length
    }

    pub fn is_on_device(&self) -> bool {
        self.0.device.get().is_some() || self.0.counting.is_some()
    }

    fn read(&self, device: &Device, start: usize, length: usize) -> Result<Vec<u32>> {
        let found = device.gpu().zip(self.0.device.get());
        found.map_or_else(
            || Err(Error::new("this frame was made on another device")),
            |(gpu, buffer)| gpu.read(buffer, start, length),
        )
    }

    pub fn host(&self, device: &Device) -> Result<&Column> {
        if let Some(column) = self.0.host.get() {
            return Ok(column);
        }
        let words = match &self.0.counting {
            Some(counting) => cpu::count_from(counting.first, self.len(), &device.pool)?,
            None => self.read(device, 0, self.len())?,
        };
        Ok(self.0.host.get_or_init(|| words.into()))
    }

    pub fn buffer(&self, gpu: &Gpu) -> Result<&Buffer> {
        if let Some(buffer) = self.0.device.get() {
            return Ok(buffer);
        }
        let buffer = match &self.0.counting {
            Some(Counting { kernel, parameters, .. }) => {
                let job = Job { count: self.len(), filled_length: 0, parameters, interrupt: &false.into() };
                gpu.run(kernel, &job, &[])?.swap_remove(0)
            }
            None => gpu.upload(self.0.host.get().map_or(&[], |column| column))?,
        };
        Ok(self.0.device.get_or_init(|| buffer))
    }

    /// As [`Op::Load`](crate::compile::ir::Op::Load) reads it.
    pub fn word(&self, device: &Device, index: u32) -> Result<u32> {
        let Some(last) = self.len().checked_sub(1) else { return Ok(0) };
        let index = last.min(index as usize);
        if let Some(counting) = &self.0.counting {
            return Ok(counting.first.wrapping_add(index as u32));
        }
        match (self.0.host.get(), self.0.last) {
            (Some(column), _) => Ok(column[index]),
            (None, Some(word)) if index == last => Ok(word),
            _ if last > 0 && self.0.single_reads.fetch_add(1, Relaxed) < MOST_SINGLE_READS => {
                Ok(self.read(device, index, 1)?[0])
            }
            _ => Ok(self.host(device)?[index]),
        }
    }

    /// Gives up its memory if nothing else holds it.
    pub fn into_input(mut self, device: &Device) -> Result<Input> {
        let Some(column) = Arc::get_mut(&mut self.0).and_then(|shared| shared.host.take()) else {
            return Ok(Input::Shared(self.host(device)?.clone()));
        };
        Ok(column.into_unique().map_or_else(Input::Shared, Input::Spent))
    }
}
