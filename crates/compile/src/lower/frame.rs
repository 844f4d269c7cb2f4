//! One frame from start to end: what comes in, the root ports, and what goes out.

use indexmap::IndexSet;

use super::state::State;
use super::{Clock, Lowering, Value, default_parts, kind_of};
use crate::compile::analysis::{Access, Analysis, AttributeId, AttributeInfo, Domain, Provenance, known};
use crate::compile::ir::{Kind, X};
use crate::compile::plan::{Destination, Export, Import, Interface};
use crate::graph::tree::{Link, NodeId};
use crate::scene::Context;
use crate::{Result, Type};

pub(crate) struct Lowered {
    /// What the interface's result numbers stand for.
    pub roots: Vec<X>,
    pub interface: Interface,
    /// The inputs whose value is compiled in.
    pub baked: Vec<bool>,
}

/// Lowers `execute`, or with `simulating` one step of `simulate`, into the current arena.
pub(crate) fn lower(analysis: &Analysis, simulating: bool) -> Result<Lowered> {
    let tree = analysis.tree();
    let mut lowering = Lowering::new(analysis, simulating);
    let initial = lowering.begin();
    lowering.run(tree.simulate.filter(|_| simulating).unwrap_or(tree.execute))?;
    let (executed, outputs): (Vec<_>, Vec<_>) = tree.outputs.iter().partition(|(_, node)| analysis.is_executed(*node));
    executed.iter().filter(|_| !simulating).try_for_each(|(_, node)| lowering.run(*node))?;
    let mut results = Results::default();
    for (name, node) in outputs {
        let value = lowering.evaluate(*node)?[0].clone();
        if !matches!(value.ty, Type::Geometry | Type::Topology) {
            results.export(&mut lowering, Destination::Output(name.clone()), &value, &analysis.nodes[*node].targets);
        }
    }
    lowering.end();
    let mut shapes = Vec::new();
    for object in (0..analysis.catalogue.objects.len()).filter(|&object| analysis.catalogue.objects[object].resized) {
        shapes.push((object, lowering.shape(object).to_array().map(|part| results.root(part))));
    }
    for (attribute, info) in analysis.catalogue.attributes.iter().enumerate().filter(|(_, info)| is_persistent(info)) {
        let is_new =
            info.provenance == Provenance::Graph && !simulating || analysis.catalogue.objects[info.object].resized;
        if let Some(value) =
            lowering.state.slots[attribute].clone().filter(|value| is_new || Some(value) != initial[attribute].as_ref())
        {
            let destination = Destination::Attribute { object: info.object, name: info.name.clone() };
            results.export(&mut lowering, destination, &value, &info.targets);
        }
    }
    let effects = results.root(lowering.read(lowering.effects_slot()).x());
    let Lowering { imports, strings, faults, baked, .. } = lowering;
    let objects = analysis.catalogue.objects.iter().map(|object| object.name.clone()).collect();
    let imports = imports.into_iter().collect();
    let interface = Interface { objects, imports, exports: results.exports, shapes, effects, strings, faults };
    Ok(Lowered { roots: results.roots, interface, baked })
}

/// Whether the attribute lasts from one frame to the next.
fn is_persistent(info: &AttributeInfo) -> bool {
    match info.provenance {
        Provenance::Scene | Provenance::Assumed => true,
        Provenance::Graph => {
            info.set || known::ON_PARTICLES.contains(&info.name.as_str()) && info.name != "SimulatedFrameFraction"
        }
        _ => false,
    }
}

#[derive(Default)]
struct Results {
    roots: Vec<X>,
    exports: Vec<Export>,
}

impl Results {
    fn root(&mut self, value: X) -> usize {
        self.roots.push(value);
        self.roots.len() - 1
    }

    fn export(&mut self, lowering: &mut Lowering, destination: Destination, value: &Value, targets: &[usize]) {
        let value = lowering.indexed(value);
        let parts = value.parts_or_default();
        let mut stored: Vec<usize> =
            lowering.store(&value.with(value.ty, parts)).into_iter().map(|x| self.root(x)).collect();
        let is_object = value.domain == Domain::Object;
        let offsets = (value.is_array() && !is_object).then(|| stored.remove(0));
        let count = lowering.count(value.domain);
        let valid = (!value.valid.is_true())
            .then(|| self.root(if is_object { value.valid } else { value.valid.stored(count) }));
        let item_valid = (!value.item_valid.is_true()).then(|| {
            let flat = lowering.flatten(&value);
            self.root(flat.item_valid.stored(flat.count))
        });
        let context = match value.domain {
            Domain::Elements(_, context) => context,
            Domain::Generated(_) => Context::Point,
            _ => Context::Object,
        };
        let (ty, array) = (value.ty, value.is_array());
        let targets = if ty == Type::Location { targets.to_vec() } else { Vec::new() };
        self.exports.push(Export {
            destination,
            ty,
            context,
            array,
            targets,
            columns: stored,
            offsets,
            valid,
            item_valid,
        });
    }
}

