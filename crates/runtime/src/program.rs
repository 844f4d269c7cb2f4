//! A graph made ready to run on a device.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use super::binding::{Binding, Time, find_object};
use super::execute::{Cache, Execution};
use super::host::Tables;
use super::state::{ObjectState, Stored, Uploads};
use super::{Device, Frame, PassTime, Timings};
use crate::compile::analysis::{InputValue, Prepared, Provenance, analyse, known, prepare};
use crate::compile::schema::Schema;
use crate::compile::{Compiled, Options, compile, explain};
use crate::graph::definition::{Constant, Hint, InputEntry, Origin};
use crate::graph::json;
use crate::graph::literal::{Literal, parse_json};
use crate::names::{fold, port_key, suggestion};
use crate::{Attribute, Context, Error, Files, Graph, Result, Scene, Type, frame_path};

/// Runs a graph on a device.
///
/// It compiles on first use, and again only when the names or types in the scene change, or an input changes its
/// type or is one that is fixed at compile time, such as an attribute's name. Data that is the same storage as in
/// the last call, as clones of an object are, is not uploaded or indexed again.
pub struct Program {
    graph: Graph,
    pub(super) device: Device,
    inputs: Vec<InputValue>,
    shown: Vec<String>,
    fps: f64,
    interrupt: Arc<AtomicBool>,
    profiling: bool,
    pub(super) optimise: bool,
    built: Option<Built>,
    compilations: usize,
    uploads: Uploads,
}

struct Built {
    schema: Arc<Schema>,
    compiled: Compiled,
    /// For `execute` and for `simulate`.
    caches: [Cache; 2],
}

pub(super) fn default_inputs(graph: &Graph) -> Vec<InputValue> {
    let constant = |entry: &InputEntry| {
        if let Origin::Constant(constant) = &entry.default.origin { Some(constant.clone()) } else { None }
    };
    graph.tree.inputs.iter().map(|entry| InputValue { constant: constant(entry), loose: graph.tree.loose }).collect()
}

impl Program {
    /// With the inputs at their defaults, and 24 frames a second.
    pub fn new(graph: &Graph, device: &Device) -> Self {
        Self {
            graph: graph.clone(),
            device: device.clone(),
            inputs: default_inputs(graph),
            shown: Vec::new(),
            fps: 24.0,
            interrupt: Arc::default(),
            profiling: false,
            optimise: true,
            built: None,
            compilations: 0,
            uploads: Uploads::new(),
        }
    }

    /// Sets an input to a per-object value. An integer serves for a scalar, and a string names a geometry input's object.
    pub fn set_input(&mut self, name: &str, value: Attribute) -> Result<()> {
        if value.context != Context::Object || value.element_count() != 1 || value.ty >= Type::Location {
            return Err(Error::new(format!("the input `{name}` takes one value, or one array, for the object")));
        }
        let literal =
            Literal { ty: value.ty, array: value.offsets.is_some(), words: value.to_words(), strings: value.labels };
        self.set_constant(name, Constant::Value(literal))
    }

    /// Sets an input to a literal of the graph format. Text that is not JSON is a string.
    pub fn set_input_text(&mut self, name: &str, literal: &str) -> Result<()> {
        let (_, default) = self.input(name)?;
        let wants_text = matches!(default.as_deref(), Some(Constant::Value(default)) if default.as_text().is_some());
        let constant = match parse_json(literal) {
            Ok(Some(parsed)) if !wants_text || parsed.as_string_lit().is_some() || parsed.as_object().is_some() => {
                json::constant(&parsed, false).map_err(|cause| Error::new(format!("the input `{name}`: {cause}")))?
            }
            _ => Constant::Value(Literal::text(literal)),
        };
        self.set_constant(name, constant)
    }

