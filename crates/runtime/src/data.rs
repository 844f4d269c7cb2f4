//! A column that is on the host, on the device or on both, and moves only when it is needed on the other.
//!
//! Its words never change while anything else holds it, so its id stands for its contents.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use icetree_cpu::{Input, Pool};
use icetree_data::memory::{MAX_ITEMS, too_many_items};
use icetree_data::{Column, ErrorKind, Raise, Result};
use icetree_gpu::{Buffer, Gpu, Job, Portion};
use icetree_ir::Kernel;

use crate::device::Device;

/// After this many single words, reading the whole column back is likely the cheaper way.
const MOST_SINGLE_READS: usize = 4;

/// Cloning copies no words.
#[derive(Clone)]
pub(crate) struct Data(Arc<Shared>);

#[derive(Default)]
struct Shared {
    /// No other column ever has it.
    id: u64,
    length: usize,
    host: OnceLock<Column>,
    device: OnceLock<Buffer>,
    /// Words that have been read from the device, by their index.
    single_words: Mutex<Vec<(usize, u32)>>,
    /// Where its memory goes when it is dropped.
    pool: Option<Arc<Pool>>,
    counting: Option<Counting>,
}

/// Consecutive integers, which take no memory until something reads them.
pub(crate) struct Counting {
    pub first: u32,
    /// Writes them on a GPU.
    pub kernel: Arc<Kernel>,
    pub parameters: Vec<u32>,
}

impl Shared {
    fn new(length: usize) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let mut shared = Self::default();
        shared.id = NEXT_ID.fetch_add(1, Relaxed);
        shared.length = length;
        shared
    }

    fn on_host(column: Column) -> Self {
        let mut shared = Self::new(column.len());
        shared.host = column.into();
        shared
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        if let Some(pool) = &self.pool
            && let Some(Ok(words)) = self.host.take().map(Column::into_unique)
        {
            pool.give(words);
        }
    }
}

impl Data {
    pub fn on_host(column: impl Into<Column>) -> Self {
        Self(Arc::new(Shared::on_host(column.into())))
    }

    /// On the host, in memory that goes back to the device's pool.
    pub fn pooled(column: impl Into<Column>, device: &Device) -> Self {
        let mut shared = Shared::on_host(column.into());
        shared.pool = Some(device.pool.clone());
        Self(Arc::new(shared))
    }

    pub fn on_device(buffer: Buffer) -> Self {
        let mut shared = Shared::new(buffer.len());
        shared.device = buffer.into();
        Self(Arc::new(shared))
    }

    pub fn counting(counting: Counting, length: usize, device: &Device) -> Self {
        let mut shared = Shared::new(length);
        shared.counting = Some(counting);
        shared.pool = Some(device.pool.clone());
        Self(Arc::new(shared))
    }

    /// Equal ids mean equal contents.
    pub fn id(&self) -> u64 {
        self.0.id
    }

    pub fn len(&self) -> usize {
        self.0.length
    }

    /// Whether [`Data::buffer`] would copy it from the host.
    pub fn needs_upload(&self) -> bool {
        self.0.device.get().is_none() && self.0.counting.is_none()
    }

    /// Whether [`Data::host`] can do without the device.
    pub fn is_on_host(&self) -> bool {
        self.0.host.get().is_some() || self.0.counting.is_some()
    }

    /// The first words of a column on the device, in the same memory.
    pub fn shortened(&self, length: usize) -> Self {
        self.0.device.get().map_or_else(|| self.clone(), |buffer| Self::on_device(buffer.shortened(length)))
    }

    /// Its words, read back from the device if they have not been yet.
    pub fn host(&self, device: &Device) -> Result<&Column> {
        if let Some(column) = self.0.host.get() {
            return Ok(column);
        }
        let words = match &self.0.counting {
            Some(counting) => icetree_cpu::count_from(counting.first, self.len(), &device.pool)?,
            None => self.read_back(device, 0, self.len())?,
        };
        Ok(self.0.host.get_or_init(|| words.into()))
    }

    /// Its buffer, uploaded if it has not been yet.
    pub fn buffer(&self, gpu: &Gpu) -> Result<&Buffer> {
        if let Some(buffer) = self.0.device.get() {
            return Ok(buffer);
        }
        let buffer = match &self.0.counting {
            Some(Counting { kernel, parameters, .. }) => {
                gpu.run(kernel, &Job::new(self.len(), &[], parameters, &AtomicBool::new(false)), &[])?.swap_remove(0)
            }
            None => gpu.upload(self.0.host.get().map_or(&[], |column| column))?,
        };
        Ok(self.0.device.get_or_init(|| buffer))
    }

