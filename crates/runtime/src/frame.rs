//! The result of evaluating one frame. It never changes: the next frame overwrites only columns that no clone holds.
//!
//! [`Frame::get`] may have to run a program, so it is in `read`, above both.

use std::fmt;
use std::sync::Arc;

use icetree_compile::NodeTable;
use icetree_compile::schema::Schema;
use icetree_data::names::{fold, suggestion};
use icetree_data::{ErrorKind, Object, Raise, Result, Type};
use icetree_graph::Graph;

use crate::data::{Data, read_together};
use crate::device::Device;
use crate::kept;
use crate::state::{ObjectState, Stored, find_object};
use crate::timings::Timings;

/// The objects and outputs after a frame. Data stays on the device until it is asked for, and cloning copies none.
#[derive(Clone)]
pub struct Frame {
    pub(crate) device: Device,
    pub(crate) graph: Graph,
    pub(crate) table: &'static NodeTable,
    pub(crate) number: i32,
    /// The frame on which its simulation began.
    pub(crate) first_number: i32,
    /// That of the scene when the objects that the graph changes were taken from it.
    pub(crate) schema: Arc<Schema>,
    /// `self` is the first.
    pub(crate) objects: Vec<ObjectState>,
    pub(crate) outputs: Vec<Stored>,
    pub(crate) set_names: Vec<String>,
    pub(crate) log: Vec<String>,
    pub(crate) timings: Timings,
}

impl Frame {
    /// The frame's number.
    pub fn number(&self) -> i32 {
        self.number
    }

    /// `self` or another object, with all its stored attributes.
    pub fn object(&self, name: &str) -> Result<Object> {
        let Some(state) = self.find_object(name) else {
            let nearest = suggestion(name, self.objects.iter().map(|object| &object.name));
            return Err(ErrorKind::Data.because(format!("there is no object `{name}`{nearest}")));
        };
        let mut object = state.to_object(&self.device)?;
        if let Some(instanced) = state.instanced.as_deref().and_then(|name| self.find_object(name))
            && object.attributes().any(|(_, attribute)| attribute.ty == Type::Shape)
        {
            object.kept_mut().shapes = kept::shapes(&instanced.name, instanced.to_object(&self.device)?);
        }
        Ok(object)
    }

    /// The names of the graph's outputs.
    pub fn output_names(&self) -> Vec<String> {
        self.outputs.iter().map(|output| output.name.clone()).collect()
    }

    /// The names of the attributes of `self` that the graph sets.
    pub fn set_names(&self) -> Vec<String> {
        self.set_names.clone()
    }

    /// The lines that Log Values nodes wrote.
    pub fn log(&self) -> &[String] {
        &self.log
    }

    /// Where its time went.
    pub fn timings(&self) -> &Timings {
        &self.timings
    }

    /// What evaluated it.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// Whether it can be copied to the host without a wait.
    pub(crate) fn is_on_host(&self) -> bool {
        self.columns().all(Data::is_on_host)
    }

    /// The same frame, as if the CPU had made it. It keeps none of a GPU's memory alive.
    pub(crate) fn copy_to_host(&self, cpu: &Device) -> Result<Self> {
        read_together(&self.device, self.columns(), &[])?;
        let mut copy = Self { device: cpu.clone(), ..self.clone() };
        let in_objects = copy.objects.iter_mut().flat_map(ObjectState::columns_mut);
        for column in in_objects.chain(copy.outputs.iter_mut().flat_map(Stored::columns_mut)) {
            *column = Data::on_host(column.host(&self.device)?.clone());
        }
        Ok(copy)
    }

    fn columns(&self) -> impl Iterator<Item = &Data> {
        self.objects.iter().flat_map(ObjectState::columns).chain(self.outputs.iter().flat_map(Stored::all_columns))
    }

    /// The object that the graph ran on.
    pub(crate) fn own_object(&self) -> &ObjectState {
        &self.objects[0]
    }

    pub(crate) fn find_object(&self, name: &str) -> Option<&ObjectState> {
        let key = fold(name);
        if key == "this" || self.schema.self_name.as_deref().is_some_and(|own| fold(own) == key) {
            return Some(self.own_object());
        }
        Some(&self.objects[find_object(&self.objects, name)?])
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Frame").field(&self.number).finish()
    }
}
