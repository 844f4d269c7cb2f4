//! The builder, and the handle to one of its values.
//!
//! A handle borrows its builder, which is what lets formulas read as arithmetic. A constant belongs to no builder, so
//! a literal can stand wherever a handle can.

use std::cell::RefCell;
use std::fmt;
use std::hash::{Hash, Hasher};

use icetree_data::NodeId;

use super::arena::{Arena, Options, Target};
use super::order::Range;
use crate::interface::ImportId;
use crate::{Clock, Dataflow, Entry, Kind, Op, ValueId, Variables};

/// Makes the values of one frame. Constants are folded and equal values merged as they are made.
pub struct Builder {
    pub(super) arena: RefCell<Arena>,
}

/// A value that is being built. Two are equal if they are the same computation.
#[derive(Clone, Copy)]
pub struct Expr<'b>(Form<'b>);

#[derive(Clone, Copy)]
enum Form<'b> {
    Constant(Kind, u32),
    /// Never a constant.
    Made(&'b Builder, ValueId),
}

impl Builder {
    /// With no values yet.
    pub fn new(options: Options) -> Self {
        Self { arena: RefCell::new(Arena::new(options)) }
    }

    /// The graph that it has made.
    pub fn finish(self) -> Dataflow {
        self.arena.into_inner().dataflow
    }

    /// The back end that the graph is for.
    pub fn target(&self) -> Target {
        self.arena.borrow().options.target
    }

    /// How many values it has made.
    pub fn value_count(&self) -> usize {
        self.arena.borrow().dataflow.value_count()
    }

    /// Names the tree's node on whose behalf values are made from here on.
    pub fn set_source(&self, node: NodeId) {
        self.arena.borrow_mut().source = Some(node);
    }

    /// The value's id in the finished graph.
    pub fn id(&self, value: Expr) -> ValueId {
        match value.0 {
            Form::Constant(kind, bits) => self.arena.borrow_mut().make(Op::Constant(bits), kind, &[]),
            Form::Made(_, id) => id,
        }
    }

    /// The index of the element that a pass is at.
    pub fn element(&self) -> Expr<'_> {
        self.make(Op::Element, Kind::Int, &[])
    }

    /// The index into an array that is not stored.
    pub fn item(&self) -> Expr<'_> {
        self.make(Op::Item, Kind::Int, &[])
    }

    /// A word or a column from the scene.
    pub fn import(&self, import: ImportId, kind: Kind) -> Expr<'_> {
        self.make(Op::Import(import), kind, &[])
    }

    /// The time.
    pub fn clock(&self, clock: Clock) -> Expr<'_> {
        self.import(ImportId::new(clock as usize), Kind::Float)
    }

    /// Remembers that a rotation was made from this quaternion.
    pub(crate) fn note_quaternion(&self, rotation: &[Expr], quaternion: &[Expr]) {
        let [rotation, quaternion] = [rotation, quaternion].map(|parts| self.ids(parts).into());
        self.arena.borrow_mut().quaternions.entry(rotation).or_insert(quaternion);
    }

    pub(crate) fn noted_quaternion(&self, rotation: &[Expr]) -> Option<Vec<Expr<'_>>> {
        let rotation = self.ids(rotation);
        let quaternion = self.arena.borrow().quaternions.get(&rotation[..])?.clone();
        Some(quaternion.iter().map(|&part| self.expr(part)).collect())
    }

    pub(super) fn make(&self, op: Op, kind: Kind, arguments: &[Expr]) -> Expr<'_> {
        let arguments = self.ids(arguments);
        let made = self.arena.borrow_mut().make(op, kind, &arguments);
        self.expr(made)
    }

    pub(super) fn ids(&self, values: &[Expr]) -> Vec<ValueId> {
        values.iter().map(|&value| self.id(value)).collect()
    }

    pub(super) fn expr(&self, id: ValueId) -> Expr<'_> {
        let entry = &self.arena.borrow().dataflow[id];
        match entry.op {
            Op::Constant(bits) => Expr::word(entry.kind, bits),
            _ => Expr(Form::Made(self, id)),
        }
    }
}

impl<'b> Expr<'b> {
    /// A constant, from its bits.
    pub const fn word(kind: Kind, bits: u32) -> Self {
        Self(Form::Constant(kind, bits))
    }

