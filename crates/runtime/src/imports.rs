//! Gives a plan the words and columns that it takes from the time, the inputs and the objects.
//!
//! Only imports that a step reads are made. Strings and topologies are renumbered for the running frame's tables.

use icetree_compile::analysis::InputValue;
use icetree_data::{Context, ErrorKind, IdVec, InputId, ObjectId, Raise, Result, Type};
use icetree_ir::interface::{AttributeImport, Import, ImportId, InputComponent, Interface, ShapePart};
use icetree_ir::plan::Action;
use icetree_ir::{Clock, Plan};

use crate::data::Data;
use crate::device::Device;
use crate::held::Held;
use crate::host::Tables;
use crate::kept;
use crate::state::{ObjectState, Stored, find_object, require_object};
use crate::uploads::Uploads;

#[derive(Clone, Copy)]
pub(crate) struct Time {
    pub frame: i32,
    /// The frame at which local time is 0.
    pub local_origin: i32,
    pub fps: f64,
}

impl Time {
    fn read(self, clock: Clock) -> f32 {
        let frame = f64::from(self.frame);
        let local_frame = frame - f64::from(self.local_origin);
        let value = match clock {
            Clock::Frame => frame,
            Clock::LocalFrame => local_frame,
            Clock::Seconds => frame / self.fps,
            Clock::LocalSeconds => local_frame / self.fps,
            Clock::Step => 1.0 / self.fps,
        };
        value as f32
    }
}

/// Everything that imports come from.
pub(crate) struct Importer<'a> {
    pub interface: &'a Interface,
    pub device: &'a Device,
    pub time: Time,
    pub inputs: &'a IdVec<InputId, InputValue>,
    pub objects: &'a [ObjectState],
    /// The objects as the frame before had them, where the scene has replaced them since.
    pub before: &'a [ObjectState],
    pub uploads: &'a mut Uploads,
    pub tables: &'a mut Tables,
}

impl<'a> Importer<'a> {
    pub fn import_all(mut self, plan: &Plan) -> Result<IdVec<ImportId, Held>> {
        let imports = &self.interface.imports;
        let mut values = IdVec::from_vec(vec![Held::Nothing; imports.len()]);
        for step in &plan.steps {
            if let Action::Import(id) = step.action {
                values[id] = self.import(&imports[id])?;
            }
        }
        Ok(values)
    }

    fn import(&mut self, import: &Import) -> Result<Held> {
        Ok(match import {
            Import::Clock(clock) => Held::Word(self.time.read(*clock).to_bits()),
            Import::Input(component) => Held::Word(self.input(*component)[0]),
            Import::InputColumn(component) => Held::Column(Data::on_host(self.input(*component))),
            Import::Table(column) => Held::Column(self.uploads.data(column)),
            Import::Curves(object, table) => Held::Column(self.object(*object)?.curves.tables[*table].clone()),
            Import::Shape(object, part) => self.shape(*object, *part)?,
            Import::Attribute(wanted) => self.attribute(wanted)?,
        })
    }

    fn object(&self, object: ObjectId) -> Result<&'a ObjectState> {
        Ok(&self.objects[require_object(self.objects, &self.interface.objects[object])?])
    }

    fn input(&mut self, InputComponent { input, component }: InputComponent) -> Vec<u32> {
        let Some(literal) = self.inputs[input].literal() else { return vec![0] };
        let words = literal.words.iter().copied().skip(component).step_by(literal.ty.width());
        match literal.ty {
            Type::String => words.map(|word| self.tables.intern(&literal.strings[word as usize])).collect(),
            _ => words.collect(),
        }
    }

    fn shape(&self, object: ObjectId, part: ShapePart) -> Result<Held> {
        let object = self.object(object)?;
        Ok(match part {
            ShapePart::PointCount => Held::Word(object.point_count() as u32),
            ShapePart::NextId => Held::Word(object.next_id(self.device)?),
            ShapePart::PolygonOffsets => Held::Column(object.polygons.offsets.clone()),
            ShapePart::PolygonPoints => Held::Column(object.polygons.points.clone()),
        })
    }

    fn attribute(&mut self, wanted: &AttributeImport) -> Result<Held> {
        if let Some(column) = kept::column(self.object(wanted.object)?, &wanted.name, wanted.component) {
            return Ok(Held::Column(self.uploads.data(column)));
        }
        let stored = self.find_attribute(wanted)?;
        let column = self.column(stored, wanted.component)?;
        if wanted.context == Context::Object && !wanted.array {
            return Ok(Held::Word(column.word(self.device, 0)?));
        }
        Ok(Held::Column(column))
    }

    /// Where the frame before has no such attribute for the same elements, this frame's stands in.
    fn find_attribute(&self, wanted: &AttributeImport) -> Result<&'a Stored> {
        let find_on = |object: &'a ObjectState| {
            let stored = object.attributes.get(&wanted.name)?;
            let is_array = stored.offsets.is_some();
            (stored.ty == wanted.ty && stored.context == wanted.context && is_array == wanted.array).then_some(stored)
        };
        let object = self.object(wanted.object)?;
        let Some(current) = find_on(object) else {
            let cause = format!("`{}.{}` has changed type since the simulation began", object.name, wanted.name);
            return Err(ErrorKind::Data.because(cause));
        };
        if wanted.previous
            && let Some(place) = find_object(self.before, &object.name)
            && let Some(earlier) = find_on(&self.before[place])
            && earlier.element_count() == current.element_count()
        {
            return Ok(earlier);
        }
        Ok(current)
    }

    fn column(&mut self, stored: &Stored, component: Option<usize>) -> Result<Data> {
        if let (None, Some(offsets)) = (component, &stored.offsets) {
            return Ok(offsets.clone());
        }
        let new_numbers: Vec<u32> = match stored.ty {
            Type::String => stored.labels.iter().map(|label| self.tables.intern(label)).collect(),
            Type::Topology => stored.topologies.iter().map(|mesh| self.tables.add_topology(mesh.clone())).collect(),
            _ => return Ok(stored.columns[component.unwrap_or(0)].clone()),
        };
        let old_numbers = stored.columns[0].host(self.device)?;
        Ok(Data::on_host(old_numbers.iter().map(|&old| new_numbers[old as usize]).collect::<Vec<u32>>()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn local_time_counts_from_its_origin() {
        let time = Time { frame: 12, local_origin: 10, fps: 4.0 };
        assert_eq!(Clock::ALL.map(|clock| time.read(clock)), [12.0, 2.0, 3.0, 0.5, 0.25]);
    }
}
