//! What an engine keeps between calls, and the steps of an evaluation on a Softimage object.

use std::collections::HashMap;
use std::path::PathBuf;

use automation::{Result, Value};
use icetree::{Attribute, Context, Device, DeviceKind, Frame, Graph, Scene};

use crate::binding::{Binding, Time};
use crate::host::attributes::Catalog;
use crate::host::scene::{self, Reading, Request, SELF};
use crate::host::sync::is_renumbered;
use crate::host::sync::{self, Plan};
use crate::host::{Host, Target, numbering, stack};
use crate::marshal;
use crate::source::Source;

/// The least recently used program goes once there are more.
const MAX_BINDINGS: usize = 32;
const DEVICE_VARIABLE: &str = "ICETREE_DEVICE";
/// The time for arrays, as on the command line.
const DEFAULT_TIME: Time = Time { first: 1, frame: 1, fps: 24.0 };
/// Attributes whose values are edge or polygon node numbers, in lower case.
const NUMBER_HOLDERS: [&str; 5] = ["toedges", "tonodes", "edgeindex", "nodeindex", "edgetonextedgeccw"];

/// An attribute that the object had, and that a graph wrote over.
struct Overwritten {
    before: Attribute,
    after: Attribute,
}

/// By object and graph, then by attribute.
type Originals = HashMap<(String, String), HashMap<String, Overwritten>>;

#[derive(Default)]
pub(super) struct Session {
    pub host: Option<Host>,
    pub folders: Vec<PathBuf>,
    device: Option<Device>,
    bindings: Vec<Binding>,
    originals: Originals,
}

/// An evaluation whose object still has its earlier results muted.
pub(super) struct Run<'a> {
    pub target: &'a Target,
    pub binding: &'a mut Binding,
    pub frame: Frame,
    objects: Vec<String>,
    originals: &'a mut HashMap<String, Overwritten>,
}

pub(super) struct Synced {
    pub routes: Vec<(String, String)>,
    pub objects: Vec<String>,
}

impl Session {
    pub(super) fn host(&self) -> Result<Host> {
        Ok(self.host.clone().ok_or("this needs Softimage: call Connect(Application, XSIMath) first")?)
    }

    pub(super) fn device(&mut self) -> Result<Device> {
        match &self.device {
            Some(device) => Ok(device.clone()),
            None => self.open(&std::env::var(DEVICE_VARIABLE).unwrap_or_else(|_| "auto".to_owned())),
        }
    }

    pub(super) fn set_device(&mut self, kind: &str) -> Result<()> {
        self.open(kind).map(|_| self.reset())
    }

    fn open(&mut self, kind: &str) -> Result<Device> {
        let kind = kind.parse::<DeviceKind>()?;
        Ok(self.device.insert(Device::new(kind)?).clone())
    }

    pub(super) fn reset(&mut self) {
        self.bindings.clear();
    }

    pub(super) fn compilations(&self) -> usize {
        self.bindings.iter().map(|binding| binding.program.compilations()).sum()
    }

    fn source(&self, graph: &Value) -> Result<Source> {
        Source::new(graph, self.host.as_ref(), &self.folders)
    }

    pub(super) fn graph(&self, graph: &Value) -> Result<Graph> {
        let source = self.source(graph)?;
        let kept = self.bindings.iter().find(|it| it.key.0 == source.key && it.contents == source.contents);
        kept.map_or_else(|| source.load(&self.folders), |binding| Ok(binding.graph.clone()))
    }

    /// The binding is out of the list while it is in use, so that a panic discards it.
    fn with_binding<T>(
        &mut self,
        source: &Source,
        object: &str,
        work: impl FnOnce(&mut Binding, &mut Originals) -> Result<T>,
    ) -> Result<T> {
        let at = self.bindings.iter().position(|it| it.key.0 == source.key && it.key.1 == object);
        let mut binding = match at.map(|at| self.bindings.remove(at)) {
            Some(binding) if binding.contents == source.contents => binding,
            _ => {
                let device = self.device()?;
                Binding::new(source, object, &self.folders, &device)?
            }
        };
        let outcome = work(&mut binding, &mut self.originals);
        self.bindings.insert(0, binding);
        self.bindings.truncate(MAX_BINDINGS);
        outcome
    }

    pub(super) fn on_arrays(&mut self, graph: &Value, arrays: &Value, inputs: &Value, frame: &Value) -> Result<Frame> {
        let mut scene = Scene::new();
        if !arrays.is_missing() {
            let named = arrays.object().ok().filter(|_| !arrays.is_array());
            scene.insert(
                SELF,
                named.map_or_else(|| marshal::points(arrays), |named| marshal::object(&named.entries()?))?,
            );
        }
        let time = if frame.is_missing() { DEFAULT_TIME } else { Time { frame: frame.integer()?, ..DEFAULT_TIME } };
        self.with_binding(&self.source(graph)?, "", |binding, _| binding.evaluate(scene, inputs, time))
    }