impl<'a> Lowering<'a> {
    fn new(analysis: &'a Analysis, simulating: bool) -> Self {
        let tree = analysis.tree();
        let mut consumers: Vec<Vec<NodeId>> = vec![Vec::new(); tree.nodes.len()];
        for &node in &analysis.order {
            tree.nodes[node].links.iter().filter_map(Link::source).for_each(|source| consumers[source].push(node));
        }
        let geometry = |&node: &NodeId| {
            if let Access::Geometry(object) = analysis.nodes[node].access { Some(object) } else { None }
        };
        Self {
            analysis,
            simulating,
            state: State::default(),
            outputs: vec![None; tree.nodes.len()],
            consumers,
            readers: Default::default(),
            current: None,
            tasks: Vec::new(),
            delayed: Default::default(),
            kernel_loops: 0,
            loop_depth: 0,
            host_loops: Default::default(),
            generated: Default::default(),
            carried_over: Default::default(),
            known_offsets: Default::default(),
            sorted_copies: Default::default(),
            geometries: analysis.order.iter().filter_map(geometry).collect(),
            imports: Clock::ALL.into_iter().map(Import::Clock).collect(),
            strings: IndexSet::from([String::new()]),
            faults: Vec::new(),
            baked: analysis.prepared.baked.clone(),
        }
    }

    /// Brings in the objects, and gives what their attributes held.
    fn begin(&mut self) -> Vec<Option<Value>> {
        let catalogue = &self.analysis.catalogue;
        self.state.shapes = (0..catalogue.objects.len()).map(|object| self.imported_shape(object)).collect();
        for (attribute, info) in catalogue.attributes.iter().enumerate() {
            let is_needed = info.used || info.provenance == Provenance::Scene;
            let value = (is_needed && info.provenance != Provenance::Computed).then(|| self.initial(attribute));
            self.state.slots.push(value);
        }
        self.push_slot(Value::default(Type::Integer, Domain::Object, false));
        let initial = self.state.slots.clone();
        self.update_particles("Age", Type::Scalar, |age| vec![age[0] + Clock::Step.x()]);
        self.update_particles("Init", Type::Boolean, |_| vec![true.into()]);
        self.update_particles("SimulatedFrameFraction", Type::Scalar, |_| vec![0.0.into()]);
        initial
    }

    fn end(&mut self) {
        for (attribute, value) in std::mem::take(&mut self.carried_over) {
            self.write(attribute, Value::single(Type::Scalar, Domain::Object, vec![value]));
        }
        self.update_particles("Force", Type::Vector3, |_| default_parts(Type::Vector3));
        for (pending, info) in self.analysis.catalogue.attributes.iter().enumerate() {
            if let (Provenance::Pending(attribute), true) = (info.provenance, info.used) {
                let value = self.read(pending);
                self.write(attribute, value);
            }
        }
    }

    fn update_particles(&mut self, name: &str, ty: Type, update: impl Fn(&[X]) -> Vec<X>) {
        for (object, info) in self.analysis.catalogue.objects.iter().enumerate() {
            if let Some(attribute) = self.find(object, name).filter(|_| self.simulating && info.has_particles) {
                let old = self.read(attribute);
                if old.ty == ty {
                    self.write(attribute, old.with(ty, update(&old.parts)));
                }
            }
        }
    }

    fn initial(&mut self, attribute: AttributeId) -> Value {
        let catalogue = &self.analysis.catalogue;
        let (mut info, mut previous) = (&catalogue.attributes[attribute], false);
        if let Provenance::Previous(original) | Provenance::Pending(original) = info.provenance {
            let is_previous = info.provenance == Provenance::Previous(original);
            info = &catalogue.attributes[original];
            previous = is_previous && !info.set && !catalogue.objects[info.object].resized;
        }
        let AttributeInfo { object, ty, array, domain, .. } = *info;
        if info.provenance == Provenance::Graph && !(self.simulating && is_persistent(info)) {
            let default = Value::default(ty, domain, array);
            return if info.name == "ID" { default.with(ty, vec![X::element()]) } else { default };
        }
        let has_offsets = array && domain != Domain::Object;
        let components = has_offsets.then_some(None).into_iter().chain((0..ty.width()).map(Some));
        let mut import = |component: Option<usize>| {
            let is_scalar = domain == Domain::Object && !array;
            let kind = component.filter(|_| is_scalar).map_or(Kind::Column, |component| kind_of(ty, component));
            let (name, context) = (crate::names::fold(&info.name), info.context());
            self.import(Import::Attribute { object, name, ty, context, array, component, previous }, kind)
        };
        let stored: Vec<X> = components.map(&mut import).collect();
        self.restore(ty, domain, array, &stored)
    }
}
