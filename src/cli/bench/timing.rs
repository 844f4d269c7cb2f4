//! Times one graph on one device. Every figure is a median, in milliseconds.

use std::time::{Duration, Instant};

use icetree::{Device, DeviceKind, Frame, Graph, Program, Scene};
use serde_json::{Value, json};

use crate::Outcome;
use crate::options::Options;
use crate::terminal::milliseconds;

/// Each median is of at least the fewest runs, and of more while time and the most allow.
const FEWEST_RUNS: usize = 3;
const MOST_RUNS: usize = 31;
const TIME_PER_MEDIAN: Duration = Duration::from_millis(700);

type Load<'a> = &'a dyn Fn() -> icetree::Result<Graph>;

/// From a graph's text to a result on the host, with a new program.
struct ColdRun {
    compile: Duration,
    upload: Duration,
    readback: Duration,
    in_all: Duration,
}

/// A program that has compiled, and its latest frame.
pub struct WarmProgram<'a> {
    program: Program,
    scene: &'a Scene,
    simulates: bool,
    first_number: i32,
    latest: Option<Frame>,
}

impl<'a> WarmProgram<'a> {
    pub fn new(graph: &Graph, program: Program, scene: &'a Scene, first_number: i32) -> Outcome<Self> {
        let mut warm = Self { program, scene, simulates: graph.simulates(), first_number, latest: None };
        warm.advance()?;
        warm.advance()?;
        Ok(warm)
    }

    pub fn evaluate_time(&mut self) -> Outcome<f64> {
        Ok(median(repeated(|| Ok(self.advance()?.timings().evaluate))?))
    }

    /// Nothing if the GPU has no clock.
    fn time_by_gpu_clock(&mut self) -> Outcome<Option<f64>> {
        self.program.set_profiling(true);
        let mut times = Vec::new();
        for _ in 0..FEWEST_RUNS {
            times.extend(self.advance()?.timings().device);
        }
        Ok((!times.is_empty()).then(|| median(times)))
    }

    /// A simulation steps on, and any other graph runs its frame again.
    fn advance(&mut self) -> Outcome<&Frame> {
        let frame = match self.latest.take().filter(|_| self.simulates) {
            Some(previous) => self.program.step(previous, self.scene)?,
            None => self.program.run(self.scene, self.first_number)?,
        };
        Ok(self.latest.insert(frame))
    }
}

/// What `bench --json` prints.
pub fn measure(load: Load, options: &Options, device: &Device) -> Outcome<Value> {
    let scene = options.scene(&mut options.files(), options.frames.first, None)?;
    let cold = repeated(|| run_cold(load, options, device, &scene))?;
    let cold_median = |part: fn(&ColdRun) -> Duration| median(cold.iter().map(part).collect());

    let graph = load()?;
    let mut warm = WarmProgram::new(&graph, options.program(&graph, device)?, &scene, options.frames.first)?;
    let evaluate = warm.evaluate_time()?;
    let latest = warm.advance()?;
    let used = latest.device();
    let mut report = json!({
        "device": used.name(),
        "passes": latest.timings().passes,
        "compile_ms": cold_median(|run| run.compile),
        "upload_ms": cold_median(|run| run.upload),
        "evaluate_ms": evaluate,
        "readback_ms": cold_median(|run| run.readback),
        // Only the first run waits for the driver.
        "first_result_ms": median(vec![cold[0].in_all]),
    });
    if used.kind() == DeviceKind::Gpu {
        report["gpu_timestamps_ms"] = warm.time_by_gpu_clock()?.into();
    }
    Ok(report)
}

fn run_cold(load: Load, options: &Options, device: &Device, scene: &Scene) -> Outcome<ColdRun> {
    let started = Instant::now();
    let graph = load()?;
    let loading = started.elapsed();
    let mut program = options.program(&graph, device)?;
    let mut frame = program.run(scene, options.frames.first)?;
    let compile = loading + frame.timings().compile;
    let mut upload = frame.timings().upload;
    if graph.simulates() {
        frame = program.step(frame, scene)?;
        upload += frame.timings().upload;
    }
    let readback = read_back(&frame)?;
    Ok(ColdRun { compile, upload, readback, in_all: started.elapsed() })
}

fn read_back(frame: &Frame) -> Outcome<Duration> {
    let started = Instant::now();
    for name in [frame.output_names(), frame.set_names()].concat() {
        frame.get(&name)?;
    }
    Ok(started.elapsed())
}

fn median(mut times: Vec<Duration>) -> f64 {
    times.sort_unstable();
    times.get(times.len() / 2).map_or(0.0, |&time| (milliseconds(time) * 1e4).round() / 1e4)
}

fn repeated<T>(mut run: impl FnMut() -> Outcome<T>) -> Outcome<Vec<T>> {
    let started = Instant::now();
    let mut results = Vec::new();
    while results.len() < FEWEST_RUNS || results.len() < MOST_RUNS && started.elapsed() < TIME_PER_MEDIAN {
        results.push(run()?);
    }
    Ok(results)
}