    pub(super) fn on_object<T>(
        &mut self,
        graph: &Value,
        object: &Value,
        inputs: &Value,
        finish: impl FnOnce(Run) -> Result<T>,
    ) -> Result<T> {
        let host = self.host()?;
        let device = self.device()?;
        let (target, source) = (host.target(object)?, self.source(graph)?);
        let frame_at = |name: &str| host.play_control(name).map(|frame| frame.round() as i32);
        let time = Time { first: frame_at("In")?, frame: frame_at("Current")?, fps: host.play_control("Rate")? };
        self.with_binding(&source, &target.name, |binding, originals| {
            let name = binding.graph.name().to_owned();
            let originals = originals.entry((target.name.clone(), name.clone())).or_default();
            let _muted = stack::mute_results(&host, &target, &name, &source.trees())?;
            let ignored = sync::added_by(&target, &name)?;
            let references = binding.references_with(inputs)?;
            loop {
                let request = Request { references: &references, ignored: &ignored, all_points: binding.all_points };
                let Reading { mut scene, objects, undefined } = scene::read(&host, &target, &request)?;
                restore_originals(&mut scene, originals)?;
                let frame = binding.evaluate(scene, inputs, time).map_err(|error| {
                    undefined.iter().fold(error.to_string(), |text, name| format!("{text}\n{}", not_computed(name)))
                })?;
                let input = binding.input();
                let has_points = input.count(Context::Point) > 0 && input.polygons().is_none();
                if !binding.all_points && has_points && is_renumbered(&input, &frame.object(SELF)?) {
                    binding.all_points = true;
                    binding.rewind();
                    continue;
                }
                let set: Vec<_> = frame.set_names().iter().map(|name| format!("{}.{name}", target.name)).collect();
                let missed = undefined.iter().filter(|name| !set.iter().any(|set| set.eq_ignore_ascii_case(name)));
                missed.for_each(|name| warn_once(&host, binding, not_computed(name)));
                frame.log().iter().for_each(|line| host.inform(line));
                let finished = finish(Run { target: &target, binding, frame, objects, originals });
                device.take_warnings().into_iter().for_each(|warning| warn_once(&host, binding, warning));
                return finished;
            }
        })
    }

    pub(super) fn sync(&mut self, graph: &Value, object: &Value, inputs: &Value) -> Result<Synced> {
        let host = self.host()?;
        self.on_object(graph, object, inputs, |Run { target, binding, frame, objects, originals }| {
            let (graph, input) = (binding.graph.clone(), binding.input());
            let mut plan = Plan::new(&host, target, graph.name(), graph.simulates(), &input, &frame)?;
            let (routes, mut warnings) = (std::mem::take(&mut plan.routes), std::mem::take(&mut plan.warnings));
            warnings.extend(caveats(binding, &frame, &routes)?);
            warnings.extend_from_slice(binding.graph.warnings());
            plan.apply()?;
            let catalog = Catalog::new(&target.primitive)?;
            for (name, _) in routes.iter().filter(|(_, route)| route.starts_with("DataArray")) {
                if let (Some(before), Some(now)) = (input.attribute(name), catalog.find(name)?) {
                    let after = numbering::from_host(&catalog, &input, now.read()?)?;
                    originals.insert(now.name, Overwritten { before: before.clone(), after });
                }
            }
            warnings.into_iter().for_each(|warning| warn_once(&host, binding, warning));
            Ok(Synced { routes, objects })
        })
    }
}

/// Gives a graph the values from before it overwrote them, unless something else has changed them since.
fn restore_originals(scene: &mut Scene, originals: &HashMap<String, Overwritten>) -> Result<()> {
    let mut object = scene.object(SELF).cloned().unwrap_or_default();
    for (name, Overwritten { before, after }) in originals {
        if object.attribute(name) == Some(after) {
            object.set_attribute(name, before.clone())?;
        }
    }
    scene.insert(SELF, object);
    Ok(())
}

/// The ways in which the scene will differ from what ICE would have made of the graph.
fn caveats(binding: &Binding, frame: &Frame, routes: &[(String, String)]) -> Result<Vec<String>> {
    let mut caveats = Vec::new();
    for (name, before) in binding.scene.objects().filter(|(name, _)| *name != SELF) {
        let after = frame.object(name)?;
        if after.attributes().any(|(name, value)| !name.starts_with('#') && before.attribute(name) != Some(value)) {
            caveats.push(format!("the graph sets data on `{name}`, and only its own object is written"));
        }
    }
    let holds_numbers = |path: &&String| NUMBER_HOLDERS.iter().any(|end| path.to_lowercase().ends_with(end));
    if let Some(path) = binding.references.iter().find(holds_numbers)
        && routes.iter().any(|(name, _)| frame.get(name).is_ok_and(|value| value.to_i32().is_some()))
    {
        caveats.push(format!(
            "if a result holds numbers taken from `{path}`, they count in icetree's order, not Softimage's"
        ));
    }
    Ok(caveats)
}

fn not_computed(name: &str) -> String {
    format!("`{name}` was not read: Softimage computes it only once it is displayed or set to Always Evaluated")
}

fn warn_once(host: &Host, binding: &mut Binding, warning: String) {
    if !binding.warned.contains(&warning) {
        host.warn(&warning);
        binding.warned.push(warning);
    }
}
