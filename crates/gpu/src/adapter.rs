//! Finds the adapters that can run compute shaders, always in the order of preference.

use icetree_data::{Error, ErrorKind, Raise};
use wgpu::{Adapter, AdapterInfo, DeviceType};

/// Which adapters will do.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// Any that is not software.
    Hardware,
    /// A software one too.
    Any,
    /// Any whose name holds this, in whatever letter case. `NAME #2` is the second of those.
    Named(&'a str),
}

impl Wanted<'_> {
    pub(crate) fn adapters(self) -> Vec<Adapter> {
        let mut adapters = adapters();
        match self {
            Self::Hardware => adapters.retain(|adapter| !is_software(&adapter.get_info())),
            Self::Any => {}
            Self::Named(wanted) => {
                let names: Vec<String> = adapters.iter().map(|adapter| describe(&adapter.get_info())).collect();
                return places_named(wanted, &names).into_iter().map(|place| adapters[place].clone()).collect();
            }
        }
        adapters
    }

    pub(crate) fn not_found(self) -> Error {
        let names = adapter_names();
        ErrorKind::Device.because(match self {
            Self::Named(wanted) if !names.is_empty() => {
                format!("no GPU adapter is named `{wanted}`; choose from: {}", names.join("; "))
            }
            _ => "there is no GPU adapter; install a Vulkan, Metal or DX12 driver, or use --device cpu".to_owned(),
        })
    }
}

/// Two cards of one make have the same name, so a number can tell them apart.
fn places_named(wanted: &str, names: &[String]) -> Vec<usize> {
    let numbered = wanted.rsplit_once('#').and_then(|(part, number)| Some((part, number.parse::<usize>().ok()?)));
    let part = numbered.map_or(wanted, |(part, _)| part).trim().to_lowercase();
    let places = (0..names.len()).filter(|&place| names[place].to_lowercase().contains(&part));
    match numbered {
        Some((_, number)) => places.zip(1..).filter(|&(_, own)| own == number).map(|(place, _)| place).collect(),
        None => places.collect(),
    }
}

/// The name of each adapter, the most powerful kind first.
pub fn adapter_names() -> Vec<String> {
    adapters().iter().map(|adapter| describe(&adapter.get_info())).collect()
}

fn adapters() -> Vec<Adapter> {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_adapter_is_named_by_a_part_and_a_number() {
        let names = ["Arc A770 (vulkan)", "Radeon (vulkan)", "Radeon (vulkan)", "Arc A770 (dx12)"].map(String::from);
        assert_eq!(places_named("arc", &names), [0, 3]);
        assert_eq!(places_named("Arc A770 (dx12)", &names), [3]);
        assert_eq!(places_named("radeon #2", &names), [2]);
        assert_eq!(places_named("#2", &names), [1]);
        assert!(places_named("radeon #3", &names).is_empty());
    }
}
