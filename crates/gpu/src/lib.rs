//! The GPU back end: the only code that knows wgpu and WGSL.

mod buffers;
mod collectives;
mod dispatch;
mod queue;
pub(crate) mod wgsl;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

pub(crate) use buffers::Buffer;
pub(crate) use dispatch::Job;

use crate::compile::plan::Kernel;
use crate::{Error, Result};

/// Bounds to hold a device to, below the adapter's own.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bounds {
    pub binding_bytes: u64,
    pub storage_buffers: u32,
    pub workgroups: u32,
}

struct Pipeline {
    pipeline: wgpu::ComputePipeline,
    layout: wgpu::BindGroupLayout,
    saved_words: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum PipelineKey {
    Kernel(Arc<Kernel>, wgsl::Layout),
    /// A file of `shaders/`, and the expression that combines two words.
    Collective(&'static str, &'static str),
}

pub(crate) struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    info: wgpu::AdapterInfo,
    /// The most words in one buffer: a power of two that can be bound whole. Longer columns have several.
    page_words: usize,
    /// The most elements in one dispatch: a power of two.
    dispatch_elements: usize,
    storage_buffers: usize,
    /// A software adapter divides exactly. One with reduced limits stands in for hardware.
    corrects_division: bool,
    pipelines: Mutex<FxHashMap<PipelineKey, Arc<Pipeline>>>,
    recording: Mutex<queue::Recording>,
    spare: Arc<Mutex<Vec<wgpu::Buffer>>>,
    fault: Arc<Mutex<Option<String>>>,
    /// Time spent in the driver's compiler.
    compile_time: Mutex<Duration>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Every adapter that can run compute shaders, the most powerful kind first.
fn adapters() -> Vec<wgpu::Adapter> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    adapters
        .retain(|adapter| adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS));
    adapters.sort_by_key(|adapter| {
        use wgpu::DeviceType::*;
        let info = adapter.get_info();
        // Without DXC, DX12 falls back on a shader compiler that is a hundred times slower.
        (
            [DiscreteGpu, IntegratedGpu, VirtualGpu, Other, Cpu].iter().position(|&kind| kind == info.device_type),
            info.backend == wgpu::Backend::Dx12,
        )
    });
    adapters
}

fn describe(info: &wgpu::AdapterInfo) -> String {
    format!(
        "{} ({}{})",
        info.name,
        info.backend,
        if info.device_type == wgpu::DeviceType::Cpu { ", software" } else { "" }
    )
}

pub(crate) fn adapter_names() -> Vec<String> {
    adapters().iter().map(|adapter| describe(&adapter.get_info())).collect()
}

impl Gpu {
    /// The first adapter that opens. Where none does, the error is the first one's.
    pub fn open(software_too: bool, bounds: Option<Bounds>) -> Result<Self> {
        let mut first_error = None;
        for adapter in adapters() {
            if software_too || adapter.get_info().device_type != wgpu::DeviceType::Cpu {
                match Self::on(&adapter, bounds) {
                    Ok(gpu) => return Ok(gpu),
                    Err(error) => _ = first_error.get_or_insert(error),
                }
            }
        }
        let advice = "there is no GPU adapter; install a Vulkan, Metal or DX12 driver, or use --device cpu";
        Err(first_error.unwrap_or_else(|| Error::new(advice)))
    }

    fn on(adapter: &wgpu::Adapter, bounds: Option<Bounds>) -> Result<Self> {
        let mut limits = adapter.limits();
        if let Some(bounds) = bounds {
            limits.max_storage_buffer_binding_size = limits.max_storage_buffer_binding_size.min(bounds.binding_bytes);
            limits.max_storage_buffers_per_shader_stage =
                limits.max_storage_buffers_per_shader_stage.min(bounds.storage_buffers);
            limits.max_compute_workgroups_per_dimension =
                limits.max_compute_workgroups_per_dimension.min(bounds.workgroups);
        }
        let required_features = adapter.features() & wgpu::Features::TIMESTAMP_QUERY;
        let descriptor =
            wgpu::DeviceDescriptor { required_limits: limits.clone(), required_features, ..Default::default() };
        let info = adapter.get_info();
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|cause| Error::in_file(describe(&info), cause))?;
        let fault = Arc::new(Mutex::new(None));
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            let is_memory = matches!(error, wgpu::Error::OutOfMemory { .. });
            lock(&on_error).get_or_insert(if is_memory { "it is out of memory".to_owned() } else { error.to_string() });
        }));
        device
            .set_device_lost_callback(move |_, cause| *lock(&on_loss) = Some(format!("the device was lost. {cause}")));
        let page_words = 1 << (limits.max_storage_buffer_binding_size.min(limits.max_buffer_size) / 4).ilog2().min(28);
        let dispatch_elements = (1
            << (limits.max_compute_workgroups_per_dimension as usize * wgsl::WORKGROUP).ilog2().min(22))
        .min(page_words);
        // Metal takes one binding for itself.
        let storage_buffers = (limits.max_storage_buffers_per_shader_stage as usize).min(64) - 1;
        let (pipelines, recording, spare, compile_time) = Default::default();
        Ok(Self {
            device,
            queue,
            corrects_division: info.device_type != wgpu::DeviceType::Cpu || bounds.is_some(),
            info,
            page_words,
            dispatch_elements,
            storage_buffers,
            pipelines,
            recording,
            spare,
            fault,
            compile_time,
        })
    }

    pub fn name(&self) -> String {
        describe(&self.info)
    }

    fn is_software(&self) -> bool {
        self.info.device_type == wgpu::DeviceType::Cpu
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::in_file(self.name(), cause)
    }

    /// Reports what wgpu has complained of since the last check.
    fn check(&self) -> Result<()> {
        lock(&self.fault).take().map_or(Ok(()), |cause| Err(self.error(cause)))
    }

    pub fn compile_time(&self) -> Duration {
        *lock(&self.compile_time)
    }

    fn pipeline(&self, key: PipelineKey, write: impl FnOnce() -> wgsl::Shader) -> Result<Arc<Pipeline>> {
        if let Some(cached) = lock(&self.pipelines).get(&key) {
            return Ok(cached.clone());
        }
        let (started, shader) = (Instant::now(), write());
        let kinds = shader.writes.iter().map(|&written| wgpu::BufferBindingType::Storage { read_only: !written });
        let entry = |(binding, ty): (usize, wgpu::BufferBindingType)| wgpu::BindGroupLayoutEntry {
            binding: binding as u32,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            count: None,
        };
        let entries: Vec<_> =
            [wgpu::BufferBindingType::Uniform].into_iter().chain(kinds).enumerate().map(entry).collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let descriptor =
            wgpu::PipelineLayoutDescriptor { label: None, bind_group_layouts: &[Some(&layout)], immediate_size: 0 };
        let source = wgpu::ShaderSource::Wgsl(shader.source.into());
        let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: Some(&self.device.create_pipeline_layout(&descriptor)),
            module: &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: Some("main"),
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        });
        self.check()?;
        *lock(&self.compile_time) += started.elapsed();
        let pipeline = Arc::new(Pipeline { pipeline, layout, saved_words: shader.saved_words });
        lock(&self.pipelines).insert(key, pipeline.clone());
        Ok(pipeline)
    }
}
