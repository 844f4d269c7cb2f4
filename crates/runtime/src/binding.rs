//! Feeds a plan from the objects' state, and writes its results back there.

use indexmap::IndexSet;

use super::Device;
use super::data::Data;
use super::execute::Held;
use super::host::Tables;
use super::state::{ObjectState, Stored, Uploads};
use crate::compile::analysis::InputValue;
use crate::compile::lower::Clock;
use crate::compile::plan::{Action, Destination, Export, Import, Plan};
use crate::names::fold;
use crate::scene::{Context, Type};
use crate::{Error, Result};

pub(super) struct Binding<'a> {
    pub plan: &'a Plan,
    pub device: &'a Device,
    pub objects: &'a mut Vec<ObjectState>,
}

pub(super) struct Time {
    pub frame: i32,
    pub first_frame: i32,
    pub fps: f64,
}

impl Time {
    fn read(&self, clock: Clock) -> u32 {
        let (frame, local) = (f64::from(self.frame), f64::from(self.frame) - f64::from(self.first_frame));
        let value = match clock {
            Clock::Frame => frame,
            Clock::LocalFrame => local,
            Clock::Seconds => frame / self.fps,
            Clock::LocalSeconds => local / self.fps,
            Clock::Step => 1.0 / self.fps,
        };
        (value as f32).to_bits()
    }
}

pub(super) fn find_object(objects: &[ObjectState], name: &str) -> Option<usize> {
    objects
        .iter()
        .position(|object| object.name == name)
        .or_else(|| objects.iter().position(|object| fold(&object.name) == fold(name)))
}

