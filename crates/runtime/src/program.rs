//! A graph made ready to run on a device. It compiles only when the plans that it has no longer fit.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use icetree_compile::NodeTable;
use icetree_compile::analysis::{Analysis, analyse};
use icetree_compile::schema::Schema;
use icetree_data::{Attribute, ErrorKind, Object, Raise, Result, Scene};
use icetree_graph::Graph;
use icetree_ir::Options;

use crate::caches::{self, CacheReader, Caches, Inquiry};
use crate::carry::schema_after;
use crate::compiler::{Built, Compiler};
use crate::device::Device;
use crate::evaluate::{Evaluator, Request};
use crate::explain::{Explanation, explain};
use crate::frame::Frame;
use crate::inputs::Inputs;
use crate::meter::Meter;

/// Runs a graph on a device.
pub struct Program {
    compiler: Compiler,
    options: Options,
    evaluator: Evaluator,
    read_cache: CacheReader,
    caches: Caches,
    built: Option<Built>,
    compilations: usize,
}

/// All that the user has told a program, which is enough to make another that gives the same frames.
#[derive(Clone)]
pub(crate) struct Settings {
    compiler: Compiler,
    fps: f64,
    interrupt: Arc<AtomicBool>,
    read_cache: CacheReader,
}

impl Program {
    /// With the inputs at their defaults, and 24 frames a second. The graph was read with the table's signatures.
    pub fn new(graph: &Graph, table: &'static NodeTable, device: &Device) -> Self {
        Self {
            compiler: Compiler::new(graph, table),
            options: Options { optimise: true, target: device.target() },
            evaluator: Evaluator::new(device),
            read_cache: caches::refuse,
            caches: Caches::default(),
            built: None,
            compilations: 0,
        }
    }

    /// Sets an input to a per-object value.
    pub fn set_input(&mut self, name: &str, value: Attribute) -> Result<()> {
        self.compiler.inputs.set_value(name, value)
    }

    /// Sets an input to a literal of the graph format. Text that is not JSON is a string.
    pub fn set_input_text(&mut self, name: &str, literal: &str) -> Result<()> {
        self.compiler.inputs.set_text(name, literal)
    }

    /// Puts every input back to its default.
    pub fn reset_inputs(&mut self) {
        self.compiler.inputs = Inputs::new(&self.compiler.graph);
    }

    /// Sets the frames per second.
    pub fn set_fps(&mut self, fps: f64) -> Result<()> {
        if !(1e-6..=1e9).contains(&fps) {
            let cause = format!("the frame rate must be above zero, from 1e-6 to 1e9, and is {fps}");
            return Err(ErrorKind::Data.because(cause));
        }
        self.evaluator.fps = fps;
        Ok(())
    }

    /// While the flag is true, evaluation ends promptly with an error.
    pub fn set_interrupt(&mut self, flag: Arc<AtomicBool>) {
        self.evaluator.interrupt = flag;
    }

    /// Has [`Frame::timings`] give the time of each step.
    pub fn set_profiling(&mut self, on: bool) {
        self.evaluator.profiling = on;
    }

    /// Turns the optimiser on or off. Tests hold optimised results to plain ones.
    pub fn set_optimise(&mut self, on: bool) {
        self.options.optimise = on;
        self.built = None;
    }

    /// Lets Cache on File nodes read their files. Without a reader they fail.
    pub fn set_cache_reader(&mut self, read: CacheReader) {
        self.read_cache = read;
    }

    /// Makes the value of the node with this id an output of that name. False if no node has the id.
    pub fn show(&mut self, id: &str) -> bool {
        let exists = self.compiler.graph.tree.named.iter().any(|(own, _)| own == id);
        if exists && !self.compiler.shown.iter().any(|shown| shown == id) {
            self.compiler.shown.push(id.to_owned());
            self.built = None;
        }
        exists
    }

    /// How many times it has compiled.
    pub fn compilations(&self) -> usize {
        self.compilations
    }

    /// What it runs on.
    pub fn device(&self) -> &Device {
        &self.evaluator.device
    }

    /// Runs `execute` on the scene.
    pub fn run(&mut self, scene: &Scene, frame: i32) -> Result<Frame> {
        self.evaluate(Request { scene, number: frame, previous: None })
    }

