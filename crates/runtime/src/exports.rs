//! Stores a plan's results in the objects, and gathers the graph's outputs.
//!
//! What is stored outlives the frame's tables, so it takes along the strings and topologies that it uses.

use icetree_data::names::fold;
use icetree_data::{IdVec, Result, Type};
use icetree_ir::interface::{Destination, Export, ExportedShape, FaultId, Interface, ResultId};
use indexmap::IndexSet;

use crate::data::Data;
use crate::device::Device;
use crate::held::Held;
use crate::host::Tables;
use crate::state::{ObjectState, PolygonState, Stored, require_object};

/// Lets go of the attributes that a plan replaces, so that their memory can take the new values.
pub(crate) fn release_replaced(interface: &Interface, objects: &mut [ObjectState]) -> Result<()> {
    for export in &interface.exports {
        let Destination::Attribute(object, name) = &export.destination else { continue };
        let place = require_object(objects, &interface.objects[*object])?;
        if let Some(stored) = objects[place].attributes.get_mut(&fold(name)) {
            stored.columns.clear();
        }
    }
    Ok(())
}

/// What a plan left.
pub(crate) struct Exporter<'a> {
    pub interface: &'a Interface,
    pub device: &'a Device,
    pub results: &'a IdVec<ResultId, Held>,
    pub tables: &'a Tables,
}

impl Exporter<'_> {
    /// Stores the shapes and the attributes, and gives the outputs; or gives the fault that the plan raised.
    pub fn export_all(&self, objects: &mut [ObjectState]) -> Result<Vec<Stored>> {
        let interface = self.interface;
        if let Some(fault) = self.results[interface.effects].word().checked_sub(1) {
            return Err(interface.faults[FaultId::new(fault as usize)].clone());
        }
        for shape in &interface.shapes {
            let place = require_object(objects, &interface.objects[shape.object])?;
            self.reshape(&mut objects[place], shape);
        }
        let mut outputs = Vec::new();
        for export in &interface.exports {
            match &export.destination {
                Destination::Output(name) => outputs.push(self.stored(name, export)?),
                Destination::Attribute(object, name) => {
                    let place = require_object(objects, &interface.objects[*object])?;
                    objects[place].attributes.insert(fold(name), self.stored(name, export)?);
                }
            }
        }
        Ok(outputs)
    }

    fn data(&self, result: ResultId) -> Data {
        self.results[result].data()
    }

    fn reshape(&self, object: &mut ObjectState, shape: &ExportedShape) {
        let offsets = self.data(shape.polygon_offsets);
        object.is_mesh |= offsets.len() > 1;
        object.polygons = PolygonState { offsets, points: self.data(shape.polygon_points) };
        object.next_id = (!object.is_mesh).then(|| self.results[shape.next_id].word());
    }

    fn stored(&self, name: &str, export: &Export) -> Result<Stored> {
        let columns: Vec<Data> = export.columns.iter().map(|&column| self.data(column)).collect();
        let offsets = match export.offsets {
            Some(offsets) => Some(self.data(offsets)),
            None if export.array => Some(Data::on_host(vec![0, columns[0].len() as u32])),
            None => None,
        };
        let mut stored = Stored {
            name: name.to_owned(),
            ty: export.ty,
            context: export.context,
            columns,
            offsets,
            labels: export.targets.iter().map(|&object| self.interface.objects[object].clone()).collect(),
            topologies: Vec::new(),
            valid: export.valid.map(|valid| self.data(valid)),
            item_valid: export.item_valid.map(|valid| self.data(valid)),
        };
        if export.ty == Type::String {
            let used = self.renumber(&mut stored.columns[0])?;
            stored.labels = used.iter().map(|&word| self.tables.string(word).to_owned()).collect();
        } else if export.ty == Type::Topology {
            let used = self.renumber(&mut stored.columns[0])?;
            stored.topologies = used.iter().map(|&word| self.tables.topology(word).clone()).collect();
        }
        Ok(stored)
    }

    /// Gives a column's distinct words, and replaces each word by its place among them.
    fn renumber(&self, column: &mut Data) -> Result<IndexSet<u32>> {
        let mut used = IndexSet::new();
        let places: Vec<u32> = column.host(self.device)?.iter().map(|&word| used.insert_full(word).0 as u32).collect();
        *column = Data::on_host(places);
        Ok(used)
    }
}
