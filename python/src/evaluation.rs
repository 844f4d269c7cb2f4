//! Graphs, devices, programs and the frames that they give.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use icetree::{ErrorKind, Explanation, Scene};
use pyo3::prelude::*;

use crate::attribute::Attribute;
use crate::error::{fault, raised};
use crate::object::Object;
use crate::threads::{detached, interruptible, lock};

/// Name, default, minimum, maximum and description.
type Input = (String, Option<Attribute>, Option<f64>, Option<f64>, String);
/// Object, attribute and description.
type Need = (String, Option<String>, String);

#[pyclass(frozen, module = "icetree._native")]
pub(crate) struct Graph(icetree::Graph);

#[pymethods]
impl Graph {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, compounds: Vec<PathBuf>) -> PyResult<Self> {
        detached(py, || icetree::Graph::load(path, &compounds).map(Self))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, name: &str, text: &str, compounds: Vec<PathBuf>) -> PyResult<Self> {
        detached(py, || icetree::Graph::parse(name, text, &compounds).map(Self))
    }

    #[staticmethod]
    fn example(name: &str) -> PyResult<Self> {
        icetree::Graph::example(name).map(Self).map_err(raised)
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn simulates(&self) -> bool {
        self.0.simulates()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn inputs(&self) -> Vec<Input> {
        let parts = |it: icetree::Input| (it.name, it.default.map(Attribute), it.min, it.max, it.description);
        self.0.inputs().into_iter().map(parts).collect()
    }

    fn check(&self, py: Python<'_>) -> PyResult<Vec<Need>> {
        let needs = detached(py, || self.0.check())?;
        Ok(needs.iter().map(|need| (need.object.clone(), need.attribute.clone(), need.to_string())).collect())
    }

    fn file_count(&self) -> usize {
        self.0.files().len()
    }

    fn to_json(&self) -> PyResult<String> {
        self.0.to_json().map_err(raised)
    }
}

#[pyclass(frozen, module = "icetree._native")]
pub(crate) struct Device(icetree::Device);

#[pymethods]
impl Device {
    #[new]
    fn new(py: Python<'_>, kind: &str, adapter: Option<&str>) -> PyResult<Self> {
        let kind: icetree::DeviceKind = kind.parse().map_err(raised)?;
        detached(py, || match adapter {
            Some(name) => icetree::Device::with_adapter(kind, name).map(Self),
            None => icetree::Device::new(kind).map(Self),
        })
    }

    #[staticmethod]
    fn adapters(py: Python<'_>) -> PyResult<Vec<String>> {
        detached(py, || Ok(icetree::Device::adapters()))
    }

    fn take_warnings(&self) -> Vec<String> {
        self.0.take_warnings()
    }
}

#[derive(FromPyObject)]
enum InputValue<'py> {
    Attribute(PyRef<'py, Attribute>),
    Literal(String),
}

/// The objects by name, and the name that `self` also answers to.
#[derive(FromPyObject)]
struct Objects<'py>(Vec<(String, PyRef<'py, Object>)>, Option<String>);

fn scene(Objects(objects, self_name): Objects<'_>) -> Scene {
    let mut scene = Scene::new();
    if let Some(name) = self_name {
        scene.set_self_name(&name);
    }
    for (name, object) in objects {
        scene.insert(&name, object.0.clone());
    }
    scene
}

fn explanation_named(name: &str) -> PyResult<Explanation> {
    match name {
        "text" => Ok(Explanation::Text),
        "wgsl" => Ok(Explanation::Wgsl),
        "dot" => Ok(Explanation::Dot),
        "ir" => Ok(Explanation::Ir),
        _ => Err(fault(ErrorKind::Data, format!("`{name}` is not a form; choose from text, wgsl, dot, ir"))),
    }
}

/// Python lends each program to one caller at a time.
#[pyclass(frozen, module = "icetree._native")]
pub(crate) struct Program {
    program: Mutex<icetree::Program>,
    stop: Arc<AtomicBool>,
}

#[pymethods]
impl Program {
    #[new]
    fn new(graph: &Graph, device: &Device) -> Self {
        let mut program = icetree::Program::new(&graph.0, &device.0);
        let stop = Arc::new(AtomicBool::new(false));
        program.set_interrupt(stop.clone());
        Self { program: Mutex::new(program), stop }
    }

    /// Inputs that are not given return to their defaults.
    fn configure(&self, inputs: Vec<(String, InputValue<'_>)>, fps: f64) -> PyResult<()> {
        let mut program = lock(&self.program);
        program.reset_inputs();
        program.set_fps(fps).map_err(raised)?;
        inputs.iter().try_for_each(|(name, value)| match value {
            InputValue::Attribute(attribute) => program.set_input(name, attribute.0.clone()).map_err(raised),
            InputValue::Literal(text) => program.set_input_text(name, text).map_err(raised),
        })
    }

    fn run(&self, py: Python<'_>, objects: Objects<'_>, frame: i32) -> PyResult<Frame> {
        let scene = scene(objects);
        interruptible(py, &self.stop, || lock(&self.program).run(&scene, frame).map(Frame))
    }

    fn step(&self, py: Python<'_>, previous: &Frame, objects: Objects<'_>) -> PyResult<Frame> {
        let scene = scene(objects);
        interruptible(py, &self.stop, || lock(&self.program).step(previous.0.clone(), &scene).map(Frame))
    }

    /// Ends the run that another thread has under way.
    fn interrupt(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    fn explain(&self, py: Python<'_>, objects: Option<Objects<'_>>, form: &str) -> PyResult<String> {
        let form = explanation_named(form)?;
        let scene = objects.map(scene);
        detached(py, || lock(&self.program).explain(scene.as_ref(), form))
    }

    #[getter]
    fn compilations(&self) -> usize {
        lock(&self.program).compilations()
    }
}

#[pyclass(frozen, module = "icetree._native")]
pub(crate) struct Frame(icetree::Frame);

#[pymethods]
impl Frame {
    #[getter]
    fn number(&self) -> i32 {
        self.0.number()
    }

    #[getter]
    fn device_name(&self) -> String {
        self.0.device().name()
    }

    fn attribute(&self, py: Python<'_>, name: &str) -> PyResult<Attribute> {
        detached(py, || self.0.get(name).map(Attribute))
    }

    fn object(&self, py: Python<'_>, name: &str) -> PyResult<Object> {
        detached(py, || self.0.object(name).map(Object))
    }

    fn output_names(&self) -> Vec<String> {
        self.0.output_names()
    }

    fn log(&self) -> Vec<String> {
        self.0.log().to_vec()
    }

    fn set_names(&self) -> Vec<String> {
        self.0.set_names()
    }
}