    /// The next frame: `simulate` on the one before, or `execute` on the scene if the graph has no simulation.
    pub fn step(&mut self, previous: Frame, scene: &Scene) -> Result<Frame> {
        if !self.device().can_read_from(&previous.device) {
            return Err(ErrorKind::Device.because("the frame before was made on another device"));
        }
        self.evaluate(Request { scene, number: previous.number.saturating_add(1), previous: Some(previous) })
    }

    /// The analysis that one of its frames was compiled from.
    pub fn analysis(&self, frame: &Frame) -> Result<Analysis> {
        self.compiler.analyse(&frame.schema)
    }

    /// The passes that it compiles to for a scene; without one, for whatever its references require.
    pub fn explain(&self, scene: Option<&Scene>, form: Explanation) -> Result<String> {
        let prepared = self.compiler.prepare()?;
        let schema = match scene {
            Some(scene) => Schema::of(&Caches::with_stand_ins(scene, &prepared, &self.reader())),
            None => Schema::assumed(),
        };
        explain(analyse(&prepared, &schema)?, self.compiler.table, self.options, form)
    }

    pub(crate) fn settings(&self) -> Settings {
        let Evaluator { fps, interrupt, .. } = &self.evaluator;
        Settings {
            compiler: self.compiler.clone(),
            fps: *fps,
            interrupt: interrupt.clone(),
            read_cache: self.read_cache,
        }
    }

    /// Takes the settings over, and keeps its plans if they still serve.
    pub(crate) fn adopt(&mut self, Settings { compiler, fps, interrupt, read_cache }: Settings) {
        if !Arc::ptr_eq(&compiler.graph.tree, &self.compiler.graph.tree) || compiler.shown != self.compiler.shown {
            self.caches.forget_plans();
            self.built = None;
        }
        self.compiler = compiler;
        self.evaluator.fps = fps;
        self.evaluator.interrupt = interrupt;
        self.read_cache = read_cache;
    }

    pub(crate) fn with_settings(settings: &Settings, device: &Device) -> Self {
        let mut program = Self::new(&settings.compiler.graph, settings.compiler.table, device);
        program.adopt(settings.clone());
        program
    }

    /// It compiles anew for the next frame.
    pub(crate) fn move_to(&mut self, device: &Device) {
        self.options.target = device.target();
        self.evaluator.move_to(device);
        self.caches.forget_plans();
        self.built = None;
    }

    pub(crate) fn meter(&mut self) -> &mut Meter {
        &mut self.evaluator.meter
    }

    fn reader(&self) -> impl Fn(&Path, i32) -> Result<Object> + use<> {
        let (read, fps) = (self.read_cache, self.evaluator.fps);
        move |path, frame| read(path, frame, fps)
    }

    fn evaluate(&mut self, request: Request) -> Result<Frame> {
        let mut compile_time = Duration::ZERO;
        let fitting = self.built.take().filter(|built| self.compiler.inputs.fit(&built.compiled));

        // Which files join the scene is known once the graph is prepared, and the rest once they have.
        let mut newly_prepared = None;
        let prepared = match &fitting {
            Some(built) => &built.compiled.analysis.prepared,
            None => newly_prepared.insert(timed(&mut compile_time, || self.compiler.prepare())?),
        };
        let mut scene = Cow::Borrowed(request.scene);
        if !prepared.caches.is_empty() {
            let (compiler, options, evaluator) = (&self.compiler, self.options, self.evaluator.aside());
            let inquiry = Inquiry { compiler, prepared, options, evaluator, read: &self.reader(), request: &request };
            scene = Cow::Owned(self.caches.load(inquiry)?);
        }
        let schema = schema_after(&scene, request.previous.as_ref());
        let built = match fitting.filter(|built| *built.schema == schema) {
            Some(built) => built,
            None => {
                let prepared = match newly_prepared {
                    Some(prepared) => prepared,
                    None => timed(&mut compile_time, || self.compiler.prepare())?,
                };
                let built = timed(&mut compile_time, || self.compiler.build(&prepared, schema, self.options))?;
                self.compilations += 1;
                built
            }
        };
        let request = Request { scene: &scene, ..request };
        let mut frame = self.evaluator.evaluate(&self.compiler, self.built.insert(built), request)?;
        frame.timings.compile += compile_time;
        Ok(frame)
    }
}

/// Adds the time that the work takes to a total.
fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *total += started.elapsed();
    result
}
