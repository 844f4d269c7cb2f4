//! The options that `run`, `explain` and `bench` share, and loading what they name.

use std::path::{Path, PathBuf};

use clap::Args;
use icetree::{Device, DeviceKind, Files, Graph, Program, Scene, frame_path};

use crate::{Outcome, terminal};

#[derive(Clone, Copy)]
pub struct Frames {
    pub first: i32,
    pub last: i32,
}

#[derive(Args, Clone)]
pub struct Options {
    /// A data file for the object `self`, or for the object NAME; a run of # is the frame number
    #[arg(short, long = "input", value_name = "[NAME=]FILE")]
    pub inputs: Vec<String>,
    /// A scene file, which gives objects their data, transforms and parameters
    #[arg(long, value_name = "FILE")]
    pub scene: Option<PathBuf>,
    /// Set one of the graph's inputs to a literal; text that is not JSON is a string
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    pub settings: Vec<(String, String)>,
    /// A file to write `self` to, or the object NAME; the extension gives the format, and a run of # is the frame number
    #[arg(short, long = "output", value_name = "[NAME=]FILE")]
    pub outputs: Vec<String>,
    /// Print an output or an attribute of `self` as JSON; '*' is all that the graph gives
    #[arg(long = "print", value_name = "NAME")]
    pub printed: Vec<String>,
    /// The frames to run
    #[arg(long, value_name = "A-B", default_value = "1", value_parser = frames, allow_hyphen_values = true)]
    pub frames: Frames,
    /// Frames per second
    #[arg(long, value_name = "N", default_value = "24", value_parser = rate)]
    pub fps: f64,
    /// `auto` gives large jobs to a hardware GPU, and all else to the CPU; `gpu` takes a software adapter too
    #[arg(long, default_value = "auto", value_parser = ["auto", "gpu", "cpu"], ignore_case = true)]
    pub device: String,
    /// The GPU to use, by a part of the name that `icetree devices` gives; 'NAME #2' is the second of that name
    #[arg(long, value_name = "NAME")]
    pub adapter: Option<String>,
    /// A folder to look for compounds in, with its subfolders, or an .xsiaddon
    #[arg(long = "compounds", value_name = "DIR")]
    pub compounds: Vec<PathBuf>,
    /// Subtract one 64-bit origin from all positions on loading, and add it back on saving
    #[arg(long)]
    pub recenter: bool,
    /// Make what the graph executes a simulation: each frame after the first runs it on the result of the one before
    #[arg(long)]
    pub simulate: bool,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.trim().to_owned(), value.to_owned())).ok_or("expected NAME=VALUE")
}

fn frames(text: &str) -> Result<Frames, &'static str> {
    let dash = text.char_indices().skip(1).find(|&(_, c)| c == '-').map(|(at, _)| at);
    let (first, last) = dash.map_or((text, text), |at| (&text[..at], &text[at + 1..]));
    let (first, last) =
        first.trim().parse().ok().zip(last.trim().parse().ok()).ok_or("expected whole numbers, as in 1-100")?;
    if first <= last { Ok(Frames { first, last }) } else { Err("the last frame is before the first") }
}

fn rate(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|fps| (1e-6..=1e9).contains(fps)).ok_or("expected a number from 0.000001 to 1000000000")
}

pub fn load_quietly(name: &Path, compounds: &[PathBuf]) -> icetree::Result<Graph> {
    match name.to_str().and_then(|name| name.strip_prefix("example:")) {
        Some(example) => Graph::example(example),
        None => Graph::load(name, compounds),
    }
}

/// Loads a graph, and prints its warnings.
pub fn load_graph(name: &Path, compounds: &[PathBuf]) -> icetree::Result<Graph> {
    let graph = load_quietly(name, compounds)?;
    graph.warnings().iter().for_each(|warning| terminal::note(format_args!("warning: {warning}")));
    Ok(graph)
}

pub fn open_device(kind: DeviceKind, adapter: Option<&str>) -> icetree::Result<Device> {
    adapter.map_or_else(|| Device::new(kind), |name| Device::with_adapter(kind, name))
}

/// Splits `NAME=FILE`. An `=` that is part of a path, as in `runs/seed=3.ply`, names no object.
pub fn object_and_file(text: &str, is_object: impl Fn(&str) -> bool) -> (&str, &Path) {
    let named =
        text.split_once('=').filter(|(name, _)| !name.is_empty() && !name.contains(['/', '\\']) && is_object(name));
    named.map_or(("self", Path::new(text)), |(name, file)| (name, Path::new(file)))
}

impl Options {
    /// The graph as these options have it run.
    pub fn adapted(&self, graph: &Graph) -> icetree::Result<Graph> {
        let graph = graph.with_topology_set()?;
        if self.simulate { graph.simulated() } else { Ok(graph) }
    }

    pub fn device(&self) -> icetree::Result<Device> {
        open_device(self.device.parse()?, self.adapter.as_deref())
    }

    pub fn program(&self, graph: &Graph, device: &Device) -> icetree::Result<Program> {
        let mut program = Program::new(graph, device);
        program.set_fps(self.fps)?;
        program.set_interrupt(terminal::interrupt());
        self.settings.iter().try_for_each(|(name, value)| program.set_input_text(name, value))?;
        Ok(program)
    }

    pub fn files(&self) -> Files {
        let mut files = Files::default();
        files.recenter = self.recenter;
        files.set_fps(self.fps);
        terminal::show_progress(&mut files);
        files.set_interrupt(terminal::interrupt());
        files
    }

    pub fn input_files(&self) -> impl Iterator<Item = (&str, &Path)> {
        self.inputs.iter().map(|text| object_and_file(text, |_| !Path::new(text).exists()))
    }

    /// The scene on a frame. What has no frame number in its name is taken from `before`, and so is a simulated `self`.
    pub fn scene(&self, files: &mut Files, frame: i32, before: Option<(&Scene, &Graph)>) -> Outcome<Scene> {
        let mut scene = self.scene.as_ref().map_or_else(|| Ok(Scene::new()), |path| files.read_scene(path, frame))?;
        let mut loaded = Vec::new();
        for (name, path) in self.input_files() {
            if loaded.contains(&name.to_lowercase()) {
                return Err(format!(
                    "{}: `{name}` is loaded twice; give each further object a name, as in -i NAME=FILE",
                    path.display()
                )
                .into());
            }
            loaded.push(name.to_lowercase());
            let numbered = if path.exists() { path.to_owned() } else { frame_path(path, frame) };
            let is_still = numbered == path && !files.holds_time(path);
            let is_settled = |graph: &Graph| is_still || name == "self" && graph.simulates();
            let earlier = before.filter(|(_, graph)| is_settled(graph)).and_then(|(before, _)| before.object(name));
            let object = earlier.cloned().map_or_else(|| files.read_at(numbered, frame), Ok)?;
            files.replace_data(&mut scene, name, object)?;
        }
        terminal::warn(files);
        Ok(scene)
    }
}