    /// The input's index and its default.
    fn input(&self, name: &str) -> Result<(usize, Option<Arc<Constant>>)> {
        let entries = &self.graph.tree.inputs;
        let by = |key: fn(&str) -> String| entries.iter().position(|entry| key(&entry.name) == key(name));
        let missing = || {
            Error::new(format!(
                "`{}` has no input `{name}`{}",
                self.graph.name(),
                suggestion(name, entries.iter().map(|entry| &entry.name))
            ))
        };
        let at = by(fold).or_else(|| by(port_key)).ok_or_else(missing)?;
        match &entries[at].default.origin {
            Origin::Constant(constant) => Ok((at, Some(constant.clone()))),
            Origin::Nothing => Ok((at, None)),
            _ => Err(Error::new(format!(
                "the input `{name}` is wired to a node, and can be set only where the graph is used as a compound"
            ))),
        }
    }

    fn set_constant(&mut self, name: &str, mut constant: Constant) -> Result<()> {
        let (at, default) = self.input(name)?;
        let (is_loose, mut is_like_default) = (self.graph.tree.loose, false);
        if let (Constant::Value(given), Some(Constant::Value(default))) = (&mut constant, default.as_deref()) {
            if (given.ty, default.ty) == (Type::Integer, Type::Scalar) {
                given.words.iter_mut().for_each(|word| *word = (*word as i32 as f32).to_bits());
            }
            let is_same_data = matches!(
                (given.ty, default.ty),
                (Type::Integer, Type::Scalar | Type::Shape) | (Type::Vector4, Type::Color)
            );
            given.ty = if is_same_data || given.words.is_empty() { default.ty } else { given.ty };
            is_like_default = (given.ty, given.array) == (default.ty, default.array);
            // Text for a number may name one of an enumeration's choices, which compiling checks.
            let may_be_choice = given.ty == Type::String && default.ty == Type::Integer;
            if given.ty != default.ty
                && !is_loose
                && !may_be_choice
                && self.graph.tree.inputs[at].hint != Some(Hint::Reference)
            {
                let hint = match (given.ty, default.ty) {
                    (Type::String, _) => "; write it as JSON, such as 0.5, true or [0, 1, 0]",
                    (Type::Scalar, Type::Integer) => "; an integer has no decimals, and is at most 2147483647 in size",
                    _ => "",
                };
                return Err(Error::new(format!(
                    "the input `{name}`: expected {}, and got {}{hint}",
                    default.ty, given.ty
                )));
            }
        }
        self.inputs[at] = InputValue { constant: Some(Arc::new(constant)), loose: is_loose && is_like_default };
        Ok(())
    }

    /// Puts every input back to its default.
    pub fn reset_inputs(&mut self) {
        self.inputs = default_inputs(&self.graph);
    }

    /// Sets the frames per second.
    pub fn set_fps(&mut self, fps: f64) -> Result<()> {
        if !(1e-6..=1e9).contains(&fps) {
            return Err(Error::new(format!("the frame rate must be above zero, from 1e-6 to 1e9, and is {fps}")));
        }
        self.fps = fps;
        Ok(())
    }

    /// While the flag is true, evaluation ends promptly with an error.
    pub fn set_interrupt(&mut self, flag: Arc<AtomicBool>) {
        self.interrupt = flag;
    }

    /// Has [`Frame::timings`] give the time of each step. The device is then waited for after every one.
    pub fn set_profiling(&mut self, on: bool) {
        self.profiling = on;
    }

    /// Makes the value of the node with this id an output of that name. False if no node has the id.
    pub fn show(&mut self, id: &str) -> bool {
        let exists = self.graph.tree.named.iter().any(|(own, _)| own == id);
        if exists && !self.shown.iter().any(|shown| shown == id) {
            self.shown.push(id.to_owned());
            self.built = None;
        }
        exists
    }

    /// How many times it has compiled.
    pub fn compilations(&self) -> usize {
        self.compilations
    }

    /// Runs `execute` on the scene.
    pub fn run(&mut self, scene: &Scene, frame: i32) -> Result<Frame> {
        self.evaluate(scene, frame, None)
    }

    /// The next frame: `simulate` on the one before, or `execute` on the scene if the graph has no simulation.
    ///
    /// Objects and parameters that the graph does not change are taken from the scene anew.
    pub fn step(&mut self, previous: Frame, scene: &Scene) -> Result<Frame> {
        if !Arc::ptr_eq(&previous.device.pool, &self.device.pool) && previous.device.gpu().is_some() {
            return Err(Error::new("the frame before was made on another device"));
        }
        self.evaluate(scene, previous.number.saturating_add(1), Some(previous))
    }

