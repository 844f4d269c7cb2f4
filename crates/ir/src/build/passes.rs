//! Columns: reading them, and the passes that make them.

use super::expr::{Builder, Expr};
use crate::{HostOp, Kind, Lifetime, Op, Order, Primitive};

impl<'b> Builder {
    /// The column that holds the value for each of `count` elements.
    pub fn store(&'b self, value: Expr<'b>, count: Expr<'b>) -> Expr<'b> {
        self.store_for(Lifetime::Frame, value, count)
    }

    /// Like [`Builder::store`], for part of an index that is worth keeping between frames.
    pub fn keep(&'b self, value: Expr<'b>, count: Expr<'b>) -> Expr<'b> {
        self.store_for(Lifetime::Kept, value, count)
    }

    /// [`Builder::store`] or [`Builder::keep`].
    pub fn store_for(&'b self, lifetime: Lifetime, value: Expr<'b>, count: Expr<'b>) -> Expr<'b> {
        self.make(Op::Map(lifetime), Kind::Column, &[count, value])
    }

    /// The values of `count` elements, combined by an associative primitive.
    pub fn reduce(&'b self, primitive: Primitive, value: Expr<'b>, count: Expr<'b>) -> Expr<'b> {
        self.make(Op::Reduce(primitive), Kind::Column, &[count, value]).load(value.kind(), 0)
    }

    /// Whether the condition holds for any of `count` elements.
    pub fn any(&'b self, condition: Expr<'b>, count: Expr<'b>) -> Expr<'b> {
        self.reduce(Primitive::Or, condition, count)
    }

    /// The first `N` columns that an operation of the host gives.
    pub fn host<const N: usize>(&'b self, op: HostOp, arguments: &[Expr<'b>]) -> [Expr<'b>; N] {
        let call = self.make(Op::Host(op), Kind::Tuple, arguments);
        std::array::from_fn(|at| call.pick(at, Kind::Column))
    }

    /// The CPU's own sort. [`Builder::sort`] is for either back end.
    pub(crate) fn native_sort(&'b self, order: Order, keys: &[Expr<'b>], lifetime: Lifetime) -> Expr<'b> {
        self.make(Op::Sort(order, lifetime), Kind::Column, keys)
    }

    /// The CPU's own way to list owners. [`Expr::owners`] is for either back end.
    pub(crate) fn native_owners(&'b self, sums: Expr<'b>, lifetime: Lifetime) -> Expr<'b> {
        self.make(Op::Owners(lifetime), Kind::Column, &[sums])
    }
}

impl<'b> Expr<'b> {
    /// The builder of a column, a tuple or a token.
    pub(crate) fn maker(self) -> &'b Builder {
        self.builder().expect("only words are constants")
    }

    /// On a column: its word at an index, which is held to the last.
    pub fn load(self, kind: Kind, index: impl Into<Self>) -> Self {
        self.maker().make(Op::Load, kind, &[self, index.into()])
    }

    /// [`Expr::load`] of an integer.
    pub fn int_at(self, index: impl Into<Self>) -> Self {
        self.load(Kind::Int, index)
    }

    /// [`Expr::load`] of a float.
    pub fn float_at(self, index: impl Into<Self>) -> Self {
        self.load(Kind::Float, index)
    }

    /// The operation of the host that gave this word, if it is read straight from that one's first column.
    pub fn host_source(self) -> Option<HostOp> {
        let column = self.made_by(&Op::Load)?[0];
        let call = column.made_by(&Op::Pick(0))?[0];
        call.inspect(|entry| if let Op::Host(op) = entry.op { Some(op) } else { None })?
    }

    /// On a tuple: one of its results.
    pub(super) fn pick(self, index: usize, kind: Kind) -> Self {
        self.maker().make(Op::Pick(index as u32), kind, &[self])
    }

    /// On a column: how many words it has.
    pub fn length(self) -> Self {
        self.maker().make(Op::Length, Kind::Int, &[self])
    }

    /// On a column: states its length, so that storing it unchanged is seen to be no work.
    pub fn of_length(self, length: Self) -> Self {
        let builder = self.maker();
        let [column, length] = [self, length].map(|value| builder.id(value));
        builder.arena.borrow_mut().lengths.entry(column).or_insert(length);
        self
    }

    /// On a column of offsets: where an element's items start, and how many they are.
    pub fn span_at(self, element: Self) -> [Self; 2] {
        let builder = self.maker();
        let column = builder.id(self);
        builder.arena.borrow_mut().facts.ascending.insert(column);
        let start = self.int_at(element);
        [start, self.int_at(element + 1) - start]
    }

    /// On a column of counts: their running sums from 0, one more than there are counts.
    pub fn scan(self) -> Self {
        self.maker().make(Op::Scan(Lifetime::Frame), Kind::Column, &[self])
    }

    /// On a column: it and another, end to end.
    pub fn followed_by(self, more: Self) -> Self {
        self.maker().make(Op::Concatenate, Kind::Column, &[self, more])
    }

    /// On a token: writes `values` at `index` of a fill's columns, if `condition` holds. Gives the next token.
    pub fn put(self, condition: Self, index: Self, values: &[Self]) -> Self {
        self.maker().make(Op::Put, Kind::Int, &[&[self, condition, index], values].concat())
    }

    /// On a token that starts as [`Builder::element`]: the columns that `count` elements fill, all of them, with their puts.
    pub fn fill(self, count: Self, length: Self, columns: usize, lifetime: Lifetime) -> Vec<Self> {
        let op = Op::Fill { columns: columns as u32, lifetime };
        let fill = self.maker().make(op, Kind::Tuple, &[count, length, self]);
        (0..columns).map(|at| fill.pick(at, Kind::Column).of_length(length)).collect()
    }
}
