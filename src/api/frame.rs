//! The public face of a frame. Nothing that it gives can change it.

use std::fmt;

use icetree_data::Result;
use icetree_runtime::{Timings, auto};

use super::attribute::Attribute;
use super::device::Device;
use super::object::Object;

/// The objects and outputs after a frame. Data stays on the device until it is asked for, and cloning copies none.
#[derive(Clone)]
pub struct Frame(pub(crate) auto::Frame);

impl Frame {
    /// The frame's number.
    pub fn number(&self) -> i32 {
        self.0.placed().number()
    }

    /// An output of the graph, or else an attribute of `self`, stored or computed. `OBJECT.NAME` is another object's.
    pub fn get(&self, name: &str) -> Result<Attribute> {
        self.0.read(|frame| frame.get(name)).map(Attribute)
    }

    /// `self` or another object, with all its stored attributes.
    pub fn object(&self, name: &str) -> Result<Object> {
        self.0.read(|frame| frame.object(name)).map(Object)
    }

    /// The names of the graph's outputs.
    pub fn output_names(&self) -> Vec<String> {
        self.0.placed().output_names()
    }

    /// The names of the attributes of `self` that the graph sets.
    pub fn set_names(&self) -> Vec<String> {
        self.0.placed().set_names()
    }

    /// The lines that Log Values nodes wrote.
    pub fn log(&self) -> &[String] {
        self.0.placed().log()
    }

    /// The one device that evaluated it.
    pub fn device(&self) -> Device {
        Device(auto::Choice::only(self.0.placed().device().clone()))
    }

    /// Why it was that device, such as "the job is too small to repay opening a GPU".
    pub fn device_reason(&self) -> &str {
        self.0.reason()
    }

    /// Where its time went.
    pub fn timings(&self) -> &Timings {
        self.0.placed().timings()
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.placed().fmt(out)
    }
}
