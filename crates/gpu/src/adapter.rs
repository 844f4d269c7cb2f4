//! Finds the adapters that can run compute shaders, always in the order of preference.

use wgpu::{Adapter, AdapterInfo, DeviceType};

/// The name of each adapter, the most powerful kind first.
pub fn adapter_names() -> Vec<String> {
    adapters().iter().map(|adapter| describe(&adapter.get_info())).collect()
}

pub(crate) fn adapters() -> Vec<Adapter> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    adapters.retain(can_compute);
    adapters.sort_by_key(|adapter| {
        let info = adapter.get_info();
        // Without DXC, DX12 falls back on a shader compiler that is a hundred times slower.
        (rank(info.device_type), info.backend == wgpu::Backend::Dx12)
    });
    adapters
}

pub(crate) fn is_software(info: &AdapterInfo) -> bool {
    info.device_type == DeviceType::Cpu
}

pub(crate) fn describe(info: &AdapterInfo) -> String {
    let note = if is_software(info) { ", software" } else { "" };
    format!("{} ({}{note})", info.name, info.backend)
}

fn can_compute(adapter: &Adapter) -> bool {
    adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
}

fn rank(device_type: DeviceType) -> u8 {
    match device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu => 2,
        DeviceType::Other => 3,
        DeviceType::Cpu => 4,
    }
}