    /// The word at an index, which is held to the last. An empty column gives 0.
    pub fn word(&self, device: &Device, index: u32) -> Result<u32> {
        if let Some(word) = self.known_word(index) {
            return Ok(word);
        }
        let index = (index as usize).min(self.len() - 1);
        if self.is_read_often() {
            return Ok(self.host(device)?[index]);
        }
        let word = self.read_back(device, index, 1)?[0];
        self.remember(index, word);
        Ok(word)
    }

    /// [`Data::word`], unless that needs the device.
    pub fn known_word(&self, index: u32) -> Option<u32> {
        let Some(last_index) = self.len().checked_sub(1) else { return Some(0) };
        let index = last_index.min(index as usize);
        if let Some(counting) = &self.0.counting {
            return Some(counting.first.wrapping_add(index as u32));
        }
        match self.0.host.get() {
            Some(column) => Some(column[index]),
            None => self.single_words().iter().find(|&&(own, _)| own == index).map(|&(_, word)| word),
        }
    }

    /// Takes note of a word that has been read from the device.
    pub fn remember(&self, index: usize, word: u32) {
        let mut words = self.single_words();
        if words.len() < MOST_SINGLE_READS && !words.contains(&(index, word)) {
            words.push((index, word));
        }
    }

    /// Whether it is time to read it back whole.
    pub fn is_read_often(&self) -> bool {
        self.single_words().len() >= MOST_SINGLE_READS
    }

    fn single_words(&self) -> MutexGuard<'_, Vec<(usize, u32)>> {
        self.0.single_words.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A column with the words of `other` after its own.
    pub fn followed_by(self, other: Self, device: &Device) -> Result<Self> {
        let length = self.len() + other.len();
        if length > MAX_ITEMS {
            return Err(too_many_items(Some(length as u64)));
        }
        if self.len() == 0 {
            return Ok(other);
        }
        if other.len() == 0 {
            return Ok(self);
        }
        if let Some(gpu) = device.gpu() {
            let joined = gpu.concatenate(&[self.buffer(gpu)?, other.buffer(gpu)?])?;
            return Ok(Self::on_device(joined));
        }
        let joined = icetree_cpu::concatenate(self.host(device)?, other.host(device)?, &device.pool)?;
        Ok(Self::pooled(joined, device))
    }

    /// As the CPU's kernels take it. It gives up its memory if nothing else holds it.
    pub fn into_input(mut self, device: &Device) -> Result<Input> {
        match Arc::get_mut(&mut self.0).and_then(|shared| shared.host.take()) {
            Some(column) => Ok(column.into_unique().map_or_else(Input::Shared, Input::Spent)),
            None => Ok(Input::Shared(self.host(device)?.clone())),
        }
    }

    fn read_back(&self, device: &Device, start: usize, length: usize) -> Result<Vec<u32>> {
        match device.gpu().zip(self.0.device.get()) {
            Some((gpu, buffer)) => gpu.read(buffer, start, length),
            None => Err(ErrorKind::Device.because("this frame was made on another device")),
        }
    }
}

/// Brings columns to the host in one wait, and gives the words of the further portions.
pub(crate) fn read_together<'a>(
    device: &Device,
    columns: impl IntoIterator<Item = &'a Data>,
    further: &[Portion],
) -> Result<Vec<Vec<u32>>> {
    let Some(gpu) = device.gpu() else { return Ok(Vec::new()) };
    let mut missing: Vec<&Data> = columns.into_iter().filter(|column| !column.is_on_host()).collect();
    missing.sort_by_key(|column| column.id());
    missing.dedup_by_key(|column| column.id());
    let mut portions = further.to_vec();
    for column in &missing {
        portions.push(Portion::whole(column.buffer(gpu)?));
    }
    let mut read = gpu.read_all(&portions)?;
    for (column, words) in missing.iter().zip(read.drain(further.len()..)) {
        column.0.host.get_or_init(|| words.into());
    }
    Ok(read)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_joined_column_is_read_by_the_word_or_whole() {
        for device in Device::all_for_tests() {
            let joined = Data::on_host(vec![1u32, 2]).followed_by(Data::on_host(vec![3u32]), &device).unwrap();
            let words = [0, 1, 2, 3, u32::MAX, 0].map(|index| joined.word(&device, index).unwrap());
            assert_eq!(words, [1, 2, 3, 3, 3, 1]);
            assert_eq!(joined.host(&device).unwrap()[..], [1, 2, 3]);
        }
    }

    #[test]
    fn only_the_last_holder_gives_up_the_memory() {
        let device = &Device::all_for_tests()[0];
        let data = Data::on_host(vec![7u32]);
        assert!(matches!(data.clone().into_input(device), Ok(Input::Shared(_))));
        assert!(matches!(data.into_input(device), Ok(Input::Spent(_))));
    }
}
