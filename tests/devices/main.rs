//! Tests that reach inside: every instruction set, the GPU under tight limits, and the compiler without its optimiser.

mod cases;
mod corpus;
mod limits;
mod nodes;
mod queries;
mod random_graphs;

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use serde_json::Value as Json;

use super::device::Backend;
use crate::cpu::InstructionSet;
use crate::gpu::{Bounds, Gpu};
use crate::{Device, DeviceKind, Frame, Graph, Program, Result, Scene};

fn gpu(bounds: Bounds) -> Device {
    Device::with(Backend::Gpu(Arc::new(
        Gpu::open(true, Some(bounds)).expect("the tests need a GPU adapter; tests/run installs one"),
    )))
}

static CPU: LazyLock<Device> = LazyLock::new(|| Device::new(DeviceKind::Cpu).unwrap());
/// Held to what WebGPU promises of any adapter.
static GPU: LazyLock<Device> = LazyLock::new(|| {
    let limits = wgpu::Limits::default();
    gpu(Bounds {
        binding_bytes: limits.max_storage_buffer_binding_size,
        storage_buffers: limits.max_storage_buffers_per_shader_stage,
        workgroups: limits.max_compute_workgroups_per_dimension,
    })
});
static TINY_GPU: LazyLock<Device> =
    LazyLock::new(|| gpu(Bounds { binding_bytes: 32 << 10, storage_buffers: 12, workgroups: 8 }));

fn both() -> [Device; 2] {
    [CPU.clone(), GPU.clone()]
}

fn every_device() -> Vec<Device> {
    InstructionSet::available().into_iter().map(|set| Device::with(Backend::Cpu(set))).chain([GPU.clone()]).collect()
}

fn graph(json: &Json) -> Graph {
    Graph::parse("test.json", &json.to_string(), &[]).unwrap_or_else(|error| panic!("{error}"))
}

fn run_frames(program: &mut Program, scene: &Scene, first: i32, last: i32) -> Result<Frame> {
    (first..last).try_fold(program.run(scene, first)?, |frame, _| program.step(frame, scene))
}

fn printed(frame: &Frame, name: &str) -> Result<Json> {
    Ok(serde_json::from_str(&frame.get(name)?.to_json()).unwrap())
}

/// Floats agree within `tolerance`, which is relative above 1; all else is equal.
fn is_close(got: &Json, want: &Json, tolerance: f64) -> bool {
    match (got, want) {
        (Json::Array(got), Json::Array(want)) => {
            got.len() == want.len() && got.iter().zip(want).all(|(g, w)| is_close(g, w, tolerance))
        }
        (Json::Number(got), Json::Number(want)) if got.is_f64() => {
            let (got, want) = (got.as_f64().unwrap(), want.as_f64().unwrap());
            (got - want).abs() <= tolerance * want.abs().max(1.0)
        }
        _ => got == want,
    }
}

/// The entries of each file in a folder of `tests/cases`.
fn entries(folder: &str) -> Vec<(PathBuf, Json)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(folder);
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: PathBuf| {
        let list: Vec<Json> = serde_json::from_str(&std::fs::read_to_string(&path).unwrap())
            .unwrap_or_else(|error| panic!("{path:?}: {error}"));
        list.into_iter().map(move |entry| (path.clone(), entry))
    };
    let entries: Vec<_> = files.flat_map(read).collect();
    assert!(!entries.is_empty());
    entries
}

fn assert_none(failures: &[String]) {
    assert!(failures.is_empty(), "{} failed:\n{}", failures.len(), failures.join("\n"));
}

/// A small seeded generator.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    /// From -1 to 1.
    fn float(&mut self) -> f32 {
        self.below(2_000_001) as f32 / 1e6 - 1.0
    }

    fn point(&mut self) -> [f32; 3] {
        [0; 3].map(|_| self.float())
    }
}
