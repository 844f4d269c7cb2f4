//! `icetree bench`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use icetree::{Device, DeviceKind, Frame, Graph};
use serde_json::{Value, json};

use crate::Outcome;
use crate::options::{Options, load_graph, load_quietly};
use crate::terminal::{self, milliseconds};

macro_rules! workloads {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../benches/workloads/", $name, ".json")))),*] };
}
const SUITE: [(&str, &str); 15] = workloads![
    "cylinder",
    "step",
    "waves",
    "neighbours",
    "valence",
    "arrays",
    "sort",
    "raycast",
    "emitter",
    "relax",
    "cloth",
    "flock",
    "shrinkwrap",
    "strands",
    "nearest"
];

/// Each median is of at least the fewest runs, and of more while time and the most allow.
const FEWEST_RUNS: usize = 3;
const MOST_RUNS: usize = 31;
const TIME_PER_MEDIAN: Duration = Duration::from_millis(700);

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

/// The points that a workload gets at a size of the suite: fewer where each point takes much work.
fn scaled(workload: &str, points: u32) -> u32 {
    const FEWEST_POINTS: u32 = 16;
    let divisor = match workload {
        "relax" | "cloth" => 10,
        "flock" | "shrinkwrap" | "nearest" => 50,
        "strands" => 500,
        _ => return points,
    };
    (points / divisor).max(FEWEST_POINTS)
}

/// The inputs that give a workload that many points.
fn sizes(workload: &str, points: f64) -> Vec<(&'static str, f64)> {
    match workload {
        "cylinder" => vec![("Around", points.sqrt().round()), ("Rows", points.sqrt().round())],
        // The radius shrinks with the spacing, so that each point keeps its twenty neighbours.
        "neighbours" => vec![("Points", points), ("Radius", 0.0424 * (500_000.0 / points.max(1.0)).cbrt())],
        _ => vec![("Points", points)],
    }
}

fn median(mut times: Vec<Duration>) -> f64 {
    times.sort_unstable();
    times.get(times.len() / 2).map_or(0.0, |&time| (milliseconds(time) * 1e4).round() / 1e4)
}

fn repeated<T>(mut run: impl FnMut() -> Outcome<T>) -> Outcome<Vec<T>> {
    let (started, mut results) = (Instant::now(), Vec::new());
    while results.len() < FEWEST_RUNS || results.len() < MOST_RUNS && started.elapsed() < TIME_PER_MEDIAN {
        results.push(run()?);
    }
    Ok(results)
}

fn read_back(frame: &Frame) -> Outcome<Duration> {
    let started = Instant::now();
    [frame.output_names(), frame.set_names()].concat().iter().try_for_each(|name| frame.get(name).map(drop))?;
    Ok(started.elapsed())
}

fn measure(load: &dyn Fn() -> icetree::Result<Graph>, options: &Options, device: &Device) -> Outcome<Value> {
    let (scene, number) = (options.scene(&mut options.files(), options.frames.first, None)?, options.frames.first);
    // From the graph's text to a result on the host, with a new program each time. The first also waits for the driver.
    let cold = repeated(|| {
        let started = Instant::now();
        let graph = load()?;
        let (loading, mut program) = (started.elapsed(), options.program(&graph, device)?);
        let mut frame = program.run(&scene, number)?;
        let (compile, mut upload) = (loading + frame.timings().compile, frame.timings().upload);
        if graph.simulates() {
            frame = program.step(frame, &scene)?;
            upload += frame.timings().upload;
        }
        Ok([compile, upload, read_back(&frame)?, started.elapsed()])
    })?;
    let graph = load()?;
    let mut program = options.program(&graph, device)?;
    let mut latest = Some(program.run(&scene, number)?);
    let mut advance = |program: &mut icetree::Program| -> Outcome<icetree::Timings> {
        let frame = match latest.take().filter(|_| graph.simulates()) {
            Some(previous) => program.step(previous, &scene)?,
            None => program.run(&scene, number)?,
        };
        Ok(latest.insert(frame).timings().clone())
    };
    let passes = advance(&mut program)?.passes;
    let evaluate = repeated(|| Ok(advance(&mut program)?.evaluate))?;
    let column = |at: usize| median(cold.iter().map(|times| times[at]).collect());
    let mut report = json!({
        "device": device.name(), "passes": passes, "compile_ms": column(0), "upload_ms": column(1), "evaluate_ms": median(evaluate),
        "readback_ms": column(2), "first_result_ms": median(vec![cold[0][3]]),
    });
    if device.kind() == DeviceKind::Gpu {
        program.set_profiling(true);
        let timed: Vec<Duration> = (0..FEWEST_RUNS)
            .map(|_| Ok(advance(&mut program)?.device))
            .collect::<Outcome<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect();
        report["gpu_timestamps_ms"] = (!timed.is_empty()).then(|| median(timed)).into();
    }
    Ok(report)
}

impl Bench {
    pub fn run(&self) -> Outcome {
        let Some(path) = &self.graph else { return self.suite() };
        load_graph(path, &self.options.compounds)?;
        let report = measure(&|| load_quietly(path, &self.options.compounds), &self.options, &self.options.device()?)?;
        let line = |(key, value): (&String, &Value)| {
            format!("{:<19}{}\n", key.replace('_', " "), value.as_str().map_or(value.to_string(), str::to_owned))
        };
        terminal::print(if self.json {
            format!("{report:#}\n")
        } else {
            report.as_object().into_iter().flatten().map(line).collect::<String>()
        })
    }

    /// With `--device auto`, on the CPU and on the first adapter.
    fn suite(&self) -> Outcome {
        let devices = match self.options.device.parse()? {
            DeviceKind::Auto => {
                [DeviceKind::Cpu, DeviceKind::Gpu].into_iter().filter_map(|kind| Device::new(kind).ok()).collect()
            }
            _ => vec![self.options.device()?],
        };
        let (mut reports, show) = (Vec::new(), |text: String| if self.json { Ok(()) } else { terminal::print(text) });
        show(format!(
            "icetree {} on {} {}; medians in milliseconds\n",
            env!("CARGO_PKG_VERSION"),
            std::env::consts::OS,
            std::env::consts::ARCH
        ))?;
        for device in &devices {
            show(format!(
                "\n{}\n\n| workload | points | passes | compile | upload | evaluate | by GPU clock | readback |\n|---|{}\n",
                device.name(),
                "--:|".repeat(7)
            ))?;
            for (&points, (name, text)) in
                self.points.iter().flat_map(|points| SUITE.map(|workload| (points, workload)))
            {
                let points = scaled(name, points);
                let mut options = self.options.clone();
                options.settings = sizes(name, points.into())
                    .iter()
                    .map(|(name, value)| (name.to_string(), value.to_string()))
                    .collect();
                let mut report = measure(&|| Graph::parse(name, text, &[]), &options, device)?;
                let cells = ["compile_ms", "upload_ms", "evaluate_ms", "gpu_timestamps_ms", "readback_ms"];
                let cells = cells.map(|key| report[key].as_f64().map_or(String::new(), |time| format!("{time:.2}")));
                show(format!("| {name} | {points} | {} | {} |\n", report["passes"], cells.join(" | ")))?;
                (report["workload"], report["points"]) = (name.into(), points.into());
                reports.push(report);
            }
        }
        if self.json { terminal::print(format!("{:#}\n", json!(reports))) } else { Ok(()) }
    }
}
