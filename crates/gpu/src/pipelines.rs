//! Compiled shaders. The driver's compiler is slow, so each is kept for as long as the device is open.

use std::fs;
use std::hash::BuildHasher;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use icetree_data::{ErrorKind, Raise, Result};
use icetree_ir::Kernel;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::device::Device;
use crate::layout::{Layout, Usage};
use crate::lock::lock;
use crate::wgsl::Shader;

/// Names a folder that gets each shader before the driver does.
const FOLDER_VARIABLE: &str = "ICETREE_SHADERS";

pub struct Pipeline {
    pub compiled: wgpu::ComputePipeline,
    pub bindings: wgpu::BindGroupLayout,
    /// The words of state that each element saves, in a resumable kernel.
    pub saved_words: usize,
}

/// All that a shader's text depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    Kernel(Arc<Kernel>, Layout),
    /// With the expression that combines two words.
    Reduce(&'static str),
    Scan,
    Extent,
}

#[derive(Default)]
pub struct Pipelines {
    cache: Mutex<FxHashMap<Key, Arc<Pipeline>>>,
    compile_time: Mutex<Duration>,
}

impl Pipelines {
    /// Writes and compiles the shader, unless that has been done.
    pub fn get(&self, device: &Device, key: Key, write: impl FnOnce() -> Result<Shader>) -> Result<Arc<Pipeline>> {
        if let Some(cached) = lock(&self.cache).get(&key) {
            return Ok(cached.clone());
        }
        let started = Instant::now();
        let shader = write()?;
        if let Some(folder) = std::env::var_os(FOLDER_VARIABLE) {
            save(Path::new(&folder), &shader.source)?;
        }
        let pipeline = Arc::new(compile(&device.handle, shader));
        device.check()?;
        *lock(&self.compile_time) += started.elapsed();
        lock(&self.cache).insert(key, pipeline.clone());
        Ok(pipeline)
    }

    pub fn compile_time(&self) -> Duration {
        *lock(&self.compile_time)
    }
}

/// The file is named after its text, so each shader is kept once.
fn save(folder: &Path, source: &str) -> Result<()> {
    let path = folder.join(format!("{:016x}.wgsl", FxBuildHasher.hash_one(source)));
    fs::create_dir_all(folder)
        .and_then(|()| fs::write(&path, source))
        .map_err(|cause| ErrorKind::Io.in_file(path.display(), cause))
}

fn compile(device: &wgpu::Device, shader: Shader) -> Pipeline {
    let mut entries = vec![layout_entry(0, wgpu::BufferBindingType::Uniform)];
    for (binding, &usage) in (1..).zip(&shader.storage) {
        entries.push(layout_entry(binding, wgpu::BufferBindingType::Storage { read_only: usage == Usage::Read }));
    }
    let bindings = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label: None,
        bind_group_layouts: &[Some(&bindings)],
        immediate_size: 0,
    });
    let source = wgpu::ShaderSource::Wgsl(shader.source.into());
    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let compilation_options =
        wgpu::PipelineCompilationOptions { zero_initialize_workgroup_memory: false, ..Default::default() };
    let compiled = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: Some(&layout),
        module: &module,
        entry_point: Some("main"),
        compilation_options,
        cache: None,
    });
    Pipeline { compiled, bindings, saved_words: shader.saved_words }
}

fn layout_entry(binding: u32, ty: wgpu::BufferBindingType) -> wgpu::BindGroupLayoutEntry {
    wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
        count: None,
    }
}
