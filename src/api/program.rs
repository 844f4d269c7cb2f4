//! The public face of a program: the runtime, given the nodes and the file formats that it does not know itself.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use icetree_data::Result;
use icetree_runtime::{Explanation, auto};

use super::attribute::Attribute;
use super::device::Device;
use super::frame::Frame;
use super::graph::Graph;
use super::scene::Scene;

/// Runs a graph on a device.
///
/// It compiles on first use, and again only when the names or types in the scene change, or an input changes its
/// type or is one that is fixed at compile time, such as an attribute's name. Data that is the same storage as in
/// the last call, as clones of an object are, is not uploaded or indexed again.
pub struct Program(pub(crate) auto::Program);

impl Program {
    /// With the inputs at their defaults, and 24 frames a second.
    pub fn new(graph: &Graph, device: &Device) -> Self {
        let mut program = auto::Program::new(&graph.0, icetree_nodes::table(), &device.0);
        program.set_cache_reader(icetree_formats::read_frame);
        Self(program)
    }

    /// Sets an input to a per-object value. An integer serves for a scalar, and a string names a geometry input's object.
    pub fn set_input(&mut self, name: &str, value: Attribute) -> Result<()> {
        self.0.set_input(name, value.0)
    }

    /// Sets an input to a literal of the graph format. Text that is not JSON is a string.
    pub fn set_input_text(&mut self, name: &str, literal: &str) -> Result<()> {
        self.0.set_input_text(name, literal)
    }

    /// Puts every input back to its default.
    pub fn reset_inputs(&mut self) {
        self.0.reset_inputs();
    }

    /// Sets the frames per second.
    pub fn set_fps(&mut self, fps: f64) -> Result<()> {
        self.0.set_fps(fps)
    }

    /// While the flag is true, evaluation ends promptly with an error.
    pub fn set_interrupt(&mut self, flag: Arc<AtomicBool>) {
        self.0.set_interrupt(flag);
    }

    /// Has [`Frame::timings`] give the time of each step. The device is then waited for after every one.
    pub fn set_profiling(&mut self, on: bool) {
        self.0.set_profiling(on);
    }

    /// Makes the value of the node with this id an output of that name. False if no node has the id.
    pub fn show(&mut self, id: &str) -> bool {
        self.0.show(id)
    }

    /// How many times it has compiled.
    pub fn compilations(&self) -> usize {
        self.0.compilations()
    }

    /// Runs `execute` on the scene.
    pub fn run(&mut self, scene: &Scene, frame: i32) -> Result<Frame> {
        self.0.run(&scene.0, frame).map(Frame)
    }

    /// The next frame: `simulate` on the one before, or `execute` on the scene if the graph has no simulation.
    ///
    /// Objects and parameters that the graph does not change are taken from the scene anew.
    pub fn step(&mut self, previous: Frame, scene: &Scene) -> Result<Frame> {
        self.0.step(previous.0, &scene.0).map(Frame)
    }

    /// Whether the run that made this frame replaced the mesh of `self` before it had read anything from it.
    pub fn discards_self(&self, frame: &Frame) -> Result<bool> {
        Ok(self.0.analysis(frame.0.placed())?.replaces_self_unread())
    }

    /// The passes that it compiles to for a scene; without one, for whatever its references require.
    pub fn explain(&self, scene: Option<&Scene>, form: Explanation) -> Result<String> {
        self.0.explain(scene.map(|scene| &scene.0), form)
    }
}