    pub(super) fn prepare(&self) -> Result<Prepared> {
        prepare(&self.graph.tree, self.inputs.clone(), &self.shown)
    }

    pub(super) fn compile(&self, prepared: &Prepared, schema: &Schema) -> Result<Compiled> {
        compile(
            analyse(prepared, schema)?,
            Options { optimise: self.optimise, kernels_only: self.device.gpu().is_some() },
        )
    }

    fn fits(&self, compiled: &Compiled) -> bool {
        let shape = |input: &InputValue| {
            (input.loose, input.literal().map(|literal| (literal.ty, literal.array, literal.words.is_empty())))
        };
        let before = compiled.analysis.prepared.inputs.iter().zip(&compiled.baked);
        before
            .zip(&self.inputs)
            .all(|((before, &baked), now)| if baked { before == now } else { shape(before) == shape(now) })
    }

    fn evaluate(&mut self, scene: &Scene, number: i32, previous: Option<Frame>) -> Result<Frame> {
        let mut built = self.built.take().filter(|built| self.fits(&built.compiled));
        let started = Instant::now();
        let fresh = if built.is_none() { Some(self.prepare()?) } else { None };
        let mut compile_time = if built.is_none() { started.elapsed() } else { Duration::ZERO };
        let Some(prepared) = fresh.as_ref().or(built.as_ref().map(|built| &built.compiled.analysis.prepared)) else {
            unreachable!()
        };
        let scene = with_caches(scene, prepared, number)?;
        let simulating = previous.is_some() && self.graph.simulates();
        let mut schema = Schema::of(&scene);
        if let Some(previous) = previous.as_ref().filter(|_| simulating) {
            // What evolves keeps the names and types that it started with.
            let evolves = |name: &str| previous.objects.iter().any(|object| object.name == name && object.evolves);
            for before in previous.schema.objects.iter().filter(|before| evolves(&before.name)) {
                schema.objects.iter_mut().filter(|now| now.name == before.name).for_each(|now| *now = before.clone());
            }
        }
        let mut built = match built.take_if(|built| *built.schema == schema) {
            Some(built) => built,
            None => {
                let started = Instant::now();
                let compiled = self.compile(&fresh.map_or_else(|| self.prepare(), Ok)?, &schema)?;
                compile_time += started.elapsed();
                self.compilations += 1;
                Built { schema: Arc::new(schema), compiled, caches: Default::default() }
            }
        };
        let frame = self.execute(&mut built, &scene, number, previous, compile_time);
        self.built = Some(built);
        frame
    }

    /// The objects to start from, and those that the frame before had in their place.
    fn starting_objects(
        &mut self,
        compiled: &Compiled,
        scene: &Scene,
        previous: Option<Frame>,
    ) -> (Vec<ObjectState>, Vec<ObjectState>) {
        let catalogue = &compiled.analysis.catalogue;
        let mut before = previous.map_or(Vec::new(), |previous| previous.objects);
        let mut objects: Vec<ObjectState> =
            scene.objects().map(|(name, object)| self.uploads.object(name, object)).collect();
        for (id, state) in objects.iter_mut().enumerate() {
            let own = || catalogue.attributes.iter().filter(move |info| info.object == id);
            let info = &catalogue.objects[id];
            state.evolves = info.resized
                || own().any(|info| info.set || info.used && known::ON_PARTICLES.contains(&info.name.as_str()));
            let Some(at) = find_object(&before, &state.name).filter(|_| state.evolves && self.graph.simulates()) else {
                continue;
            };
            let mut evolved = before[at].clone();
            let is_parameter = |key: &str, stored: &Stored| {
                stored.context == Context::Object && !own().any(|info| info.set && fold(&info.name) == key)
            };
            before[at].attributes.retain(|key, stored| is_parameter(key, stored));
            for (key, stored) in state.attributes.drain(..).filter(|(key, stored)| is_parameter(key, stored)) {
                evolved.attributes.insert(key, stored);
            }
            *state = evolved;
        }
        let reads_previous = catalogue.attributes.iter().any(|info| matches!(info.provenance, Provenance::Previous(_)));
        (objects, if reads_previous { before } else { Vec::new() })
    }

