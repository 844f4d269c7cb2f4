//! What the objects hold at the point that lowering has reached.

use super::{Lowering, Value};
use crate::compile::analysis::{AttributeId, Domain, ObjectId, Provenance};
use crate::compile::ir::host::HostOp;
use crate::compile::ir::{Kind, Op, X};
use crate::compile::plan::Import;
use crate::graph::tree::{Link, NodeId};
use crate::scene::{Context, POSITION};

/// An object's size and polygons.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Shape {
    pub points: X,
    pub next_id: X,
    pub polygon_offsets: X,
    pub polygon_points: X,
}

#[derive(Clone, Default)]
pub(super) struct State {
    /// The attributes, by id; then the effects; then what open branches and loops keep per element.
    pub slots: Vec<Option<Value>>,
    pub shapes: Vec<Shape>,
    /// The slot that tells which elements run the current branch.
    pub mask: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Watched {
    Slot(usize),
    Shape(ObjectId),
    Mask,
    /// A node that the reader is not wired to.
    Node(NodeId),
}

/// The time, as scalars. These are the first imports of every plan, so that a formula can use them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Clock {
    Frame,
    /// From the first frame of a simulation.
    LocalFrame,
    Seconds,
    LocalSeconds,
    /// Seconds per frame.
    Step,
}

impl Clock {
    pub const ALL: [Self; 5] = [Self::Frame, Self::LocalFrame, Self::Seconds, Self::LocalSeconds, Self::Step];

    pub fn x(self) -> X {
        X::make(Op::Import(self as u32), Kind::Float, &[])
    }
}

impl Shape {
    pub fn to_array(self) -> [X; 4] {
        [self.points, self.next_id, self.polygon_offsets, self.polygon_points]
    }

    pub fn of(values: &[X]) -> Self {
        Self { points: values[0], next_id: values[1], polygon_offsets: values[2], polygon_points: values[3] }
    }

    /// Each corner's edge, and each edge's first and second corner.
    pub fn edges(self) -> [X; 3] {
        X::host(HostOp::Edges, &[self.polygon_offsets, self.polygon_points])
    }

    pub fn count(self, context: Context) -> X {
        match context {
            Context::Object => 1.into(),
            Context::Point => self.points,
            Context::Edge => self.edges()[1].length(),
            Context::Polygon => self.polygon_offsets.length() - 1,
            Context::Sample => self.polygon_points.length(),
        }
    }
}

impl Lowering<'_> {
    fn watch(&mut self, watched: Watched) {
        if let Some(reader) = self.current {
            self.readers.entry(watched).or_default().push(reader);
        }
    }

    fn invalidate(&mut self, watched: Watched) {
        let mut stale: Vec<NodeId> = self.readers.remove(&watched).unwrap_or_default();
        while let Some(node) = stale.pop() {
            if self.outputs[node].take().is_some() {
                stale.extend(&self.consumers[node]);
                stale.extend(self.readers.remove(&Watched::Node(node)).into_iter().flatten());
            }
        }
    }

    /// Lowers the current node again when what another node's port holds changes.
    pub fn depend_on(&mut self, link: &Link) {
        link.source().into_iter().for_each(|source| self.watch(Watched::Node(source)));
    }

    pub fn read(&mut self, slot: usize) -> Value {
        // A node that logs has not changed by logging.
        if slot != self.effects_slot() {
            self.watch(Watched::Slot(slot));
        }
        self.state.slots[slot].clone().expect("every attribute in use has a value")
    }

    pub fn write(&mut self, slot: usize, value: Value) {
        if self.state.slots[slot].as_ref() != Some(&value) {
            self.state.slots[slot] = Some(value);
            self.invalidate(Watched::Slot(slot));
        }
    }

    pub fn shape(&mut self, object: ObjectId) -> Shape {
        self.watch(Watched::Shape(object));
        self.state.shapes[object]
    }

    pub fn set_shape(&mut self, object: ObjectId, shape: Shape) {
        self.state.shapes[object] = shape;
        self.invalidate(Watched::Shape(object));
    }

    /// True for the elements that run the current branch.
    pub fn mask(&mut self) -> Value {
        self.watch(Watched::Mask);
        match self.state.mask {
            Some(slot) => self.read(slot),
            None => Value::single(crate::Type::Boolean, Domain::Object, vec![true.into()]),
        }
    }

    pub(super) fn set_mask(&mut self, slot: Option<usize>) {
        self.state.mask = slot;
        self.invalidate(Watched::Mask);
    }

    pub(super) fn push_slot(&mut self, value: Value) -> usize {
        self.state.slots.push(Some(value));
        self.state.slots.len() - 1
    }

    /// An integer that logging passes on, and that is a fault's number plus one once a check has failed.
    pub fn effects_slot(&self) -> usize {
        self.analysis.catalogue.attributes.len()
    }

    pub fn count(&mut self, domain: Domain) -> X {
        match domain {
            Domain::Elements(object, context) => self.shape(object).count(context),
            Domain::Generated(node) => self.generated[&node],
            Domain::Object | Domain::Any => 1.into(),
        }
    }

    pub fn set_generated_count(&mut self, node: NodeId, count: X) {
        self.generated.insert(node, count);
    }

    /// A stored attribute, if the object has it.
    pub fn find(&self, object: ObjectId, name: &str) -> Option<AttributeId> {
        self.analysis.catalogue.find(object, name).filter(|&attribute| self.state.slots[attribute].is_some())
    }

    pub fn named(&mut self, object: ObjectId, name: &str) -> Option<Value> {
        self.find(object, name).map(|attribute| self.read(attribute))
    }

    pub fn positions(&mut self, object: ObjectId) -> Value {
        self.named(object, POSITION).expect("every object has positions")
    }

    /// Any attribute, stored or computed.
    pub fn attribute(&mut self, attribute: AttributeId) -> Value {
        let info = &self.analysis.catalogue.attributes[attribute];
        if info.provenance == Provenance::Computed {
            self.computed(info.object, &info.name)
        } else {
            self.read(attribute)
        }
    }

    /// The slots that hold something for each element of an object.
    pub(super) fn slots_of(&self, object: ObjectId) -> Vec<usize> {
        let is_own = |value: &Value| matches!(value.domain, Domain::Elements(owner, _) if owner == object);
        (0..self.state.slots.len()).filter(|&slot| self.state.slots[slot].as_ref().is_some_and(is_own)).collect()
    }

    pub(super) fn imported_shape(&mut self, object: ObjectId) -> Shape {
        let kinds = [Kind::Int, Kind::Int, Kind::Column, Kind::Column];
        Shape::of(&[0, 1, 2, 3].map(|part| self.import(Import::Shape { object, part }, kinds[part])))
    }
}