    /// The bits of a constant.
    pub fn constant(self) -> Option<u32> {
        if let Form::Constant(_, bits) = self.0 { Some(bits) } else { None }
    }

    /// Whether it is the constant true.
    pub fn is_true(self) -> bool {
        self.constant() == Some(1)
    }

    /// Whether it is the constant false.
    pub fn is_false(self) -> bool {
        self.constant() == Some(0)
    }

    /// The builder of anything but a constant.
    pub fn builder(self) -> Option<&'b Builder> {
        if let Form::Made(builder, _) = self.0 { Some(builder) } else { None }
    }

    /// What it is made of.
    pub fn kind(self) -> Kind {
        match self.0 {
            Form::Constant(kind, _) => kind,
            Form::Made(builder, id) => builder.arena.borrow().dataflow[id].kind,
        }
    }

    /// Whether it depends on any of these variables.
    pub fn depends_on(self, variables: Variables) -> bool {
        self.free().meets(variables)
    }

    /// The variables that it depends on.
    pub fn free(self) -> Variables {
        self.inspect(|entry| entry.free).unwrap_or_default()
    }

    /// Roughly its work per element.
    pub fn weight(self) -> u16 {
        self.inspect(|entry| entry.weight).unwrap_or(0)
    }

    /// Its arguments, if it was made by that operation.
    pub fn made_by(self, op: &Op) -> Option<Vec<Self>> {
        let builder = self.builder()?;
        let arguments = self.inspect(|entry| (entry.op == *op).then(|| entry.arguments.clone()))??;
        Some(arguments.iter().map(|&argument| builder.expr(argument)).collect())
    }

    /// States that what a loop carries or gives is never negative.
    pub fn as_count(self) -> Self {
        if let Form::Made(builder, id) = self.0 {
            let mut arena = builder.arena.borrow_mut();
            if matches!(arena.dataflow[id].op, Op::Open(_) | Op::Pick(_)) {
                arena.facts.ranges[id] = Range::COUNT;
            }
        }
        self
    }

    /// Values that this length is no greater than, if it is above 0.
    pub fn upper_bounds(self) -> Vec<Self> {
        let Form::Made(builder, id) = self.0 else { return vec![self] };
        let bounds = builder.arena.borrow().prover().unfold_positive(id).bounds;
        bounds.into_iter().map(|bound| builder.expr(bound)).collect()
    }

    /// A number that this integer cannot exceed.
    pub fn most(self) -> i32 {
        match self.0 {
            Form::Constant(_, bits) => bits as i32,
            Form::Made(builder, id) => builder.arena.borrow().facts.ranges[id].most as i32,
        }
    }

    /// The operation that made it, unless it is a constant.
    pub fn op(self) -> Option<Op> {
        self.inspect(|entry| entry.op.clone())
    }

    pub(super) fn inspect<R>(self, look: impl FnOnce(&Entry) -> R) -> Option<R> {
        let Form::Made(builder, id) = self.0 else { return None };
        Some(look(&builder.arena.borrow().dataflow[id]))
    }

    /// What tells it from other values.
    fn identity(self) -> Result<ValueId, (Kind, u32)> {
        match self.0 {
            Form::Constant(kind, bits) => Err((kind, bits)),
            Form::Made(_, id) => Ok(id),
        }
    }
}

impl PartialEq for Builder {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Builder")
    }
}

impl PartialEq for Expr<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Expr<'_> {}

impl Hash for Expr<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.identity().hash(hasher);
    }
}

impl fmt::Debug for Expr<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Form::Constant(Kind::Float, bits) => write!(out, "{:?}", f32::from_bits(bits)),
            Form::Constant(_, bits) => write!(out, "{}", bits as i32),
            Form::Made(_, id) => write!(out, "v{id}"),
        }
    }
}

impl From<f32> for Expr<'_> {
    fn from(value: f32) -> Self {
        Self::word(Kind::Float, value.to_bits())
    }
}

impl From<i32> for Expr<'_> {
    fn from(value: i32) -> Self {
        Self::word(Kind::Int, value as u32)
    }
}

impl From<bool> for Expr<'_> {
    fn from(value: bool) -> Self {
        Self::word(Kind::Bool, value.into())
    }
}
