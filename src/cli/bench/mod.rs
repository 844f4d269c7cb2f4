//! `icetree bench`.

pub mod timing;
pub mod workloads;

use std::env::consts::{ARCH, OS};
use std::path::{Path, PathBuf};

use clap::Args;
use icetree::{Device, DeviceKind};
use serde_json::{Value, json};

use self::timing::measure;
use self::workloads::{SUITE, Workload};
use crate::options::{Options, load_graph, load_quietly, open_device};
use crate::{Outcome, terminal};

const TABLE_HEAD: &str = "| workload | points | passes | compile | upload | evaluate | by GPU clock | readback |
|---|--:|--:|--:|--:|--:|--:|--:|";
const TABLE_TIMES: [&str; 5] = ["compile_ms", "upload_ms", "evaluate_ms", "gpu_timestamps_ms", "readback_ms"];

/// Time a graph, or without one the built-in suite
#[derive(Args)]
#[command(
    after_help = "Examples:\n  icetree bench example:twist -i bunny.obj --json\n  icetree bench --points 10000,1000000"
)]
pub struct Bench {
    /// A JSON graph, an .xsicompound, or example:NAME
    graph: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// The sizes at which to run the built-in suite; its costly workloads take a fraction
    #[arg(long, value_name = "N,…", value_delimiter = ',', default_value = "1000000", conflicts_with = "graph")]
    points: Vec<u32>,
    #[command(flatten)]
    options: Options,
}

impl Bench {
    pub fn run(&self) -> Outcome {
        match &self.graph {
            Some(path) => self.time_graph(path),
            None => self.time_suite(),
        }
    }

    fn time_graph(&self, path: &Path) -> Outcome {
        let options = &self.options;
        load_graph(path, &options.compounds)?;
        let device = options.device()?;
        let report = measure(&|| options.adapted(&load_quietly(path, &options.compounds)?), options, &device)?;
        terminal::warn_of_fallbacks(&device);
        if self.json {
            return terminal::print(format!("{report:#}\n"));
        }
        for (key, value) in report.as_object().into_iter().flatten() {
            let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            terminal::print(format!("{:<19}{text}\n", key.replace('_', " ")))?;
        }
        Ok(())
    }

    fn time_suite(&self) -> Outcome {
        let devices = self.suite_devices()?;
        self.show(format!("icetree {} on {OS} {ARCH}; medians in milliseconds\n", env!("CARGO_PKG_VERSION")))?;
        let mut reports = Vec::new();
        for device in &devices {
            self.show(format!("\n{}\n\n{TABLE_HEAD}\n", device.name()))?;
            for &size in &self.points {
                for workload in &SUITE {
                    reports.push(self.time_workload(workload, size, device)?);
                }
            }
        }
        if self.json { terminal::print(format!("{:#}\n", json!(reports))) } else { Ok(()) }
    }

    /// With `--device auto`, the CPU and an adapter, if there is one.
    fn suite_devices(&self) -> Outcome<Vec<Device>> {
        if self.options.device.parse::<DeviceKind>()? != DeviceKind::Auto {
            return Ok(vec![self.options.device()?]);
        }
        let adapter = self.options.adapter.as_deref();
        let cpu = Device::new(DeviceKind::Cpu)?;
        match open_device(DeviceKind::Gpu, adapter) {
            Ok(gpu) => Ok(vec![cpu, gpu]),
            Err(error) if adapter.is_some() => Err(error.into()),
            Err(_) => Ok(vec![cpu]),
        }
    }

    fn time_workload(&self, workload: &Workload, size: u32, device: &Device) -> Outcome<Value> {
        let points = workload.points_at(size);
        let options = Options { settings: workload.settings(points), ..self.options.clone() };
        let mut report = measure(&|| workload.graph(), &options, device)?;
        let cells = TABLE_TIMES.map(|key| report[key].as_f64().map_or(String::new(), |time| format!("{time:.2}")));
        self.show(format!("| {} | {points} | {} | {} |\n", workload.name, report["passes"], cells.join(" | ")))?;
        report["workload"] = workload.name.into();
        report["points"] = points.into();
        Ok(report)
    }

    /// The table is printed a row at a time, unless JSON is wanted.
    fn show(&self, text: String) -> Outcome {
        if self.json { Ok(()) } else { terminal::print(text) }
    }
}
