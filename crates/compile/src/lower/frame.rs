//! One frame from start to end: what comes in, the root ports, and what goes out.

use icetree_data::{IdSlice, IdVec, InputId, Result, Type};
use icetree_graph::KindId;
use icetree_ir::interface::{Destination, Interface};
use icetree_ir::{Builder, Clock, Expr, ValueId};

use super::exports::Exports;
use super::lowering::{Behaviour, Cell, Lowering};
use super::value::{Value, default_parts};
use crate::analysis::{Analysis, AttributeInfo, Domain, Provenance, known};

/// Which root ports a frame runs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Roots {
    Execute,
    Simulate,
}

pub(crate) struct Lowered {
    /// The value of each of the interface's results.
    pub results: Vec<ValueId>,
    pub interface: Interface,
    /// The inputs whose value lowering has compiled in.
    pub baked: Vec<InputId>,
}

pub(crate) fn lower(
    build: &Builder,
    analysis: &Analysis,
    behaviours: &IdSlice<KindId, [Behaviour]>,
    roots: Roots,
) -> Result<Lowered> {
    let mut lowering = Lowering::new(build, analysis, behaviours, roots == Roots::Simulate);
    lowering.import_scene();
    let at_start = lowering.state.cells.clone();
    lowering.begin_step();
    lowering.run_root_ports()?;

    let mut exports = Exports::default();
    if analysis.prepared.only_asks_for_files {
        lowering.export_file_requests(&mut exports);
        lowering.set_effects(0.into());
    } else {
        lowering.remove_loose_points();
        lowering.export_outputs(&mut exports)?;
        lowering.end_step();
        lowering.export_changes(&mut exports, &at_start);
    }
    let effects = exports.results.push(lowering.effects());

    let interface = Interface {
        objects: analysis.catalogue.objects.iter().map(|object| object.name.clone()).collect(),
        imports: lowering.imports.into_iter().collect(),
        exports: exports.values,
        shapes: exports.shapes,
        effects,
        strings: lowering.strings,
        faults: lowering.faults,
    };
    let results = exports.results.into_iter().map(|result| build.id(result)).collect();
    Ok(Lowered { results, interface, baked: lowering.baked })
}

/// Whether the attribute lasts from one frame to the next.
fn is_persistent(info: &AttributeInfo) -> bool {
    let is_kept_on_particles =
        known::ON_PARTICLES.contains(&info.name.as_str()) && info.name != "SimulatedFrameFraction";
    match info.provenance {
        Provenance::Scene | Provenance::Assumed => true,
        Provenance::Graph => info.set || is_kept_on_particles,
        _ => false,
    }
}

impl<'b> Lowering<'b> {
    fn import_scene(&mut self) {
        let catalogue = &self.analysis.catalogue;
        self.state.shapes = catalogue.objects.indices().map(|object| self.imported_shape(object)).collect();
        for info in &catalogue.attributes {
            let is_needed = info.used || info.provenance == Provenance::Scene;
            let value = (is_needed && info.provenance != Provenance::Computed).then(|| self.initial(info));
            self.state.cells.push(value);
        }
        let no_effects = Value::default(Type::Integer, Domain::Object, false);
        self.push_cell(no_effects);
    }

    /// What an attribute holds when the frame starts.
    fn initial(&mut self, own: &AttributeInfo) -> Value<'b> {
        let catalogue = &self.analysis.catalogue;
        let info = match own.provenance {
            Provenance::Previous(original) | Provenance::Pending(original) => &catalogue.attributes[original],
            _ => own,
        };
        let is_in_scene = info.provenance != Provenance::Graph || (self.simulating && is_persistent(info));
        if !is_in_scene {
            let default = Value::default(info.ty, info.domain, info.array);
            return if info.name == "ID" { default.with(info.ty, vec![self.build.element()]) } else { default };
        }
        // What the graph changes starts as the frame before left it anyway.
        let evolves = info.set || catalogue.objects[info.object].resized;
        self.imported_attribute(info, matches!(own.provenance, Provenance::Previous(_)) && !evolves)
    }

    fn begin_step(&mut self) {
        let step = self.build.clock(Clock::Step);
        self.update_particles("Age", Type::Scalar, |age| vec![age[0] + step]);
        self.update_particles("Init", Type::Boolean, |_| vec![true.into()]);
        self.update_particles("SimulatedFrameFraction", Type::Scalar, |_| vec![0.0.into()]);
    }

    fn end_step(&mut self) {
        for (attribute, value) in std::mem::take(&mut self.carried_over) {
            self.write(attribute, Value::single(Type::Scalar, Domain::Object, vec![value]));
        }
        self.update_particles("Force", Type::Vector3, |_| default_parts(Type::Vector3));
        for (pending, info) in self.analysis.catalogue.attributes.iter_enumerated() {
            if let Provenance::Pending(attribute) = info.provenance
                && info.used
            {
                let value = self.read(pending);
                self.write(attribute, value);
            }
        }
    }

    /// In a simulation, changes an attribute on each cloud of particles that has it with this type.
    fn update_particles(&mut self, name: &str, ty: Type, update: impl Fn(&[Expr<'b>]) -> Vec<Expr<'b>>) {
        for (object, info) in self.analysis.catalogue.objects.iter_enumerated() {
            if self.simulating
                && info.has_particles
                && let Some(attribute) = self.find(object, name)
            {
                let old = self.read(attribute);
                if old.ty == ty {
                    self.write(attribute, old.with(ty, update(&old.parts)));
                }
            }
        }
    }

    /// Outside a simulation, a compound's outputs that are executions count as root ports too.
    fn run_root_ports(&mut self) -> Result<()> {
        let tree = self.analysis.tree();
        if let Some(simulate) = tree.simulate
            && self.simulating
        {
            return self.run(simulate);
        }
        self.run(tree.execute)?;
        for &(_, node) in &tree.outputs {
            if self.analysis.is_executed(node) {
                self.run(node)?;
            }
        }
        Ok(())
    }

    fn export_outputs(&mut self, exports: &mut Exports<'b>) -> Result<()> {
        let analysis = self.analysis;
        for (name, node) in analysis.tree().outputs.iter().filter(|(_, node)| !analysis.is_executed(*node)) {
            let value = &self.evaluate(*node)?[0];
            if !matches!(value.ty, Type::Geometry | Type::Topology) {
                exports.add_value(self, Destination::Output(name.clone()), value, &analysis.nodes[*node].targets);
            }
        }
        Ok(())
    }

    fn export_changes(&mut self, exports: &mut Exports<'b>, at_start: &IdVec<Cell, Option<Value<'b>>>) {
        let catalogue = &self.analysis.catalogue;
        for (object, _) in catalogue.objects.iter_enumerated().filter(|(_, info)| info.resized) {
            exports.add_shape(self, object);
        }
        for (attribute, info) in catalogue.attributes.iter_enumerated().filter(|(_, info)| is_persistent(info)) {
            let cell = Cell::from(attribute);
            let is_new = info.provenance == Provenance::Graph && !self.simulating;
            let has_changed = catalogue.objects[info.object].resized || self.state.cells[cell] != at_start[cell];
            if let Some(value) = self.state.cells[cell].clone()
                && (is_new || has_changed)
            {
                exports.add_value(self, Destination::Attribute(info.object, info.name.clone()), &value, &info.targets);
            }
        }
    }
}
