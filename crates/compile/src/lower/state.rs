//! Reads and writes the state. Each read is noted, so that a write forgets just the outputs that it makes stale.

use icetree_data::{NodeId, ObjectId, POSITION};
use icetree_graph::tree::Link;
use icetree_ir::{Expr, Op, Primitive, Variables};

use super::lowering::{Cell, Lowering, State, Watched};
use super::value::Value;
use crate::analysis::{AttributeId, Domain};
use crate::queries::Shape;

impl<'b> Lowering<'b> {
    pub(super) fn watch(&mut self, watched: Watched) {
        if let Some(reader) = self.current {
            self.readers.entry(watched).or_default().push(reader);
        }
    }

    fn invalidate(&mut self, watched: Watched) {
        let mut stale = self.readers.remove(&watched).unwrap_or_default();
        while let Some(node) = stale.pop() {
            if self.outputs[node].take().is_some() {
                stale.extend(&self.consumers[node]);
                stale.extend(self.readers.remove(&Watched::Node(node)).unwrap_or_default());
            }
        }
    }

    /// Lowers the current node again when what another node's port holds changes.
    pub fn depend_on(&mut self, link: &Link) {
        if let Some(source) = link.source() {
            self.watch(Watched::Node(source));
        }
    }

    /// What an attribute or another cell holds.
    pub fn read(&mut self, cell: impl Into<Cell>) -> Value<'b> {
        let cell = cell.into();
        // A node that logs has not changed by logging.
        self.watch(if cell == self.effects_cell() { Watched::Effects } else { Watched::Cell(cell) });
        self.state.cells[cell].clone().expect("every attribute in use has a value")
    }

    /// Replaces what it holds, for all elements.
    pub fn write(&mut self, cell: impl Into<Cell>, value: Value<'b>) {
        let cell = cell.into();
        if self.state.cells[cell].as_ref() != Some(&value) {
            self.state.cells[cell] = Some(value);
            self.invalidate(Watched::Cell(cell));
        }
    }

    /// An object's size and polygons.
    pub fn shape(&mut self, object: ObjectId) -> Shape<'b> {
        self.watch(Watched::Shape(object));
        self.state.shapes[object]
    }

    pub(super) fn set_shape(&mut self, object: ObjectId, shape: Shape<'b>) {
        self.state.shapes[object] = shape;
        self.invalidate(Watched::Shape(object));
    }

    /// True for the elements that run the current branch.
    pub fn mask(&mut self) -> Value<'b> {
        self.watch(Watched::Mask);
        match self.state.masks.last() {
            Some(&cell) => self.read(cell),
            None => Value::boolean(Domain::Object, true.into()),
        }
    }

    /// True if any element runs the current branch. Only under On Creation does a per-object node have a mask per point.
    pub fn any_runs(&mut self) -> Expr<'b> {
        let mask = self.mask();
        let mut for_the_object = Expr::from(true);
        let mut per_element = mask.word();
        // What is the same for all stays out of the pass, which a loop around it can then share.
        while let Some(operands) = per_element.made_by(&Op::Primitive(Primitive::And))
            && let Some(uniform) = operands.iter().position(|operand| !operand.depends_on(Variables::ELEMENT))
        {
            for_the_object = for_the_object & operands[uniform];
            per_element = operands[1 - uniform];
        }
        match mask.domain {
            Domain::Object => mask.word(),
            domain => for_the_object & self.build.any(per_element, self.count(domain)),
        }
    }

    pub(super) fn push_mask(&mut self, cell: Cell) {
        self.state.masks.push(cell);
        self.invalidate(Watched::Mask);
    }

    /// Also forgets what was lowered for the elements of that branch alone.
    pub(super) fn pop_mask(&mut self) {
        if let Some(cell) = self.state.masks.pop() {
            self.invalidate(Watched::Cell(cell));
        }
        self.invalidate(Watched::Mask);
    }

    /// Undoes all writes since the state was as given. No object has changed its shape in a loop that is undone.
    pub(super) fn go_back_to(&mut self, earlier: State<'b>) {
        let later = std::mem::replace(&mut self.state, earlier);
        for (cell, value) in later.cells.iter_enumerated() {
            if self.state.cells.get(cell) != Some(value) {
                self.invalidate(Watched::Cell(cell));
            }
        }
        self.invalidate(Watched::Mask);
        // What has logged or checked something must do so again.
        self.invalidate(Watched::Effects);
    }

    /// A cell for an open branch or loop. Like an attribute, it follows its elements as points come and go.
    pub(super) fn push_cell(&mut self, value: Value<'b>) -> Cell {
        self.state.cells.push(Some(value))
    }

    /// Drops this cell and those after it.
    pub(super) fn pop_cells(&mut self, first: Cell) {
        self.state.cells.truncate(first.index());
    }

    pub(super) fn effects_cell(&self) -> Cell {
        Cell::new(self.analysis.catalogue.attributes.len())
    }

    /// How many elements there are.
    pub fn count(&mut self, domain: Domain) -> Expr<'b> {
        match domain {
            Domain::Elements(object, context) => self.shape(object).count(context),
            Domain::Generated(node) => self.generated[&node],
            Domain::Object | Domain::Any => 1.into(),
        }
    }

    /// States how many elements a generator makes.
    pub fn set_generated_count(&mut self, node: NodeId, count: Expr<'b>) {
        self.generated.insert(node, count);
    }

    /// A stored attribute, if the object has it.
    pub fn find(&self, object: ObjectId, name: &str) -> Option<AttributeId> {
        let attribute = self.analysis.catalogue.find(object, name)?;
        self.is_stored(attribute).then_some(attribute)
    }

    pub(super) fn is_stored(&self, attribute: AttributeId) -> bool {
        self.state.cells[Cell::from(attribute)].is_some()
    }

    /// The value of a stored attribute, if the object has it.
    pub fn named(&mut self, object: ObjectId, name: &str) -> Option<Value<'b>> {
        self.find(object, name).map(|attribute| self.read(attribute))
    }

    /// An object's PointPosition.
    pub fn positions(&mut self, object: ObjectId) -> Value<'b> {
        self.named(object, POSITION).expect("every object has positions")
    }

    /// The cells that hold something for each element of an object.
    pub(super) fn cells_of(&self, object: ObjectId) -> Vec<Cell> {
        let is_own = |value: &Value| matches!(value.domain, Domain::Elements(owner, _) if owner == object);
        self.state.cells.indices().filter(|&cell| self.state.cells[cell].as_ref().is_some_and(is_own)).collect()
    }
}