impl Binding<'_> {
    fn object(&self, object: usize) -> Result<usize> {
        let name = &self.plan.interface.objects[object];
        find_object(self.objects, name).ok_or_else(|| Error::new(format!("the object `{name}` has left the scene")))
    }

    /// `before` has the objects as the frame before had them, where the scene has replaced them since.
    pub fn imports(
        &self,
        time: &Time,
        inputs: &[InputValue],
        before: &[ObjectState],
        uploads: &mut Uploads,
        tables: &mut Tables,
    ) -> Result<Vec<Held>> {
        let mut imports = vec![Held::Nothing; self.plan.interface.imports.len()];
        for step in &self.plan.steps {
            let Action::Import(at) = step.action else { continue };
            let input =
                |input: usize, component: usize, tables: &mut Tables| -> Vec<u32> {
                    let Some(literal) = inputs[input].literal() else { return vec![0] };
                    let words = literal.words.iter().skip(component).step_by(literal.ty.width());
                    words
                        .map(|&word| {
                            if literal.ty == Type::String {
                                tables.intern(&literal.strings[word as usize])
                            } else {
                                word
                            }
                        })
                        .collect()
                };
            imports[at] = match &self.plan.interface.imports[at] {
                &Import::Clock(clock) => Held::Word(time.read(clock)),
                &Import::Input { input: index, component } => Held::Word(input(index, component, tables)[0]),
                &Import::InputColumn { input: index, component } => {
                    Held::Column(Data::on_host(input(index, component, tables)))
                }
                Import::Table(column) => Held::Column(uploads.data(column)),
                &Import::Curves { object, table } => {
                    Held::Column(self.objects[self.object(object)?].curves.tables[table].clone())
                }
                &Import::Shape { object, part } => {
                    let object = &self.objects[self.object(object)?];
                    match part {
                        0 => Held::Word(object.point_count() as u32),
                        1 => Held::Word(object.next_id(self.device)?),
                        _ => Held::Column(object.polygons[part - 2].clone()),
                    }
                }
                &Import::Attribute { object, ref name, ty, context, array, component, previous } => {
                    let object = &self.objects[self.object(object)?];
                    let fits = |stored: &&Stored| {
                        (stored.ty, stored.context, stored.offsets.is_some()) == (ty, context, array)
                    };
                    let now = object.attributes.get(name).filter(fits);
                    let now = now.ok_or_else(|| {
                        Error::new(format!("`{}.{name}` has changed type since the simulation began", object.name))
                    })?;
                    let earlier = find_object(before, &object.name)
                        .filter(|_| previous)
                        .and_then(|at| before[at].attributes.get(name));
                    let stored = earlier
                        .filter(fits)
                        .filter(|earlier| earlier.element_count() == now.element_count())
                        .unwrap_or(now);
                    let column = self.import_column(stored, component, tables)?;
                    if context == Context::Object && !array {
                        Held::Word(column.word(self.device, 0)?)
                    } else {
                        Held::Column(column)
                    }
                }
            };
        }
        Ok(imports)
    }

    /// Strings and topologies are renumbered for this frame's tables.
    fn import_column(&self, stored: &Stored, component: Option<usize>, tables: &mut Tables) -> Result<Data> {
        let numbers: Vec<u32> = match (component, &stored.offsets, stored.ty) {
            (None, Some(offsets), _) => return Ok(offsets.clone()),
            (_, _, Type::String) => stored.labels.iter().map(|label| tables.intern(label)).collect(),
            (_, _, Type::Topology) => stored.topologies.iter().map(|topology| tables.add(topology.clone())).collect(),
            _ => return Ok(stored.columns[component.unwrap_or(0)].clone()),
        };
        Ok(Data::on_host(
            stored.columns[0].host(self.device)?.iter().map(|&word| numbers[word as usize]).collect::<Vec<u32>>(),
        ))
    }

    /// Lets go of the attributes that the plan replaces, so that their memory can take the new values.
    pub fn release_replaced(&mut self) -> Result<()> {
        for export in &self.plan.interface.exports {
            if let Destination::Attribute { object, name } = &export.destination {
                let object = self.object(*object)?;
                self.objects[object]
                    .attributes
                    .get_mut(&fold(name))
                    .into_iter()
                    .for_each(|stored| stored.columns.clear());
            }
        }
        Ok(())
    }

    /// Stores the attributes, and gives the outputs.
    pub fn store(&mut self, results: &[Held], tables: &Tables) -> Result<Vec<Stored>> {
        let (interface, mut outputs) = (&self.plan.interface, Vec::new());
        if let Some(fault) = results[interface.effects].word().checked_sub(1) {
            return Err(interface.faults[fault as usize].clone());
        }
        for &(object, [_, next_id, offsets, points]) in &interface.shapes {
            let object = self.object(object)?;
            let object = &mut self.objects[object];
            object.polygons = [offsets, points].map(|result| results[result].data());
            object.is_mesh |= object.polygons[0].len() > 1;
            object.next_id = (!object.is_mesh).then(|| results[next_id].word());
        }
        for export in &interface.exports {
            let stored = self.exported(export, results, tables)?;
            match export.destination {
                Destination::Output(_) => outputs.push(stored),
                Destination::Attribute { object, .. } => {
                    let object = self.object(object)?;
                    self.objects[object].attributes.insert(fold(&stored.name), stored);
                }
            }
        }
        Ok(outputs)
    }

    fn exported(&self, export: &Export, results: &[Held], tables: &Tables) -> Result<Stored> {
        let (Destination::Attribute { name, .. } | Destination::Output(name)) = &export.destination;
        let data = |result: usize| results[result].data();
        let mut columns: Vec<Data> = export.columns.iter().copied().map(data).collect();
        let offsets =
            export.offsets.map(data).or_else(|| export.array.then(|| Data::on_host(vec![0, columns[0].len() as u32])));
        let mut used: IndexSet<u32> = IndexSet::new();
        if matches!(export.ty, Type::String | Type::Topology) {
            let numbers: Vec<u32> =
                columns[0].host(self.device)?.iter().map(|&word| used.insert_full(word).0 as u32).collect();
            columns[0] = Data::on_host(numbers);
        }
        let labels = match export.ty {
            Type::String => used.iter().map(|&word| tables.string(word).to_owned()).collect(),
            _ => export.targets.iter().map(|&object| self.plan.interface.objects[object].clone()).collect(),
        };
        let topologies =
            used.iter().filter(|_| export.ty == Type::Topology).map(|&word| tables.topology(word).clone()).collect();
        let (ty, context, valid, item_valid) =
            (export.ty, export.context, export.valid.map(data), export.item_valid.map(data));
        Ok(Stored { name: name.clone(), ty, context, columns, offsets, labels, topologies, valid, item_valid })
    }
}
