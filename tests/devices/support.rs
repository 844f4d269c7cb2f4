//! Devices, graphs and comparisons that the tests share. They use the inner crates, which can hold a device back.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use icetree_data::{Result, Scene};
use icetree_gpu::Bounds;
use icetree_graph::library::files_in;
use icetree_graph::{BuiltInCompound, BuiltIns, Graph};
use icetree_runtime::{Device, Frame, Program};
use serde_json::Value as Json;

pub static CPU: LazyLock<Device> = LazyLock::new(|| Device::all_for_tests().remove(0));
/// Held to what WebGPU promises of any adapter.
pub static GPU: LazyLock<Device> = LazyLock::new(|| Device::all_for_tests().pop().unwrap());
pub static TINY_GPU: LazyLock<Device> = LazyLock::new(|| {
    Device::bounded_gpu(Bounds { binding_bytes: 32 << 10, storage_buffers: 12, workgroups: 8 }).unwrap()
});

pub fn both() -> [Device; 2] {
    [CPU.clone(), GPU.clone()]
}

pub fn built_ins() -> BuiltIns {
    static COMPOUNDS: &[BuiltInCompound] = include!(concat!(env!("OUT_DIR"), "/compounds.rs"));
    BuiltIns { signatures: &icetree_nodes::table().signatures, compounds: COMPOUNDS }
}

pub fn parse(name: &str, text: &str) -> Result<Graph> {
    Graph::parse(name, text, &[], built_ins())
}

pub fn graph(json: &Json) -> Graph {
    parse("test.json", &json.to_string()).unwrap_or_else(|error| panic!("{error}"))
}

pub fn program(graph: &Graph, device: &Device) -> Program {
    let mut program = Program::new(graph, icetree_nodes::table(), device);
    program.set_cache_reader(icetree_formats::read_frame);
    program
}

pub fn run_frames(program: &mut Program, scene: &Scene, first: i32, last: i32) -> Result<Frame> {
    (first..last).try_fold(program.run(scene, first)?, |frame, _| program.step(frame, scene))
}

pub fn printed(frame: &Frame, name: &str) -> Result<Json> {
    Ok(serde_json::from_str(&frame.get(name)?.to_json()).unwrap())
}

/// Floats agree within `tolerance`, which is relative above 1; all else is equal.
pub fn is_close(got: &Json, want: &Json, tolerance: f64) -> bool {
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

/// The entries of each file in a folder of `tests/cases`, and in its subfolders.
pub fn entries(folder: &str) -> Vec<(PathBuf, Json)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(folder);
    let files = files_in(&folder, true);
    let read = |path: PathBuf| {
        let list: Vec<Json> = serde_json::from_str(&std::fs::read_to_string(&path).unwrap())
            .unwrap_or_else(|error| panic!("{path:?}: {error}"));
        list.into_iter().map(move |entry| (path.clone(), entry))
    };
    let entries: Vec<_> = files.flat_map(read).collect();
    assert!(!entries.is_empty());
    entries
}

pub fn assert_none(failures: &[String]) {
    assert!(failures.is_empty(), "{} failed:\n{}", failures.len(), failures.join("\n"));
}

/// A small seeded generator.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    /// From -1 to 1.
    pub fn float(&mut self) -> f32 {
        self.below(2_000_001) as f32 / 1e6 - 1.0
    }

    pub fn point(&mut self) -> [f32; 3] {
        [0; 3].map(|_| self.float())
    }
}
