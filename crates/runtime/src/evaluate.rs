//! One frame of a compiled graph: from the objects that it starts with to those that it leaves.
//!
//! By the time that the plan runs, nothing here holds a column that the plan replaces.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use icetree_compile::analysis::{Analysis, Catalogue};
use icetree_data::{Amend, Error, NodeId, ObjectId, Result, Scene, Type};

use crate::carry;
use crate::compiler::{Built, Compiler};
use crate::device::Device;
use crate::execute::{Surroundings, execute};
use crate::exports::{Exporter, release_replaced};
use crate::frame::Frame;
use crate::host::Tables;
use crate::imports::{Importer, Time};
use crate::kept;
use crate::meter::Meter;
use crate::state::ObjectState;
use crate::timings::Timings;
use crate::uploads::Uploads;

/// All that running plans depends on, besides the scene.
pub(crate) struct Evaluator {
    pub device: Device,
    pub fps: f64,
    pub interrupt: Arc<AtomicBool>,
    pub profiling: bool,
    pub meter: Meter,
    uploads: Uploads,
}

/// The frame to evaluate.
pub(crate) struct Request<'a> {
    pub scene: &'a Scene,
    pub number: i32,
    pub previous: Option<Frame>,
}

impl Evaluator {
    pub fn new(device: &Device) -> Self {
        Self {
            device: device.clone(),
            fps: 24.0,
            interrupt: Arc::default(),
            profiling: false,
            meter: Meter::default(),
            uploads: Uploads::new(),
        }
    }

    /// One with the same settings, which shares nothing that this one keeps between frames.
    pub fn aside(&self) -> Self {
        Self { fps: self.fps, interrupt: self.interrupt.clone(), ..Self::new(&self.device) }
    }

    pub fn move_to(&mut self, device: &Device) {
        self.device = device.clone();
        self.uploads = Uploads::new();
    }

    /// The frame's compile time is the driver's alone.
    pub fn evaluate(&mut self, compiler: &Compiler, built: &mut Built, request: Request) -> Result<Frame> {
        let Request { scene, number, previous } = request;
        let started = Instant::now();
        let driver_time_before = self.device.driver_time();
        let compiled = &built.compiled;
        let catalogue = &compiled.analysis.catalogue;
        let tree = compiled.analysis.tree();
        let simulates = compiled.simulate.is_some();
        let (region, cache, first_number) = match (&compiled.simulate, &previous) {
            (Some(simulate), Some(previous)) => (simulate, &mut built.simulate_cache, previous.first_number),
            _ => (&compiled.execute, &mut built.execute_cache, number),
        };
        let interface = &region.interface;

        self.uploads.start_frame();
        let mut objects = self.take_objects(scene, &compiled.analysis);
        let mut before = previous.map_or(Vec::new(), |previous| previous.objects);
        if simulates {
            carry::carry_objects(&mut objects, &mut before, catalogue);
        }
        if !carry::reads_previous(catalogue) {
            before.clear();
        }

        let mut tables = Tables::new(interface.strings.clone(), interface.faults.clone());
        let importer = Importer {
            interface,
            device: &self.device,
            // Outside a simulation, local time is global time.
            time: Time { frame: number, local_origin: if simulates { first_number } else { 0 }, fps: self.fps },
            inputs: compiler.inputs.values(),
            objects: &objects,
            before: &before,
            uploads: &mut self.uploads,
            tables: &mut tables,
        };
        let imports = importer.import_all(&region.plan)?;
        self.uploads.forget_last_frame();
        release_replaced(interface, &mut objects)?;
        drop(before);

        let surroundings = Surroundings {
            device: &self.device,
            interrupt: &self.interrupt,
            cache,
            tables: &mut tables,
            meter: &mut self.meter,
            blame: &|node: NodeId, cause: Error| tree.nodes[node].error(&cause).with_kind(cause.kind()),
            profiling: self.profiling,
        };
        let timed_gpu = if self.profiling { self.device.gpu() } else { None };
        if let Some(gpu) = timed_gpu {
            gpu.time_dispatches(true);
        }
        let finished = execute(&region.plan, imports, surroundings);
        let device_time = timed_gpu.and_then(|gpu| gpu.time_dispatches(false));
        let finished = finished?;

        let exporter = Exporter { interface, device: &self.device, results: &finished.results, tables: &tables };
        let outputs = exporter.export_all(&mut objects)?;

        let driver_time = self.device.driver_time() - driver_time_before;
        let timings = Timings {
            compile: driver_time,
            upload: finished.upload_time,
            evaluate: started.elapsed().saturating_sub(finished.upload_time + driver_time),
            passes: region.plan.kernels().len(),
            device: device_time,
            profile: finished.step_times.profile(tree, region),
        };
        Ok(Frame {
            device: self.device.clone(),
            graph: compiler.graph.clone(),
            table: compiler.table,
            number,
            first_number,
            schema: built.schema.clone(),
            objects,
            outputs,
            set_names: names_set_on_self(catalogue),
            log: tables.log,
            timings,
        })
    }

    fn take_objects(&mut self, scene: &Scene, analysis: &Analysis) -> Vec<ObjectState> {
        let mut objects: Vec<_> = scene.objects().map(|(name, object)| self.uploads.object(name, object)).collect();
        carry::mark_evolving(&mut objects, &analysis.catalogue);
        kept::note_changes(&mut objects, scene, analysis);
        objects
    }
}

fn names_set_on_self(catalogue: &Catalogue) -> Vec<String> {
    let set = catalogue.attributes.iter().filter(|info| info.object == ObjectId::SELF && info.set);
    let visible = set.filter(|info| info.ty < Type::Geometry && !info.name.starts_with('#'));
    visible.map(|info| info.name.clone()).collect()
}