    fn execute(
        &mut self,
        built: &mut Built,
        scene: &Scene,
        number: i32,
        previous: Option<Frame>,
        compile: Duration,
    ) -> Result<Frame> {
        let Built { schema, compiled, caches } = built;
        let simulate = compiled.simulate.as_ref().filter(|_| previous.is_some());
        let first_number =
            previous.as_ref().filter(|_| simulate.is_some()).map_or(number, |previous| previous.first_number);
        let (plan, cache) = (simulate.unwrap_or(&compiled.execute), &mut caches[usize::from(simulate.is_some())]);
        // Outside a simulation, local time is global time.
        let time =
            Time { frame: number, first_frame: if self.graph.simulates() { first_number } else { 0 }, fps: self.fps };
        let (started, device) = (Instant::now(), self.device.clone());
        let driver_time = || device.gpu().map_or(Duration::ZERO, |gpu| gpu.compile_time());
        let driver_before = driver_time();
        self.uploads.start_frame();
        let (mut objects, before) = self.starting_objects(compiled, scene, previous);
        let (mut tables, mut binding) =
            (Tables::new(&plan.interface.strings), Binding { plan, device: &device, objects: &mut objects });
        let imports = binding.imports(&time, &self.inputs, &before, &mut self.uploads, &mut tables)?;
        self.uploads.end_frame();
        binding.release_replaced()?;
        drop(before);
        let timed = device.gpu().filter(|_| self.profiling).inspect(|gpu| _ = gpu.time_dispatches(true));
        let mut execution = Execution {
            plan,
            tree: compiled.analysis.tree(),
            device: &device,
            interrupt: &self.interrupt,
            cache,
            tables: &mut tables,
            imports,
            slots: Vec::new(),
            upload_time: Duration::ZERO,
            profile: self.profiling.then(Default::default),
        };
        let results = execution.run();
        let (upload, times, on_device) =
            (execution.upload_time, execution.profile.take(), timed.and_then(|gpu| gpu.time_dispatches(false)));
        let outputs = binding.store(&results?, &tables)?;
        let driver = driver_time() - driver_before;
        let evaluate = started.elapsed().saturating_sub(upload + driver);
        let passes = times.iter().flat_map(|times| {
            explain::passes(compiled, plan).into_iter().map(move |pass| (times.get(&pass.step.outputs[0]), pass))
        });
        let timed_pass = |(found, pass): (Option<&(usize, Duration)>, explain::Pass)| {
            found.map(|&(runs, time)| PassTime { title: pass.title, nodes: pass.nodes, depth: pass.depth, runs, time })
        };
        let profile = passes.filter_map(timed_pass).collect();
        let timings = Timings {
            compile: compile + driver,
            upload,
            evaluate,
            passes: plan.kernels().len(),
            device: on_device,
            profile,
        };
        let set = compiled
            .analysis
            .catalogue
            .attributes
            .iter()
            .filter(|info| info.object == 0 && info.set && info.ty < Type::Geometry && !info.name.starts_with('#'));
        let set_names = set.map(|info| info.name.clone()).collect();
        Ok(Frame {
            device,
            number,
            first_number,
            schema: schema.clone(),
            tree: self.graph.tree.clone(),
            objects,
            outputs,
            set_names,
            log: tables.log,
            timings,
        })
    }
}

/// The scene, with the file that each Cache on File node reads on this frame as an object.
pub(super) fn with_caches<'a>(scene: &'a Scene, prepared: &Prepared, frame: i32) -> Result<Cow<'a, Scene>> {
    let mut scene = Cow::Borrowed(scene);
    for cache in &prepared.caches {
        let path = frame_path(&cache.path, cache.fixed_frame.unwrap_or(frame.saturating_add(cache.frame_offset)));
        let object = Files::default().read(path).map_err(|cause| prepared.tree.nodes[cache.node].error(cause))?;
        scene.to_mut().insert(&cache.object, object);
    }
    Ok(scene)
}
