//! Runs a kernel's text on real adapters, for the tests of this crate.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use icetree_data::Result;
use icetree_ir::text::parse_kernel;

use crate::{Bounds, Buffer, Gpu, Job};

pub static WEBGPU: LazyLock<Gpu> = LazyLock::new(|| open(Bounds::webgpu()));
/// Its pages have 8,192 words and its dispatches 2,048 elements, so small jobs cross both.
pub static TINY: LazyLock<Gpu> =
    LazyLock::new(|| open(Bounds { binding_bytes: 32 << 10, storage_buffers: 12, workgroups: 8 }));

fn open(bounds: Bounds) -> Gpu {
    Gpu::open(crate::Wanted::Any, Some(bounds)).expect("the tests need a GPU adapter; tests/run installs one")
}

pub fn gpus() -> [&'static Gpu; 2] {
    [&WEBGPU, &TINY]
}

/// What a kernel is run on.
#[derive(Default)]
pub struct Case<'a> {
    pub count: usize,
    pub fill_lengths: &'a [usize],
    pub parameters: &'a [u32],
    pub columns: &'a [&'a [u32]],
}

impl Case<'_> {
    /// This many elements, and nothing else.
    pub fn of(count: usize) -> Self {
        Self { count, ..Self::default() }
    }

    /// The words of each result.
    pub fn run(&self, gpu: &Gpu, text: &str) -> Result<Vec<Vec<u32>>> {
        let Self { count, fill_lengths, parameters, columns } = *self;
        let kernel = Arc::new(parse_kernel(text)?);
        let buffers: Vec<Buffer> = columns.iter().map(|words| gpu.upload(words)).collect::<Result<_>>()?;
        let interrupt = AtomicBool::new(false);
        let job = Job::new(count, fill_lengths, parameters, &interrupt);
        let results = gpu.run(&kernel, &job, &Vec::from_iter(&buffers))?;
        results.iter().map(|result| gpu.read(result, 0, result.len())).collect()
    }
}
