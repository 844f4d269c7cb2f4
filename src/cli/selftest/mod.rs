//! `icetree selftest`: the project's own cases on the user's adapter, held to what their CPU gives.

mod cases;
mod compare;

use std::env::consts::{ARCH, OS};

use clap::Args;
use icetree::{Device, DeviceKind, Program, Scene};

use self::cases::Group;
use crate::bench::timing::WarmProgram;
use crate::bench::workloads::{SUITE, Workload};
use crate::options::open_device;
use crate::{Outcome, terminal};

/// A broken driver fails hundreds of cases, and the report should still be one to paste.
const MOST_FAILURES_SHOWN: usize = 30;

/// Test a GPU against the CPU, time both, and print a report to paste
#[derive(Args)]
#[command(after_help = "Example:\n  icetree selftest --adapter radeon > report.md")]
pub struct Selftest {
    /// The GPU to test, by a part of the name that `icetree devices` gives; by default the first
    #[arg(long, value_name = "NAME")]
    adapter: Option<String>,
    /// The size at which to time the built-in workloads; the costly ones take a fraction
    #[arg(long, value_name = "N", default_value = "1000000", value_parser = clap::value_parser!(u32).range(16..))]
    points: u32,
    /// Run the tests and time nothing
    #[arg(long)]
    no_speeds: bool,
}

/// The reference, and the device under test.
struct Pair {
    cpu: Device,
    gpu: Device,
}

impl Selftest {
    pub fn run(&self) -> Outcome {
        let gpu = open_device(DeviceKind::Gpu, self.adapter.as_deref())?;
        let pair = Pair { cpu: Device::new(DeviceKind::Cpu)?, gpu };
        terminal::print(format!("icetree {} on {OS} {ARCH}\n\n", env!("CARGO_PKG_VERSION")))?;
        terminal::print(format!("- {}\n- {}\n", pair.gpu.name(), pair.cpu.name()))?;

        let mut failures = Vec::new();
        terminal::print("\n| cases of | run | as on the CPU |\n|---|--:|--:|\n")?;
        for group in cases::all()? {
            failures.extend(test_group(&group, &pair)?);
        }
        if !self.no_speeds {
            terminal::print("\n| workload | points | CPU, ms | GPU, ms | GPU's gain |\n|---|--:|--:|--:|--:|\n")?;
            for workload in &SUITE {
                failures.extend(self.time_workload(workload, &pair)?);
            }
        }
        conclude(&failures)
    }

    /// Prints its row, or gives the failure.
    fn time_workload(&self, workload: &Workload, pair: &Pair) -> Outcome<Option<String>> {
        let points = workload.points_at(self.points);
        let on_cpu = time(workload, points, &pair.cpu)?;
        match time(workload, points, &pair.gpu) {
            Ok(on_gpu) => {
                let gain = on_cpu / on_gpu;
                terminal::print(format!("| {} | {points} | {on_cpu:.2} | {on_gpu:.2} | {gain:.2} |\n", workload.name))?;
                Ok(None)
            }
            Err(error) => Ok(Some(format!("workload {}: {}", workload.name, compare::first_line(&error)))),
        }
    }
}

/// Prints its row, and gives the failures.
fn test_group(group: &Group, pair: &Pair) -> Outcome<Vec<String>> {
    let bar = terminal::bar(group.cases.len() as u64, "{msg} {wide_bar} {eta}").with_message(group.name);
    let mut failures = Vec::new();
    for case in &group.cases {
        let difference = compare::difference(&case.run(&pair.gpu), &case.run(&pair.cpu), case.tolerance);
        failures.extend(difference.map(|difference| format!("{}: {difference}", case.title)));
        bar.inc(1);
    }
    bar.finish_and_clear();
    let count = group.cases.len();
    terminal::print(format!("| {} | {count} | {} |\n", group.name, count - failures.len()))?;
    Ok(failures)
}

fn time(workload: &Workload, points: u32, device: &Device) -> Outcome<f64> {
    let graph = workload.graph()?;
    let mut program = Program::new(&graph, device);
    for (name, value) in workload.settings(points) {
        program.set_input_text(&name, &value)?;
    }
    WarmProgram::new(&graph, program, &Scene::new(), 1)?.evaluate_time()
}

fn conclude(failures: &[String]) -> Outcome {
    if failures.is_empty() {
        return terminal::print("\nThe GPU agrees with the CPU in every case.\n");
    }
    terminal::print("\nFailures:\n\n")?;
    for failure in failures.iter().take(MOST_FAILURES_SHOWN) {
        terminal::print(format!("- {failure}\n"))?;
    }
    Err(format!("the GPU failed {} of the tests; --device cpu does not depend on it", failures.len()).into())
}
